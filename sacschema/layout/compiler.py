"""`Layout`: a table file compiled into construct Structs and numpy dtypes."""

import functools
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from sacschema.errors import TableError, did_you_mean
from sacschema.files.packed import without_packing
from sacschema.files.streams import Source, name_of
from sacschema.layout.field_types import TYPES
from sacschema.layout.loading.schema import load_builtin_schema, load_schema
from sacschema.layout.model import ByteOrder, File, Part, Schema
from sacschema.layout.resolved import ResolvedFile
from sacschema.layout.structs.fields import TableStruct
from sacschema.layout.structs.files import FileStruct
from sacschema.layout.structs.reading import AUTO
from sacschema.layout.table_codec import TableCodec, order_mark, probed_order
from sacschema.layout.values import enum_class

if TYPE_CHECKING:
    from sacschema.layout.lazy import LazyFile

Named = TypeVar("Named")


class Layout:
    """A validated format file, compiled. `schema` is its frozen model."""

    def __init__(self, schema: Schema, builtin_name: str | None = None) -> None:
        self.schema, self._builtin_name = schema, builtin_name
        self.codecs = {table.name: TableCodec(table, schema) for table in schema.tables}
        self._structs: dict[tuple[object, ...], FileStruct] = {}

    def struct(self, table: str = "header", byteorder: str = "little") -> Any:
        """A construct Struct with one member for each field of a word table."""
        codec = self._named("table", table, self.codecs)
        return TableStruct(codec.table, self.schema, self.schema.byte_order or byteorder)

    def file_struct(self, file: str | None = None, byteorder: str = "little", **assumed: int) -> Any:
        """The construct Struct of a whole file, or of one record where a file repeats them.

        With "auto" it detects the byte order, and builds in the order that it parsed. A table that fixes the
        byte order overrides the argument. A keyword such as `npts=100` gives a count to use in place of a wrong one.
        """
        return self._compiled(self._file(file), False, byteorder, assumed)

    def records_struct(self, file: str | None = None, byteorder: str = "little", **assumed: int) -> Any:
        """The Struct of a whole file that repeats records. Its one member, `records`, is their list."""
        found = self._file(file)
        if not found.repeated:
            raise TableError(f"{self.schema.source}: the file {found.name!r} is not repeated; use file_struct")
        return self._compiled(found, True, byteorder, assumed)

    def open(
        self, source: Source, mode: str = "r", *, file: str | None = None, byteorder: str = AUTO, force: bool = False
    ) -> "LazyFile":
        """Open a file of any size, to read only the parts that are asked for. Use it in a `with` statement.

        With the mode "r+", the file is locked, and an assignment writes only its own bytes, at once. An edit that would
        change a size is refused. `force` edits a file that says that it must not be changed.
        """
        from sacschema.layout.lazy import LazyFile

        if byteorder != AUTO:
            order_mark(byteorder)
        found = self._file(file) if file else self.files_for_name(name_of(source))[0]
        return LazyFile(resolve_whole(self, found), source, mode, self.schema.byte_order or byteorder, force)

    def files_for_name(self, path: str) -> list[File]:
        """The kinds of file that this name may stand for: by its prefix, or else by its extension, or else all."""
        name, files = os.path.basename(without_packing(path)).lower(), self.schema.files
        by_prefix = [file for file in files if file.prefix and name.startswith(file.prefix.lower())]
        by_extension = [file for file in files if file.extension and name.endswith(file.extension.lower())]
        return by_prefix or by_extension or list(files) or [self._file(None)]

    def _file(self, name: str | None) -> File:
        files = {file.name: file for file in self.schema.files}
        return self._named("file", name or next(iter(files), ""), files)

    def _compiled(self, file: File, as_records: bool, byteorder: str, assumed: Mapping[str, int]) -> FileStruct:
        if byteorder != AUTO:
            order_mark(byteorder)
        order = self.schema.byte_order or byteorder
        key = file.name, as_records, order, *assumed.items()
        if key not in self._structs:
            parts = (file.as_group,) if as_records else file.parts
            self._structs[key] = FileStruct(ResolvedFile(self.schema, self.codecs, parts, assumed), order)
        return self._structs[key]

    def dtype(self, table: str = "header", byteorder: str = "little") -> np.dtype[np.void]:
        """A structured numpy dtype with the fields of a word table as they are stored."""
        return self._named("table", table, self.codecs).stored_dtype(self.schema.byte_order or byteorder)

    def enum(self, name: str) -> Any:
        """The IntEnum class of an enum."""
        return enum_class(self._named("enum", name, {enum.name: enum for enum in self.schema.enums}))

    def byteorder_of(self, head: bytes) -> ByteOrder | None:
        """The byte order of a file that starts with these bytes; None if the probe field does not show one."""
        if self.schema.probe:
            return probed_order(self.schema.probe, head)
        if self.schema.byte_order is None:
            raise TableError(f"{self.schema.source}: the format file has no byte_order probe")
        return "little" if self.schema.byte_order == "little" else "big"

    def item_dtype(self, part: Part, byteorder: str) -> np.dtype[Any]:
        """The dtype of one item of a part."""
        if part.table:
            return self.dtype(part.table, byteorder)
        return TYPES[part.type or ""].stored_dtype(byteorder)

    def _named(self, what: str, name: str, known: Mapping[str, Named]) -> Named:
        if name not in known:
            raise TableError(f"{self.schema.source}: there is no {what} {name!r}{did_you_mean(name, known)}")
        return known[name]

    def __reduce__(self) -> tuple[object, ...]:
        return (builtin_layout, (self._builtin_name,)) if self._builtin_name else (compile_schema, (self.schema,))

    def __repr__(self) -> str:
        return f"<Layout {self.schema.name} from {self.schema.source!r}>"


@functools.lru_cache(maxsize=64)
def resolve(layout: Layout, file: str) -> ResolvedFile:
    """The resolved layout of one of the table's files, or of one record where it repeats them."""
    return ResolvedFile(layout.schema, layout.codecs, layout._file(file).parts)


def resolve_whole(layout: Layout, file: File) -> ResolvedFile:
    """The resolved layout of a whole file. Where it repeats records, they are the group `records`."""
    return ResolvedFile(layout.schema, layout.codecs, (file.as_group,) if file.repeated else file.parts)


@functools.lru_cache(maxsize=16)
def compile_schema(schema: Schema) -> Layout:
    return Layout(schema)


_compile = compile_schema  # The name in pickles of release 0.1.0.


def load_layout(source: Source) -> Layout:
    """Validate and compile a format file of your own, and return its `Layout`."""
    return compile_schema(load_schema(source))


@functools.cache
def builtin_layout(name: str, /) -> Layout:
    """One of the formats that come with sacschema: "sac", "cybershake", "mseed", "segy", "su", "seg2" or "wav"."""
    return Layout(load_builtin_schema(name), name)
