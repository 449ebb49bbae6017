"""Listing the gaps and overlaps between a channel's segments, and dropping samples that are only repeated."""

from collections.abc import Callable, Iterator

import numpy as np

from sacschema.errors import Warn
from sacschema.mseed.continuity import SECOND, count_differing, overlaps, time_tolerance
from sacschema.mseed.segments import Run, Segment, by_time
from sacschema.mseed.unpacking import Part, unpack
from sacschema.support.hints import Array

_MOST_RIVALS = 4  # A segment is compared with so many earlier ones, or the work would grow as a square.


def _shown(time: int) -> str:
    return str(np.datetime64(time, "ns")).removesuffix("000")


def note_breaks(segments: list[Segment], note: Callable[[str], None]) -> None:
    latest: dict[object, Segment] = {}
    for segment in by_time(segments):
        before = latest.setdefault(key := segment.channel.key, segment)
        if before is segment:
            continue
        period = SECOND / before.rate
        if (length := segment.start - before.end - period) > time_tolerance(before.rate, segment.resolution):
            note(f"{segment.channel}: a gap of {length / SECOND:g} s before {_shown(segment.start)}")
        elif _overlaps(before, segment):
            length = min(before.end, segment.end) - segment.start + period
            note(f"{segment.channel}: an overlap of {length / SECOND:g} s from {_shown(segment.start)}")
        if segment.end > before.end:
            latest[key] = segment


def _overlaps(before: Segment, after: Segment) -> bool:
    return overlaps(after.start - before.end, before.rate, min(before.resolution, after.resolution))


def without_repeats(segments: list[Segment], warn: Warn) -> list[Segment]:
    """Join overlapping segments whose shared samples are the same. Others stay apart, with a warning."""
    kept, reader = [], _SampleReader()
    open_ones: dict[object, list[Segment]] = {}
    for segment in by_time(segments):
        rivals = open_ones.setdefault(segment.channel.key, [])
        rivals[:] = [each for each in rivals if _overlaps(each, segment)]
        complaint = None
        for rival in rivals[:_MOST_RIVALS]:
            position = _position_in(rival, segment.start)
            count = min(segment.samples, rival.samples - position)
            differing = reader.differing(rival, position, segment, count) if rival.accepts(segment) else count
            if differing == 0:
                _absorb(rival, segment, count)
                break
            if differing is not None:
                complaint = complaint or f"{differing} of {count} overlapping samples disagree"
        else:
            if complaint:
                warn(f"{segment.channel}: from {_shown(segment.start)}, {complaint}; both versions are kept")
            kept.append(segment)
            if len(rivals) >= _MOST_RIVALS:
                rivals.remove(min(rivals, key=lambda each: each.end))
            rivals.append(segment)
    return kept


def _position_in(segment: Segment, time: int) -> int:
    """The index of the sample nearest to `time`. A clock may drift, so the nearest run's time stamps decide."""
    position = segment.samples
    for run in reversed(segment.runs):
        position -= run.samples
        if run.start <= time:
            is_even = run.samples > 1 and run.end > run.start and not run.leaps
            rate = (run.samples - 1) / (run.end - run.start) if is_even else run.rate / SECOND
            return min(position + round((time - run.start) * rate), segment.samples - 1)
    return 0


def _absorb(earlier: Segment, later: Segment, repeated: int) -> None:
    """Append `later` to `earlier`, without its first `repeated` samples."""
    earlier.order = min(earlier.order, later.order)
    for run in later.runs:
        if repeated < run.samples:
            rest = run
            if repeated:
                start = run.start + round(repeated * SECOND / run.rate)
                leaps = round((run.samples - repeated - 1) / run.rate - (run.end - start) / SECOND) if run.leaps else 0
                rest = run._replace(start=start, samples=run.samples - repeated, leaps=leaps, skip=run.skip + repeated)
            earlier.extend(Segment(later.channel, earlier.order, rest))
        repeated = max(repeated - run.samples, 0)


class _SampleReader:
    """Decodes run by run, so that comparing two days takes no more memory than comparing two runs."""

    def __init__(self) -> None:
        self._recent: list[tuple[Run, Array | None]] = []

    def differing(self, earlier: Segment, position: int, later: Segment, count: int) -> int | None:
        """Count the first `count` samples of `later` that differ from `earlier`. None means a damaged record."""
        total = 0
        for run, first, stop in _spans(later, 0, count):
            if (ours := self._samples(run)) is None:
                return None
            for other, start, end in _spans(earlier, position, stop - first):
                if (theirs := self._samples(other)) is None:
                    return None
                total += count_differing(theirs[start:end], ours[first : first + end - start])
                first, position = first + end - start, position + end - start
        return total

    def _samples(self, run: Run) -> Array | None:
        """Decode a run, or take it from the last few. Returns None if it has a damaged record."""
        found = next((entry for entry in self._recent if entry[0] is run), None)
        if found is None:
            part = Part("", [run], np.empty(run.samples, np.float32))
            unpack([part])
            found = run, None if part.errors else part.out
        self._recent = [found, *(entry for entry in self._recent if entry is not found)][:_MOST_RIVALS]
        return found[1]


def _spans(segment: Segment, position: int, count: int) -> Iterator[tuple[Run, int, int]]:
    """Yield the runs that hold `count` samples from `position` on, each with the first and the stop index in it."""
    index, start = (len(segment.runs), segment.samples) if position else (0, 0)
    while start > position:
        index -= 1
        start -= segment.runs[index].samples
    while start < position + count:
        run = segment.runs[index]
        yield run, max(position - start, 0), min(position + count - start, run.samples)
        index, start = index + 1, start + run.samples
