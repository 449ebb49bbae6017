"""Joining records into continuous series."""

import bisect
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import Warn
from sacschema.mseed.records.headers import SECOND, Channel
from sacschema.mseed.records.source import RecordSource
from sacschema.sac.structure import DEFAULT_FORMAT

RATE_TOLERANCE = 1e-4
MAX_FILLED_SAMPLES = 50_000_000
"""In one output file, so that a wrong time stamp cannot fill the memory."""
RUN_SAMPLES = 1 << 19
"""Few enough to stay in the processor's cache, and enough that threads seldom wait for each other."""
_MAX_SAMPLES = (DEFAULT_FORMAT.header.fields["npts"].range or (0, 0))[1]


class Stretch(NamedTuple):
    """Records of one channel from one input. `orders` are their places among all records."""

    channel: Channel
    rows: Any
    orders: Any
    source: RecordSource


class Run(NamedTuple):
    """Records of one channel, each of which continues the last; or, with no source, samples at hand."""

    start: int
    end: int
    rate: float
    samples: int
    leaps: int
    source: RecordSource | None = None
    ranges: Any = None
    """Offsets and sizes in the source, as two rows."""
    values: Any = None
    """With no source: the samples, or None for a gap that is to be filled."""


class Segment:
    """One continuous series. `order` ranks it by its first appearance, whose rate it takes."""

    __slots__ = ("channel", "end", "filled", "leaps", "order", "rate", "runs", "samples")

    def __init__(self, channel: Channel, order: int, run: Run) -> None:
        self.channel, self.order, self.rate = channel, order, run.rate
        self.runs, self.end, self.samples, self.filled = [run], run.end, run.samples, 0
        self.leaps = run.leaps

    @property
    def start(self) -> int:
        return self.runs[0].start

    @property
    def elapsed(self) -> int:
        """From the first sample to the last, with the leap seconds that the time stamps leave out."""
        return self.end - self.start + SECOND * self.leaps

    def accepts(self, other: "Segment") -> bool:
        return abs(1 - other.rate / self.rate) < RATE_TOLERANCE and self.samples + other.samples <= _MAX_SAMPLES

    def extend(self, other: "Segment") -> None:
        self.runs += other.runs
        self.end, self.samples, self.leaps = other.end, self.samples + other.samples, self.leaps + other.leaps
        if other.order < self.order:
            self.order, self.rate = other.order, other.rate


def _abutting(rate: Any) -> tuple[Any, Any]:
    """The least and the most time from one sample to the next: a period, give or take half."""
    return 0.5 * SECOND / rate, 1.5 * SECOND / rate


class _Ends:
    """The segments of one channel, sorted by their ends so that a join costs no search of them all."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, int, Segment]] = []
        self._serial = itertools.count()

    def segments(self) -> list[Segment]:
        return [entry[2] for entry in self._entries]

    def ending(self, earliest: int, latest: int) -> list[Segment]:
        low, high = (bisect.bisect_left(self._entries, (time,)) for time in (earliest, latest + 1))
        return [entry[2] for entry in self._entries[low:high]]

    def latest_before(self, time: int) -> Segment | None:
        index = bisect.bisect_left(self._entries, (time,))
        return self._entries[index - 1][2] if index else None

    def continued_by(self, piece: Segment) -> Segment | None:
        least, most = _abutting(piece.rate)
        near = self.ending(piece.start - int(most), piece.start + int(-least // 1))
        return min((each for each in near if each.accepts(piece)), key=lambda each: each.order, default=None)

    def add(self, piece: Segment, to: Segment | None) -> None:
        if to is not None:
            index = bisect.bisect_left(self._entries, (to.end,))
            while self._entries[index][2] is not to:
                index += 1
            del self._entries[index]
            to.extend(piece)
        segment = to or piece
        bisect.insort(self._entries, (segment.end, next(self._serial), segment))


def joined(stretches: Iterable[Stretch | None]) -> Iterator[list[Segment]]:
    """Lists of segments to which no later record can belong: one for each None, and one at the end."""
    joiner = _Joiner()
    for stretch in stretches:
        if stretch is None:
            yield joiner.drain()
        else:
            joiner.add(*stretch)
    yield joiner.drain()


class _Joiner:
    """Takes records in the order of the input. Each continues the oldest segment that it abuts."""

    def __init__(self) -> None:
        self._channels: dict[Channel, _Ends] = {}

    def add(self, channel: Channel, rows: Any, orders: Any, source: RecordSource) -> None:
        ends = self._channels.setdefault(channel, _Ends())
        table = _Rows(rows, source)
        for first, stop in table.stretches():
            while first < stop:
                piece = Segment(channel, int(orders[first]), table.run(first, stop))
                segment = ends.continued_by(piece)
                cut = self._taken_over_at(ends, table.starts, first, stop, piece, (segment or piece).order)
                if cut < stop:
                    piece = Segment(channel, piece.order, table.run(first, cut))
                ends.add(piece, segment)
                first = cut

    @staticmethod
    def _taken_over_at(ends: _Ends, starts: Any, first: int, stop: int, piece: Segment, order: int) -> int:
        """The first later record of a stretch that abuts an older segment, as happens after an overlap."""
        least, most = _abutting(piece.rate)
        if stop - first > 1:
            for rival in ends.ending(int(starts[first + 1]) - int(most), int(starts[stop - 1])):
                if rival.order < order and rival.accepts(piece):
                    steps = starts[first + 1 : stop] - rival.end
                    if len(found := np.flatnonzero((steps >= least) & (steps <= most))):
                        return first + 1 + int(found[0])
        return stop

    def drain(self) -> list[Segment]:
        """All segments so far, with those bridged that arrived out of order."""
        channels, self._channels = self._channels, {}
        return [segment for ends in channels.values() for segment in bridge(ends.segments())]


class _Rows:
    """The records of one channel in one batch."""

    def __init__(self, rows: Any, source: RecordSource) -> None:
        self.rows, self.source, self.starts = rows, source, np.ascontiguousarray(rows["start"])
        self._samples = np.concatenate([[0], np.cumsum(rows["samples"])])
        self._bytes = np.concatenate([[0], np.cumsum(rows["length"])])
        self._has_leaps = rows["leap"].any()

    def stretches(self) -> Iterable[tuple[int, int]]:
        rows = self.rows
        steps, (least, most) = self.starts[1:] - rows["end"][:-1], _abutting(rows["rate"][1:])
        breaks = (steps < least) | (steps > most) | (rows["rate"][1:] != rows["rate"][:-1])
        breaks |= np.diff(self._samples[:-1] // RUN_SAMPLES) > 0
        return itertools.pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(rows)])

    def run(self, first: int, stop: int) -> Run:
        rows = self.rows[first:stop]
        offset, _, start, _, rate, *_ = rows[0].item()
        last_offset, last_length, _, end, *_ = rows[-1].item()
        size = int(self._bytes[stop] - self._bytes[first])
        is_one_range = last_offset + last_length - offset == size
        ranges = np.array([[offset], [size]] if is_one_range else [rows["offset"], rows["length"]])
        leaps = int(rows["leap"].sum()) if self._has_leaps else 0
        return Run(start, end, rate, int(self._samples[stop] - self._samples[first]), leaps, self.source, ranges)


def _by_time(segments: Iterable[Segment]) -> list[Segment]:
    return sorted(segments, key=lambda segment: (segment.start, segment.order))


def bridge(segments: list[Segment]) -> list[Segment]:
    """Join the segments of one channel wherever one ends as another begins."""
    ends = _Ends()
    for segment in _by_time(segments):
        ends.add(segment, ends.continued_by(segment))
    return ends.segments()


def fill_gaps(segments: list[Segment], max_gap: float, warn: Warn) -> list[Segment]:
    """Join segments across gaps, each at the sample nearest to its own time."""
    channels: dict[Channel, _Ends] = {}
    for segment in _by_time(segments):
        ends = channels.setdefault(segment.channel, _Ends())
        before = ends.latest_before(segment.start)
        joins = before is not None and before.accepts(segment) and _pad(before, segment, max_gap, warn)
        ends.add(segment, before if joins else None)
    return [segment for ends in channels.values() for segment in ends.segments()]


def _pad(before: Segment, after: Segment, max_gap: float, warn: Warn) -> bool:
    """Add to `before` the gap that leads up to `after`, if the limits allow."""
    missing = round(((after.start - before.start) / SECOND + before.leaps) * before.rate) - before.samples
    length = (after.start - before.end) / SECOND - 1 / before.rate
    room = min(MAX_FILLED_SAMPLES - before.filled, _MAX_SAMPLES - before.samples - after.samples)
    if 0 <= missing <= room and length <= max_gap:
        before.runs.append(Run(before.end, after.start, before.rate, missing, 0))
        before.samples, before.filled = before.samples + missing, before.filled + missing
        return True
    limits = f"the limits are {max_gap:g} s a gap and {MAX_FILLED_SAMPLES:,} samples a file"
    cause = limits if missing >= 0 else "the clock drifts by more"
    warn(f"{after.channel}: a gap of {length:g} s is not filled: {cause}")
    return False
