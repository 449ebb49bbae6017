"""Between a field's Python value and the number or bytes that are stored for it."""

import enum
import functools
import math
import numbers
import struct
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from sacschema.errors import FieldError, did_you_mean
from sacschema.layout.model import NUMBER_CODES, TEXT_ENCODING, Enum, Field, Schema

Convert = Callable[[Any], Any]

_BLANKS = " \t\n\r\x0b\x0c"
_NOT_NUMBERS = (bool, np.timedelta64)  # Both pass for integers.
_FLOAT32 = struct.Struct("<f")


def struct_code(field: Field) -> str:
    return NUMBER_CODES.get(field.stored_type) or f"{field.size}s"


def to_float32(value: float) -> float:
    """The nearest float32; infinite if `value` is too large for one."""
    try:
        rounded: float = _FLOAT32.unpack(_FLOAT32.pack(value))[0]
    except OverflowError:
        return math.copysign(math.inf, value)
    return rounded


def shortest(value: float) -> float:
    """The shortest decimal that gives the same float32: 0.01 for 0.009999999776."""
    return float(str(np.float32(to_float32(value))))


def same_value(first: Any, second: Any) -> bool:
    """Equality under which NaN is NaN."""
    return bool(first == second or (first != first and second != second))


def clean_text(stored: bytes, encoding: str = TEXT_ENCODING) -> str:
    """Cut at the first NUL and trim. Bytes that the encoding lacks become surrogates, which give them back."""
    return stored.partition(b"\0")[0].decode(encoding, "surrogateescape").strip(_BLANKS)


def encoding_of(stored: bytes, field: Field, schema: Schema) -> str:
    """Of a field's several encodings, the one in which `stored` has the most letters, digits and blanks."""

    def plain_characters(encoding: str) -> int:
        return sum(each.isascii() and (each.isalnum() or each == " ") for each in stored.decode(encoding, "replace"))

    if len(field.encodings) > 1:
        return max(field.encodings, key=plain_characters)
    return field.encodings[0] if field.encodings else schema.text_encoding


@functools.cache
def enum_class(spec: Enum) -> Any:
    """The IntEnum of `spec`. It is made on first use, as that takes milliseconds."""
    name = spec.name.title().replace("_", "")
    make: Any = enum.IntEnum
    made = make(name, [(entry.name, entry.value) for entry in spec.values])
    made.__doc__ = spec.doc
    made.__reduce_ex__ = lambda member, protocol: (_enum_member, (spec, member.value))
    return made


def _enum_member(spec: Enum, value: int) -> Any:
    return enum_class(spec)(value)


def make_decoder(field: Field, schema: Schema) -> Convert:
    """A function from what is stored to the value, with None for undefined."""
    undefined: Any = field.undefined
    if field.type == "text":

        def decode_text(stored: bytes) -> str | None:
            text = clean_text(stored, encoding_of(stored, field, schema) if field.encodings else schema.text_encoding)
            return None if undefined and text.startswith(undefined) else text

        return decode_text
    if field.type == "ibm32":
        from sacschema.layout.ibm import from_ibm

        return lambda stored: float(from_ibm(stored))
    if field.type == "logical":
        return lambda stored: None if stored == undefined else stored != 0
    if field.type == "enum" and field.enum:
        spec = schema.enum(field.enum)
        members: dict[int, Any] = {}

        def decode_enum(stored: int) -> Any:
            if not members:
                made = enum_class(spec)
                listed = {entry.value: made(entry.value) for entry in spec.values_for(field.name)}
                members.update(listed | {undefined: None})
            return members.get(stored, stored)

        return decode_enum
    return lambda stored: None if stored == undefined else stored


def make_encoder(field: Field, schema: Schema) -> Convert:
    """A function from a value to what is stored. It raises FieldError for a value that does not fit."""
    convert: Callable[[Field, Schema, Any], Any] = _ENCODERS.get(field.type, _encode_integer)

    def encode(value: Any) -> Any:
        if value is None:
            if field.undefined is None:
                raise FieldError(f"{field.name} cannot be undefined")
            if field.type != "text":
                return field.undefined
            value = field.undefined
        return convert(field, schema, value)

    return encode


def _encode_float(field: Field, schema: Schema, value: Any) -> float:
    if type(value) is not float and (isinstance(value, _NOT_NUMBERS) or not isinstance(value, numbers.Real)):
        raise FieldError(f"{field.name} must be a number, not {value!r:.60}")
    try:
        number = float(value)
        if field.type == "f32":
            _FLOAT32.pack(number)
    except OverflowError:
        raise FieldError(f"{field.name}: the number is too large for a {field.size * 8}-bit float") from None
    return number


def _encode_ibm(field: Field, schema: Schema, value: Any) -> int:
    from sacschema.layout.ibm import to_ibm

    number = _encode_float(field, schema, value)
    try:
        return int(to_ibm(number))
    except FieldError as error:
        raise FieldError(f"{field.name}: {error}") from None


def _encode_integer(field: Field, schema: Schema, value: Any) -> int:
    if type(value) is not int:
        whole = isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and float(value).is_integer())
        if isinstance(value, _NOT_NUMBERS) or not whole:
            raise FieldError(f"{field.name} must be a whole number, not {value!r:.60}")
    number, bits = int(value), field.size * 8
    low = 0 if field.stored_type.startswith("u") else -(1 << bits - 1)
    high = low + (1 << bits) - 1
    if not low <= number <= high:
        shown = number if number.bit_length() < 200 else "the number"
        raise FieldError(f"{field.name}: {shown} is too large for {bits} bits, which hold {low} to {high}")
    return number


def _encode_logical(field: Field, schema: Schema, value: Any) -> int:
    if isinstance(value, int | np.bool_ | np.integer) and value in (0, 1, field.undefined):
        return int(value)
    raise FieldError(f"{field.name} must be True, False or None, not {value!r:.60}")


def _encode_enum(field: Field, schema: Schema, value: Any) -> int:
    if not isinstance(value, str | enum.Enum):
        return _encode_integer(field, schema, value)
    name = value if isinstance(value, str) else value.name
    listed = {entry.name.upper(): entry.value for entry in schema.enum(field.enum or "").values_for(field.name)}
    if (number := listed.get(name.strip().upper())) is None:
        hint = did_you_mean(name, listed) or f"; give a number or one of: {', '.join(listed)}"
        raise FieldError(f"{name!r:.60} is not a value of {field.name}{hint}")
    return number


def _encode_text(field: Field, schema: Schema, value: Any) -> bytes:
    if not isinstance(value, str):
        raise FieldError(f"{field.name} must be text, not {value!r:.60}")
    text = value if value.isascii() else unicodedata.normalize("NFC", value)
    encoding = field.encodings[0] if field.encodings else schema.text_encoding
    try:
        stored = text.rstrip(" ").encode(encoding, "strict" if encoding == TEXT_ENCODING else "surrogateescape")
    except UnicodeEncodeError as error:
        lacking = error.object[error.start]
        raise FieldError(
            f"{field.name}: {lacking!r} is not a {encoding.title()} character; choose another encoding, such as utf-8"
        ) from None
    if b"\0" in stored:
        raise FieldError(f"{field.name}: text cannot hold a NUL, which would end it")
    if len(stored) > field.size:
        unit = "characters" if len(stored) == len(text.rstrip(" ")) else "bytes"
        raise FieldError(f"{field.name}: {value!r:.60} is too long: {len(stored)} {unit}, and {field.size} fit")
    is_blank_padded = schema.text_padding == "blank" or (value == field.const and value.endswith(" "))  # As in "fmt ".
    return stored.ljust(field.size, " ".encode(encoding) if is_blank_padded else b"\0")


def _encode_bytes(field: Field, schema: Schema, value: Any) -> bytes:
    if not isinstance(value, bytes | bytearray) or len(value) != field.size:
        raise FieldError(f"{field.name} must be {field.size} bytes, not {value!r:.60}")
    return bytes(value)


_ENCODERS: dict[str, Callable[[Field, Schema, Any], Any]] = {
    "f32": _encode_float,
    "f64": _encode_float,
    "ibm32": _encode_ibm,
    "logical": _encode_logical,
    "enum": _encode_enum,
    "text": _encode_text,
    "bytes": _encode_bytes,
}
