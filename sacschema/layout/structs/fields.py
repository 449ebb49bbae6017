"""Single fields and numbers as constructs."""

from typing import Any

import construct

from sacschema.errors import FieldError
from sacschema.layout.model import NUMBER_CODES, Field, Schema
from sacschema.layout.structs.faults import at_path
from sacschema.layout.table_codec import order_mark
from sacschema.layout.values import make_decoder, make_encoder


class FieldValue(construct.Adapter):
    """One field, with None for undefined. Where a field cannot be undefined, None builds its default."""

    def __init__(self, field: Field, schema: Schema, byteorder: str) -> None:
        stored = construct.Bytes(field.size)
        if code := NUMBER_CODES.get(field.stored_type):
            # construct knows a 32-bit integer only by struct's other letter for it.
            stored = construct.FormatField(order_mark(byteorder), {"i": "l", "I": "L"}.get(code, code))
        self._from_stored, self._to_stored = make_decoder(field, schema), make_encoder(field, schema)
        super().__init__(stored if field.const is None else construct.Const(self._to_stored(field.const), stored))
        self._default = field.default if field.undefined is None else None
        self.flagbuildnone = field.undefined is not None or field.default is not None

    def _decode(self, stored: Any, context: Any, path: str) -> Any:
        return self._from_stored(stored)

    def _encode(self, value: Any, context: Any, path: str) -> Any:
        try:
            return self._to_stored(self._default if value is None else value)
        except FieldError as error:
            raise at_path(error, path) from None
