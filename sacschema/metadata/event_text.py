"""Events in FDSN's text form, as a service sends it or a spreadsheet saves it."""

import math
import re
from collections.abc import Iterator, Sequence

from sacschema.errors import FieldError, FormatError
from sacschema.layout.values import to_float32
from sacschema.metadata.events import Event
from sacschema.text.cells import is_number, parse_number, split_row
from sacschema.text.timestamps import parse_time

_USUAL = (
    "eventid", "time", "latitude", "longitude", "depthkm", "author", "catalog", "contributor", "contributorid",
    "magtype", "magnitude", "magauthor", "eventlocationname",
)  # fmt: skip
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none")  # As pandas, R, Excel and databases write it.
_OTHER_NAMES = {"depth": "depthkm", "mag": "magnitude", "id": "eventid", "place": "eventlocationname"}


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "|":  # This form has no quoting.
        return [cell.strip().strip('"').strip() for cell in line.split("|")]
    return split_row(line, delimiter)


def heading_of(line: str) -> tuple[list[str], str] | None:
    """The columns and the separator, if this is the heading of an event table."""
    for delimiter in "|\t;," if "latitude" in line.lower() else "":
        names = [re.sub("[^a-z]", "", cell) for cell in line.lower().split(delimiter)]
        names = [_OTHER_NAMES.get(name, name) for name in names]
        if {"eventid", "time", "latitude", "longitude"} <= set(names):
            return names, delimiter
    return None


def parse_event_text(lines: Sequence[str], name: str) -> Iterator[Event]:
    first = next((number for number, line in enumerate(lines) if heading_of(line)), 0)
    columns, delimiter = list(_USUAL), "|"
    for number, line in enumerate(lines[first:], first + 1):
        if heading := heading_of(line):
            columns, delimiter = heading
        elif line.strip(' \t,;|"') and not line.lstrip(' \t"').startswith("#"):
            try:
                yield _event(dict(zip(columns, _cells(line, delimiter), strict=False)))
            except FieldError as error:
                expected = "expected QuakeML, or FDSN event text (EventID|Time|Latitude|Longitude|Depth/km|...)"
                raise FormatError(f"{name}, line {number}: {expected}: {error}") from None


def _event(row: dict[str, str]) -> Event:
    def number(column: str) -> float | None:
        if (text := row.get(column, "")).lower() in _MISSING:
            return None
        if not math.isfinite(to_float32(value := parse_number(text, "," in text))):  # None of them has thousands.
            raise FieldError(f"{text!r:.60} is not a number that SAC can hold")
        return value

    if "longitude" not in row or is_number(row.get("time", "")):
        raise FieldError("found no time and place")
    return Event(
        parse_time(row.get("time", "")), number("latitude"), number("longitude"), number("depthkm"),
        row.get("eventlocationname") or None, number("magnitude"), row.get("magtype") or None, row.get("eventid"),
    )  # fmt: skip
