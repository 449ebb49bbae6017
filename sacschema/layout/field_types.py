"""Every field type, each defined once: its size, its conversions in Python and numpy, and its name in each language.

A value has two forms. The stored form is what the file holds, and the value is what users see. What a field's own row
adds, such as its undefined mark, its enum or its encoding, is in `values`.
"""

import functools
import math
import numbers
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.ibm import from_ibm, to_ibm
from sacschema.support.hints import Array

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
        self.swapped_size = self.size
        """A change of byte order reverses each run of this many bytes."""

    def unpacker(self, offset: int) -> Callable[[bytes], Any]:
        """A function that takes the stored form out of little-endian bytes."""
        unpack = self._struct.unpack_from
        return lambda raw: unpack(raw, offset)[0]

    def pack(self, stored: Any, old: bytes = b"") -> bytes:
        """The little-endian bytes of a stored form. `old` are those that it replaces."""
        return self._struct.pack(stored)

    def swap(self, raw: bytes) -> bytes:
        """The bytes of one value in the other byte order."""
        step = self.swapped_size
        return raw[::-1] if step == len(raw) else b"".join(raw[at : at + step][::-1] for at in range(0, len(raw), step))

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
            return values if values.size else np.empty(values.shape, self.value_dtype)
        as_numbers(values, self.value_dtype.kind == "c")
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
                f"{name}: {shown} is too large for {(self.high - self.low).bit_length()} bits, "
                f"which hold {self.low} to {self.high}"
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

    def pack(self, stored: Any, old: bytes = b"") -> bytes:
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


class Complex(FieldType):
    """A real part and then an imaginary part, each a float of half the size."""

    def __init__(self, name: str, half: FieldType) -> None:
        meaning = f"A complex number: the real part and then the imaginary part, each an {half.name}."
        super().__init__(name, f"{2 * half.size}s", meaning, half.spelling)
        self.half, self.swapped_size, self._pair = half, half.size, struct.Struct(f"<2{half.code}")

    def unpacker(self, offset: int) -> Callable[[bytes], complex]:
        return lambda raw: complex(*self._pair.unpack_from(raw, offset))

    def pack(self, stored: Any, old: bytes = b"") -> bytes:
        return self._pair.pack(stored.real, stored.imag)

    def to_stored(self, name: str, value: Any) -> complex:
        if isinstance(value, _NOT_NUMBERS) or not isinstance(value, numbers.Complex):
            raise FieldError(f"{name} must be a number, not {value!r:.60}")
        return complex(self.half.to_stored(name, value.real), self.half.to_stored(name, value.imag))

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return np.dtype(f"{ORDER_MARKS[byteorder]}c{self.size}")


class BitRange(Integer):
    """Some bits of an integer that several fields share. They are signed if the integer's type is."""

    is_converted = True

    def __init__(self, word: Integer, bits: tuple[int, int]) -> None:
        super().__init__(word.name, word.code)
        self.word, self.shift, self.width = word, bits[0], bits[1] - bits[0] + 1
        self.low = -(1 << self.width - 1) if word.is_signed else 0
        self.high, self.can_be_undefined = self.low + (1 << self.width) - 1, False
        self.value_dtype = word.value_dtype

    def unpacker(self, offset: int) -> Callable[[bytes], int]:
        unpack, mask = self.word.unpacker(offset), (1 << self.width) - 1
        return lambda raw: int(((unpack(raw) >> self.shift) - self.low & mask) + self.low)

    def pack(self, stored: Any, old: bytes = b"") -> bytes:
        mask = (1 << self.width) - 1 << self.shift
        return int(int.from_bytes(old, "little") & ~mask | stored << self.shift & mask).to_bytes(self.size, "little")

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return self.word.stored_dtype(byteorder)

    def to_values(self, stored: Array) -> Array:
        above = 8 * self.value_dtype.itemsize - self.shift - self.width
        return np.asarray(self.word.to_values(stored) << above >> above + self.shift)

    def merged(self, words: Array | None, values: Array) -> Array:
        """Whole words with `values` in these bits. The fields of a word are merged in turn, starting from None."""
        _require_all((self.low <= values) & (values <= self.high), values, f"{self.width} bits")
        above = 8 * self.value_dtype.itemsize - self.width
        unsigned = values.astype(f"u{self.value_dtype.itemsize}") << above >> above << self.shift
        spare = 8 * (self.value_dtype.itemsize - self.size)  # A 24-bit word is held in 32 bits, with its sign.
        bits = unsigned.view(self.value_dtype) << spare >> spare
        return np.asarray(bits if words is None else words | bits)


class FieldArray(FieldType):
    """Several numbers of one type in one field. Its stored form is bytes, and its value a numpy array."""

    def __init__(self, item: FieldType, shape: tuple[int, ...]) -> None:
        super().__init__(item.name, f"{item.size * math.prod(shape)}s", item.meaning, item.spelling)
        self.item, self.shape, self.swapped_size, self.is_converted = item, shape, item.swapped_size, item.is_converted
        self.value_dtype = np.dtype((item.value_dtype, shape))

    def to_value(self, stored: Any) -> Array:
        values = self.item.to_values(np.frombuffer(stored, self.item.stored_dtype("little")))
        return values.astype(self.item.value_dtype).reshape(self.shape)

    def to_stored(self, name: str, value: Any) -> bytes:
        try:
            values = as_numbers(value, isinstance(self.item, Complex))
            if values.shape != self.shape:
                raise FieldError(f"expected the shape {self.shape}, not {values.shape}")
            return self.item.to_stored_array(values).astype(self.item.stored_dtype("little")).tobytes()
        except FieldError as error:
            raise FieldError(f"{name}: {error}") from None

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return np.dtype((self.item.stored_dtype(byteorder), self.shape))

    def to_values(self, stored: Array) -> Array:
        return self.item.to_values(stored)

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        return self.item.to_stored_array(values, original)


def as_numbers(values: Any, may_be_complex: bool) -> Array:
    """What a user gives for an array of numbers, as an array."""
    if type(values) is not np.ndarray and hasattr(values, "mask") and np.ma.is_masked(values):
        raise FieldError("a masked array has gaps, which the file cannot mark")
    try:
        given = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    except (TypeError, ValueError) as error:
        raise FieldError(f"expected an array of numbers: {error}") from None
    if given.dtype.kind not in "fiub" and not (given.dtype.kind == "c" and may_be_complex):
        raise FieldError(f"expected real numbers of at most 64 bits, not {given.dtype}")
    return given


class Characters(FieldType):
    """Text or plain bytes of a fixed size, which no byte order affects."""

    is_number = False

    def __init__(self, name: str, size: int) -> None:
        is_text = self.can_be_undefined = name == "text"
        meaning = "textN is N bytes of text." if is_text else "bytesN is N bytes with no meaning of their own."
        spelling = Spelling("char" if is_text else "unsigned char", "character(kind=c_char)", "Uint8", "uint8", "str")
        super().__init__(name, f"{size}s", meaning, spelling)
        self.swapped_size = 1

    def to_stored(self, name: str, value: Any) -> bytes:
        if not isinstance(value, bytes | bytearray) or len(value) != self.size:
            raise FieldError(f"{name} must be {self.size} bytes, not {value!r:.60}")
        return bytes(value)

    def stored_dtype(self, byteorder: str) -> np.dtype[Any]:
        return np.dtype(f"{'S' if self.name == 'text' else 'V'}{self.size}")

    def to_stored_array(self, values: Array, original: Array | None = None) -> Array:
        return values


_F32 = Float(
    "f32",
    "f",
    "An IEEE 754 single-precision number of 4 bytes.",
    Spelling("float", "real(c_float)", "Float32", "single", "f4"),
)
_F64 = Float(
    "f64",
    "d",
    "An IEEE 754 double-precision number of 8 bytes.",
    Spelling("double", "real(c_double)", "Float64", "double", "f8"),
)
_IBM_MEANING = "An IBM float of 4 bytes: a sign bit, 7 bits for a power of 16 plus 64, and a fraction of 24 bits."

NUMBER_TYPES: dict[str, FieldType] = {
    each.name: each
    for each in (
        _F32, _F64, Complex("c64", _F32), Complex("c128", _F64),
        IbmFloat("ibm32", "I", _IBM_MEANING, _F64.spelling._replace(kaitai="u4")),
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
def field_type(name: str, size: int, bits: tuple[int, int] | None = None, shape: tuple[int, ...] = ()) -> FieldType:
    """The type of this name, or some `bits` or an array of it. Only "text" and "bytes" need their size."""
    kind = TYPES.get(name) or Characters(name, size)
    if bits and isinstance(kind, Integer):
        return BitRange(kind, bits)
    return FieldArray(kind, shape) if shape else kind


def parse_type(written: str) -> FieldType | None:
    """The type that a table spells so, as in "f32" or "text8"; None if there is none."""
    sized = re.fullmatch("(text|bytes)([1-9][0-9]{0,3})", written)
    return field_type(sized[1], int(sized[2])) if sized else TYPES.get(written)
