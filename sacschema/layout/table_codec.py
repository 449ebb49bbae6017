"""Reading and changing single fields in the bytes of one table.

In memory a table is its own bytes, always little-endian. Keeping the bytes is what makes
rewriting exact, and decoding a field only on request is what makes reading fast.
"""

import struct
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from sacschema.errors import FieldError, UnknownFieldError, did_you_mean
from sacschema.layout.model import INTEGER_TYPES, NUMBER_CODES, ORDER_MARKS, ByteOrder, Field, Probe, Schema, Table
from sacschema.layout.values import encoding_of, make_decoder, make_encoder, struct_code


def order_mark(byteorder: str) -> str:
    if not isinstance(byteorder, str) or byteorder not in ORDER_MARKS:
        raise FieldError(f"byteorder must be 'little' or 'big', not {byteorder!r}")
    return ORDER_MARKS[byteorder]


def probed_order(probe: Probe, head: bytes) -> ByteOrder | None:
    """The one byte order in which the probe's field is in its range."""
    field, (low, high), start = probe
    word = head[start + field.offset : start + field.offset + field.size]
    is_little, is_big = low <= int.from_bytes(word, "little") <= high, low <= int.from_bytes(word, "big") <= high
    if is_little == is_big or len(word) < field.size:
        return None
    return "little" if is_little else "big"


class TableCodec:
    def __init__(self, table: Table, schema: Schema) -> None:
        self.table, self.size, self._schema = table, table.size, schema
        self.fields = {field.name: field for field in table.fields}
        self._packers = {field.name: struct.Struct("<" + struct_code(field)) for field in table.fields}
        self.decoders = {field.name: make_decoder(field, schema) for field in table.fields}
        self.encoders = {field.name: make_encoder(field, schema) for field in table.fields}
        self.readers = {field.name: self._reader(field) for field in table.fields}

    def _reader(self, field: Field) -> Callable[[bytes], Any]:
        unpack, offset, undefined = self._packers[field.name].unpack_from, field.offset, field.undefined
        if field.is_float or field.type in INTEGER_TYPES:  # The commonest, so they spare the decoder's call.
            return lambda raw: None if (number := unpack(raw, offset)[0]) == undefined else number
        decode = self.decoders[field.name]
        return lambda raw: decode(unpack(raw, offset)[0])

    def stored(self, raw: bytes, name: str) -> Any:
        """A field's number or bytes as they stand, undefined or not."""
        return self._packers[name].unpack_from(raw, self.fields[name].offset)[0]

    def with_stored(self, raw: bytes, name: str, stored: Any) -> bytes:
        field = self.fields[name]
        return raw[: field.offset] + self._packers[name].pack(stored) + raw[field.offset + field.size :]

    def with_value(self, raw: bytes, name: str, value: Any) -> bytes:
        field, encode = self.fields[name], self.encoders[name]
        if len(field.encodings) > 1:  # New text keeps the encoding of the old.
            kept = encoding_of(self.stored(raw, name), field, self._schema)
            encode = make_encoder(field._replace(encodings=(kept,)), self._schema)
        return self.with_stored(raw, name, encode(value))

    def differing(self, first: bytes, second: bytes) -> list[str]:
        """The fields whose bytes differ, in their order."""
        names, bits = [], int.from_bytes(first, "little") ^ int.from_bytes(second, "little")
        while bits:
            field = self._field_at[(bits.bit_length() - 1) // 8]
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
        """Every field undefined, or zero or empty where the format has no undefined value."""
        raw = bytes(self.size)
        for field in self.table.fields:
            if field.undefined is not None:
                raw = self.with_value(raw, field.name, None)
            elif field.type == "text":
                raw = self.with_value(raw, field.name, "")
        return raw

    @cached_property
    def fresh(self) -> bytes:
        """`blank` with the defaults of a new file."""
        raw = self.blank
        for field in self.table.fields:
            if field.default is not None:
                raw = self.with_value(raw, field.name, field.default)
        return raw

    @cached_property
    def swap_index(self) -> Any:
        """For each byte, where it stands in the other byte order."""
        index: list[int] = []
        for field in self.table.fields:
            span = range(field.offset, field.offset + field.size)
            index += reversed(span) if field.stored_type in NUMBER_CODES else span
        return np.array(index)

    def swap(self, raw: bytes) -> bytes:
        swapped: bytes = np.frombuffer(raw, np.uint8).take(self.swap_index).tobytes()
        return swapped

    def dtype(self, byteorder: str) -> np.dtype[np.void]:
        mark = order_mark(byteorder)
        codes = {"text": "S", "bytes": "V"}
        return np.dtype(
            [
                (
                    field.name,
                    f"{codes[field.type]}{field.size}" if field.type in codes else mark + struct_code(field),
                )
                for field in self.table.fields
            ]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return TableCodec, (self.table, self._schema)

    def __deepcopy__(self, memo: Any) -> "TableCodec":
        return self

    def picker(self, names: list[str], byteorder: str = "little") -> tuple[struct.Struct, list[str]]:
        """One Struct that unpacks only the named fields, and their names in the order it gives them."""
        layout, end = order_mark(byteorder), 0
        fields = [field for field in self.table.fields if field.name in names]
        for field in fields:
            layout += f"{field.offset - end}x{struct_code(field)}"
            end = field.offset + field.size
        return struct.Struct(layout), [field.name for field in fields]
