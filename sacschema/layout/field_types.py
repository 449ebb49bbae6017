"""Every field type, each defined once: its size, its conversions in Python and numpy, and its name in each language.

A value has two forms. The stored form is what the file holds, and the value is what users see. What a field's own row
adds, such as its undefined mark, its enum or its encoding, is in `values`.
"""

import functools
import numbers
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.ibm import from_ibm, to_ibm
from sacschema.support.hints import Array, Stored

ORDER_MARKS = {"little": "<", "big": ">"}
_NOT_NUMBERS = (bool, np.timedelta64)  # Python counts both as integers.


class Spelling(NamedTuple):
    """The type of a value in each language. For JavaScript it is the stem of the typed array's name."""

    c: str
    fortran: str
    javascript: str
    matlab: str
    kaitai: str


class FieldType:
    """A type whose stored form is its value, and which `struct` and numpy both know by `code`."""

    is_number = True
    is_integer = False
    is_converted = False
    """Whether values differ from their stored form, so that arrays of them must be converted."""
    can_be_undefined = False

    def __init__(self, name: str, code: str, meaning: str, spelling: Spelling) -> None:
        self.name, self.code, self.meaning, self.spelling = name, code, meaning, spelling
        self._struct = struct.Struct("<" + code)
        self.size = self._struct.size
        self.stored_as = name

    def unpacker(self, offset: int) -> Callable[[bytes], Any]:
        """A function that takes the stored form out of little-endian bytes."""
        unpack = self._struct.unpack_from
        return lambda raw: unpack(raw, offset)[0]

    def pack(self, stored: Stored) -> bytes:
        return self._struct.pack(stored)

    def to_value(self, stored: Any) -> Any:
        return stored

    def to_stored(self, name: str, value: Any) -> Any:
        """Raises FieldError, which mentions `name`, for a value that does not fit."""
        raise NotImplementedError

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return np.dtype(ORDER_MARKS[byteorder] + self.code)

    @functools.cached_property
    def value_dtype(self) -> np.dtype[Any]:
        """The dtype of an array of values."""
        return self.stored_dtype("little").newbyteorder("=")

    def to_values(self, stored: Array) -> Array:
        """An array of stored forms, in the machine's byte order, as values."""
        return stored

    def to_samples(self, stored: Array) -> Array:
        """As `to_values`, for the long arrays that are parts of a file."""
        return self.to_values(stored)

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        """Floats are rounded, but nothing may wrap, overflow or lose a fraction. `original` is what had been read."""
        if values.dtype == self.value_dtype or not values.size:
            return values.astype(self.value_dtype, copy=False)
        with np.errstate(all="ignore"):
            cast = values.astype(self.value_dtype)
            _require_all(self._fits(values, cast), values, self.value_dtype.name)
        return cast

    def _fits(self, values: Array, cast: Array) -> Array:
        fits: Array = np.isfinite(cast) | ~np.isfinite(values)
        return fits


def _require_all(fits: Array, values: Array, type_name: str) -> None:
    if not fits.all():
        index = int(np.argmin(fits))
        raise FieldError(f"{values.flat[index]} at index {index} does not fit {type_name}")


class Float(FieldType):
    can_be_undefined = True

    def to_stored(self, name: str, value: Any) -> Any:
        if type(value) is not float and (isinstance(value, _NOT_NUMBERS) or not isinstance(value, numbers.Real)):
            raise FieldError(f"{name} must be a number, not {value!r:.60}")
        try:
            self._struct.pack(number := float(value))
        except OverflowError:
            raise FieldError(f"{name}: the number is too large for a {self.size * 8}-bit float") from None
        return number


class IbmFloat(FieldType):
    """Stored as a 32-bit word. A double holds every value, and a float32 every digit but not the whole range."""

    is_converted = True
    value_dtype = np.dtype(np.float64)
    _PIECE = 1 << 15  # Converting this many at a time keeps the intermediate arrays in the processor's cache.

    def to_value(self, stored: Any) -> float:
        return float(from_ibm(stored))

    def to_stored(self, name: str, value: Any) -> int:
        number = TYPES["f64"].to_stored(name, value)
        try:
            return int(to_ibm(number))
        except FieldError as error:
            raise FieldError(f"{name}: {error}") from None

    def to_values(self, stored: Array) -> Array:
        return from_ibm(stored)

    def to_samples(self, stored: Array) -> Array:
        rows, samples = np.atleast_1d(stored), np.empty(stored.shape, np.float32)
        step = max(self._PIECE * len(rows) // max(rows.size, 1), 1)
        with np.errstate(over="ignore", under="ignore"):
            for start in range(0, len(rows), step):
                np.atleast_1d(samples)[start : start + step] = from_ibm(rows[start : start + step])
        return samples

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        """Most values have several stored forms, so one that has not changed keeps the form that it had."""
        if original is None or original.shape != values.shape:
            return to_ibm(values)
        changed = np.ones(values.shape, bool)
        for before in (self.to_samples(original), self.to_values(original)):
            changed &= (before != values) | (np.signbit(before) != np.signbit(values))
        words = original.copy()
        words[changed] = to_ibm(values[changed])
        return words


class Integer(FieldType):
    is_integer = True

    def __init__(self, name: str, code: str, meaning: str = "", stored_as: str | None = None) -> None:
        stored_as = stored_as or name
        bits, self.is_signed = int(stored_as[1:]), stored_as[0] == "i"
        self.low = -(1 << bits - 1) if self.is_signed else 0
        self.high = self.low + (1 << bits) - 1
        self.can_be_undefined = self.is_signed and bits >= 32
        held = f"{'' if self.is_signed else 'u'}int{1 << (bits - 1).bit_length()}"  # The next size that languages have.
        spelling = Spelling(
            c=f"{held}_t",
            fortran=f"integer(c_{held.removeprefix('u')}_t)",
            javascript=("Big" if bits == 64 else "") + held.title(),
            matlab=held,
            kaitai=f"{'s' if self.is_signed else 'u'}{bits // 8}",
        )
        sign = "A two's-complement" if self.is_signed else "An unsigned"
        super().__init__(name, code, meaning or f"{sign} integer of {bits} bits.", spelling)
        self.stored_as = stored_as

    def to_stored(self, name: str, value: Any) -> int:
        if type(value) is not int:
            is_real = isinstance(value, numbers.Real) and not isinstance(value, _NOT_NUMBERS)
            if not (is_real and (isinstance(value, numbers.Integral) or float(value).is_integer())):
                raise FieldError(f"{name} must be a whole number, not {value!r:.60}")
        if not self.low <= (number := int(value)) <= self.high:
            shown = number if number.bit_length() < 200 else "the number"
            raise FieldError(
                f"{name}: {shown} is too large for {self.size * 8} bits, which hold {self.low} to {self.high}"
            )
        return number

    def _fits(self, values: Array, cast: Array) -> Array:
        fits: Array = (cast == values) & ((cast < 0) == (values < 0))
        if values.dtype.kind == "f":  # A cast that saturates can compare equal.
            fits &= values < float(self.high + 1)
        return fits


class ThreeByteInteger(Integer):
    """Neither `struct` nor numpy has this size, so it is stored as three bytes and held in 32 bits."""

    is_converted = True

    def __init__(self, name: str) -> None:
        super().__init__(name, "3s")
        self.value_dtype = np.dtype(self.spelling.matlab)

    def unpacker(self, offset: int) -> Callable[[bytes], int]:
        return lambda raw: int.from_bytes(raw[offset : offset + 3], "little", signed=self.is_signed)

    def pack(self, stored: Stored) -> bytes:
        return int(stored).to_bytes(3, "little", signed=self.is_signed)

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        formats, offsets = ["u1", "u1", "i1" if self.is_signed else "u1"], [0, 1, 2]
        if byteorder == "big":
            offsets.reverse()
        return np.dtype({"names": ["low", "middle", "high"], "formats": formats, "offsets": offsets})

    def to_values(self, stored: Array) -> Array:
        values: Array = (stored["high"].astype(self.value_dtype) << 8 | stored["middle"]) << 8 | stored["low"]
        return np.asarray(values)

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        whole = super().to_stored_array(values)
        _require_all((self.low <= whole) & (whole <= self.high), values, self.name)
        stored = np.empty(whole.shape, self.stored_dtype("little"))
        stored["low"], stored["middle"], stored["high"] = whole & 255, whole >> 8 & 255, whole >> 16
        return stored


class Characters(FieldType):
    """Text or plain bytes of a fixed size, which no byte order affects."""

    is_number = False

    def __init__(self, name: str, size: int) -> None:
        is_text = self.can_be_undefined = name == "text"
        meaning = "textN is N bytes of text." if is_text else "bytesN is N bytes with no meaning of their own."
        spelling = Spelling("char" if is_text else "unsigned char", "character(kind=c_char)", "Uint8", "uint8", "str")
        super().__init__(name, f"{size}s", meaning, spelling)

    def to_stored(self, name: str, value: Any) -> bytes:
        if not isinstance(value, bytes | bytearray) or len(value) != self.size:
            raise FieldError(f"{name} must be {self.size} bytes, not {value!r:.60}")
        return bytes(value)

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return np.dtype(f"{'S' if self.name == 'text' else 'V'}{self.size}")

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        return values


_SINGLE = Spelling("float", "real(c_float)", "Float32", "single", "f4")
_DOUBLE = Spelling("double", "real(c_double)", "Float64", "double", "f8")
_IBM_MEANING = "An IBM float of 4 bytes: a sign bit, 7 bits for a power of 16 plus 64, and a fraction of 24 bits."

NUMBER_TYPES: dict[str, FieldType] = {
    each.name: each
    for each in (
        Float("f32", "f", "An IEEE 754 single-precision number of 4 bytes.", _SINGLE),
        Float("f64", "d", "An IEEE 754 double-precision number of 8 bytes.", _DOUBLE),
        IbmFloat("ibm32", "I", _IBM_MEANING, _DOUBLE._replace(kaitai="u4")),
        Integer("i8", "b"), Integer("i16", "h"), ThreeByteInteger("i24"), Integer("i32", "i"), Integer("i64", "q"),
        Integer("u8", "B"), Integer("u16", "H"), ThreeByteInteger("u24"), Integer("u32", "I"), Integer("u64", "Q"),
    )
}  # fmt: skip
"""The types of plain numbers, which can also be parts of a file by themselves."""
TYPES: dict[str, FieldType] = NUMBER_TYPES | {
    "enum": Integer("enum", "i", "An i32 that holds one of the numbers of its enum.", stored_as="i32"),
    "flags": Integer("flags", "i", "An i32 that holds a sum of the numbers of its enum.", stored_as="i32"),
    "logical": Integer("logical", "i", "An i32 that holds 1 for true and 0 for false.", stored_as="i32"),
}


@functools.cache
def field_type(name: str, size: int) -> FieldType:
    """The type of this name. Only "text" and "bytes" need their size."""
    return TYPES.get(name) or Characters(name, size)


def parse_type(written: str) -> FieldType | None:
    """The type that a table spells so, as in "f32" or "text8"; None if there is none."""
    sized = re.fullmatch("(text|bytes)([1-9][0-9]{0,3})", written)
    return field_type(sized[1], int(sized[2])) if sized else TYPES.get(written)
