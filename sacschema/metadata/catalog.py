"""The rules that choose an event's origin, magnitude and picks, and one event from a catalog."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, TypeVar

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.metadata.events import Event, Pick
from sacschema.text.timestamps import iso_time

METRES_PER_KM = 1000
_REJECTED = "rejected"
_MOST_LISTED = 20
_SHORTEST_FRAGMENT = 8


class Entry(NamedTuple):
    """One event of a catalog, with the warnings or the refusal that the user gets only if this event is chosen."""

    event: Event
    remarks: Sequence[str] = ()
    refusal: str | None = None


class Origin(NamedTuple):
    """One solution for an event's time and place. `phases` maps the pick id of each arrival to its phase."""

    id: str
    status: str
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_in_metres: float | None
    phases: Mapping[str, str]


class Magnitude(NamedTuple):
    id: str
    status: str
    value: float | None
    type: str
    origin_id: str


class ListedPick(NamedTuple):
    id: str
    status: str
    pick: Pick


class ListedEvent(NamedTuple):
    """All that QuakeML lists for one event. Text that is absent is empty."""

    id: str
    type: str
    descriptions: Sequence[tuple[str, str]]
    """Each is a type and a text."""
    origins: Sequence[Origin]
    preferred_origin: str
    magnitudes: Sequence[Magnitude]
    preferred_magnitude: str
    picks: Sequence[ListedPick]


_Solution = TypeVar("_Solution", Origin, Magnitude)


def settle(listed: ListedEvent, place: str, remarks: Sequence[str] = ()) -> Entry | None:
    """Choose the origin, magnitude and picks of an event. An event that has no origin time gives None."""
    notes = ['the catalog marks this event as "not existing"'] if listed.type == "not existing" else []
    origins = [origin for origin in listed.origins if origin.time]
    origin = _preferred("origin", origins, listed.preferred_origin, notes.append)
    refusal = None
    if origin is None and origins:
        origin, refusal = origins[0], f"{place}: all origins are rejected; to use one, give it as TIME/LAT/LON/DEPTH"
    if origin is None or origin.time is None:
        return None
    own_first = sorted(listed.magnitudes, key=lambda magnitude: magnitude.origin_id != origin.id)
    magnitude = _preferred("magnitude", own_first, listed.preferred_magnitude, notes.append)
    event = Event(
        origin.time,
        origin.latitude,
        origin.longitude,
        None if origin.depth_in_metres is None else origin.depth_in_metres / METRES_PER_KM,
        _name(listed.descriptions),
        magnitude.value if magnitude else None,
        (magnitude.type or None) if magnitude else None,
        listed.id,
        _picks_of(origin, listed.picks),
    )
    return Entry(event, [*remarks, *(f"{place}: {note}" for note in notes)], refusal)


def _preferred(kind: str, listed: Sequence[_Solution], wanted: str, warn: Warn) -> _Solution | None:
    """Give the preferred origin or magnitude, or else the first. One that is rejected is never taken."""
    usable = [each for each in listed if each.status != _REJECTED]
    for each in usable:
        if wanted and each.id == wanted:
            return each
    outcome = f"{usable[0].id or 'the first'} is used" if usable else f"no {kind} is used"
    if wanted:
        fault = "is rejected" if any(each.id == wanted for each in listed) else "is not in the file"
        warn(f"the preferred {kind} {wanted} {fault}, so {outcome}")
    elif len(usable) > 1:
        warn(f"none of the {len(usable)} {kind}s is marked as preferred, so {outcome}")
    elif listed and not usable:
        warn(f"every {kind} is rejected, so {outcome}")
    return usable[0] if usable else None


def _picks_of(origin: Origin, listed: Sequence[ListedPick]) -> tuple[Pick, ...]:
    """Give the picks that the origin's arrivals name, under the arrivals' phases, or all picks if it has none."""
    return tuple(
        each.pick._replace(phase=origin.phases.get(each.id) or each.pick.phase)
        for each in listed
        if each.status != _REJECTED and (each.id in origin.phases or not origin.phases)
    )


def _name(descriptions: Sequence[tuple[str, str]]) -> str | None:
    """Give the earthquake's own name, or else its first description."""
    ranked = sorted(descriptions, key=lambda pair: pair[0] != "earthquake name")
    return next((" ".join(text.split()) for _, text in ranked if text), None)


def choose_event(entries: Sequence[Entry], event_id: str | None, name: str, warn: Warn) -> Event:
    """Give the only event of the catalog `name`, or the one that `event_id` names, and issue its warnings."""
    if not entries:
        raise FormatError(f"{name}: holds no event with an origin time")
    chosen = entries if event_id is None else _with_id(entries, str(event_id))
    if len(chosen) != 1:
        problem = f"has no event {event_id!r}" if not chosen else f"holds {len(chosen)} events"
        raise FieldError(f"{name}: {problem}; choose one with --event-id: {_summary(chosen or entries)}")
    event, remarks, refusal = chosen[0]
    if refusal:
        raise FormatError(refusal)
    for remark in remarks:
        warn(remark)
    return event


def all_events(entries: Sequence[Entry], name: str, warn: Warn) -> list[Event]:
    """Give the usable events of the catalog `name`, and issue each distinct warning once."""
    if not entries:
        raise FormatError(f"{name}: holds no event with an origin time")
    for remark in dict.fromkeys(
        text for each in entries for text in ([each.refusal] if each.refusal else each.remarks)
    ):
        warn(remark)
    return [each.event for each in entries if not each.refusal]


def _with_id(entries: Sequence[Entry], wanted: str) -> list[Entry]:
    """Match the whole id first, then its short form, and then any long enough part of it."""
    found = [each for each in entries if each.event.id == wanted]
    found = found or [each for each in entries if wanted in short_ids(each.event.id or "")]
    if not found and len(wanted) >= _SHORTEST_FRAGMENT:
        found = [each for each in entries if wanted in (each.event.id or "")]
    return found


def short_ids(public_id: str) -> list[str]:
    """Find the short id, which services put at the end of the public id or into a query."""
    return [re.split("[/=:#]", public_id)[-1], *re.findall(r"(?i)eventid=([^&]+)", public_id)]


def _summary(entries: Sequence[Entry]) -> str:
    def line(event: Event) -> str:
        details = iso_time(event.time)[:19], event.magnitude is not None and f"M{event.magnitude:g}", event.name
        return f"{event.id} ({', '.join(each for each in details if each)})"

    more = [f"and {len(entries) - _MOST_LISTED} more"] * (len(entries) > _MOST_LISTED)
    return "; ".join([*(line(each.event) for each in entries[:_MOST_LISTED]), *more])
