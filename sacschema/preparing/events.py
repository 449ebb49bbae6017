"""Cutting the window of each event of a catalog out of continuous data."""

import bisect
import collections
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.files.paths import file_name_part, plain_file_name
from sacschema.metadata.catalog import short_ids
from sacschema.metadata.events import NO_PICKS, Event
from sacschema.metadata.filling import pick_fields, picks_at, picks_of_phase
from sacschema.metadata.header_text import fitted_text
from sacschema.metadata.slots import Slots, parse_slots
from sacschema.metadata.sources import read_events
from sacschema.mseed.continuity import SECOND
from sacschema.preparing.merging import Series, arrange
from sacschema.preparing.pieces import Given, Piece, SampleReader, by_channel, header_for, pieces_of
from sacschema.sac.contents import Contents
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import assign, checked_value, warn_if_past_pole
from sacschema.sac.rules.markers import PHASE_LABELS, Marker, Moment
from sacschema.sac.rules.windows import Window, cut, make_window
from sacschema.sac.trace import Trace, trace_of
from sacschema.text.timestamps import as_utc, nanoseconds

_EVENT_FIELDS = ("evla", "evlo", "evel", "evdp", "kevnm", "mag", "imagtyp", "imagsrc", "ievtyp", "nevid", "norid", "ko")
_PICK_LABELS = PHASE_LABELS | {"f": "kf"}
_MOST_SECONDS = 1e9


class EventWindow(NamedTuple):
    """What to cut of each event, and which of its picks go into the header.

    Each end of `window` is a number of seconds from the origin, or a phase among the event's picks.
    """

    window: Window
    picks: bool = False
    slots: Slots | None = None


def event_window(window: Window, picks: bool = False, slots: str | Slots | None = None) -> EventWindow:
    """Check a window for events. A marker that has a slot stands for its phase, and a phase implies `picks`."""
    places = None if slots is None else parse_slots(slots)
    phases = {marker: phase for phase, marker in (places or {}).items()}

    def checked(at: Moment | None) -> float | Marker:
        if isinstance(at, Marker):
            at = at.offset if at.name == "o" else Marker(phases.get(at.name, at.name), at.offset)
        if isinstance(at, float) and abs(at) < _MOST_SECONDS:
            return at
        if isinstance(at, Marker) and at.is_phase and abs(at.offset) < _MOST_SECONDS:
            return at
        raise FieldError(
            "an event's window needs a start and an end that count from the origin or from a picked phase, "
            "as in o-10 and o+60, or P-5 and S+20"
        )

    ends = checked(window.start), None if window.samples else checked(window.end)
    takes_picks = picks or places is not None or any(isinstance(at, Marker) for at in ends)
    return EventWindow(make_window(ends[0], ends[1], *window[2:]), takes_picks, places)


def events_in_order(catalog: object, wanted: EventWindow) -> list[Event]:
    """Read a catalog's events in order of time, and say so if it lacks places, or the picks that are wanted."""
    events = sorted(read_events(catalog), key=lambda event: as_utc(event.time))
    if wanted.picks and not any(event.picks for event in events):
        if any(isinstance(at, Marker) for at in wanted.window[:2]):
            raise FieldError("the catalog has no picks, so the window must count from the origin, as in o-10 and o+60")
        issue_warning(NO_PICKS)
    if unplaced := [event for event in events if event.latitude is None or event.longitude is None]:
        issue_warning(
            f"{len(unplaced)} of {len(events)} events lack a latitude or a longitude, and get no distances; "
            f"the first is {unplaced[0].id or unplaced[0].time}"
        )
    return events


def warn_of_missed(missed: Sequence[Event], count: int) -> None:
    """Say how many of the catalog's `count` events gave no window."""
    if missed:
        issue_warning(f"{len(missed)} of {count} events have no data; the first is {missed[0].id or missed[0].time}")


def event_folders(events: Sequence[Event]) -> list[str]:
    """Name a folder for each event: its short id, its whole id if others share that, or its time if it has none."""
    short = [short_ids(event.id or "")[-1] or f"{as_utc(event.time):%Y%m%dT%H%M%S.%f}"[:-3] for event in events]
    uses = collections.Counter(map(str.casefold, short))
    ids = [name if uses[name.casefold()] == 1 else event.id or name for name, event in zip(short, events, strict=True)]
    names = [plain_file_name(file_name_part(each)) for each in ids]
    for name, count in collections.Counter(map(str.casefold, names)).items():
        if count > 1:
            raise FieldError(f"{count} events of the catalog have the id {name!r:.80}, and would share a folder")
    return names


class Recording(SampleReader):
    """The continuous data of one channel, from which windows are cut. In order of time, each file is opened once."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        super().__init__()
        self._pieces = sorted(pieces, key=lambda piece: piece.start)
        self._starts = [piece.start for piece in self._pieces]
        self._latest_ends = list(itertools.accumulate((piece.end for piece in self._pieces), max))
        self._longest_step = math.ceil(SECOND / min(piece.rate for piece in pieces))

    def parts(self, event: Event, wanted: EventWindow) -> list[Piece]:
        """Tell from the headers which stretches of which pieces the window needs. It needs none outside the data."""
        window = self._from_origin(event, wanted.window)
        return self._parts(event, window) if window else []

    def _from_origin(self, event: Event, window: Window) -> Window | None:
        """Turn phases into seconds from the origin. A missing pick is an error only if the data hold the origin."""
        ends = list(window[:2])
        for number, at in enumerate(ends):
            if not isinstance(at, Marker):
                continue
            if found := picks_of_phase(picks_at(self._pieces[0].contents, event.picks), at.name):
                ends[number] = (as_utc(found[0].time) - as_utc(event.time)).total_seconds() + at.offset
            elif self._parts(event, Window(0.0, 0.0)):
                raise FieldError(f"the station has no pick of the phase {at.name}")
            else:
                return None
        return window if ends == list(window[:2]) else make_window(ends[0], ends[1], *window[2:])

    def _parts(self, event: Event, window: Window) -> list[Piece]:
        assert isinstance(window.start, float)
        origin = nanoseconds(as_utc(event.time))
        start = origin + round(window.start * SECOND)
        given_end = origin + round(window.end * SECOND) if isinstance(window.end, float) else None
        latest = given_end if given_end is not None else start + (window.samples or 0) * self._longest_step
        low = bisect.bisect_left(self._latest_ends, start - self._longest_step)
        parts = []
        for piece in self._pieces[low : bisect.bisect_right(self._starts, latest + self._longest_step)]:
            begins = piece.position_of(start)
            ends = begins + (window.samples or 0) - 1 if given_end is None else piece.position_of(given_end)
            # A spare sample at each end leaves the rounding of the window's ends to `cut`.
            first, last = max(math.floor(begins) - 1, 0), min(math.ceil(ends) + 1, piece.npts - 1)
            if begins < piece.npts - 0.5 and ends > -0.5:
                parts.append(piece.part(first, last - first + 1))
        return parts

    def cut(self, event: Event, wanted: EventWindow, warn: Warn) -> Contents | None:
        """Cut one event's window. The result is None if no data lie in the window."""
        if not (window := self._from_origin(event, wanted.window)) or not (parts := self._parts(event, window)):
            return None
        series, *others = arrange(parts, True, self, _refuse)
        assert not others
        if series.filled:
            gap = f"the data have a gap of {series.filled} samples in the window"
            if window.pad is None:
                raise FieldError(gap + "; pad fills it" * (not window.strict))
            warn(f"{gap}, which is filled with {window.pad:g}")
        header = _event_header(series, event, warn)
        if wanted.picks:
            assign(header, pick_fields(header, event.picks, warn, wanted.slots), warn)
        start, end = (at + header.get("o") if isinstance(at, float) else None for at in window[:2])
        placed = Window(start, end, *window[2:])
        return cut(header, placed, warn, lambda first, count: series.read(self, first, count, window.pad))


def _refuse(obstacle: str) -> None:
    raise FieldError(obstacle)


def _event_header(series: Series, event: Event, warn: Warn) -> Contents:
    """Make the header of a series, with the origin as its reference time, and with the event and the distances."""
    header, origin = header_for(series.head), as_utc(event.time)
    times.move_reference(header, origin)
    rest = origin.microsecond % 1000 / 1e6  # The reference time holds whole milliseconds.
    header.put("o", rest)
    header.put("iztype", "IO")
    header.put("b", (series.head.start - nanoseconds(origin)) / SECOND + rest)
    header.put("npts", series.npts)
    _drop_distant_picks(header, series)
    values = event._replace(name=None).fields()
    if event.name:
        values["kevnm"] = fitted_text("kevnm", event.name, header.format, warn)
    for name in _EVENT_FIELDS:  # What an earlier event left in the file must not pass for this one's.
        if (value := values.get(name)) is not None or header.get(name) is not None:
            header.put(name, checked_value(header, header.format.header.fields[name], value))
    warn_if_past_pole(header, "evla", event.latitude, warn)
    geometry.store_geometry(header, geometry.solve(header))
    return header


def _drop_distant_picks(header: Contents, series: Series) -> None:
    """Clear the file's own picks outside the window. They may be another event's, and a phase would find them."""
    first = header.get("b")
    last = first + (series.npts - 1) / series.head.rate
    for marker, label in _PICK_LABELS.items():
        if (seconds := header.get(marker)) is not None and not first <= seconds <= last:
            header.put(marker, None)
            header.put(label, None)


def cut_events(
    traces: Given,
    catalog: object,
    start: object,
    end: object = None,
    pad: float | None = None,
    *,
    samples: int | None = None,
    strict: bool = False,
    picks: bool = False,
    slots: str | Slots | None = None,
) -> Iterator[tuple[Event, Trace]]:
    """Cut each event out of continuous traces or files, and yield the event with each channel's window.

    `catalog` is as for `metadata.read_events`. `start` and `end` count from the origin, as in "o-10" and "o+60",
    or from the station's pick of a phase, as in "P-5".
    `pad`, `samples` and `strict` are as for `Trace.cut`, and `picks` and `slots` as for `metadata.fill`. A window
    has the origin as its reference time, and the event and the distances in its header. Only the windows are read.
    A window with a gap (unless `pad` fills it) and events without data are left out, with a warning.
    """
    wanted = event_window(make_window(start, end, pad, samples, strict), picks, slots)
    events = events_in_order(catalog, wanted)
    return _windows(by_channel(pieces_of(traces)), events, wanted)


def _windows(channels: list[list[Piece]], events: list[Event], wanted: EventWindow) -> Iterator[tuple[Event, Trace]]:
    without_data = dict(enumerate(events))
    for pieces in channels:
        with Recording(pieces) as recording:
            for number, event in enumerate(events):
                remarks: list[str] = []
                try:
                    contents = recording.cut(event, wanted, remarks.append)
                except FieldError as error:
                    contents, remarks = None, [f"left out: {error}"]
                for remark in remarks:
                    issue_warning(f"{pieces[0].contents.codes}, event {event.id or event.time}: {remark}")
                if contents or remarks:
                    without_data.pop(number, None)
                if contents:
                    yield event, trace_of(contents)
    warn_of_missed(list(without_data.values()), len(events))
