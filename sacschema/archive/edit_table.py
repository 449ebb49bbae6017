"""Tables of edits: one row a file, as `sacschema table` writes them and a spreadsheet saves them."""

import contextlib
import math
import os
import re
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sacschema.archive.columns import DERIVED, resolve_column
from sacschema.archive.scanning import table_of
from sacschema.errors import FieldError, FormatError, UnknownFieldError, Warn, did_you_mean, issue_warning
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import UNDEFINED_WORD, holds_double, parse_value
from sacschema.sac.format import DEFAULT_FORMAT
from sacschema.support.listfile import existing_spelling
from sacschema.support.printable import from_printable, from_spreadsheet_text, spreadsheet_text
from sacschema.support.rows import cell_text
from sacschema.support.streams import Source, name_of
from sacschema.support.tabular import is_number, split_row, uses_decimal_commas
from sacschema.support.textfile import read_lines

_REMARK = "#"
_DELIMITERS = ",;\t|"
_SETTABLE_DERIVED = ("reftime", "starttime", "frequency")
_FEWEST_DIGITS_SHOWN = 9


class EditRow(NamedTuple):
    path: str
    place: str
    """The table and the line, for messages."""
    cells: dict[str, str]
    decimal_comma: bool


def read_edit_table(source: Source) -> list[EditRow]:
    """The rows under the first line that has a `path` column."""
    name, lines = name_of(source), read_lines(source)
    number, columns, delimiter = 0, list[str](), ""
    rows: dict[str, EditRow] = {}
    try:
        for number, line in enumerate(lines, 1):
            if not columns:
                columns, delimiter = _heading(line)
                heading = split_row(line, delimiter) if columns else []
                continue
            cells = split_row(line, delimiter)
            if not any(cells) or line.startswith("# ") or cells == heading:
                continue
            if any(cell for column, cell in zip([*columns, *[""] * len(cells)], cells, strict=False) if not column):
                raise FieldError("a cell stands under no column name; quote any cell that holds the separator")
            given = {column: cell for column, cell in zip(columns, cells, strict=False) if column[:1] not in _REMARK}
            if not (path := given.pop("path", "")):
                raise FieldError("the path is empty")
            row = EditRow(existing_spelling(path) or path, f"{name}, line {number}", given, False)
            if (earlier := rows.setdefault(os.path.abspath(row.path), row)).cells != given:
                raise FieldError(f"{path} has other values in {earlier.place}")
    except FieldError as error:
        raise FormatError(f"{name}, line {number}: {error}") from None
    if not columns:
        raise FormatError(f"{name}: no line names the columns; one of them must be 'path'")
    if remarks := [column.removeprefix(_REMARK) for column in columns if column.startswith(_REMARK)]:
        issue_warning(f"{name}: passed over the columns that name no field: {', '.join(remarks)}")
    commas = uses_decimal_commas([cell for row in rows.values() for cell in row.cells.values()], delimiter == ";")
    return [row._replace(decimal_comma=commas) for row in rows.values()]


def _heading(line: str) -> tuple[list[str], str]:
    splits = []
    for delimiter in _DELIMITERS:
        with contextlib.suppress(FieldError):  # A title may hold anything.
            splits.append((split_row(line, delimiter), delimiter))
    for cells, delimiter in sorted(splits, key=lambda split: -len(split[0])):
        if "path" in (cell.lower() for cell in cells):
            columns = [cell and _column(cell) for cell in cells]
            if repeated := [column for column in columns if column and columns.count(column) > 1]:
                raise FieldError(f"the column {repeated[0]} appears twice")
            return columns, delimiter
    return [], ""


def _column(cell: str) -> str:
    """A near miss of a field's name is an error; any other name marks a column of remarks."""
    try:
        return resolve_column(DEFAULT_FORMAT, cell)
    except UnknownFieldError:
        if did_you_mean(cell, [*DEFAULT_FORMAT.header.fields, *DERIVED], likeness=0.8):
            raise
        return _REMARK + cell


def changed_values(row: EditRow, contents: Contents, warn: Warn) -> dict[str, Any]:
    """The cells that say something else than the file does, as values."""
    computed = tuple(name for name in row.cells if name in DERIVED)
    derived = next(iter(table_of(contents, computed))) if computed else {}
    values = {}
    for name, cell in row.cells.items():
        field = contents.format.header.fields.get(name)
        current = contents.get(name) if field else derived[name]
        if cell == (spreadsheet_text(current) if isinstance(current, str) else cell_text(current)):
            continue
        if not cell:
            warn(f"{row.place}: the empty cell leaves {name} as it is; write {UNDEFINED_WORD} to clear it")
        elif not field and name not in _SETTABLE_DERIVED:
            warn(f"{row.place}: {name} is computed from other fields, so its cell is passed over")
        elif field and field.type == "text":
            text = parse_value(name, field, from_printable(from_spreadsheet_text(cell)))
            if _is_retyped_by_spreadsheet(current, text):
                warn(f"{row.place}: {name} stays {current!r}; a spreadsheet seems to have made {text} of it")
            elif text != current:
                values[name] = text
        else:
            value = parse_value(name, field, cell, row.decimal_comma)
            if not _is_unchanged(current, value, cell, holds_double(contents, name) or not field):
                values[name] = value
    return values


def _is_retyped_by_spreadsheet(current: str | None, text: str | None) -> bool:
    """Location 00 comes back as 0 or 0.0, and True as TRUE."""
    if current and text in ("TRUE", "FALSE"):
        return current != text == current.upper()
    if not (current and text and text != current and is_number(current) and is_number(text)):
        return False
    return float(current) == float(text) and not re.match(r"0\d", text)  # No program adds a leading zero.


def _is_unchanged(current: Any, value: Any, cell: str, double: bool) -> bool:
    if isinstance(current, float) and isinstance(value, float):
        if not double:
            return same_value(current, to_float32(value))
        # Spreadsheets keep 15 digits, and may save only those that they show.
        digits = len(re.sub(r"\D", "", cell.lower().partition("e")[0]).lstrip("0"))
        shown = digits >= _FEWEST_DIGITS_SHOWN and float(f"{current:.{min(digits, 17)}g}") == value
        return shown or same_value(current, value) or math.isclose(current, value, rel_tol=1e-14)
    if isinstance(current, datetime) and isinstance(value, datetime):
        return abs(current - value) <= timedelta(microseconds=1)
    return same_value(current, value) or str(value).upper() == getattr(current, "name", None)
