"""Reads a table of edits, which has a row for each file, as `sacschema table` writes it or a spreadsheet saves it."""

import contextlib
import itertools
import os
from typing import NamedTuple

from sacschema.archive.table.columns import DERIVED, resolve_column
from sacschema.errors import FieldError, FormatError, UnknownFieldError, did_you_mean, issue_warning
from sacschema.files.lists import existing_spelling
from sacschema.files.paths import real_path
from sacschema.files.streams import Source, name_of
from sacschema.files.text_input import read_lines
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.text.cells import split_row, uses_decimal_commas

_REMARK = "#"  # Put before the name of a column that names no field.
_DELIMITERS = ",;\t|"


class EditRow(NamedTuple):
    path: str
    place: str  # The table's name and the line number, for messages.
    cells: dict[str, str]
    decimal_comma: bool


def read_edit_table(source: Source) -> list[EditRow]:
    """Return the rows below the heading, which is the first line that has a `path` column."""
    name, lines = name_of(source), read_lines(source)
    number, columns, delimiter = 0, list[str](), ""
    rows: dict[str, EditRow] = {}
    try:
        for number, line in enumerate(lines, 1):
            if not columns:
                columns, delimiter = _parse_heading(line)
                heading = split_row(line, delimiter) if columns else []
                continue
            cells = split_row(line, delimiter)
            path = _path_cell(line, delimiter, columns.index("path"))
            is_comment = line.startswith("# ") and not (columns[0] == "path" and os.path.lexists(path))
            if not any(cells) or is_comment or cells == heading:
                continue
            if any(cell and not column for column, cell in itertools.zip_longest(columns, cells)):
                raise FieldError("a cell stands under no column name; quote any cell that holds the separator")
            pairs = zip(columns, cells, strict=False)
            given = {column: cell for column, cell in pairs if column not in ("", "path") and column[0] != _REMARK}
            if not path:
                raise FieldError("the path is empty")
            row = EditRow(path, f"{name}, line {number}", given, False)
            if (earlier := rows.setdefault(real_path(path), row)).cells != given:
                raise FieldError(f"{path} has other values in {earlier.place}")
    except FieldError as error:
        raise FormatError(f"{name}, line {number}: {error}") from None
    if not columns:
        raise FormatError(f"{name}: no line names the columns; one of them must be 'path'")
    if remarks := [column.removeprefix(_REMARK) for column in columns if column.startswith(_REMARK)]:
        issue_warning(f"{name}: passed over the columns that name no field: {', '.join(remarks)}")
    commas = uses_decimal_commas([cell for row in rows.values() for cell in row.cells.values()], delimiter == ";")
    return [row._replace(decimal_comma=commas) for row in rows.values()]


def _path_cell(line: str, delimiter: str, column: int) -> str:
    """Return the row's path. Blanks around it are dropped, unless a file has them in its name."""
    exact, trimmed = ([*split_row(line, delimiter, trim)[column:], ""][0] for trim in (False, True))
    return (exact.strip() and existing_spelling(exact)) or existing_spelling(trimmed) or trimmed


def _parse_heading(line: str) -> tuple[list[str], str]:
    """Return the column names and the delimiter, or no names if the line has no `path` column."""
    splits = []
    for delimiter in _DELIMITERS:
        with contextlib.suppress(FieldError):  # A title may hold anything.
            splits.append((split_row(line, delimiter), delimiter))
    for cells, delimiter in sorted(splits, key=lambda split: -len(split[0])):
        if "path" in (cell.lower() for cell in cells):
            columns = [cell and _column_name(cell) for cell in cells]
            if repeated := [column for column in columns if column and columns.count(column) > 1]:
                raise FieldError(f"the column {repeated[0]} appears twice")
            return columns, delimiter
    return [], ""


def _column_name(cell: str) -> str:
    """Return the field that a heading cell names. A near miss is an error, and any other name marks remarks."""
    try:
        return resolve_column(DEFAULT_FORMAT, cell)
    except UnknownFieldError:
        if did_you_mean(cell, [*DEFAULT_FORMAT.header.fields, *DERIVED], likeness=0.8):
            raise
        return _REMARK + cell
