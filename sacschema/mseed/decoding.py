"""From segments to their samples. Runs are unpacked in threads, ahead of their turn."""

import contextlib
import functools
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sacschema.mseed.bundling import Bundle
from sacschema.mseed.joining import RUN_SAMPLES, Segment, bridge, fill_gaps
from sacschema.mseed.options import Options
from sacschema.mseed.overlaps import note_breaks, without_repeats
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.unpacking import CLEAN, Decoded, small_blocks

_DEFAULT_THREADS = 8
_MOST_SEGMENTS = 512


class _Started(NamedTuple):
    series: list[tuple[Segment, Any]]
    results: list[Callable[[], list[Decoded]]]
    """Together, an outcome for each run of each series."""


class Decoder:
    def __init__(self, options: Options, reporter: Reporter, cleanup: contextlib.ExitStack) -> None:
        self.options, self.reporter, self.cleanup = options, reporter, cleanup
        self.threads = options.jobs or min(os.cpu_count() or 1, _DEFAULT_THREADS)
        cleanup.enter_context(small_blocks())

    @functools.cached_property
    def pool(self) -> Any:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(self.threads)
        self.cleanup.callback(pool.shutdown, cancel_futures=True)
        return pool

    def decoded(self, segments: list[Segment]) -> Iterator[tuple[Segment, Any]]:
        """While one long series, or a group of short ones, is with the caller the next is being decoded."""
        if self.reporter.takes_notes:
            note_breaks(segments, self.reporter.note)
        if self.options.fill_gaps is not None:
            segments = without_repeats(segments, self.reporter.warn)
        return self._decoded(segments)

    def _decoded(self, segments: list[Segment]) -> Iterator[tuple[Segment, Any]]:
        if self.options.fill_gaps is not None:
            segments = fill_gaps(segments, self.options.max_gap, self.reporter.warn)
        started: deque[_Started] = deque()
        for group in self._groups(segments):
            started.append(self._start(group))
            if len(started) > 1:
                yield from self._finish(started.popleft())
        if started:
            yield from self._finish(started.popleft())

    def _groups(self, segments: list[Segment]) -> Iterator[list[Segment]]:
        group, size = list[Segment](), 0
        for segment in sorted(segments, key=lambda segment: segment.order):
            if segment.samples < self.options.min_samples:
                self.reporter.warn(f"{segment.channel}: skipped a segment of only {segment.samples} samples")
                continue
            if group and (size + segment.samples > RUN_SAMPLES or len(group) == _MOST_SEGMENTS):
                yield group
                group, size = [], 0
            group.append(segment)
            size += segment.samples
        if group:
            yield group

    def _start(self, group: list[Segment]) -> _Started:
        series, bundles = [], [Bundle(self.options.fill_gaps)]
        for segment in group:
            try:
                samples, position = np.empty(segment.samples, np.float32), 0
            except MemoryError:
                self.reporter.fail(f"{segment.channel}: there is not enough memory for {segment.samples} samples")
                continue
            series.append((segment, samples))
            for run in segment.runs:
                while not bundles[-1].add(segment.channel, run, samples, position):
                    bundles.append(Bundle(self.options.fill_gaps))
                position += run.samples
        return _Started(series, [self._submit(bundle) for bundle in bundles])

    def _submit(self, bundle: Bundle) -> Callable[[], list[Decoded]]:
        worth_a_thread = self.threads > 1 and bundle.size >= RUN_SAMPLES // 8
        return self.pool.submit(bundle.decode).result if worth_a_thread else bundle.decode

    def _finish(self, started: _Started) -> Iterator[tuple[Segment, Any]]:
        outcomes = itertools.chain.from_iterable(result() for result in started.results)
        for segment, samples in started.series:
            own = list(itertools.islice(outcomes, len(segment.runs)))
            if own.count(CLEAN) == len(own):
                yield segment, samples
            else:
                yield from self._report(segment, samples, own)

    def _report(self, segment: Segment, samples: Any, outcomes: list[Decoded]) -> Iterator[tuple[Segment, Any]]:
        for outcome in outcomes:
            for warning in outcome.warnings:
                self.reporter.warn(warning)
            for error in outcome.errors:
                self.reporter.fail(error)
        if any(outcome.inexact for outcome in outcomes):
            self.reporter.warn(f"{segment.channel}: float32 cannot hold every sample exactly; some are rounded")
        if all(outcome.survivors is None for outcome in outcomes):
            yield segment, samples
            return
        runs, position = [], 0  # Records were lost, so the segment falls apart at those places.
        for run, outcome in zip(segment.runs, outcomes, strict=True):
            if outcome.survivors is not None:
                runs += outcome.survivors
            elif run.source is not None or run.values is not None:
                runs.append(run._replace(source=None, skip=0, values=samples[position : position + run.samples]))
            position += run.samples
        yield from self._decoded(bridge([Segment(segment.channel, order, run) for order, run in enumerate(runs)]))
