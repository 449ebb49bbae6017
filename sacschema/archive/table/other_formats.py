"""Headers and header tables of files that a user's table describes, and that are not SAC."""

from __future__ import annotations

import functools
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import construct

from sacschema.archive.running import map_files
from sacschema.archive.table.scanning import CHUNK_SIZE
from sacschema.errors import Failure, FieldError, FormatError, TableError, UnknownFieldError, Warn, did_you_mean
from sacschema.files.packed import without_packing
from sacschema.files.searching import Paths, find_files
from sacschema.files.streams import Input, Source
from sacschema.layout import Layout
from sacschema.layout.model import ORDER_MARKS, Field, File, Part, Schema
from sacschema.layout.structs.errors import plain_message
from sacschema.layout.values import shortest
from sacschema.support.late_imports import require

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NO_LIMIT = 1 << 62
RECORD = "record"


def parse_whole(source: Source, layout: Layout) -> tuple[File, str | None, Mapping[str, Any]]:
    """The first of the table's files, and the byte order, by which `source` parses to its last byte."""
    schema = layout.schema
    if not schema.files:
        raise TableError(f"{schema.source}: the table has no 'files', so it does not say what a file holds")
    with Input(source) as opened:
        size = opened.buffer(_NO_LIMIT)
        stream = io.BufferedReader(opened.stream) if isinstance(opened.stream, io.FileIO) else opened.stream
        start, problems = stream.tell(), []
        is_told = schema.probe or schema.byte_order
        for file in _files_for_name(schema, opened.name):
            for order in ["auto"] if is_told else ORDER_MARKS:
                struct = (layout.records_struct if file.repeated else layout.file_struct)(file.name, order)
                stream.seek(start)
                try:
                    parsed = struct.parse_stream(stream)
                except construct.ConstructError as error:
                    problems.append(plain_message(error))
                    continue
                if left := start + size - stream.tell():
                    problems.append(f"{left} bytes are left after the last part")
                    continue
                return file, layout.byteorder_of(opened.head) if is_told else order, parsed
        raise FormatError(f"{opened.name}: not a {schema.title} file: {problems[0]}")


def _files_for_name(schema: Schema, path: str) -> Sequence[File]:
    name = os.path.basename(without_packing(path)).lower()
    by_prefix = [file for file in schema.files if file.prefix and name.startswith(file.prefix.lower())]
    by_extension = [file for file in schema.files if file.extension and name.endswith(file.extension.lower())]
    return by_prefix or by_extension or schema.files


def top_parts(file: File) -> Sequence[Part]:
    """What `parse_whole` gives for this file."""
    return [file.as_group] if file.repeated else file.parts


_Route = tuple[str, ...]


def _columns(schema: Schema, parts: Sequence[Part], route: _Route = ()) -> Iterator[tuple[_Route, Field | Part]]:
    """The way to each single value, outside groups and in the items of the last group."""
    for part in parts:
        if part.is_single and part.table:
            yield from (((*route, part.name, field.name), field) for field in schema.table(part.table).fields)
        elif part.is_single:
            yield (*route, part.name), part
    if not route and (groups := [part for part in parts if part.parts]):
        yield from _columns(schema, groups[-1].parts, (RECORD,))


@functools.lru_cache(maxsize=64)
def _named_columns(schema: Schema, file: File) -> dict[str, tuple[_Route, Field | Part]]:
    """A value has its bare name unless an earlier one took it, and always the name `part.field` if that is free."""
    named: dict[str, tuple[_Route, Field | Part]] = {}
    for route, what in _columns(schema, top_parts(file)):
        names = [route[-1], ".".join(route[-2:]), ".".join(route)]
        named[next((name for name in names if name not in (*named, "path", RECORD)), names[-1])] = route, what
    return named


def resolve_fields(layout: Layout, fields: str | None) -> dict[str, Field | Part]:
    """By default, the values outside groups, or those in the records where there are no others."""
    known: dict[str, tuple[_Route, Field | Part]] = {}
    for file in reversed(layout.schema.files):
        known |= _named_columns(layout.schema, file)
    if fields is None:
        outside = {name: what for name, (route, what) in known.items() if route[0] != RECORD}
        return outside or {name: what for name, (_, what) in known.items()}
    spellings = {".".join(route[-2:]): name for name, (route, _) in known.items()} | {name: name for name in known}
    chosen = {}
    for given in known if fields == "all" else (name.strip().lower() for name in fields.split(",") if name.strip()):
        if given in spellings:
            chosen[spellings[given]] = known[spellings[given]][1]
        elif given not in ("path", RECORD):
            raise UnknownFieldError(f"there is no field {given!r:.60}{did_you_mean(given, spellings)}")
    return chosen


def _rows(path: str, warn: Warn, layout: Layout, names: list[str], by_record: bool) -> list[tuple[Any, ...]]:
    file, _, parsed = parse_whole(path, layout)
    routes = [_named_columns(layout.schema, file).get(name, ((),))[0] for name in names]
    groups = [part.name for part in top_parts(file) if part.parts]
    records = (parsed[groups[-1]] or []) if by_record and groups else [None]

    def value(route: _Route, record: Any) -> Any:
        found, steps = (record, route[1:]) if route[:1] == (RECORD,) else (parsed if route else None, route)
        for step in steps:
            found = None if found is None else found[step]
        return found

    rows = [tuple(value(route, record) for route in routes) for record in records]
    return [(number, *row) for number, row in enumerate(rows)] if by_record else rows


class PlainTable:
    """What `write_table` needs of a table."""

    def __init__(self, types: Mapping[str, str | None]) -> None:
        self._types = {"path": "text", **types}
        self.columns = tuple(self._types)
        self.values: list[tuple[Any, ...]] = []
        self.errors: list[Failure] = []
        self.warnings: list[str] = []

    def __len__(self) -> int:
        return len(self.values)

    def rows(self, short_floats: bool = False) -> list[tuple[Any, ...]]:
        singles = [short_floats and kind == "f32" for kind in self._types.values()]
        return [
            tuple(shortest(cell) if single and cell else cell for single, cell in zip(singles, row, strict=True))
            for row in self.values
        ]

    def to_arrow(self) -> Any:
        arrow = require("pyarrow", "arrow")
        names = {"f32": "float64", "f64": "float64", "ibm32": "float64", "u64": "uint64", "logical": "bool"}
        names |= {"text": "string", "enum": "string", "bytes": "binary"}
        columns = {}
        for index, (name, kind) in enumerate(self._types.items()):
            cells = [row[index] for row in self.values]
            if names.get(kind or "") == "string":
                cells = [None if cell is None else _valid_text(getattr(cell, "name", str(cell))) for cell in cells]
            columns[name] = arrow.array(cells, arrow.type_for_alias(names.get(kind or "", "int64")))
        return arrow.table(columns)


def _valid_text(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode()


def scan_other(
    paths: Paths, layout: Layout, fields: Mapping[str, Field | Part], executor: Executor | None, match: str | None
) -> Iterator[PlainTable]:
    """A row for each file or, where a field stands in a repeated group, for each of its records."""
    if not fields:
        raise FieldError(f"{layout.schema.source}: there is no field to put into a table")
    known: Iterable[Any] = (_named_columns(layout.schema, file) for file in layout.schema.files)
    by_record = any(each[name][0][0] == RECORD for each in known for name in fields if name in each)
    columns = ({RECORD: "i64"} if by_record else {}) | {name: what.type for name, what in fields.items()}
    job = functools.partial(_rows, layout=layout, names=list(fields), by_record=by_record)
    table = PlainTable(columns)
    for outcome in map_files(job, find_files(paths, match), executor):
        table.values += [(outcome.path, *row) for row in outcome.result or ()]
        table.errors += [Failure(outcome.path, outcome.error)] if outcome.error else []
        if len(table) >= CHUNK_SIZE:
            yield table
            table = PlainTable(columns)
    yield table
