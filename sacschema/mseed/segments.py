"""Runs of records and the continuous segments that they form, which `joining` hands to `decoding`."""

import bisect
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sacschema.errors import Warn
from sacschema.mseed.continuity import SECOND, abuts, rates_agree, time_tolerance
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.source import RecordSource
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.support.hints import Array

RUN_SAMPLES = 1 << 19
"""About the most samples in a run: few enough for the processor's cache, and enough to keep a thread busy."""
MAX_FILLED_SAMPLES = 50_000_000
"""The most gap samples in one output file, so that a wrong time stamp cannot fill the memory."""
_MAX_SAMPLES = (DEFAULT_FORMAT.header.fields["npts"].range or (0, 0))[1]


class Run(NamedTuple):
    """Records from one input, each of which continues the last.

    A run with no `source` holds decoded `values` instead, and a run with neither is a gap that is to be filled.
    """

    start: int
    end: int
    rate: float
    samples: int
    leaps: int
    resolution: int = 1
    record_length: int = 0
    """The length of the first record. In version 2, the others have the same."""
    source: RecordSource | None = None
    ranges: Sequence[tuple[int, int]] | Array = ()
    """The offset and size of the records in the source: one pair for all, or an array with a pair for each."""
    values: Array | None = None
    skip: int = 0
    """The number of samples in the records before `start`. They repeat earlier ones, and are dropped."""


class Segment:
    """One continuous series. `order` is the place of its first record in the input, and that record gives the rate."""

    __slots__ = ("channel", "end", "filled", "leaps", "order", "rate", "resolution", "runs", "samples", "start")

    def __init__(self, channel: Channel, order: int, run: Run) -> None:
        self.channel, self.order, self.runs, self.filled = channel, order, [run], 0
        self.start, self.end, self.rate, self.samples, self.leaps, self.resolution = run[:6]

    def accepts(self, other: "Segment") -> bool:
        """Whether the rates agree and one SAC file can hold both segments."""
        return rates_agree(self.rate, other.rate) and self.samples + other.samples <= _MAX_SAMPLES

    def extend(self, other: "Segment") -> None:
        self.runs += other.runs
        self.end, self.samples, self.leaps = other.end, self.samples + other.samples, self.leaps + other.leaps
        self.resolution = min(self.resolution, other.resolution)
        if other.order < self.order:
            self.order, self.rate = other.order, other.rate


@functools.lru_cache(64)
def _steps_to_try(rate: float, resolution: int) -> tuple[int, int]:
    """Bounds for the steps that `abuts` allows. They are a little wider, so that rounding hides no segment."""
    margin = 1.01 * time_tolerance(rate, resolution) + 1
    return int(SECOND / rate - margin), int(SECOND / rate + margin)


class SegmentsByEnd:
    """The segments of one channel, sorted by their end times, so that finding the one to continue is quick."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, int, Segment]] = []
        self._serial = itertools.count()

    def segments(self) -> list[Segment]:
        return [entry[2] for entry in self._entries]

    def latest_before(self, time: int) -> Segment | None:
        index = bisect.bisect_left(self._entries, (time,))
        return self._entries[index - 1][2] if index else None

    def candidates(self, piece: Segment, last_start: int) -> list[Segment]:
        """The segments that end about one sample before a time between the piece's start and `last_start`."""
        shortest, longest = _steps_to_try(piece.rate, piece.resolution)
        earliest, latest = piece.start - longest, last_start - shortest
        if not self._entries or self._entries[-1][0] < earliest:
            return []
        low = bisect.bisect_left(self._entries, (earliest,))
        return [entry[2] for entry in self._entries[low : bisect.bisect_left(self._entries, (latest + 1,), low)]]

    def continued_by(self, piece: Segment) -> Segment | None:
        """The segment that `piece` continues. Of several, it is the one that came first in the input."""
        found = None
        for each in self.candidates(piece, piece.start):
            if abuts(piece.start - each.end, piece.rate, min(piece.resolution, each.resolution)) and each.accepts(
                piece
            ):
                found = each if found is None or each.order < found.order else found
        return found

    def add(self, piece: Segment, to: Segment | None) -> None:
        """Append `piece` to the segment `to`, or keep it as a new segment."""
        if to is not None:
            index = bisect.bisect_left(self._entries, (to.end,))
            while self._entries[index][2] is not to:
                index += 1
            del self._entries[index]
            to.extend(piece)
        segment = to or piece
        bisect.insort(self._entries, (segment.end, next(self._serial), segment))


def by_time(segments: Iterable[Segment]) -> list[Segment]:
    return sorted(segments, key=lambda segment: (segment.start, segment.order))


def bridge(segments: list[Segment]) -> list[Segment]:
    """Join the segments of one channel wherever one ends as another begins."""
    if len(segments) == 1:
        return segments
    ends = SegmentsByEnd()
    for segment in by_time(segments):
        ends.add(segment, ends.continued_by(segment))
    return ends.segments()


def span_gaps(segments: list[Segment], max_gap: float, warn: Warn) -> list[Segment]:
    """Join segments across gaps of up to `max_gap` seconds. Each starts at the sample nearest to its own time."""
    channels: defaultdict[object, SegmentsByEnd] = defaultdict(SegmentsByEnd)
    for segment in by_time(segments):
        ends = channels[segment.channel.key]
        before = ends.latest_before(segment.start)
        joins = before is not None and before.accepts(segment) and _pad(before, segment, max_gap, warn)
        ends.add(segment, before if joins else None)
    return [segment for ends in channels.values() for segment in ends.segments()]


def _pad(before: Segment, after: Segment, max_gap: float, warn: Warn) -> bool:
    """Add to `before` the gap that leads up to `after`. Returns False if the limits forbid that."""
    missing = round(((after.start - before.start) / SECOND + before.leaps) * before.rate) - before.samples
    length = (after.start - before.end) / SECOND - 1 / before.rate
    if length < 0:  # An overlap, which has been reported as one.
        return False
    room = min(MAX_FILLED_SAMPLES - before.filled, _MAX_SAMPLES - before.samples - after.samples)
    if 0 <= missing <= room and length <= max_gap:
        before.runs.append(Run(before.end, after.start, before.rate, missing, 0))
        before.samples, before.filled = before.samples + missing, before.filled + missing
        return True
    limits = f"the limits are {max_gap:g} s a gap and {MAX_FILLED_SAMPLES:,} samples a file"
    cause = limits if missing >= 0 else "the clock drifts by more"
    warn(f"{after.channel}: a gap of {length:g} s is not filled: {cause}")
    return False
