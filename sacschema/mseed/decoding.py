"""From segments to their samples. Runs are unpacked in threads, ahead of their turn."""

import contextlib
import functools
import os
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sacschema.mseed.joining import RUN_SAMPLES, Segment, bridge, fill_gaps
from sacschema.mseed.options import Options
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.unpacking import Decoded, decode_run

_DEFAULT_THREADS = 8


class _Started(NamedTuple):
    segment: Segment
    samples: Any
    results: list[Callable[[], Decoded]]


class Decoder:
    def __init__(self, options: Options, reporter: Reporter, cleanup: contextlib.ExitStack) -> None:
        self.options, self.reporter, self.cleanup = options, reporter, cleanup
        self.threads = options.jobs or min(os.cpu_count() or 1, _DEFAULT_THREADS)

    @functools.cached_property
    def pool(self) -> Any:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(self.threads)
        self.cleanup.callback(pool.shutdown, cancel_futures=True)
        return pool

    def decoded(self, segments: list[Segment]) -> Iterator[tuple[Segment, Any]]:
        """While one series is with the caller the next is being decoded, so two are in memory."""
        if self.options.fill_gaps is not None:
            segments = fill_gaps(segments, self.options.max_gap, self.reporter.warn)
        started: deque[_Started] = deque()
        for segment in sorted(segments, key=lambda segment: segment.order):
            if segment.samples < self.options.min_samples:
                self.reporter.warn(f"{segment.channel}: skipped a segment of only {segment.samples} samples")
                continue
            try:
                started.append(self._start(segment))
            except MemoryError:
                self.reporter.fail(f"{segment.channel}: there is not enough memory for {segment.samples} samples")
            if len(started) > 1:
                yield from self._finish(started.popleft())
        if started:
            yield from self._finish(started.popleft())

    def _start(self, segment: Segment) -> _Started:
        samples, position, results = np.empty(segment.samples, np.float32), 0, []
        for run in segment.runs:
            task = functools.partial(
                decode_run, run, samples[position : position + run.samples], self.options.fill_gaps
            )
            worth_a_thread = self.threads > 1 and run.samples >= RUN_SAMPLES // 8
            results.append(self.pool.submit(task).result if worth_a_thread else task)
            position += run.samples
        return _Started(segment, samples, results)

    def _finish(self, started: _Started) -> Iterator[tuple[Segment, Any]]:
        segment, outcomes = started.segment, [result() for result in started.results]
        for outcome in outcomes:
            for warning in outcome.warnings:
                self.reporter.warn(warning)
            for error in outcome.errors:
                self.reporter.fail(error)
        if any(outcome.inexact for outcome in outcomes):
            self.reporter.warn(f"{segment.channel}: float32 cannot hold every sample exactly; some are rounded")
        if all(outcome.survivors is None for outcome in outcomes):
            yield segment, started.samples
            return
        runs, position = [], 0  # Records were lost, so the segment falls apart at those places.
        for run, outcome in zip(segment.runs, outcomes, strict=True):
            if outcome.survivors is not None:
                runs += outcome.survivors
            elif run.source is not None or run.values is not None:
                runs.append(run._replace(source=None, values=started.samples[position : position + run.samples]))
            position += run.samples
        yield from self.decoded(bridge([Segment(segment.channel, order, run) for order, run in enumerate(runs)]))
