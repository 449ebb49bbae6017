"""Writing header tables as they arrive."""

import io
import itertools
from collections.abc import Iterable
from typing import Any, TextIO

from sacschema.archive.table import HeaderTable
from sacschema.errors import FieldError
from sacschema.sac.format import DEFAULT_FORMAT
from sacschema.support import rows
from sacschema.support.atomic import open_output
from sacschema.support.optional import require
from sacschema.support.printable import printable
from sacschema.support.streams import Source


def _write_saclst(out: TextIO, columns: Any, batches: rows.Batches) -> None:
    undefined = str(DEFAULT_FORMAT.header.fields["delta"].undefined)

    def cell(value: Any) -> str:
        # Blank text would shift the columns that follow it.
        return str(int(value)) if isinstance(value, int) else printable(rows.cell_text(value)) or undefined

    for batch in batches:
        out.writelines(" ".join(map(cell, row)) + "\n" for row in batch)


_TEXT_WRITERS = rows.WRITERS | {"saclst": _write_saclst}
FORMATS = (*_TEXT_WRITERS, "parquet")


def write_table(tables: HeaderTable | Iterable[HeaderTable], target: Source, format: str = "csv") -> None:
    """Write a table, or the tables from `scan_chunks`, to a path or a binary stream. Text is UTF-8."""
    if format not in FORMATS:
        raise FieldError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    parquet = require("pyarrow.parquet", "arrow") if format == "parquet" else None
    remaining = iter([tables] if isinstance(tables, HeaderTable) else tables)
    first = next(remaining)
    everything = itertools.chain([first], remaining)
    with open_output(target) as stream:
        if parquet:
            with parquet.ParquetWriter(stream, first.to_arrow().schema) as writer:
                for table in everything:
                    writer.write_table(table.to_arrow())
            return
        out = io.TextIOWrapper(stream, "utf-8", newline="")
        try:
            batches = (table.rows(short_floats=format != "jsonl") for table in everything)
            _TEXT_WRITERS[format](out, first.columns, batches)
        finally:
            out.detach()
