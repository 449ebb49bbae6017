"""What metadata and selection files have in common: rows that start with four codes."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.layout.model import TEXT_ENCODING

CODE_COUNT = 4
EMPTY_LOCATION = "--"


def as_header_text(text: str) -> str:
    """One character for each byte of the UTF-8, as codes from records have it and as mseed2sac writes it."""
    return text.encode("utf-8", "surrogateescape").decode(TEXT_ENCODING)


class Row(NamedTuple):
    place: str
    line: str
    cells: list[str]
    """In the usual order of the columns, wherever a heading has put them."""
    is_heading: bool = False


_CODE_COLUMNS = {
    "network": "net|network|knetwk",
    "station": "sta|stat|station|kstnm",
    "location": "loc|location|khole",
    "channel": "cha|chan|channel|comp|component|kcmpnm",
}


def _column_named(cell: str, columns: Mapping[str, str]) -> str | None:
    name = re.sub(r"[(\[].*|[^a-z0-9]", "", cell.lower())  # Without a unit in brackets. NET2020 is a code.
    return next((key for key, names in columns.items() if re.fullmatch(f"(?:{names})(?:code|name|id)?", name)), None)


def _is_heading(cells: list[str]) -> bool:
    return {"network", "station"} <= {_column_named(cell, _CODE_COLUMNS) for cell in cells if len(cell) < 30}


def _order(heading: Row, columns: Mapping[str, str], warn: Warn) -> list[int | None] | None:
    """For each usual column, where the heading has it. None if the rows are read by place."""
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
    """A code that has no column matches anything."""
    if order is None:
        return cells
    absent = ["*"] * CODE_COUNT + [""] * len(order)
    return [absent[number] if at is None else "".join(cells[at : at + 1]) for number, at in enumerate(order)]


def code_rows(
    lines: Iterable[str], name: str, split: Callable[[str], list[str]], columns: Mapping[str, str], warn: Warn
) -> Iterator[Row]:
    """Each row or heading. Comments, and a title above a heading, are skipped.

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
