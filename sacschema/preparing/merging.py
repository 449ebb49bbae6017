"""Joining the pieces of a channel by absolute time, under the rules of the miniSEED conversion."""

from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise

import numpy as np

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.mseed.continuity import SECOND, abuts, count_differing, overlaps, rates_agree, time_tolerance
from sacschema.preparing.pieces import Given, Piece, SampleReader, by_channel, pieces_of, with_samples
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.field_text import shown_pair
from sacschema.sac.rules import times
from sacschema.sac.rules.windows import MAX_PADDING, make_window
from sacschema.sac.trace import Trace, trace_of

_MOST_SAMPLES = 2**31 - 1
_MUST_AGREE = ("idep", "scale", "cmpaz", "cmpinc")  # Samples on either side of a change in these cannot be compared.


class Series:
    """Pieces that form one time series. Each is placed at the nearest sample of the first piece's time axis.

    So no sample moves by more than half an interval, however many pieces there are.
    """

    def __init__(self, head: Piece) -> None:
        self.head, self.npts, self.placed = head, head.npts, [(0, head)]
        self.filled = 0
        """The number of samples in gaps."""

    def step_to(self, piece: Piece) -> int:
        """Give the nanoseconds from this series' last sample to the piece's first."""
        return piece.start - self.head.time_of(self.npts - 1)

    def index_of(self, piece: Piece) -> int:
        """Give the number that the piece's first sample would have in this series."""
        step, nearest = self.step_to(piece), round(self.head.position_of(piece.start))
        if abuts(step, self.head.rate):
            return self.npts
        return min(nearest, self.npts - 1) if overlaps(step, self.head.rate) else max(nearest, self.npts + 1)

    def add(self, piece: Piece) -> None:
        index = self.index_of(piece)
        self.placed.append((index, piece))
        self.filled += max(index - self.npts, 0)
        self.npts = max(self.npts, index + piece.npts)

    def read(self, reader: SampleReader, first: int, count: int, fill: float | None) -> Samples:
        """Give a new array of `count` samples from number `first` on, with `fill` in the gaps."""
        samples = np.full(count, fill, np.float32) if self.filled else np.empty(count, np.float32)
        for index, piece in self.placed:
            low, high = max(first, index), min(first + count, index + piece.npts)
            if low < high:
                samples[low - first : high - first] = reader.read(piece, low - index, high - low)
        return samples

    def obstacle(self, piece: Piece, reader: SampleReader) -> str | None:
        """Say why the piece cannot join this series, if it cannot."""
        head, index = self.head, self.index_of(piece)
        drift = abs(1 / piece.rate - 1 / head.rate) * SECOND * piece.npts
        if not rates_agree(head.rate, piece.rate) or drift > time_tolerance(head.rate):
            return f"their rates differ ({piece.rate:.9g} and {head.rate:.9g} Hz)"
        for name in _MUST_AGREE:
            theirs, ours = piece.contents.get(name), head.contents.get(name)
            if None not in (theirs, ours) and len(set(shown := shown_pair(theirs, ours))) > 1:
                return f"their {name} differs ({' and '.join(shown)})"
        if index - self.npts > MAX_PADDING:
            return f"the gap between them is longer than {MAX_PADDING:,} samples"
        if index + piece.npts > _MOST_SAMPLES:
            return f"a SAC file holds at most {_MOST_SAMPLES:,} samples"
        if (shared := min(self.npts - index, piece.npts)) > 0:
            # Pieces come in order of time, so no gap lies after this one's start.
            differing = count_differing(self.read(reader, index, shared, 0), reader.read(piece, 0, shared))
            if differing:
                return f"they overlap, and {differing} of the {shared} samples that they share differ"
        return None


def arrange(pieces: Iterable[Piece], fills_gaps: bool, reader: SampleReader, warn: Warn) -> list[Series]:
    """Sort one channel's pieces into series, and warn of each piece that something other than a gap keeps apart."""
    found: list[Series] = []
    within_reach: list[Series] = []
    for piece in sorted(pieces, key=lambda piece: (piece.start, -piece.npts)):
        touching = [series for series in within_reach if series.index_of(piece) <= series.npts]
        if not fills_gaps:
            within_reach = touching
        candidates = touching or sorted(within_reach, key=lambda series: series.step_to(piece))
        refusals = []
        for series in candidates:
            if not (obstacle := series.obstacle(piece, reader)):
                series.add(piece)
                break
            refusals.append(f"{piece.name} is not joined to {series.placed[-1][1].name}: {obstacle}")
        else:
            if refusals:
                warn(refusals[0])
            found.append(Series(piece))
            within_reach.append(found[-1])
    return found


def plan_merge(channel: list[Piece], fill: float | None, warn: Warn) -> list[list[Piece]]:
    """Tell which pieces of one channel join, reading only their overlaps. Each list is the input of one `join`."""
    with SampleReader() as reader:
        found = arrange(channel, fill is not None, reader, warn)
    for series in found:
        if series.filled:
            gaps = f"{series.filled} of {series.npts} samples ({series.filled / series.head.rate:g} s)"
            warn(f"{series.head.contents.codes}: {gaps} lie in gaps, which are filled with {fill:g}")
        if len(origins := _origins(series)) > 1:
            warn(f"{series.head.name} is joined with pieces of {len(origins) - 1} other event(s), and keeps its own")
    return [[piece for _, piece in series.placed] for series in found]


def _origins(series: Series) -> list[datetime]:
    """List the origin times in the pieces' headers. Times within a second of each other count as one."""
    headers = (piece.contents for _, piece in series.placed)
    found = sorted(filter(None, (times.absolute_time(header, header.get("o")) for header in headers)))
    return found[:1] + [later for earlier, later in pairwise(found) if (later - earlier).total_seconds() > 1]


def join(pieces: list[Piece], fill: float | None) -> Contents:
    """Read one list of `plan_merge` into new contents, which have the header of the first piece."""
    series = Series(pieces[0])
    for piece in pieces[1:]:
        series.add(piece)
    with SampleReader() as reader:
        return with_samples(series.head, series.read(reader, 0, series.npts, fill))


def checked_fill(fill: object) -> float | None:
    try:
        return make_window(None, None, fill).pad
    except FieldError:
        raise FieldError(f"fill is the value for the gaps, such as 0 or nan, not {fill!r:.60}") from None


def merge(traces: Given, fill: float | None = None) -> list[Trace]:
    """Join the pieces of each channel by absolute time, and return new traces. `traces` may also be paths.

    Jitter under half a sample is absorbed, and overlaps that agree are joined. A gap starts a new trace, unless
    `fill` gives the value to put there. Pieces whose overlap, rate, gain or orientation differs stay apart. Those
    and filled gaps get a warning. Each result has the header of its first piece.
    """
    fill, channels = checked_fill(fill), by_channel(pieces_of(traces))
    return [trace_of(join(pieces, fill)) for each in channels for pieces in plan_merge(each, fill, issue_warning)]
