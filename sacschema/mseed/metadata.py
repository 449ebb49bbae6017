"""Channel metadata: mseed2sac's comma-separated lines, and FDSN text at channel level."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.layout.values import to_float32
from sacschema.mseed.text_rows import CODE_COUNT, EMPTY_LOCATION, as_header_text, code_rows, is_heading
from sacschema.support.streams import Source, name_of
from sacschema.support.tabular import AmbiguousNumberError, parse_number, split_row, uses_decimal_commas
from sacschema.support.textfile import read_lines
from sacschema.support.timestamps import nanoseconds, parse_time

_COLUMNS = (
    "stla",
    "stlo",
    "stel",
    "stdp",
    "cmpaz",
    "cmpinc",
    "kinst",
    "scale",
    None,
    None,
    None,
    "start",
    "end",
)
"""What follows the four codes. The scale's frequency and unit and the sample rate have no use in SAC."""
_DIP_OF_UP = -90.0


class Epoch(NamedTuple):
    """One line of metadata. Times are nanoseconds since 1970."""

    codes: tuple[str, ...]
    fields: dict[str, Any]
    start: int | None = None
    end: int | None = None

    def is_for(self, codes: Iterable[str]) -> bool:
        """A code that begins with * matches anything; there are no other wildcards."""
        return all(ours == theirs or ours.startswith("*") for ours, theirs in zip(self.codes, codes, strict=True))

    def overlaps(self, start: int, end: int) -> bool:
        return (self.start is None or end >= self.start) and (self.end is None or start <= self.end)


def _delimiter(line: str) -> str:
    if "|" in line:
        return "|"
    first_cell = re.match(r'\s*(?:"[^"]*"|[^,;\t]*) *([,;\t])', line)
    return first_cell[1] if first_cell and line.count(first_cell[1]) >= CODE_COUNT - 1 else ","


def _split(line: str) -> list[str]:
    delimiter = _delimiter(line)
    if delimiter != "|":
        return split_row(line, delimiter)
    # FDSN text has no quoting, so a quote in a sensor's name is just a character.
    cells = [cell.strip() for cell in line.split("|")]
    return [cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def parse_metadata(
    lines: Iterable[str], dips: bool = False, *, name: str = "metadata", warn: Warn = issue_warning
) -> list[Epoch]:
    """Lines with bars give a SEED dip, as do those under a heading that says so; with `dips`, all do."""
    rows = list(code_rows(lines, name, _split, warn))
    numbers = [cell for _, _, cells in rows for cell in cells[CODE_COUNT:]]
    commas = uses_decimal_commas(numbers, all(_delimiter(line) == ";" for _, line, _ in rows))
    epochs, under_dip = [], False
    for place, line, cells in rows:
        if is_heading(cells):
            under_dip = not dips and _heading_says_dip(place, line, cells, warn)
        else:
            epochs.append(_epoch(place, cells, dips or under_dip or "|" in line, commas, warn))
    return epochs


def _heading_says_dip(place: str, line: str, cells: list[str], warn: Warn) -> bool:
    """As when a spreadsheet has saved FDSN text again with other separators."""
    names = dict(zip(_COLUMNS, (cell.lower() for cell in cells[CODE_COUNT:]), strict=False))
    if names.get("stla", "").startswith("lon"):
        warn(f"{place}: the heading has longitude first, but columns are read by their place: latitude, longitude")
    says_dip = names.get("cmpinc", "").startswith("dip") and _delimiter(line) != "|"
    if says_dip and line.startswith("#") and _delimiter(line) == ",":  # To mseed2sac this is a comment.
        warn(f"{place}: the heading says dip, but comma-separated values are read as inclination; -msi converts")
        return False
    return says_dip


def read_metadata(source: Source, dips: bool = False, *, warn: Warn = issue_warning) -> list[Epoch]:
    return parse_metadata(read_lines(source), dips, name=name_of(source), warn=warn)


def _epoch(place: str, cells: list[str], is_dip: bool, decimal_comma: bool, warn: Warn) -> Epoch:
    network, station, location, channel = map(as_header_text, cells[:CODE_COUNT])
    values: dict[str, Any] = {}
    for column, cell in zip(_COLUMNS, cells[CODE_COUNT:], strict=False):
        if column is None or not cell:
            continue
        try:
            if column in ("start", "end"):
                values[column] = nanoseconds(parse_time(cell))
            else:
                values[column] = as_header_text(cell) if column == "kinst" else _number(cell, decimal_comma)
        except FieldError as error:
            if column in ("start", "end") or isinstance(error, AmbiguousNumberError):
                raise FormatError(f"{place}: {column}: {error}") from None
            warn(f"{place}: {error}; {column} stays undefined")
    if is_dip and "cmpinc" in values:
        values["cmpinc"] = to_float32(values["cmpinc"]) - _DIP_OF_UP
    elif values.get("cmpinc", 0) < 0:
        warn(f"{place}: an inclination cannot be negative; if it is a dip, -msi converts it")
    start, end = values.pop("start", None), values.pop("end", None)
    return Epoch((network, station, "" if location == EMPTY_LOCATION else location, channel), values, start, end)


def _number(cell: str, decimal_comma: bool) -> float:
    number = parse_number(cell, decimal_comma)
    if not math.isfinite(to_float32(number)):
        raise FieldError(f"{cell!r:.60} is not a number that SAC can hold")
    return number
