"""IBM's hexadecimal floats: a sign, a power of 16 that is biased by 64, and a fraction of 24 bits."""

import numpy as np

from sacschema.errors import FieldError
from sacschema.support.hints import Array

_FRACTION_BITS, _BIAS = 24, 64
_POWERS = np.ldexp(1.0, 4 * (np.arange(128) - _BIAS) - _FRACTION_BITS)
_SCALES = np.concatenate([_POWERS, -_POWERS])


def from_ibm(words: Array) -> Array:
    """32-bit words as float64, which holds each exactly."""
    values: Array = _SCALES.take(words >> _FRACTION_BITS) * (words & (1 << _FRACTION_BITS) - 1)
    return values


def to_ibm(values: Array | float) -> Array:
    """The nearest IBM floats, as words. What is too small becomes zero."""
    values = np.asarray(values, np.float64)
    size = np.abs(values)
    if not (fits := size <= _POWERS[-1] * ((1 << _FRACTION_BITS) - 1)).all():
        raise FieldError(f"an IBM float cannot hold {values[~fits].flat[0]}")
    power = np.maximum(-(-np.frexp(size)[1] // 4), -_BIAS)
    fraction = np.rint(np.ldexp(size, _FRACTION_BITS - 4 * power)).astype(np.int64)
    carry = fraction >> _FRACTION_BITS
    magnitude = (power + carry + _BIAS) << _FRACTION_BITS | fraction >> 4 * carry
    words: Array = np.where(fraction, magnitude, 0) | np.signbit(values).astype(np.int64) << 31
    return words.astype(np.uint32)
