"""Stations and events from whatever the user has: a file in any of its forms, or one of ObsPy's objects."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from sacschema.detection.signatures import recognise
from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.streams import PATH_TYPES, Input, name_of
from sacschema.files.text_input import lines_of
from sacschema.metadata.channels import Epoch, parse_metadata
from sacschema.metadata.event_text import heading_of, parse_event_text
from sacschema.metadata.events import Event, parse_event
from sacschema.metadata.quakeml import from_obspy_event, read_quakeml
from sacschema.metadata.stationxml import from_inventory, read_stationxml
from sacschema.metadata.xml_stream import is_xml
from sacschema.text.timestamps import iso_time

_MOST_LISTED = 20
_SHORTEST_FRAGMENT = 8
_EVENT_IN_WORDS = r"\s*\d{4}(?!.*\.(?:xml|qml|quakeml|txt|csv|gz)$).*"  # A year, and not the start of a file's name.


def _is_file(source: Any) -> bool:
    return isinstance(source, PATH_TYPES) or hasattr(source, "read")


def _lines(opened: Input, expected: str) -> list[str]:
    if what := recognise(opened.head):
        raise FormatError(f"{opened.name}: expected {expected}, but it is {what.partition(';')[0]}")
    return lines_of(opened)


def read_metadata(source: Any, dips: bool = False, *, warn: Warn = issue_warning) -> list[Epoch]:
    """Read station metadata into a list of `Epoch`.

    `source` is StationXML, FDSN station text or mseed2sac's comma-separated lines, as a path or a file object,
    or ObsPy's Inventory. With `dips`, comma-separated lines give SEED's dip and not SAC's inclination.
    """
    if hasattr(source, "networks"):
        return list(from_inventory(source))
    if not _is_file(source):
        epochs = list(source) if isinstance(source, Iterable) else [source]
        if all(isinstance(each, Epoch) for each in epochs):
            return epochs
        raise FieldError(f"stations must be a file, an Inventory or a list of Epoch, not {type(source).__name__}")
    with Input(source) as opened:
        if is_xml(opened.head):
            return list(read_stationxml(opened, warn))
        lines, name = _lines(opened, "station metadata"), opened.name
    if any(map(heading_of, lines[:_MOST_LISTED])):
        raise FormatError(f"{name}: expected station metadata, but it is a list of events")
    remarks: list[str] = []
    epochs = parse_metadata(lines, dips, name=name, warn=remarks.append)
    if remarks and not any(epoch.fields.keys() - {"kinst"} for epoch in epochs):
        raise FormatError(f"{name}: not StationXML, FDSN station text or comma-separated metadata ({remarks[0]})")
    for remark in remarks:
        warn(remark)
    return epochs


def read_event(source: Any, event_id: str | None = None, *, warn: Warn = issue_warning) -> Event:
    """Read one `Event`, from its preferred origin and magnitude.

    `source` is QuakeML or FDSN event text, as a path or a file object; ObsPy's Event or Catalog; or text in
    mseed2sac's form TIME/LAT/LON/DEPTH/NAME. Among several events, `event_id` is the id of one, its last part,
    or any 8 or more characters that only its id holds.
    """
    if isinstance(source, Event):
        return source
    if isinstance(source, str) and re.fullmatch(_EVENT_IN_WORDS, source, re.DOTALL) and not os.path.isfile(source):
        return parse_event(source, warn)
    if hasattr(source, "origins") or hasattr(source, "events"):
        name, events = (
            "the catalog",
            [each for event in getattr(source, "events", [source]) for each in from_obspy_event(event)],
        )
    elif _is_file(source):
        with Input(source) as opened:
            name = name_of(source)
            read = (
                read_quakeml(opened, warn) if is_xml(opened.head) else parse_event_text(_lines(opened, "events"), name)
            )
            events = list(read)
    else:
        raise FieldError(f"the event must be a file, text or an Event, not {type(source).__name__}")
    if not events:
        raise FormatError(f"{name}: holds no event with an origin time")
    chosen = events if event_id is None else [event for event in events if event.id == str(event_id)]
    chosen = chosen or [event for event in events if str(event_id) in _id_parts(event.id or "")]
    if not chosen and len(str(event_id)) >= _SHORTEST_FRAGMENT:
        chosen = [event for event in events if str(event_id) in (event.id or "")]
    if len(chosen) != 1:
        problem = f"has no event {event_id!r}" if not chosen else f"holds {len(chosen)} events"
        raise FieldError(f"{name}: {problem}; choose one with --event-id: {_listed(chosen or events)}")
    return chosen[0]


def _id_parts(public_id: str) -> list[str]:
    """Services put the short id last, or into a query."""
    return [re.split("[/=:#]", public_id)[-1], *re.findall(r"(?i)eventid=([^&]+)", public_id)]


def _listed(events: Sequence[Event]) -> str:
    def line(event: Event) -> str:
        details = iso_time(event.time)[:19], event.magnitude is not None and f"M{event.magnitude:g}", event.name
        return f"{event.id} ({', '.join(each for each in details if each)})"

    more = [f"and {len(events) - _MOST_LISTED} more"] * (len(events) > _MOST_LISTED)
    return "; ".join([*map(line, events[:_MOST_LISTED]), *more])
