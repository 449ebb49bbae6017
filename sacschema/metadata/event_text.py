"""Reading tables of events: FDSN's event text, or a table with a heading as a spreadsheet saves it."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.layout.values import to_float32
from sacschema.metadata.catalog import METRES_PER_KM, Entry
from sacschema.metadata.events import Event
from sacschema.sac.rules.geometry import DEEPEST_EVENT_KM
from sacschema.text.cells import is_number, parse_number, split_row, uses_decimal_commas
from sacschema.text.timestamps import parse_date, parse_time

_MAGNITUDE_SCALES = "m(?:w[a-z]?|l[a-z]?|b|blg|s|d|c|jma)"
_COLUMNS = {
    "id": "(?:event|ev|public)?id",
    "time": "(?:origin|event)?(?:date)?time(?:utc|gmt)?|origin",
    "date": "(?:origin|event)?date(?:utc|gmt)?",
    "latitude": "(?:lat|latitude|evla)(?:deg|degrees)?n?",
    "longitude": "(?:lon|long|lng|longitude|evlo)(?:deg|degrees)?e?",
    "depth": "(?:dep|depth|evdp)(?:(?:in)?(?:km|kilomet(?:er|re)s))?",
    "depth in metres": "(?:dep|depth|evdp)(?:in)?(?:m|met(?:er|re)s)",
    "magnitude": f"m|mag|magnitude|(?:mag|magnitude)?(?P<scale>{_MAGNITUDE_SCALES})",
    "magnitude type": "(?:mag|magnitude)type",
    "name": "(?:event)?(?:location)?name|place|region|kevnm",
    "not for SAC": "author|catalog|contributor|contributorid|magauthor|eventtype",  # The rest of FDSN's columns.
}
"""For each use of a column, the names that a heading may give it, in lower case and with only their letters."""
_FDSN_HEADING = (
    "EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|"
    "EventLocationName"
)
_EXPECTED = "expected QuakeML, FDSN event text, or a table whose heading names Time, Latitude and Longitude"
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none")  # As pandas, R, Excel and databases write it.


class _Column(NamedTuple):
    """A column's title in the heading, its key in `_COLUMNS` if it has one, and the magnitude scale that it names."""

    title: str
    use: str | None = None
    scale: str | None = None


class _Heading(NamedTuple):
    columns: list[_Column]
    delimiter: str


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "|":  # FDSN text has no quoting.
        return [cell.strip().strip('"').strip() for cell in line.split("|")]
    return split_row(line, delimiter)


def _column(title: str) -> _Column:
    letters = re.sub("[^a-z]", "", title.lower())
    for use, names in _COLUMNS.items():
        if found := re.fullmatch(names, letters):
            scale = found.groupdict().get("scale")
            return _Column(title, use, scale and scale.capitalize())
    return _Column(title)


_NO_HEADING = _Heading([_column(title) for title in _FDSN_HEADING.split("|")], "|")


def heading_of(line: str) -> _Heading | None:
    """Read `line` as the heading of an event table. Any other line gives None."""
    if not re.search("(?i)lat|evla", line):
        return None
    for delimiter in "|\t;,":
        try:
            columns = [_column(title) for title in _cells(line.lstrip("# "), delimiter)]
        except FieldError:
            continue
        uses = {column.use for column in columns}
        if uses >= {"latitude", "longitude"} and uses & {"time", "date"}:
            return _Heading(columns, delimiter)
    return None


def parse_event_text(lines: Sequence[str], name: str) -> Iterator[Entry]:
    """Yield the event of each row. Rows that have no id are numbered from 1, so that one of them can be chosen."""
    first = next((number for number, line in enumerate(lines) if heading_of(line)), 0)
    heading, count = _NO_HEADING, 0
    for number, line in enumerate(lines[first:], first + 1):
        if found := heading_of(line):
            heading = found
        elif line.strip(' \t,;|"') and not line.lstrip(' \t"').startswith("#"):
            count += 1
            remarks: list[str] = []
            try:
                event = _event(_row(line, heading, remarks.append), str(count), remarks.append)
            except FieldError as error:
                cause = f"{_EXPECTED}: {error}" if heading is _NO_HEADING else error
                raise FormatError(f"{name}, line {number}: {cause}") from None
            yield Entry(event, [f"{name}: {remark}" for remark in remarks])


def _row(line: str, heading: _Heading, warn: Warn) -> dict[str, str]:
    """Give the cells that hold a value, by their use. Of several columns for one use, the first with a value counts."""
    cells = _cells(line, heading.delimiter)
    if len(cells) <= max(at for at, column in enumerate(heading.columns) if column.use in ("latitude", "longitude")):
        raise FieldError(f"found no time and place in {line.strip()!r:.60}")
    if heading.delimiter != "|" and any(cells[len(heading.columns) :]):
        raise FieldError(f"the row has {len(cells)} cells, and the heading {len(heading.columns)}")
    row, unused = dict[str, str](), list[str]()
    for position, (column, cell) in enumerate(zip(heading.columns, cells, strict=False), 1):
        has_value = cell.lower() not in _MISSING
        if column.use is None or (has_value and column.use in row):
            if column.title or has_value:
                unused.append(column.title or f"column {position}")
        elif has_value and column.use != "not for SAC":
            row[column.use] = cell
            if column.scale:
                row["scale"] = column.scale
    if unused:
        warn(f"these columns are not used: {', '.join(unused)}")
    return row


def _event(row: dict[str, str], row_number: str, warn: Warn) -> Event:
    latitude, longitude, depth, magnitude = (
        _number(row[use], "," in row[use]) if use in row else None  # None of these reaches a thousand.
        for use in ("latitude", "longitude", "depth", "magnitude")
    )
    if depth is None and (metres := row.get("depth in metres")):
        depth = _number(metres, uses_decimal_commas(list(row.values()), False)) / METRES_PER_KM
    elif depth is not None and depth > DEEPEST_EVENT_KM:
        warn(f"the depth {depth:g} is taken as km; if it is in metres, name the column Depth (m)")
    name = " ".join(row.get("name", "").split()) or None
    scale = row.get("scale") or row.get("magnitude type")
    return Event(_time(row), latitude, longitude, depth, name, magnitude, scale, row.get("id", row_number))


def _number(text: str, decimal_comma: bool) -> float:
    if not math.isfinite(to_float32(value := parse_number(text, decimal_comma))):
        raise FieldError(f"{text!r:.60} is not a number that SAC can hold")
    return value


def _time(row: dict[str, str]) -> datetime:
    """Read the origin time from one column, or from a column of dates and one of clock times."""
    cells = [row[use] for use in ("date", "time") if use in row]
    if not cells:
        raise FieldError("the row has no time")
    for cell in cells:
        if is_number(cell.replace(",", ".")):
            raise FieldError(
                f"the time {cell!r:.60} is a plain number, such as a spreadsheet's date serial; "
                "format the column as 2020-03-01 11:59:50 and save it again"
            )
    if len(cells) == 2 and re.match(r"\d\d?:", cells[1]):
        return parse_time(f"{parse_date(cells[0])}T{cells[1]}")
    if len(cells) == 1 and "date" in row and ":" not in cells[0]:
        raise FieldError(f"the date {cells[0]!r:.60} has no time of day; give that in a column named Time, in UTC")
    return parse_time(cells[-1])
