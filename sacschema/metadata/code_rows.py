"""Reading rows that start with four codes, as both metadata files and selection files have them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.layout.model import TEXT_ENCODING

CODE_COUNT = 4
EMPTY_LOCATION = "--"


def as_header_text(text: str) -> str:
    """Spell `text` with one character for each byte of its UTF-8, as codes from miniSEED records are spelt."""
    return text.encode("utf-8", "surrogateescape").decode(TEXT_ENCODING)


class Row(NamedTuple):
    """One line of a file, split into cells. `place` names the file and the line for messages."""

    place: str
    line: str
    cells: list[str]
    """The cells are in the usual order of the columns, whatever order a heading gave them."""
    is_heading: bool = False


_CODE_COLUMNS = {
    "network": "net|network|knetwk",
    "station": "sta|stat|station|kstnm",
    "location": "loc|location|khole",
    "channel": "cha|chan|channel|comp|component|kcmpnm",
}


def _column_named(cell: str, columns: Mapping[str, str]) -> str | None:
    """Find the column that a cell of a heading names. An unknown name gives None."""
    name = re.sub(r"[(\[].*|[^a-z0-9]", "", cell.lower())  # Without a unit in brackets. NET2020 is a code.
    return next((key for key, names in columns.items() if re.fullmatch(f"(?:{names})(?:code|name|id)?", name)), None)


def _is_heading(cells: list[str]) -> bool:
    return {"network", "station"} <= {_column_named(cell, _CODE_COLUMNS) for cell in cells if len(cell) < 30}


def _order(heading: Row, columns: Mapping[str, str], warn: Warn) -> list[int | None] | None:
    """Find the position that the heading gives each usual column. None means that the rows are in the usual order."""
    usual, named = list(columns), [_column_named(cell, columns) for cell in heading.cells]
    misplaced = [position for position, key in enumerate(named) if key and usual.index(key) != position]
    if not misplaced:
        return None
    if heading.line.lstrip(' \t"').startswith("#"):
        position = misplaced[0]
        read_as = usual[position] if position < len(usual) else "nothing"
        warn(
            f"{heading.place}: the heading has {heading.cells[position]} as column {position + 1}, but under a # it is "
            f"a comment, so that column is read as {read_as}; remove the # to let the heading decide"
        )
        return None
    if repeated := [key for key in named if key and named.count(key) > 1]:
        raise FormatError(f"{heading.place}: two columns give the {repeated[0]}")
    if unknown := [cell for cell, key in zip(heading.cells, named, strict=True) if cell and not key]:
        warn(f"{heading.place}: these columns are not used: {', '.join(unknown)}")
    return [named.index(key) if key in named else None for key in usual]


def _arranged(cells: list[str], order: list[int | None] | None) -> list[str]:
    """Put the cells into the usual order. A code that has no column becomes *, which matches anything."""
    if order is None:
        return cells
    absent = ["*"] * CODE_COUNT + [""] * len(order)
    return [absent[number] if at is None else "".join(cells[at : at + 1]) for number, at in enumerate(order)]


def code_rows(
    lines: Iterable[str], name: str, split: Callable[[str], list[str]], columns: Mapping[str, str], warn: Warn
) -> Iterator[Row]:
    """Yield each row and heading. Comments are skipped, and so is a title above a heading.

    `columns` are those after the four codes, each with a pattern of the names that a heading may give it.
    """
    short: list[str] = []
    order = None
    for number, line in enumerate(lines, 1):
        place, is_comment = f"{name}, line {number}", line.lstrip(' \t"').startswith("#")
        try:
            cells = split(line.lstrip("# "))
        except FieldError as error:
            if is_comment:
                continue
            raise FormatError(f"{place}: {error}") from None
        if "net" in line.lower() and _is_heading(cells) and (not is_comment or _is_heading(cells[:2]) or "," in line):
            short.clear()
            order = _order(Row(place, line, cells), _CODE_COLUMNS | dict(columns), warn)
            yield Row(place, line, _arranged(cells, order), is_heading=True)
        elif is_comment or not any(cells):
            continue
        elif (len(cells) < CODE_COUNT and order is None) or not any(cells[1:]):
            found = line.strip()
            short.append(f"{place}: passed over: expected network, station, location and channel, found {found!r:.80}")
        elif {"station", "channel"} <= {cell.lower() for cell in cells}:
            raise FormatError(f"{place}: the heading must name the columns network and station")
        else:
            for message in short:
                warn(message)
            short.clear()
            yield Row(place, line, _arranged(cells, order))
    for message in short:
        warn(message)
