"""One table as a Struct with a member for each field."""

from typing import Any

import construct

from sacschema.errors import FieldError
from sacschema.layout.model import Field, Schema, Table
from sacschema.layout.structs.errors import with_path
from sacschema.layout.structs.members import SafeFileBuilding
from sacschema.layout.table_codec import order_mark
from sacschema.layout.values import as_read, check_range, make_decoder, make_encoder


class FieldValue(construct.Adapter):
    """One field, with None for undefined. Where a field cannot be undefined, None builds its default."""

    def __init__(self, field: Field, schema: Schema, byteorder: str) -> None:
        self._field, self._unpack = field, field.kind.unpacker(0)
        self._decode_stored, self._encode_value = make_decoder(field, schema), make_encoder(field, schema)
        self._is_big = order_mark(byteorder) == ">"
        self._default = field.default if field.undefined is None else None
        stored = construct.Bytes(field.size)
        super().__init__(stored if field.const is None else construct.Const(self._encode(field.const, {}, ""), stored))
        self.flagbuildnone = field.undefined is not None or field.default is not None

    def _in_order(self, raw: bytes) -> bytes:
        return self._field.kind.swap(raw) if self._is_big else raw

    def _decode(self, raw: bytes, context: Any, path: str) -> object:
        return as_read(self._field, self._decode_stored(self._unpack(self._in_order(raw))))

    def _encode(self, value: object, context: Any, path: str) -> bytes:
        try:
            stored = self._encode_value(self._default if value is None else value)
            check_range(self._field, value)
        except FieldError as error:
            raise with_path(error, path) from None
        return self._in_order(self._field.kind.pack(stored))


class SharedBits(construct.Construct):
    """One of the bit fields that share an integer. The first of them reads and writes it for all."""

    def __init__(self, field: Field, sharing: list[Field], schema: Schema, byteorder: str) -> None:
        super().__init__()
        self._values = {each.name: FieldValue(each, schema, byteorder) for each in sharing}
        self._own, self._size = self._values[field.name], field.size if field == sharing[0] else 0
        self.flagbuildnone = self._own.flagbuildnone

    def _parse(self, stream: Any, context: Any, path: str) -> object:
        if self._size:
            context["_word"] = construct.core.stream_read(stream, self._size, path)
        return self._own._decode(context["_word"], context, path)

    def _build(self, value: object, stream: Any, context: Any, path: str) -> object:
        if self._size:
            bits = [
                int.from_bytes(each._encode(context.get(name), context, path)) for name, each in self._values.items()
            ]
            construct.core.stream_write(stream, sum(bits).to_bytes(self._size), self._size, path)
        return value

    def _sizeof(self, context: Any, path: str) -> int:
        return self._size


class TableStruct(SafeFileBuilding, construct.Struct):
    def __init__(self, table: Table, schema: Schema, byteorder: str) -> None:
        def member(field: Field) -> Any:
            if not field.bits:
                return FieldValue(field, schema, byteorder)
            return SharedBits(field, [each for each in table.fields if each.offset == field.offset], schema, byteorder)

        super().__init__(*(field.name / member(field) for field in table.fields))
