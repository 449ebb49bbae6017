"""Working out the header fields that stations and an event give to one SAC file."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sacschema.errors import FieldError, Warn, ignore_warning, issue_warning
from sacschema.metadata.events import NO_PICKS, Event, Pick, doubt_about
from sacschema.metadata.header_text import fitted_text
from sacschema.metadata.matching import Stations, channel_of
from sacschema.metadata.slots import Slots, parse_slots
from sacschema.metadata.sources import read_event, read_metadata
from sacschema.sac.contents import CODE_FIELDS, Contents
from sacschema.sac.editing import edited
from sacschema.sac.header import contents_of
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import assign
from sacschema.sac.rules.markers import PHASE_LABELS, names_for
from sacschema.sac.trace import Trace
from sacschema.text.timestamps import nanoseconds

_SAME_PICK_SECONDS = 1e-4
_SAME_PICK_SHARE = 2.0**-22  # Single precision moves a stored pick by up to this share of its value.


class Filler(NamedTuple):
    """Stations and an event that have been read once, to be applied to many files."""

    stations: Stations | None
    event: Event | None
    picks: bool
    slots: Slots | None = None

    def fields(self, given: Mapping[str, object], contents: Contents, warn: Warn) -> dict[str, object]:
        """Work out the fields to set in one file. The `given` ones win, and a second run gives the same result."""
        named = edited(contents, {name: value for name, value in given.items() if name in CODE_FIELDS})
        values = _station_fields(named, self.stations, warn) if self.stations else {}
        if self.event:
            values |= {"o": self.event.time, **self.event._replace(name=None).fields()}
            if self.event.name:
                values["kevnm"] = self.event.name
            start, end = times.absolute_time(contents, contents.get("b")), times.end_time(contents)
            if start and end and (doubt := doubt_about(self.event, start, end)):
                warn(doubt)
            if self.picks:
                values |= pick_fields(named, self.event.picks, warn, self.slots)
        for name in ("kinst", "kevnm"):
            if values.get(name) and name not in given:
                values[name] = fitted_text(name, values[name], contents.format, warn)
        values |= given
        if values.keys().isdisjoint(geometry.COORDINATES):
            return values
        placed = edited(contents, {name: values[name] for name in values.keys() & {*geometry.COORDINATES, "ibody"}})
        solution = geometry.solve(placed)
        return solution._asdict() | values if solution else values


def make_filler(
    stations: object,
    event: object,
    event_id: str | None,
    picks: bool,
    warn: Warn = issue_warning,
    slots: str | Slots | None = None,
) -> Filler:
    """Read the stations and the event, which are as for `fill`."""
    picks = picks or slots is not None
    if event is None and (picks or event_id is not None):
        raise FieldError("picks and an event's id need an event")
    filler = Filler(
        None if stations is None else Stations(read_metadata(stations, warn=warn)),
        None if event is None else read_event(event, event_id, warn=warn),
        picks,
        None if slots is None else parse_slots(slots),
    )
    if picks and filler.event and not filler.event.picks:
        warn(NO_PICKS)
    return filler


def fill(
    trace: Trace,
    stations: object = None,
    event: object = None,
    *,
    event_id: str | None = None,
    picks: bool = False,
    slots: str | Slots | None = None,
) -> None:
    """Fill a trace's header from station metadata and an event, and compute distances once both ends are known.

    `stations` is as for `read_metadata`, and `event` and `event_id` as for `read_event`. With `picks`, the
    event's picks for this station go into the free ones of t0 to t9. With `slots`, such as "P=a,S=t2", only those
    phases are taken, each into its own marker. A trace with no matching channel gets a warning.
    """
    contents = contents_of(trace)
    filler = make_filler(stations, event, event_id, picks, slots=slots)
    assign(contents, filler.fields({}, contents, issue_warning))


def _station_fields(contents: Contents, stations: Stations, warn: Warn) -> dict[str, Any]:
    """Give the fields of the epoch that matches the file's codes and times, or warn that there is none."""
    codes = channel_of(contents)
    start, end = times.absolute_time(contents, contents.get("b")), times.end_time(contents)
    if start and end and not contents.is_spectrum:
        epoch = stations.epoch_for(codes, nanoseconds(start), nanoseconds(end), warn)
    else:
        listed = stations.epochs_of(codes)
        if any(each.fields != listed[0].fields for each in listed):
            raise FieldError(f"{'.'.join(codes)} has several epochs, and the file has no start time to choose by")
        epoch = listed[0] if listed else None
    if epoch is None:
        known = " at the time of the data" * bool(stations.epochs_of(codes))
        warn(f"the metadata hold no channel {'.'.join(codes)}{known}")
    return dict(epoch.fields) if epoch else {}


def pick_fields(
    contents: Contents, picks: tuple[Pick, ...], warn: Warn = ignore_warning, slots: Slots | None = None
) -> dict[str, Any]:
    """Assign the picks of the file's station to markers, as absolute times with labels."""
    own = picks_at(contents, picks)
    return _in_free_markers(contents, own, warn) if slots is None else _in_slots(own, slots, warn)


def picks_at(contents: Contents, picks: tuple[Pick, ...]) -> list[Pick]:
    """List the picks of the file's station in order of time."""
    network, station = contents.get("knetwk"), contents.get("kstnm")
    own = [
        pick
        for pick in picks
        if pick.station == station and (pick.network == network or not (pick.network and network))
    ]
    return sorted(own, key=lambda pick: pick.time)


def picks_of_phase(picks: list[Pick], phase: str) -> list[Pick]:
    """List the picks that have this phase, or else those that stand in for it, as Pg does for P."""
    groups = ([pick for pick in picks if pick.phase in names] for names in names_for(phase))
    return next(filter(None, groups), [])


def _in_slots(picks: list[Pick], slots: Slots, warn: Warn) -> dict[str, Any]:
    """Put the earliest pick of each phase into its slot. A slot whose phase has no pick is left alone."""
    values: dict[str, Any] = {}
    for phase, marker in slots.items():
        if found := picks_of_phase(picks, phase):
            first = found[0]
            values |= {marker: first.time, PHASE_LABELS[marker]: first.phase}
            if spread := max(pick.time for pick in found if pick.phase == first.phase) - first.time:
                warn(f"the picks of {first.phase} differ by {spread.total_seconds():g} s; {marker} gets the earliest")
    return values


def _in_free_markers(contents: Contents, picks: list[Pick], warn: Warn) -> dict[str, Any]:
    """Put the picks that the file lacks into the free ones of t0 to t9."""
    slots = [row for row in contents.format.schema.lookup("picks") if row["time"].startswith("t")]
    held = [(contents.get(slot["time"]), contents.get(slot["label"]) or None) for slot in slots]
    free = [slot for slot, (seconds, _) in zip(slots, held, strict=True) if seconds is None]
    values, left = dict[str, Any](), list[str]()
    for pick in picks:
        seconds = times.seconds_from_reference(contents, "a pick", pick.time)
        phase = fitted_text(slots[0]["label"], pick.phase, contents.format, warn) if pick.phase else None
        slack = _SAME_PICK_SECONDS + _SAME_PICK_SHARE * abs(seconds)
        if any(at is not None and abs(at - seconds) <= slack and label == phase for at, label in held):
            continue
        held.append((seconds, phase))
        if free:
            slot = free.pop(0)
            values |= {slot["time"]: pick.time, slot["label"]: phase}
        else:
            left.append(pick.phase or "one without a name")
    if left:
        warn(f"t0 to t9 are full, so these picks are left out: {', '.join(left)}")
    return values
