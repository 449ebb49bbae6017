"""Step 3, join: make continuous segments of the records, by the rules in `continuity`."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from sacschema.mseed.continuity import abuts
from sacschema.mseed.joining.overlaps import note_breaks, without_repeats
from sacschema.mseed.options import Options
from sacschema.mseed.records.headers import Batch
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.segments import RUN_SAMPLES, Run, Segment, SegmentsByEnd, bridge, span_gaps
from sacschema.support.hints import Array


def join(inputs: Iterable[Iterable[Batch]], options: Options, reporter: Reporter) -> Iterator[list[Segment]]:
    """Yield lists of segments that no later record can continue. Only -i and -ic give more than one list."""
    for segments in _finished_segments(inputs, options):
        if reporter.takes_notes:
            note_breaks(segments, reporter.note)
        if options.fill_gaps is not None:
            segments = span_gaps(without_repeats(segments, reporter.warn), options.max_gap, reporter.warn)
        yield segments


def _finished_segments(inputs: Iterable[Iterable[Batch]], options: Options) -> Iterator[list[Segment]]:
    joiner, latest_key = _Joiner(), None
    for batches in inputs:
        for batch in batches:
            numbers = _channel_numbers(batch)
            changes = (np.flatnonzero(np.diff(numbers)) + 1).tolist() if options.each_channel else []
            for first, stop in itertools.pairwise([0, *changes, len(numbers)]):
                key = batch.channels[batch.rows["channel"][first]].key
                if options.each_channel and key != latest_key:
                    yield joiner.drain()
                latest_key = key
                joiner.add(batch._replace(rows=batch.rows[first:stop]), numbers[first:stop])
        if options.each_file:
            yield joiner.drain()
    yield joiner.drain()


def _channel_numbers(batch: Batch) -> Array:
    """Give each row a number that is equal for all records that may join, however they pad their codes."""
    used = np.flatnonzero(np.bincount(batch.rows["channel"])).tolist()
    firsts: dict[object, int] = {}
    numbers = np.zeros(used[-1] + 1, int)
    numbers[used] = [firsts.setdefault(batch.channels[number].key, number) for number in used]
    return numbers.take(batch.rows["channel"])


class _Joiner:
    """Takes records in the order of the input. As in mseed2sac, each continues the oldest segment that it abuts."""

    def __init__(self) -> None:
        self._channels: defaultdict[object, SegmentsByEnd] = defaultdict(SegmentsByEnd)
        self._records = 0

    def add(self, batch: Batch, numbers: Array) -> None:
        orders = self._records + np.arange(len(numbers))
        self._records += len(numbers)
        if (numbers[1:] < numbers[:-1]).any():
            by_channel = numbers.argsort(kind="stable")
            batch, orders, numbers = (
                batch._replace(rows=batch.rows[by_channel]),
                orders[by_channel],
                numbers[by_channel],
            )
        starts, bounds = np.ascontiguousarray(batch.rows["start"]), _run_bounds(batch.rows, numbers)
        for (first, stop), piece in zip(
            itertools.pairwise(bounds.tolist()), _pieces(batch, orders, bounds), strict=True
        ):
            ends = self._channels[piece.channel.key]
            segment = ends.continued_by(piece)
            while cut := _taken_over_at(ends, piece, (segment or piece).order, starts, first, stop):
                head, piece = _pieces(batch, orders, np.array([first, cut, stop]))
                ends.add(head, segment)
                first, segment = cut, ends.continued_by(piece)
            ends.add(piece, segment)

    def drain(self) -> list[Segment]:
        """Hand over all segments so far, after joining those that arrived out of order."""
        channels, self._channels = self._channels, defaultdict(SegmentsByEnd)
        return [segment for ends in channels.values() for segment in bridge(ends.segments())]


def _taken_over_at(ends: SegmentsByEnd, piece: Segment, order: int, starts: Array, first: int, stop: int) -> int | None:
    """Find a later row of `piece` that abuts a segment older than `order`, as happens after an overlap."""
    for rival in ends.candidates(piece, starts.item(stop - 1)) if stop - first > 1 else ():
        if rival.order < order and rival.accepts(piece):
            found = np.flatnonzero(abuts(starts[first + 1 : stop] - rival.end, piece.rate))
            if len(found):
                return first + 1 + int(found[0])
    return None


def _run_bounds(rows: Array, numbers: Array) -> Array:
    """Cut the rows into runs. Returns the first row of each run, and then the number of rows."""
    resolutions = np.minimum(rows["resolution"][1:], rows["resolution"][:-1])
    breaks = np.logical_not(abuts(rows["start"][1:] - rows["end"][:-1], rows["rate"][1:], resolutions))
    for column in (rows["rate"], rows["input"], numbers):
        breaks |= column[1:] != column[:-1]
    before = np.cumsum(rows["samples"]) - rows["samples"]
    since_break = before - np.maximum.accumulate(np.where(np.concatenate([[True], breaks]), before, 0))
    cuts = np.flatnonzero(breaks | (np.diff(since_break // RUN_SAMPLES) > 0)) + 1
    return np.concatenate([[0], cuts, [len(rows)]])


def _pieces(batch: Batch, orders: Array, bounds: Array) -> Iterator[Segment]:
    """Make a segment of one run from the rows between each two neighbouring bounds."""
    rows, firsts = batch.rows[: bounds[-1]], bounds[:-1]
    heads, tails = rows[firsts], rows[bounds[1:] - 1]
    samples, sizes, leaps = (
        np.add.reduceat(rows[name], firsts, dtype=np.int64) for name in ("samples", "length", "leap")
    )
    resolutions = np.minimum.reduceat(rows["resolution"], firsts)
    ranges: list[tuple[tuple[int, int]] | Array] = list(zip(zip(heads["offset"].tolist(), sizes.tolist(), strict=True)))
    for index in np.flatnonzero(tails["offset"] + tails["length"] - heads["offset"] != sizes).tolist():
        scattered = rows[bounds[index] : bounds[index + 1]]
        ranges[index] = np.column_stack([scattered["offset"], scattered["length"]])
    columns = heads["start"], tails["end"], heads["rate"], samples, leaps, resolutions, heads["length"]
    sources = [batch.sources[number] for number in heads["input"].tolist()]
    runs = map(Run, *(column.tolist() for column in columns), sources, ranges)
    return map(Segment, [batch.channels[number] for number in heads["channel"].tolist()], orders[firsts].tolist(), runs)
