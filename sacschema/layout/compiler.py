"""Compiling the model into construct Structs and numpy dtypes."""

import functools
from typing import Any

import construct
import numpy as np

from sacschema.errors import TableError, did_you_mean
from sacschema.files.streams import Source
from sacschema.layout.constructs import Block, FieldValue, FileStruct, WordTable, number_construct
from sacschema.layout.loading.schema import load_builtin_schema, load_schema
from sacschema.layout.model import NUMBER_CODES, ORDER_MARKS, ByteOrder, Part, Schema
from sacschema.layout.table_codec import TableCodec, order_mark
from sacschema.layout.values import enum_class


class Layout:
    """A validated table file, compiled. `schema` is its frozen model."""

    def __init__(self, schema: Schema, builtin_name: str | None = None) -> None:
        self.schema, self._builtin_name = schema, builtin_name
        self.codecs = {table.name: TableCodec(table, schema) for table in schema.tables}
        self._file_structs = {
            file.name: {
                order: FileStruct(file, schema, [self._part_construct(part, order) for part in file.parts])
                for order in ORDER_MARKS
            }
            for file in schema.files
        }

    def struct(self, table: str = "header", byteorder: str = "little") -> Any:
        """A construct Struct with one member for each field of a table."""
        fields = self._named("table", table, self.codecs).table.fields
        return construct.Struct(*(field.name / FieldValue(field, self.schema, byteorder) for field in fields))

    def file_struct(self, file: str | None = None, byteorder: str = "little") -> Any:
        """The construct Struct of a whole file, or of one record where a file repeats them."""
        order_mark(byteorder)
        return self._named("file", file or next(iter(self._file_structs), ""), self._file_structs)[byteorder]

    def dtype(self, table: str = "header", byteorder: str = "little") -> np.dtype[np.void]:
        """A structured numpy dtype with a table's fields as they are stored."""
        codec: TableCodec = self._named("table", table, self.codecs)
        return codec.dtype(byteorder)

    def enum(self, name: str) -> Any:
        """The IntEnum class of an enum."""
        return enum_class(self._named("enum", name, {enum.name: enum for enum in self.schema.enums}))

    def byteorder_of(self, head: bytes) -> ByteOrder | None:
        """The byte order in which the probe field is in its range; None if it is in neither."""
        if self.schema.probe is None:
            raise TableError(f"{self.schema.source}: the table has no byte_order probe")
        field, (low, high) = self.schema.probe
        word = head[field.offset : field.offset + field.size]
        if len(word) == field.size:
            if low <= int.from_bytes(word, "little") <= high:
                return "little"
            if low <= int.from_bytes(word, "big") <= high:
                return "big"
        return None

    def item_dtype(self, part: Part, byteorder: str) -> np.dtype[Any]:
        """The dtype of one item of a part."""
        if part.table:
            return self.dtype(part.table, byteorder)
        return np.dtype(order_mark(byteorder) + NUMBER_CODES[part.type or ""])

    def _part_construct(self, part: Part, byteorder: str) -> Any:
        if part.shape:
            return Block(self.item_dtype(part, byteorder))
        if part.table:
            return WordTable(self.codecs[part.table], byteorder)
        return number_construct(NUMBER_CODES[part.type or ""], byteorder)

    def _named(self, what: str, name: str, known: dict[str, Any]) -> Any:
        if name not in known:
            raise TableError(f"{self.schema.source}: there is no {what} {name!r}{did_you_mean(name, known)}")
        return known[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return (builtin_layout, (self._builtin_name,)) if self._builtin_name else (compile_schema, (self.schema,))

    def __repr__(self) -> str:
        return f"<Layout {self.schema.name} from {self.schema.source!r}>"


@functools.lru_cache(maxsize=16)
def compile_schema(schema: Schema) -> Layout:
    return Layout(schema)


_compile = compile_schema  # The name in pickles of release 0.1.0.


def load_layout(source: Source) -> Layout:
    """Validate and compile a YAML table file of your own."""
    return compile_schema(load_schema(source))


@functools.cache
def builtin_layout(name: str, /) -> Layout:
    """One of the tables that come with sacschema: "sac", "cybershake" or "mseed"."""
    return Layout(load_builtin_schema(name), name)
