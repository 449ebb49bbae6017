"""Reading channel metadata from mseed2sac's comma-separated lines and from FDSN station text."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.layout.values import to_float32
from sacschema.metadata.code_rows import CODE_COUNT, EMPTY_LOCATION, as_header_text, code_rows
from sacschema.metadata.header_text import VerbatimText
from sacschema.text.cells import AmbiguousNumberError, parse_number, split_row, uses_decimal_commas
from sacschema.text.timestamps import nanoseconds, parse_time

_COLUMNS = {
    "latitude": ("stla", "lat|latitude|stla"),
    "longitude": ("stlo", "lon|long|lng|longitude|stlo"),
    "elevation": ("stel", "ele|elev|elevation|alt|altitude|height|stel"),
    "depth": ("stdp", "dep|depth|localdepth|stdp"),
    "azimuth": ("cmpaz", "az|azi|azimuth|cmpaz"),
    "inclination": ("cmpinc", "dip|inc|incl|inclination|sacdip|cmpinc"),
    "instrument": ("kinst", "inst|instrument|sensor|sensordescription|kinst"),
    "scale": ("scale", "scale|scalefactor|gain|sensitivity"),
    "scale frequency": (None, "scalefreq|scalefrequency"),
    "scale unit": (None, "scaleunits?|units?"),
    "sample rate": (None, "samplerate|samplingrate|rate|sps"),
    "start": ("start", "start|starttime|startdate|begin|ondate"),
    "end": ("end", "end|endtime|enddate|offdate"),
    "site name": (None, "site"),
}
"""For each column after the four codes: its use in SAC, if any, and the names that a heading may give it."""
_USES = [use for use, _ in _COLUMNS.values()]
_NO_NUMBERS = (None, "kinst", "start", "end")
_STATION_LEVEL = r"(?i)^\s*#(?=\s*network\s*\|\s*station\s*\|\s*latitude)"  # A heading, though it has a #.
DIP_OF_UP = -90.0


class Epoch(NamedTuple):
    """One channel over one span of time: its four codes, and the SAC fields that it gives.

    `start` and `end` are nanoseconds since 1970, or None.
    """

    codes: tuple[str, ...]
    fields: dict[str, Any]
    start: int | None = None
    end: int | None = None

    def is_for(self, codes: Iterable[str]) -> bool:
        """Tell whether this epoch fits the four codes. A code of its own that begins with * matches anything."""
        return all(ours == theirs or ours.startswith("*") for ours, theirs in zip(self.codes, codes, strict=True))

    def overlaps(self, start: int, end: int) -> bool:
        """Tell whether this epoch shares any moment with the span from `start` to `end`, in nanoseconds."""
        return (self.start is None or end >= self.start) and (self.end is None or start <= self.end)


def _delimiter(line: str) -> str:
    """Find the character that separates the cells of one line: a bar, a comma, a semicolon or a tab."""
    if "|" in re.sub(r'(?:^|(?<=[,;\t])) ?"[^"]*" ?(?=[,;\t]|$)', "", line):  # Not in a quoted cell.
        return "|"
    first_cell = re.match(r'\s*(?:"[^"]*"|[^,;\t]*) *([,;\t])', line)
    return first_cell[1] if first_cell and line.count(first_cell[1]) >= CODE_COUNT - 1 else ","


def _split(line: str) -> list[str]:
    delimiter = _delimiter(line)
    if delimiter != "|":
        return split_row(line, delimiter)
    # FDSN text has no quoting, so a quote in a sensor's name is just a character.
    # Only a cell that is wholly in quotes, as GeoCSV writes one, may hold a bar.
    cells = [cell.strip() for cell in re.findall(r'\|( ?"[^"]*" ?(?=\||$)|[^|]*)', "|" + line)]
    return [cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def parse_metadata(
    lines: Iterable[str], dips: bool = False, *, name: str = "metadata", warn: Warn = issue_warning
) -> list[Epoch]:
    """Parse lines of station metadata into a list of `Epoch`. `name` stands for them in messages.

    Lines with bars give a SEED dip, as do those under a heading that says so; with `dips`, all do.
    """
    lines = (re.sub(_STATION_LEVEL, "", line) for line in lines)
    rows = list(code_rows(lines, name, _split, {key: names for key, (_, names) in _COLUMNS.items()}, warn))
    numbers = [
        cell for row in rows for use, cell in zip(_USES, row.cells[CODE_COUNT:], strict=False) if use not in _NO_NUMBERS
    ]
    commas = uses_decimal_commas(numbers, all(_delimiter(row.line) == ";" for row in rows))
    epochs, heading = [], ""
    for place, line, cells, is_heading in rows:
        if is_heading:
            heading = "" if dips else _angle_by_heading(place, line, cells, warn)
        else:
            is_dip = dips or heading == "dip" or (_delimiter(line) == "|" and heading != "inclination")
            epochs.append(_epoch(place, cells, is_dip, commas, warn))
    return epochs


def _angle_by_heading(place: str, line: str, cells: list[str], warn: Warn) -> str:
    """Tell from a heading whether its rows give a "dip" or an "inclination". The result is empty if it does not say."""
    name = dict(zip(_USES, cells[CODE_COUNT:], strict=False)).get("cmpinc", "").lower()
    is_comment = line.startswith("#")
    if not name.startswith("dip"):
        return "inclination" if name.startswith(("inc", "cmpinc")) and not is_comment else ""
    if is_comment and _delimiter(line) == ",":  # To mseed2sac this is a comment.
        warn(f"{place}: the heading says dip, but comma-separated values are read as inclination; -msi converts")
        return ""
    return "" if _delimiter(line) == "|" else "dip"


def _epoch(place: str, cells: list[str], is_dip: bool, decimal_comma: bool, warn: Warn) -> Epoch:
    """Make the Epoch of one row. A bad date is an error, while a bad number only leaves its field undefined."""
    network, station, location, channel = map(as_header_text, cells[:CODE_COUNT])
    values: dict[str, Any] = {}
    for column, cell in zip(_USES, cells[CODE_COUNT:], strict=False):
        if column is None or not cell:
            continue
        try:
            if column in ("start", "end"):
                values[column] = nanoseconds(parse_time(cell))
            else:
                values[column] = VerbatimText(cell) if column == "kinst" else _number(cell, decimal_comma)
        except FieldError as error:
            if column in ("start", "end") or isinstance(error, AmbiguousNumberError):
                raise FormatError(f"{place}: {column}: {error}") from None
            warn(f"{place}: {error}; {column} stays undefined")
    if is_dip and "cmpinc" in values:
        values["cmpinc"] = to_float32(values["cmpinc"]) - DIP_OF_UP
    elif values.get("cmpinc", 0) < 0:
        warn(f"{place}: an inclination cannot be negative; if it is a dip, -msi converts it")
    start, end = values.pop("start", None), values.pop("end", None)
    return Epoch((network, station, "" if location == EMPTY_LOCATION else location, channel), values, start, end)


def _number(cell: str, decimal_comma: bool) -> float:
    number = parse_number(cell, decimal_comma)
    if not math.isfinite(to_float32(number)):
        raise FieldError(f"{cell!r:.60} is not a number that SAC can hold")
    return number
