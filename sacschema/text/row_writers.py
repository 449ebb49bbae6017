"""Writing rows as CSV, JSON or aligned columns. Rows come in batches, so memory stays bounded."""

import csv
import enum
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Protocol, TextIO, cast

import numpy as np

from sacschema.text.escaping import printable, spreadsheet_text
from sacschema.text.timestamps import iso_time

Batches = Iterable[Sequence[Sequence[object]]]


class _TextSink(Protocol):
    def write(self, text: str, /) -> object: ...


def plain(value: object) -> object:
    """Convert `value` to what JSON can hold, which has no enums, times, bytes, complex or non-finite numbers."""
    if type(value) is int or type(value) is str:  # The usual cells are spared the other tests.
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        return str(value).strip("()")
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


def _is_streamed(value: object) -> bool:
    return isinstance(value, Iterator) or (isinstance(value, dict) and any(map(_is_streamed, value.values())))


def _json_pieces(value: object, indent: int | None, depth: int = 0) -> Iterator[str]:
    """Spell a value as `to_json` does. An iterator, also within dicts, becomes an array one item at a time."""
    outer = "" if indent is None else "\n" + " " * indent * depth
    if not _is_streamed(value):
        yield to_json(value, indent).replace("\n", outer)
        return
    entries: Iterable[tuple[str, object]]
    if isinstance(value, dict):
        brackets, entries = "{}", ((f"{json.dumps(key)}: ", item) for key, item in value.items())
    else:
        brackets, entries = "[]", (("", item) for item in cast("Iterator[object]", value))
    yield brackets[0]
    separator = ""
    for key, item in entries:
        yield separator + outer + " " * (indent or 0) + key
        yield from _json_pieces(item, indent, depth + 1)
        separator = "," if outer else ", "
    yield outer * bool(separator) + brackets[1]


def write_json_array(out: _TextSink, items: Iterable[object], indent: int | None = None) -> None:
    separator = "\n"
    out.write("[")
    for item in items:
        out.write(separator)
        for piece in _json_pieces(item, indent):
            out.write(piece)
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
