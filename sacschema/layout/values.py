"""Converting between a field's value and its stored form, by its type and by what its row in the table adds."""

import enum
import functools
import math
import struct
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from sacschema.errors import FieldError, did_you_mean
from sacschema.layout.model import TEXT_ENCODING, Enum, Field, Schema
from sacschema.support.hints import Stored

Convert = Callable[[Any], Any]

BLANKS = " \t\n\r\x0b\x0c"
_FLOAT32 = struct.Struct("<f")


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


def same_value(first: object, second: object) -> bool:
    """Equality under which NaN is NaN."""
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(np.asarray(first), np.asarray(second), equal_nan=True)
    return bool(first == second or (first != first and second != second))


def clean_text(stored: bytes, encoding: str = TEXT_ENCODING) -> str:
    """The text before the first NUL, trimmed. Bytes that the encoding lacks become surrogates, so none is lost."""
    return stored.partition(b"\0")[0].decode(encoding, "surrogateescape").strip(BLANKS)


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


def _enum_member(spec: Enum, value: int) -> object:
    """Pickles call this by name to restore a member of an enum."""
    return enum_class(spec)(value)


def make_decoder(field: Field, schema: Schema) -> Convert:
    """A function from what is stored to the value, with None for undefined."""
    undefined, to_value = field.undefined, field.kind.to_value
    if field.type == "text":
        # Many writers fill a long field by repeating the mark, as in "-12345  -12345".
        mark = str(undefined or "").strip()

        def decode_text(stored: bytes) -> str | None:
            text = clean_text(stored, encoding_of(stored, field, schema) if field.encodings else schema.text_encoding)
            return None if mark and text.startswith(mark) and not text.replace(mark, "").strip() else text

        return decode_text
    if field.type == "logical":
        return lambda stored: None if stored == undefined else stored != 0
    if field.is_enum and field.enum:
        spec = schema.enum(field.enum)
        members: dict[object, object] = {}

        def decode_enum(stored: int) -> object:
            if not members:
                made = enum_class(spec)
                members.update({entry.value: made(entry.value) for entry in spec.values_for(field.name)})
                members[undefined] = None
            return members.get(stored, stored)

        return decode_enum
    return lambda stored: None if stored == undefined else to_value(stored)


def make_encoder(field: Field, schema: Schema) -> Convert:
    """A function from a value to what is stored. It raises FieldError for a value that the type cannot hold."""
    name, to_stored = field.name, field.kind.to_stored
    convert = {"logical": _encode_logical, "text": _encode_text}.get(
        field.type, _encode_enum if field.is_enum else None
    )

    def encode(value: object) -> object:
        if value is None:
            if field.undefined is None:
                raise FieldError(f"{name} cannot be undefined")
            if field.type != "text":
                return field.undefined
            value = field.undefined
        return convert(field, schema, value) if convert else to_stored(name, value)

    return encode


class _IntAsRead(int):
    pass


class _FloatAsRead(float):
    pass


def as_read(field: Field, value: Any) -> Any:
    """Mark a value that a file holds outside its field's range, so that `check_range` lets it be built back."""
    if field.range and value is not None and not field.range[0] <= value <= field.range[1]:
        return _FloatAsRead(value) if isinstance(value, float) else _IntAsRead(value)
    return value


def check_range(field: Field, value: Any) -> None:
    """Raise for a number outside the field's range, unless it was read from a file or is given by its enum's name."""
    if field.range and value not in (None, field.undefined) and not isinstance(value, str | _IntAsRead | _FloatAsRead):
        low, high = field.range
        if not low <= value <= high:
            raise FieldError(f"{field.name} must be from {low} to {high}, not {value}")


def _encode_logical(field: Field, schema: Schema, value: object) -> int:
    if isinstance(value, int | np.bool_ | np.integer) and value in (0, 1, field.undefined):
        return int(value)
    raise FieldError(f"{field.name} must be True, False or None, not {value!r:.60}")


def _encode_enum(field: Field, schema: Schema, value: object) -> Stored:
    if not isinstance(value, str | enum.Enum):
        return int(field.kind.to_stored(field.name, value))
    name = value if isinstance(value, str) else value.name
    listed = {entry.name.upper(): entry.value for entry in schema.enum(field.enum or "").values_for(field.name)}
    if (number := listed.get(name.strip().upper())) is None:
        hint = did_you_mean(name, listed) or f"; give a number or one of: {', '.join(listed)}"
        raise FieldError(f"{name!r:.60} is not a value of {field.name}{hint}")
    return number


def encode_text(name: str, value: object, encoding: str) -> bytes:
    """The bytes of a text, with no padding."""
    if not isinstance(value, str):
        raise FieldError(f"{name} must be text, not {value!r:.60}")
    text = value if value.isascii() else unicodedata.normalize("NFC", value)
    try:
        stored = text.rstrip(" ").encode(encoding, "strict" if encoding == TEXT_ENCODING else "surrogateescape")
    except UnicodeEncodeError as error:
        lacking = error.object[error.start]
        raise FieldError(
            f"{name}: {lacking!r} is not a {encoding.title()} character; choose another encoding, such as utf-8"
        ) from None
    if b"\0" in stored:
        raise FieldError(f"{name}: text cannot hold a NUL, which would end it")
    return stored


def _encode_text(field: Field, schema: Schema, value: Any) -> bytes:
    encoding = field.encodings[0] if field.encodings else schema.text_encoding
    stored = encode_text(field.name, value, encoding)
    if len(stored) > field.size:
        unit = "characters" if len(stored) == len(value.rstrip(" ")) else "bytes"
        raise FieldError(f"{field.name}: {value!r:.60} is too long: {len(stored)} {unit}, and {field.size} fit")
    is_blank_padded = schema.text_padding == "blank" or (value == field.const and value.endswith(" "))  # As in "fmt ".
    return stored.ljust(field.size, " ".encode(encoding) if is_blank_padded else b"\0")
