"""Choosing the miniSEED encoding that holds a trace's samples without loss."""

import numpy as np

from sacschema.errors import FieldError
from sacschema.support.hints import Array

_DIFFERENCE_BITS = {"INT32": None, "STEIM1": 32, "STEIM2": 30}
ENCODINGS = (*_DIFFERENCE_BITS, "FLOAT32")
_PIECE = 1 << 16


def encodable(samples: Array, wanted: str | None) -> tuple[Array, str]:
    """Give the samples in the type that their encoding takes, and its name. The default is Steim-2 if they fit."""
    encoding = wanted or "STEIM2"
    if encoding != "FLOAT32" and (whole := _as_integers(samples, _DIFFERENCE_BITS[encoding])) is not None:
        return whole, encoding
    if wanted not in (None, "FLOAT32"):
        raise FieldError(f"{encoding.lower()} cannot hold these samples, and they are never scaled; use -e 4")
    return np.ascontiguousarray(samples), "FLOAT32"


def _as_integers(samples: Array, difference_bits: int | None) -> Array | None:
    """Convert the samples to int32. The result is None if one is not whole, or it or a difference is too large."""
    low, high = float(samples.min()), float(samples.max())
    if not (low >= -(2**31) and high < 2**31):
        return None
    whole = samples.astype(np.int32)
    if not all(
        (whole[at : at + _PIECE].astype(np.float32) == samples[at : at + _PIECE]).all()
        for at in range(0, len(whole), _PIECE)
    ):
        return None
    if difference_bits and high - low >= (limit := 2 ** (difference_bits - 1)):
        steps = np.diff(whole.astype(np.int64))
        return whole if -limit <= steps.min() and steps.max() < limit else None
    return whole
