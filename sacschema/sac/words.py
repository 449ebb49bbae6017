"""SAC one word at a time, through the same field constructs as the compiled Structs.

None stands for the undefined value, in both directions. `byteorder` is "little" or "big".
"""

import functools
from typing import IO, Any

from sacschema.errors import FieldError, FormatError, file_error
from sacschema.files.streams import name_of, read_up_to, write_all
from sacschema.layout.model import TEXT_ENCODING
from sacschema.layout.structs.fields import FieldValue
from sacschema.layout.values import clean_text
from sacschema.sac.sac_format import DEFAULT_FORMAT as _SAC

__all__ = [
    "WORD_SIZE",
    "clean_string",
    "decode_double",
    "decode_float",
    "decode_int",
    "decode_logical",
    "decode_string",
    "encode_double",
    "encode_float",
    "encode_int",
    "encode_logical",
    "encode_string",
    "field_offset",
    "field_word",
    "pad_string",
    "read_four_words",
    "read_two_words",
    "read_word",
    "read_words",
    "word_position",
    "write_words",
]

WORD_SIZE = _SAC.schema.word_size
_SHORT_STRING = min(field.size for field in _SAC.header.table.fields if field.type == "text")


@functools.cache
def _construct(kind: str, byteorder: str, size: int | None = None) -> Any:
    fields = [field for table in _SAC.schema.tables for field in table.fields if field.type == kind]
    for field in fields:
        if size in (None, field.size):
            return FieldValue(field._replace(name=f"the {kind} value", range=None), _SAC.schema, byteorder)
    sizes = " or ".join(map(str, sorted({field.size for field in fields})))
    raise FieldError(f"a value of type {kind} has {sizes} bytes, not {size}")


def _encode(kind: str, value: Any, byteorder: str, size: int | None = None) -> bytes:
    return bytes(_construct(kind, byteorder, size).build(value))


def _decode(kind: str, raw: bytes, byteorder: str) -> Any:
    return _construct(kind, byteorder, len(raw)).parse(bytes(raw))


def encode_int(value: int | None, byteorder: str = "little") -> bytes:
    """The bytes of a 4-byte integer. None gives the undefined value."""
    return _encode("i32", value, byteorder)


def encode_float(value: float | None, byteorder: str = "little") -> bytes:
    """The bytes of a 4-byte float. None gives the undefined value."""
    return _encode("f32", value, byteorder)


def encode_double(value: float | None, byteorder: str = "little") -> bytes:
    """The bytes of an 8-byte float. None gives the undefined value."""
    return _encode("f64", value, byteorder)


def encode_logical(value: bool | None, byteorder: str = "little") -> bytes:
    """The bytes of a 4-byte logical. None gives the undefined value."""
    return _encode("logical", value, byteorder)


def encode_string(value: str | None, length: int = _SHORT_STRING) -> bytes:
    """Padded with blanks to 8 or 16 bytes. Text is the same in both byte orders."""
    return _encode("text", value, "little", length)


def decode_int(raw: bytes, byteorder: str = "little") -> int | None:
    """The value in the bytes of a 4-byte integer; None if it is undefined."""
    value: int | None = _decode("i32", raw, byteorder)
    return value


def decode_float(raw: bytes, byteorder: str = "little") -> float | None:
    """The value in the bytes of a 4-byte float; None if it is undefined."""
    value: float | None = _decode("f32", raw, byteorder)
    return value


def decode_double(raw: bytes, byteorder: str = "little") -> float | None:
    """The value in the bytes of an 8-byte float; None if it is undefined."""
    value: float | None = _decode("f64", raw, byteorder)
    return value


def decode_logical(raw: bytes, byteorder: str = "little") -> bool | None:
    """The value in the bytes of a 4-byte logical; None if it is undefined."""
    value: bool | None = _decode("logical", raw, byteorder)
    return value


def decode_string(raw: bytes) -> str | None:
    """The text in 8 or 16 bytes, trimmed; None if it is undefined."""
    value: str | None = _decode("text", raw, "little")
    return value


def clean_string(text: str | bytes) -> str:
    """Cut at the first NUL and trim."""
    return clean_text(text) if isinstance(text, bytes) else text.partition("\0")[0].strip()


def pad_string(text: str | None, length: int = _SHORT_STRING) -> str:
    """Pad with blanks to 8 or 16 characters. Longer text is an error."""
    return encode_string(text, length).decode(TEXT_ENCODING)


def word_position(word: int) -> int:
    """The byte at which a word starts. Words count from 0."""
    if word < 0:
        raise FieldError(f"words count from 0, not from {word}")
    return word * WORD_SIZE


def field_word(name: str) -> int:
    """The first word of a header field."""
    return _SAC.header.fields[_SAC.header.resolve(name)].word


def field_offset(name: str) -> int:
    """The byte at which a header field starts."""
    return word_position(field_word(name))


def read_words(stream: IO[bytes], word: int, count: int) -> bytes:
    """The bytes of `count` words from word position `word` on."""
    position, size = word_position(word), word_position(count)
    try:
        stream.seek(position)
        raw = read_up_to(stream, size)
    except OSError as error:
        raise file_error(error, name_of(stream), "read") from None
    if len(raw) < size:
        raise FormatError(f"{name_of(stream)}: expected {size} bytes at byte {position}, found {len(raw)}")
    return raw


def read_word(stream: IO[bytes], word: int) -> bytes:
    """The 4 bytes at word position `word` of a binary stream."""
    return read_words(stream, word, 1)


def read_two_words(stream: IO[bytes], word: int) -> bytes:
    """The 8 bytes from word position `word` on."""
    return read_words(stream, word, 2)


def read_four_words(stream: IO[bytes], word: int) -> bytes:
    """The 16 bytes from word position `word` on."""
    return read_words(stream, word, 4)


def write_words(stream: IO[bytes], word: int, raw: bytes) -> None:
    """Write any whole number of words at word position `word`."""
    if len(raw) % WORD_SIZE:
        raise FieldError(f"{len(raw)} bytes are not a whole number of {WORD_SIZE}-byte words")
    try:
        stream.seek(word_position(word))
        write_all(stream, raw)
    except OSError as error:
        raise file_error(error, name_of(stream), "write") from None
