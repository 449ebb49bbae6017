"""Writing rows as CSV, JSON or aligned columns. Rows come in batches, so memory stays bounded."""

import csv
import enum
import json
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Protocol, TextIO

from sacschema.text.escaping import printable, spreadsheet_text
from sacschema.text.timestamps import iso_time

Batches = Iterable[Sequence[Sequence[object]]]


class _TextSink(Protocol):
    def write(self, text: str, /) -> object: ...


def plain(value: object) -> object:
    """Convert `value` to what JSON can hold, which has no enums, times, bytes or non-finite numbers."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, datetime):
        return iso_time(value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def to_json(value: object, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent).replace("\x7f", "\\u007f")


def cell_text(value: object, missing: str = "") -> str:
    """Spell one value for a table, with `missing` for None."""
    if value is None:
        return missing
    if isinstance(value, bool):
        return str(value).lower()
    return str(value if isinstance(value, float) else plain(value))


def write_csv(out: TextIO, columns: Sequence[str], batches: Batches) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    for rows in batches:
        writer.writerows(
            [spreadsheet_text(cell) if type(cell) is str else cell_text(cell) for cell in row] for row in rows
        )


def write_json_lines(out: TextIO, columns: Sequence[str], batches: Batches) -> None:
    for rows in batches:
        out.writelines(to_json(dict(zip(columns, row, strict=True))) + "\n" for row in rows)


def write_json_array(out: _TextSink, items: Iterable[object], indent: int | None = None) -> None:
    separator = "\n"
    out.write("[")
    for item in items:
        out.write(separator + to_json(item, indent))
        separator = ",\n"
    out.write("\n]\n")


def write_aligned(out: TextIO, columns: Sequence[str], batches: Batches) -> None:
    """Write padded columns, with numbers aligned right. A column widens if a later batch needs more room."""
    widths, numeric = [len(column) for column in columns], [False] * len(columns)
    heading = [list(columns)]
    for rows in batches:
        lines = heading + [[printable(cell_text(cell, "-")) for cell in row] for row in rows]
        heading = []
        for index in range(len(columns)):
            widths[index] = max([widths[index], *(len(line[index]) for line in lines)])
            numeric[index] |= any(type(row[index]) in (int, float) for row in rows)
        for line in lines:
            cells = zip(line, widths, numeric, strict=True)
            padded = [cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells]
            out.write("  ".join(padded).rstrip() + "\n")


WRITERS = {"csv": write_csv, "table": write_aligned, "jsonl": write_json_lines}
