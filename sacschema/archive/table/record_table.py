"""Reads header tables from files of other formats than SAC, a few thousand records at a time."""

from __future__ import annotations

import functools
import io
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sacschema.archive.running import map_steps
from sacschema.archive.table.columns import Column, map_distinct
from sacschema.archive.table.header_table import HeaderTable
from sacschema.archive.table.record_columns import RECORD, Place, RecordColumns, record_columns
from sacschema.errors import Failure, FormatError, SacError, Warn
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.layout.lazy.storage import Storage
from sacschema.layout.lazy.stretches import Alike, Repeated, Stretch, whole_file
from sacschema.layout.model import Field
from sacschema.layout.structs.reading import AUTO
from sacschema.support.hints import Array
from sacschema.support.late_imports import require

if TYPE_CHECKING:
    from concurrent.futures import Executor

ROWS_AT_ONCE = 4096


class RecordTable(HeaderTable):
    """A header table of another format than SAC. It stores each column's values, and its mask under `name?`."""

    @property
    def _columns(self) -> RecordColumns:
        return record_columns(self._layout)

    def _field(self, name: str) -> Field | None:
        return self._columns.fields.get(name)

    def _decode(self, name: str) -> Column:
        values = self._stored[name]
        return values if values.dtype.kind == "O" else np.ma.array(values, mask=self._stored[f"{name}?"])

    def _values(self, name: str, short_floats: bool = False) -> list[Any]:
        field, column = self._field(name), self[name]
        if field and column.dtype.kind != "O":
            if field.is_enum:
                column = np.ma.array(map_distinct(self._columns.decoders[name], column.data), mask=column.mask)
            elif field.type == "f32" and short_floats:
                column = np.ma.array(column.data.astype(np.float32).astype(str).astype(np.float64), mask=column.mask)
        return list(column.tolist())

    def to_arrow(self) -> Any:
        arrow, table = require("pyarrow", "arrow"), super().to_arrow()
        for index, name in enumerate(self.columns):
            if (field := self._field(name)) and field.type == "bytes":
                table = table.set_column(index, name, arrow.array(self[name], arrow.binary()))
        return table

    def __repr__(self) -> str:
        return super().__repr__().replace(" files,", " records," if RECORD in self.columns else " files,", 1)


def _blank(field: Field, length: int) -> Array:
    """A column in which nothing is defined yet."""
    kind = field.kind.value_dtype.kind
    if kind not in "iuf":
        return np.full(length, None)
    if kind == "f":
        return np.full(length, np.nan)
    return np.zeros(length, bool if field.type == "logical" else np.uint64 if field.type == "u64" else np.int64)


def plain_value(value: object) -> object:
    """A field's value, with an array as a list, which can be compared and printed on one line."""
    return value.tolist() if isinstance(value, np.ndarray) else value


class OpenFile:
    """An open file of another format than SAC, read as the first of the format's kinds of file that it fits."""

    def __init__(self, source: Source, columns: RecordColumns, mode: str = "r", force: bool = False) -> None:
        layout, errors, self.name = columns.layout, [], name_of(source)
        content = None if isinstance(source, PATH_TYPES) else source.read()  # A pipe cannot be tried twice.
        for file in layout.files_for_name(self.name):
            self.columns, self.own = columns, columns.files[file.name]
            if content is not None:
                source = io.BytesIO(content)
                source.name = self.name
            try:
                order = layout.schema.byte_order or AUTO
                self.storage = Storage(self.own.resolved, source, mode, order, force, may_sample=False)
            except FormatError as error:
                errors.append(error)
                continue
            self.parts = whole_file(self.storage)
            records = self.own.records and self.parts.part_at(tuple(self.own.records.key.split(".")))
            self.records = records if isinstance(records, Repeated) else None
            return
        raise errors[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.storage.close()

    def tables(self, names: Sequence[str]) -> Iterator[RecordTable]:
        """Yield these columns: in one row or, if one of them is of the records, in a row for each record."""
        if not self.columns.are_of_records(names):
            yield self._table(names, [], 1)
        elif group := self._group_of(names):
            names = tuple(dict.fromkeys((RECORD, *names)))
            for start in range(0, len(group), ROWS_AT_ONCE):
                stop = min(start + ROWS_AT_ONCE, len(group))
                yield self._table(names, list(group.between(start, stop)), stop - start, start)

    def _group_of(self, names: Sequence[str]) -> Repeated | None:
        """The group whose items are the rows: the records, unless the columns are those of the appendix."""
        own = self.own
        if own.appendix is None or not (appended := [name for name in names if name in own.appended]):
            return self.records
        if others := [name for name in names if name in own.places and own.places[name].in_record]:
            raise SacError(f"{self.name}: {appended[0]} and {others[0]} are in different groups, and share no rows")
        group = self.parts.part_at(tuple(own.appendix.key.split(".")))
        return group if isinstance(group, Repeated) else None

    def _table(self, names: Sequence[str], records: list[Alike], length: int, start: int = 0) -> RecordTable:
        stored, parts = {}, dict[tuple[bool, tuple[str, ...]], tuple[Array, Array]]()
        for name in names:
            values, lacking = _blank(self.columns.fields[name], length), np.ones(length, bool)
            if name == RECORD:
                values[:], lacking[:] = np.arange(start, start + length), False
            elif place := self.own.places.get(name) or self.own.appended.get(name):
                if place[:2] not in parts:  # All the fields of a table come from one reading.
                    parts[place[:2]] = _read_part(records if place.in_record else [self.parts], place)
                present, rows = parts[place[:2]]
                if len(rows):
                    chosen = present if place.in_record else slice(None)
                    with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
                        values[chosen], lacking[chosen] = _decoded(rows, place)
            stored[name], stored[f"{name}?"] = values, lacking
        return RecordTable(self.columns.layout, tuple(names), [self.name] * length, stored, [], [])


def _read_part(all_items: list[Alike], place: Place) -> tuple[Array, Array]:
    """Return the mask of the items that have a part, and its text or its little-endian bytes in each of those."""
    found = [items.part_at(place.path) for items in all_items]
    present = np.repeat([part is not None for part in found], [items.length for items in all_items])
    parts = [part for part in found if isinstance(part, Stretch)]
    if parts and parts[0].item:
        return present, np.concatenate([part.little_endian() for part in parts])
    return present, np.array([part.text for part in parts], object)


def _decoded(rows: Array, place: Place) -> tuple[Array, Array | bool]:
    """Return a column's values in what `_read_part` gave, and the mask of those that are undefined."""
    item, field = place.node.only_item, place.field
    if item is None:
        return rows, False
    kind: Any = field.kind if field else item
    start = field.offset if field else 0
    own = np.ascontiguousarray(rows[:, start : start + kind.size])
    if kind.value_dtype.kind not in "iuf":
        unpack, decode = kind.unpacker(0), item.decoders[field.name] if field else kind.to_value  # type: ignore[union-attr]
        return map_distinct(lambda raw: plain_value(decode(unpack(raw))), own.view(f"V{kind.size}").ravel()), False
    values = kind.to_values(own.reshape(-1).view(kind.stored_dtype("little")))
    if field is None or field.undefined is None:
        return values, False
    undefined = values == field.undefined
    return np.where(undefined, np.nan, values) if values.dtype.kind == "f" else values, undefined


def _tables_of(
    path: str, warn: Warn, columns: RecordColumns, names: tuple[str, ...]
) -> Generator[RecordTable, None, None]:
    with OpenFile(path, columns) as file:
        yield from file.tables(names)


def scan_records(
    files: Iterable[str | Failure], columns: RecordColumns, names: tuple[str, ...], executor: Executor | None
) -> Iterator[HeaderTable]:
    """Do the work of `scan_chunks`. The rows of small files are gathered, and those of a large file come in pieces."""
    if columns.are_of_records(names):
        names = tuple(dict.fromkeys((RECORD, *names)))
    stored = {name: _blank(columns.fields[name], 0) for name in names}
    stored |= {f"{name}?": np.zeros(0, bool) for name in names}

    def empty() -> HeaderTable:
        return RecordTable(columns.layout, names, [], stored, [], [])

    held, rows = [empty()], 0
    for outcome in map_steps(functools.partial(_tables_of, columns=columns, names=names), files, executor):
        if outcome.error:
            held[0].errors.append(Failure(outcome.path, outcome.error))
        if (table := outcome.result) is not None:
            table.paths[:] = [outcome.path] * len(table)  # A worker in another folder knows a longer path.
            held.append(table)
            rows += len(table)
        if rows >= ROWS_AT_ONCE:
            yield HeaderTable.concatenate(held)
            held, rows = [empty()], 0
    yield HeaderTable.concatenate(held)
