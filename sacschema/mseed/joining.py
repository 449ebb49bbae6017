"""Joining records into continuous series."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import Warn
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.headers import SECOND
from sacschema.mseed.records.source import RecordSource
from sacschema.sac.sac_format import DEFAULT_FORMAT

RATE_TOLERANCE = 1e-4
MAX_FILLED_SAMPLES = 50_000_000
"""In one output file, so that a wrong time stamp cannot fill the memory."""
RUN_SAMPLES = 1 << 19
"""Few enough to stay in the processor's cache, and enough that threads seldom wait for each other."""
_MAX_SAMPLES = (DEFAULT_FORMAT.header.fields["npts"].range or (0, 0))[1]


class Stretch(NamedTuple):
    """Records in which those of a channel stand together, in the order of the input."""

    rows: Any
    channels: list[Channel]
    numbers: Any
    """For each row; equal where the channels may join."""
    orders: Any
    """The rows' places among all records."""
    sources: list[RecordSource]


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
    resolution: int = 1
    """Of the time stamps, in nanoseconds."""
    skip: int = 0
    """So many samples come before `start`, and are dropped."""


class Segment:
    """One continuous series. `order` ranks it by its first appearance, whose rate it takes."""

    __slots__ = ("channel", "end", "filled", "leaps", "order", "rate", "resolution", "runs", "samples", "start")

    def __init__(self, channel: Channel, order: int, run: Run) -> None:
        self.channel, self.order, self.rate = channel, order, run.rate
        self.runs, self.end, self.samples, self.filled = [run], run.end, run.samples, 0
        self.start, self.leaps, self.resolution = run.start, run.leaps, run.resolution

    @property
    def elapsed(self) -> int:
        """From the first sample to the last, with the leap seconds that the time stamps leave out."""
        return self.end - self.start + SECOND * self.leaps

    def accepts(self, other: "Segment") -> bool:
        return abs(1 - other.rate / self.rate) < RATE_TOLERANCE and self.samples + other.samples <= _MAX_SAMPLES

    def extend(self, other: "Segment") -> None:
        self.runs += other.runs
        self.end, self.samples, self.leaps = other.end, self.samples + other.samples, self.leaps + other.leaps
        self.resolution = min(self.resolution, other.resolution)
        if other.order < self.order:
            self.order, self.rate = other.order, other.rate


def tolerance(rate: float, resolution: int) -> float:
    """How far a time may be off: half a period, or what the stamps cannot resolve."""
    return max(0.5 * SECOND / rate, resolution - 1)


def _abutting(rate: float, resolution: int) -> tuple[float, float]:
    """The least and the most time from one sample to the next."""
    period, slack = SECOND / rate, resolution - 1
    return min(0.5 * SECOND / rate, period - slack), max(1.5 * SECOND / rate, period + slack)


class _Ends:
    """The segments of one channel, sorted by their ends so that a join costs no search of them all."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, int, Segment]] = []
        self._serial = itertools.count()

    def segments(self) -> list[Segment]:
        return [entry[2] for entry in self._entries]

    def ending(self, earliest: int, latest: int) -> list[Segment]:
        low = bisect.bisect_left(self._entries, (earliest,))
        return [entry[2] for entry in self._entries[low : bisect.bisect_left(self._entries, (latest + 1,), low)]]

    def latest_before(self, time: int) -> Segment | None:
        index = bisect.bisect_left(self._entries, (time,))
        return self._entries[index - 1][2] if index else None

    def continued_by(self, piece: Segment) -> Segment | None:
        if not self._entries:
            return None
        least, most = _abutting(piece.rate, piece.resolution)
        if self._entries[-1][0] < piece.start - most:
            return None
        found = None
        for each in self.ending(piece.start - int(most), piece.start + int(-least // 1)):
            least, most = _abutting(piece.rate, min(piece.resolution, each.resolution))
            if least <= piece.start - each.end <= most and each.accepts(piece):
                found = each if found is None or each.order < found.order else found
        return found

    def reaches(self, time: float) -> bool:
        return bool(self._entries) and self._entries[-1][0] >= time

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
            joiner.add(stretch)
    yield joiner.drain()


class _Joiner:
    """Takes records in the order of the input. Each continues the oldest segment that it abuts."""

    def __init__(self) -> None:
        self._channels: defaultdict[object, _Ends] = defaultdict(_Ends)

    def add(self, stretch: Stretch) -> None:
        table = _Rows(stretch)
        firsts, stops = table.unbroken()
        for first, stop, piece in zip(firsts.tolist(), stops.tolist(), table.pieces(firsts, stops), strict=True):
            ends = self._channels[piece.channel.key]
            while True:
                segment = ends.continued_by(piece)
                cut = self._taken_over_at(ends, table.starts, first, stop, piece, (segment or piece).order)
                if cut == stop:
                    break
                head, piece = table.pieces(np.array([first, cut]), np.array([cut, stop]))
                ends.add(head, segment)
                first = cut
            ends.add(piece, segment)

    @staticmethod
    def _taken_over_at(ends: _Ends, starts: Any, first: int, stop: int, piece: Segment, order: int) -> int:
        """The first later record of a stretch that abuts an older segment, as happens after an overlap."""
        least, most = _abutting(piece.rate, 1)
        if stop - first > 1 and ends.reaches(piece.start - most):
            for rival in ends.ending(int(starts[first + 1]) - int(most), int(starts[stop - 1])):
                if rival.order < order and rival.accepts(piece):
                    steps = starts[first + 1 : stop] - rival.end
                    if len(found := np.flatnonzero((steps >= least) & (steps <= most))):
                        return first + 1 + int(found[0])
        return stop

    def drain(self) -> list[Segment]:
        """All segments so far, with those bridged that arrived out of order."""
        channels, self._channels = self._channels, defaultdict(_Ends)
        return [segment for ends in channels.values() for segment in bridge(ends.segments())]


class _Rows:
    """Cuts a stretch into runs, all at once."""

    def __init__(self, stretch: Stretch) -> None:
        self.stretch, self.starts = stretch, np.ascontiguousarray(stretch.rows["start"])
        self._totals = {
            name: np.concatenate([[0], np.cumsum(stretch.rows[name], dtype=np.int64)])
            for name in ("samples", "length", "leap")
        }

    def unbroken(self) -> tuple[Any, Any]:
        """The first rows of the runs, and the rows after their last."""
        rows, numbers = self.stretch.rows, self.stretch.numbers
        steps, rates = self.starts[1:] - rows["end"][:-1], rows["rate"][1:]
        slack = np.minimum(rows["resolution"][1:], rows["resolution"][:-1]) - 1
        breaks = (steps < 0.5 * SECOND / rates) | (steps > 1.5 * SECOND / rates)
        breaks &= abs(steps - SECOND / rates) > slack
        for column in (rows["rate"], rows["input"], numbers):
            breaks |= column[1:] != column[:-1]
        before = self._totals["samples"][:-1]
        within = before - np.maximum.accumulate(np.where(np.concatenate([[True], breaks]), before, 0))
        cuts = np.flatnonzero(breaks | (np.diff(within // RUN_SAMPLES) > 0)) + 1
        return np.concatenate([[0], cuts]), np.concatenate([cuts, [len(rows)]])

    def pieces(self, firsts: Any, stops: Any) -> Iterator[Segment]:
        """A segment of one run for each of these spans of rows, which follow each other."""
        rows, channels, _, orders, sources = self.stretch
        heads, tails = rows[firsts], rows[stops - 1]
        samples, sizes, leaps = (total[stops] - total[firsts] for total in self._totals.values())
        ranges: list[Any] = [
            ((at,), (size,)) for at, size in zip(heads["offset"].tolist(), sizes.tolist(), strict=True)
        ]
        for index in np.flatnonzero(tails["offset"] + tails["length"] - heads["offset"] != sizes).tolist():
            scattered = rows[firsts[index] : stops[index]]
            ranges[index] = np.array([scattered["offset"], scattered["length"]])
        runs = map(
            Run,
            *(column.tolist() for column in (heads["start"], tails["end"], heads["rate"], samples, leaps)),
            [sources[number] for number in heads["input"].tolist()],
            ranges,
            itertools.repeat(None),
            np.minimum.reduceat(rows["resolution"][: stops[-1]], firsts).tolist(),
        )
        return map(Segment, [channels[number] for number in heads["channel"].tolist()], orders[firsts].tolist(), runs)


def by_time(segments: Iterable[Segment]) -> list[Segment]:
    return sorted(segments, key=lambda segment: (segment.start, segment.order))


def bridge(segments: list[Segment]) -> list[Segment]:
    """Join the segments of one channel wherever one ends as another begins."""
    if len(segments) == 1:
        return segments
    ends = _Ends()
    for segment in by_time(segments):
        ends.add(segment, ends.continued_by(segment))
    return ends.segments()


def fill_gaps(segments: list[Segment], max_gap: float, warn: Warn) -> list[Segment]:
    """Join segments across gaps, each at the sample nearest to its own time."""
    channels: defaultdict[object, _Ends] = defaultdict(_Ends)
    for segment in by_time(segments):
        ends = channels[segment.channel.key]
        before = ends.latest_before(segment.start)
        joins = before is not None and before.accepts(segment) and _pad(before, segment, max_gap, warn)
        ends.add(segment, before if joins else None)
    return [segment for ends in channels.values() for segment in ends.segments()]


def _pad(before: Segment, after: Segment, max_gap: float, warn: Warn) -> bool:
    """Add to `before` the gap that leads up to `after`, if the limits allow."""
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
