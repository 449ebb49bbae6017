"""Writes header tables as text or Parquet, one chunk at a time, so that memory stays bounded."""

import codecs
import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from sacschema.archive.table.header_table import HeaderTable
from sacschema.errors import FieldError
from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.outputs.guard import open_output, refuse_emptying
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.support.late_imports import require
from sacschema.text import row_writers
from sacschema.text.escaping import printable


def _write_saclst(out: TextIO, columns: Sequence[str], batches: row_writers.Batches) -> None:
    undefined = str(DEFAULT_FORMAT.header.fields["delta"].undefined)

    def cell(value: object) -> str:
        # Blank text would shift the columns that follow it.
        return str(int(value)) if isinstance(value, int) else printable(row_writers.cell_text(value)) or undefined

    for batch in batches:
        out.writelines(" ".join(map(cell, row)) + "\n" for row in batch)


_TEXT_WRITERS = row_writers.WRITERS | {"saclst": _write_saclst}
FORMATS = (*_TEXT_WRITERS, "parquet")
_PANDAS_TYPES = {
    "string": ("unicode", "string"),
    "bool": ("bool", "boolean"),
    "double": ("float64", "Float64"),
    "binary": ("bytes", "object"),
}


def _with_pandas_types(schema: Any) -> Any:
    """Add the metadata to a pyarrow schema that makes `pandas.read_parquet` use the nullable dtypes of `to_pandas`."""
    columns = []
    for field in schema:
        kind, extra = str(field.type), None
        types = _PANDAS_TYPES.get(kind, (kind, kind.capitalize().replace("Uint", "UInt")))
        if kind.startswith("timestamp"):
            types, extra = ("datetimetz", "datetime64[us]"), {"timezone": "UTC"}
        names = {"name": field.name, "field_name": field.name}
        columns.append(names | {"pandas_type": types[0], "numpy_type": types[1], "metadata": extra})
    described = {"index_columns": [], "column_indexes": [], "columns": columns, "pandas_version": "2.0.0"}
    return schema.with_metadata({"pandas": json.dumps(described)})


def _unless_all_failed(tables: Iterable[HeaderTable], target: Source) -> Iterator[HeaderTable]:
    """Yield the tables. If every file failed, refuse at the end to replace an earlier table with an empty one."""
    files = errors = 0
    for table in tables:
        files, errors = files + len(table), errors + len(table.errors)
        yield table
    if errors and not files:
        refuse_emptying(target)


def write_table(
    tables: HeaderTable | Iterable[HeaderTable],
    target: Source,
    format: str = "csv",
    *,
    inputs: Iterable[object] = (),
    overwrite: bool = False,
) -> None:
    """Write a table, or the tables from `scan_chunks`, to a path or a binary stream. Text is UTF-8.

    Only `overwrite` replaces data or metadata. It never replaces one of `inputs`, nor a table if every file failed.
    """
    if format not in FORMATS:
        raise FieldError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    parquet = require("pyarrow.parquet", "arrow") if format == "parquet" else None
    remaining = _unless_all_failed([tables] if isinstance(tables, HeaderTable) else tables, target)
    with open_output(target, "a table", FileSet(inputs), overwrite=overwrite) as stream:
        first = next(remaining)
        everything = itertools.chain([first], remaining)
        if parquet:
            with parquet.ParquetWriter(stream, _with_pandas_types(first.to_arrow().schema)) as writer:
                for table in everything:
                    writer.write_table(table.to_arrow())
            return
        batches = (table.rows(short_floats=format != "jsonl") for table in everything)
        out: Any = codecs.getwriter("utf-8")(stream)
        _TEXT_WRITERS[format](out, first.columns, batches)
