"""Reading stations and events from whatever the user has: a file in any of its forms, or one of ObsPy's objects."""

import os
import re
from collections.abc import Iterable
from typing import TypeGuard

from sacschema.detection.signatures import recognise
from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.streams import PATH_TYPES, Input, Source
from sacschema.files.text_input import lines_of
from sacschema.metadata.catalog import Entry, all_events, choose_event
from sacschema.metadata.channels import Epoch, parse_metadata
from sacschema.metadata.event_text import heading_of, parse_event_text
from sacschema.metadata.events import Event, parse_event
from sacschema.metadata.quakeml import from_obspy_events, read_quakeml
from sacschema.metadata.stationxml import from_inventory, read_stationxml
from sacschema.metadata.xml_stream import is_xml

_LINES_TO_HEADING = 20
_EVENT_IN_WORDS = r"\s*\d{4}(?!.*\.(?:xml|qml|quakeml|txt|csv|gz)$).*"  # A year, and not the start of a file's name.


def _is_file(source: object) -> TypeGuard[Source]:
    return isinstance(source, PATH_TYPES) or hasattr(source, "read")


def _lines(opened: Input, expected: str) -> list[str]:
    """Read the lines of a text file, and refuse a file that is recognisably something other than `expected`."""
    if what := recognise(opened.head):
        raise FormatError(f"{opened.name}: expected {expected}, but it is {what.partition(';')[0]}")
    return lines_of(opened)


def read_metadata(source: object, dips: bool = False, *, warn: Warn = issue_warning) -> list[Epoch]:
    """Read station metadata into a list of `Epoch`.

    `source` is StationXML, FDSN station text or mseed2sac's comma-separated lines, as a path or a file object,
    or ObsPy's Inventory, or a list of any of these. With `dips`, comma-separated lines give SEED's dip and not
    SAC's inclination.
    """
    if hasattr(source, "networks"):
        return list(from_inventory(source))
    if isinstance(source, Epoch):
        return [source]
    if _is_file(source):
        return _read_station_file(source, dips, warn)
    if isinstance(source, Iterable):
        return [epoch for each in source for epoch in read_metadata(each, dips, warn=warn)]
    raise FieldError(f"stations must be files, Inventories or Epochs, not {type(source).__name__}")


def _read_station_file(source: Source, dips: bool, warn: Warn) -> list[Epoch]:
    with Input(source) as opened:
        if is_xml(opened.head):
            return list(read_stationxml(opened, warn))
        lines, name = _lines(opened, "station metadata"), opened.name
    if any(heading_of(line) and not re.search(r"(?i)\bsta(?:tion)?\b", line) for line in lines[:_LINES_TO_HEADING]):
        raise FormatError(f"{name}: expected station metadata, but it is a list of events")
    remarks: list[str] = []
    epochs = parse_metadata(lines, dips, name=name, warn=remarks.append)
    if remarks and not any(epoch.fields.keys() - {"kinst"} for epoch in epochs):
        raise FormatError(f"{name}: not StationXML, FDSN station text or comma-separated metadata ({remarks[0]})")
    for remark in remarks:
        warn(remark)
    return epochs


def read_event(source: object, event_id: str | None = None, *, warn: Warn = issue_warning) -> Event:
    """Read one `Event`, from its preferred origin and magnitude.

    `source` is QuakeML, FDSN event text or a spreadsheet's CSV, as a path or a file object; ObsPy's Event or
    Catalog; or text in mseed2sac's form TIME/LAT/LON/DEPTH/NAME. Among several events, `event_id` is the id of one,
    its last part, or any 8 or more characters that only its id holds. The picks are those of the origin's arrivals.
    """
    if isinstance(source, Event):
        return source
    if isinstance(source, str) and re.fullmatch(_EVENT_IN_WORDS, source, re.DOTALL) and not os.path.isfile(source):
        return parse_event(source, warn)
    entries, name = _entries(source)
    return choose_event(entries, event_id, name, warn)


def read_events(source: object, *, warn: Warn = issue_warning) -> list[Event]:
    """Read every `Event` of a catalog, in its order. One whose origins are all rejected is left out with a warning.

    `source` is a file or an object as for `read_event`, or a list of Events.
    """
    if isinstance(source, Event):
        return [source]
    if isinstance(source, list | tuple):
        return [event for each in source for event in read_events(each, warn=warn)]
    return all_events(*_entries(source), warn)


def _entries(source: object) -> tuple[list[Entry], str]:
    """Read the entries of a catalog, and give its name for messages."""
    if hasattr(source, "origins") or hasattr(source, "events"):
        return list(from_obspy_events(source)), "the catalog"
    if not _is_file(source):
        raise FieldError(f"the event must be a file, text or an Event, not {type(source).__name__}")
    with Input(source) as opened:
        entries = (
            read_quakeml(opened) if is_xml(opened.head) else parse_event_text(_lines(opened, "events"), opened.name)
        )
        return list(entries), opened.name
