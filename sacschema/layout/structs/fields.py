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
        self._step = -1 if order_mark(byteorder) == ">" and field.kind.is_number else 1
        self._default = field.default if field.undefined is None else None
        stored = construct.Bytes(field.size)
        super().__init__(stored if field.const is None else construct.Const(self._encode(field.const, {}, ""), stored))
        self.flagbuildnone = field.undefined is not None or field.default is not None

    def _decode(self, raw: bytes, context: Any, path: str) -> object:
        return as_read(self._field, self._decode_stored(self._unpack(raw[:: self._step])))

    def _encode(self, value: object, context: Any, path: str) -> bytes:
        try:
            stored = self._encode_value(self._default if value is None else value)
            check_range(self._field, value)
        except FieldError as error:
            raise with_path(error, path) from None
        return self._field.kind.pack(stored)[:: self._step]


class TableStruct(SafeFileBuilding, construct.Struct):
    def __init__(self, table: Table, schema: Schema, byteorder: str) -> None:
        super().__init__(*(field.name / FieldValue(field, schema, byteorder) for field in table.fields))
