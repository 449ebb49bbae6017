"""Reading and changing single fields in the bytes of one table, and converting arrays of its rows.

In memory a table is its own bytes, always little-endian. Keeping the bytes is what makes
rewriting exact, and decoding a field only on request is what makes reading fast.
"""

import struct
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from sacschema.errors import FieldError, UnknownFieldError, did_you_mean
from sacschema.layout.expressions import evaluator
from sacschema.layout.field_types import NUMBER_TYPES, BitRange
from sacschema.layout.model import ORDER_MARKS, ByteOrder, Field, Probe, Schema, Table
from sacschema.layout.values import encoding_of, make_decoder, make_encoder
from sacschema.support.hints import Array, Stored


def order_mark(byteorder: str) -> str:
    if not isinstance(byteorder, str) or byteorder not in ORDER_MARKS:
        raise FieldError(f"byteorder must be 'little' or 'big', not {byteorder!r}")
    return ORDER_MARKS[byteorder]


def probed_order(probe: Probe, head: bytes) -> ByteOrder | None:
    """The byte order in which the probe's field is in its range; None if that holds in both orders or in neither."""
    field, (low, high) = probe.field, probe.range
    word = head[probe.offset : probe.offset + field.size]
    is_little, is_big = low <= int.from_bytes(word, "little") <= high, low <= int.from_bytes(word, "big") <= high
    if probe.marks:
        is_little, is_big = word == probe.marks[0], word == probe.marks[1]
    if is_little == is_big or len(word) < field.size:
        return None
    return "little" if is_little else "big"


def _is_unpacked_as_it_is(field: Field) -> bool:
    """Whether `struct` gives the field's number with no more ado."""
    return len(field.kind.code) == 1 and not field.kind.is_converted


class TableCodec:
    """The fields of one table. `readers` take each field's value out of the table's bytes."""

    def __init__(self, table: Table, schema: Schema) -> None:
        self.table, self.name, self.size, self._schema = table, table.name, table.size, schema
        self.fields = {field.name: field for field in table.fields}
        self.unpackers = {field.name: field.kind.unpacker(field.offset) for field in table.fields}
        self.decoders = {field.name: make_decoder(field, schema) for field in table.fields}
        self.encoders = {field.name: make_encoder(field, schema) for field in table.fields}
        self.readers = {field.name: self._reader(field) for field in table.fields}
        self.is_converted = any(field.kind.is_converted for field in table.fields)
        first_at = {field.offset: field.name for field in reversed(table.fields)}
        self._words = {field.name: first_at[field.offset] for field in table.fields}
        """For each field, its column in the stored dtype. Bit fields share the column of the first of them."""
        self.computed = [(field, evaluator(field.equals.tree)) for field in table.fields if field.equals]
        self._dtypes: dict[str, np.dtype[np.void]] = {}

    def _reader(self, field: Field) -> Callable[[bytes], Any]:
        if (
            field.type in NUMBER_TYPES and _is_unpacked_as_it_is(field) and not field.enum
        ):  # Most fields, so two calls are spared.
            unpack, offset, undefined = struct.Struct("<" + field.kind.code).unpack_from, field.offset, field.undefined
            return lambda raw: None if (number := unpack(raw, offset)[0]) == undefined else number
        stored, decode = self.unpackers[field.name], self.decoders[field.name]
        if not field.kind.is_number:
            span = slice(field.offset, field.offset + field.size)
            return lambda raw: decode(raw[span])
        return lambda raw: decode(stored(raw))

    def stored(self, raw: bytes, name: str) -> Any:
        """A field's number or bytes as they stand, undefined or not."""
        return self.unpackers[name](raw)

    def variable(self, raw: bytes, name: str) -> int | str:
        """A field as a formula sees it: its stored number, or its trimmed text."""
        return self.readers[name](raw) or "" if self.fields[name].type == "text" else self.unpackers[name](raw)

    def unpacker_of(self, names: list[str]) -> Callable[[bytes], tuple[Any, ...]]:
        """A function that gives these fields as `variable` does. They are listed in the table's order."""
        if not all(_is_unpacked_as_it_is(self.fields[name]) for name in names):
            return lambda raw: tuple(self.variable(raw, name) for name in names)
        return self.picker(names)[0].unpack_from

    def with_stored(self, raw: bytes, name: str, stored: Stored) -> bytes:
        field = self.fields[name]
        end = field.offset + field.size
        return raw[: field.offset] + field.kind.pack(stored, raw[field.offset : end]) + raw[end:]

    def with_value(self, raw: bytes, name: str, value: object) -> bytes:
        field, encode = self.fields[name], self.encoders[name]
        if len(field.encodings) > 1:  # New text keeps the encoding of the old.
            kept = encoding_of(self.stored(raw, name), field, self._schema)
            encode = make_encoder(field._replace(encodings=(kept,)), self._schema)
        return self.with_stored(raw, name, encode(value))

    def differing(self, first: bytes, second: bytes) -> list[str]:
        """The names of the fields whose bytes differ, in the table's order."""
        names, bits = [], int.from_bytes(first, "little") ^ int.from_bytes(second, "little")
        while bits:
            field = self._field_at[(bits.bit_length() - 1) // 8]
            if field.bits:
                sharing = [name for name, word in self._words.items() if word == self._words[field.name]]
                names += [name for name in sharing[::-1] if self.stored(first, name) != self.stored(second, name)]
            else:
                names.append(field.name)
            bits &= (1 << 8 * field.offset) - 1
        return names[::-1]

    @cached_property
    def _field_at(self) -> dict[int, Field]:
        return {at: field for field in self.table.fields for at in range(field.offset, field.offset + field.size)}

    def resolve(self, name: str, also_known: Iterable[str] = ()) -> str:
        """The field that `name` means, in any letter case or by an alias that only one field has."""
        if name in self.fields:
            return name
        lower = name.lower()
        if lower in self.fields:
            return lower
        aliased = [field.name for field in self.table.fields if lower in dict(field.aliases).values()]
        if len(aliased) == 1:
            return aliased[0]
        hint = (
            f"; tools use that name for {' and '.join(aliased)}"
            if aliased
            else did_you_mean(name, [*self.fields, *also_known])
        )
        raise UnknownFieldError(f"there is no field {name!r:.60}{hint}")

    @cached_property
    def blank(self) -> bytes:
        """The table with every field undefined, or zero or empty where the format has no undefined value."""
        raw = bytes(self.size)
        for field in self.table.fields:
            if field.undefined is not None:
                raw = self.with_value(raw, field.name, None)
            elif field.type == "text":
                raw = self.with_value(raw, field.name, "")
        return raw

    @cached_property
    def fresh(self) -> bytes:
        """The table of a new file: `blank`, with the defaults filled in."""
        raw = self.blank
        for field in self.table.fields:
            if field.default is not None:
                raw = self.with_value(raw, field.name, field.default)
        return raw

    @cached_property
    def swap_index(self) -> Array:
        """For each byte, where it stands in the other byte order."""
        index = np.arange(self.size)
        for field in self.table.fields:
            span = np.arange(field.offset, field.offset + field.size)
            index[span] = span.reshape(-1, field.kind.swapped_size)[:, ::-1].ravel()
        return index

    def swap(self, raw: bytes) -> bytes:
        return np.frombuffer(raw, np.uint8).take(self.swap_index).tobytes()

    def have_marks(self, rows: Array) -> Array:
        """For each row of a table's little-endian bytes, whether it holds all the constant marks."""
        marked = [field for field in self.table.fields if field.const is not None]
        columns = [at for field in marked for at in range(field.offset, field.offset + field.size)]
        return np.asarray((rows[:, columns] == np.frombuffer(self.fresh, np.uint8)[columns]).all(axis=1))

    def picker(self, names: list[str], byteorder: str = "little") -> tuple[struct.Struct, list[str]]:
        """One Struct that unpacks only the named fields, and their names in the order it gives them."""
        layout, end = order_mark(byteorder), 0
        fields = [field for field in self.table.fields if field.name in names]
        for field in fields:
            layout += f"{field.offset - end}x{field.kind.code}"
            end = field.offset + field.size
        return struct.Struct(layout), [field.name for field in fields]

    # A table can be the item of an array, as a number can, so it has FieldType's methods for arrays.

    def stored_dtype(self, byteorder: str) -> np.dtype[np.void]:
        order_mark(byteorder)
        if byteorder not in self._dtypes:
            words = dict.fromkeys(self._words.values())
            columns = [(name, self.fields[name].kind.stored_dtype(byteorder)) for name in words]
            self._dtypes[byteorder] = np.dtype(columns)
        return self._dtypes[byteorder]

    dtype = stored_dtype

    @cached_property
    def value_dtype(self) -> np.dtype[np.void]:
        return np.dtype([(field.name, field.kind.value_dtype) for field in self.table.fields])

    def stored_column(self, stored: Array, name: str) -> Array:
        """One field of an array of stored rows, in the form that its type's `to_values` takes."""
        column: Array = stored[self._words[name]]
        return column

    def to_samples(self, stored: Array) -> Array:
        if not self.is_converted:
            return stored
        rows = np.empty(stored.shape, self.value_dtype)
        for name in self.fields:
            rows[name] = self.fields[name].kind.to_values(self.stored_column(stored, name))
        return rows

    def to_stored_array(self, rows: Array, original: Array | None = None) -> Array:
        if not self.is_converted:
            return rows
        stored, words = np.empty(rows.shape, self.stored_dtype("little")), dict[str, Array]()
        for name, field in self.fields.items():
            if isinstance(kind := field.kind, BitRange):
                word = words[self._words[name]] = kind.merged(words.get(self._words[name]), rows[name])
                stored[self._words[name]] = kind.word.to_stored_array(word)
            else:
                stored[name] = kind.to_stored_array(rows[name], None if original is None else original[name])
        return stored

    def __reduce__(self) -> tuple[object, ...]:
        return TableCodec, (self.table, self._schema)

    def __deepcopy__(self, memo: object) -> "TableCodec":
        return self
