"""Step 4, decode: give each segment its samples. Threads decode the next segments while the last are written."""

import contextlib
import functools
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sacschema.mseed.options import Options
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.segments import RUN_SAMPLES, Run, Segment, bridge, span_gaps
from sacschema.mseed.unpacking import Part, unpack, without_preallocation
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from concurrent.futures import Executor

_DEFAULT_THREADS = 8
_MOST_SEGMENTS = 512
_LONG_PART = 8192  # Shorter parts take more time in Python than in libmseed, so threads would only fight for the GIL.
_PLAIN_IDENTIFIER = re.compile(r"[!-~]+")  # libmseed spells other identifiers in its own way, perhaps two alike.


class _Series(NamedTuple):
    """A segment, the array for its samples, and the parts of that array which come from records."""

    segment: Segment
    samples: Array
    parts: list[Part]


def decode(
    segment_lists: Iterable[list[Segment]], options: Options, reporter: Reporter, cleanup: contextlib.ExitStack
) -> Iterator[tuple[Segment, Array]]:
    """Yield each segment with its samples. At most two long series, or two groups of short ones, are in memory."""
    cleanup.enter_context(without_preallocation())
    threads = _Threads(options.jobs or min(os.cpu_count() or 1, _DEFAULT_THREADS), cleanup)
    for segments in segment_lists:
        started: deque[tuple[list[_Series], list[Callable[[], None]]]] = deque()
        for group in _groups(_long_enough(segments, options, reporter)):
            started.append(threads.start(_allocate(group, options, reporter)))
            if len(started) > 1:
                yield from _finish(*started.popleft(), options, reporter)
        if started:
            yield from _finish(*started.popleft(), options, reporter)


def _long_enough(segments: list[Segment], options: Options, reporter: Reporter) -> Iterator[Segment]:
    """Yield the segments that are to be written, in the order of the input."""
    for segment in sorted(segments, key=lambda segment: segment.order):
        if segment.samples >= options.min_samples:
            yield segment
        else:
            reporter.warn(f"{segment.channel}: skipped a segment of only {segment.samples} samples")


def _groups(segments: Iterable[Segment]) -> Iterator[list[Segment]]:
    """Put short segments together, up to the size of one run."""
    group, size = list[Segment](), 0
    for segment in segments:
        if group and (size + segment.samples > RUN_SAMPLES or len(group) == _MOST_SEGMENTS):
            yield group
            group, size = [], 0
        group.append(segment)
        size += segment.samples
    if group:
        yield group


def _allocate(segments: Iterable[Segment], options: Options, reporter: Reporter) -> list[_Series]:
    """Make an array for each segment, and put in its gaps and any samples that are decoded already."""
    allocated = []
    for segment in segments:
        try:
            samples = np.empty(segment.samples, np.float32)
        except MemoryError:
            reporter.fail(f"{segment.channel}: there is not enough memory for {segment.samples} samples")
            continue
        parts: list[Part] = []
        part, first, stop = None, 0, 0
        for run in segment.runs:
            start, stop = stop, stop + run.samples
            if run.source is None:
                part, samples[start:stop] = None, options.fill_gaps if run.values is None else run.values
            elif part and not (run.skip or part.runs[0].skip) and stop - first <= RUN_SAMPLES:
                part.runs.append(run)
                part.out = samples[first:stop]
            else:
                part, first = Part(segment.channel.identifier, [run], samples[start:stop]), start
                parts.append(part)
        allocated.append(_Series(segment, samples, parts))
    return allocated


def _calls(parts: Iterable[Part]) -> Iterator[list[Part]]:
    """Sort the parts into lists that `unpack` can tell apart, each of about the size of one run at most."""
    call, size, spans = list[Part](), 0, dict[str, tuple[int, int]]()
    for part in parts:
        if part.runs[0].skip or not _PLAIN_IDENTIFIER.fullmatch(part.identifier):
            yield [part]
            continue
        start, end = part.runs[0].start, part.runs[-1].end
        span = spans.get(part.identifier)
        if call and (size + len(part.out) > RUN_SAMPLES or (span and start <= span[1] and end >= span[0])):
            yield call
            call, size, spans, span = [], 0, {}, None
        call.append(part)
        size += len(part.out)
        spans[part.identifier] = (min(span[0], start), max(span[1], end)) if span else (start, end)
    if call:
        yield call


class _Threads:
    """Runs `unpack` in threads, which start only when there is enough work for one."""

    def __init__(self, count: int, cleanup: contextlib.ExitStack) -> None:
        self._count, self._cleanup = count, cleanup

    @functools.cached_property
    def _pool(self) -> "Executor":
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(self._count)
        self._cleanup.callback(pool.shutdown, cancel_futures=True)
        return pool

    def start(self, group: list[_Series]) -> tuple[list[_Series], list[Callable[[], None]]]:
        """Returns the group, and the functions to call before its samples are used."""
        waits: list[Callable[[], None]] = []
        for call in _calls(part for series in group for part in series.parts):
            size = sum(len(part.out) for part in call)
            if self._count > 1 and size >= max(RUN_SAMPLES // 8, _LONG_PART * len(call)):
                waits.append(self._pool.submit(unpack, call).result)
            else:
                waits.append(functools.partial(unpack, call))
        return group, waits


def _finish(
    group: list[_Series], waits: list[Callable[[], None]], options: Options, reporter: Reporter
) -> Iterator[tuple[Segment, Array]]:
    """Wait for the samples, and report their faults. A segment that lost records is split at those places."""
    for wait in waits:
        wait()
    for segment, samples, parts in group:
        is_rounded = is_damaged = False
        for part in parts:
            for warning in part.warnings:
                reporter.warn(warning)
            for error in part.errors:
                reporter.fail(error)
            is_rounded, is_damaged = is_rounded or part.is_rounded, is_damaged or bool(part.errors)
        if is_rounded:
            reporter.warn(f"{segment.channel}: float32 cannot hold every sample exactly; some are rounded")
        if not is_damaged:
            yield segment, samples
            continue
        pieces = bridge([Segment(segment.channel, order, run) for order, run in enumerate(_sound_runs(parts))])
        if options.fill_gaps is not None:
            pieces = span_gaps(pieces, options.max_gap, reporter.warn)
        for piece in _long_enough(pieces, options, reporter):
            yield from (series[:2] for series in _allocate([piece], options, reporter))


def _sound_runs(parts: list[Part]) -> Iterator[Run]:
    """Yield what could be decoded, as runs that hold their samples."""
    for part in parts:
        yield from part.survivors
        stop = 0
        for run in () if part.errors else part.runs:
            stop += run.samples
            yield run._replace(source=None, skip=0, values=part.out[stop - run.samples : stop])
