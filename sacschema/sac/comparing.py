"""Compares two SAC files for `diff`, and two traces for `==`.

A `tolerance` that is a number is absolute. With None, it follows the size of the data, as `_tolerances` describes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sacschema.files.streams import Source
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.samples import STATISTICS
from sacschema.support.hints import Array, Value

TOLERANCE = 2.75e-6
"""For `==`, samples closer than this are equal, as in the sac-format library."""
_ROUNDING = 1e-6  # Printing a float32 with seven digits and reading it back changes it by less than this share.


class FieldDifference(NamedTuple):
    """One header field, with its value in each of two files."""

    name: str
    first: Value
    second: Value


class BlockDifference(NamedTuple):
    """How one block of samples differs. Blocks of different lengths are compared up to the end of the shorter."""

    name: str
    lengths: tuple[int, int]
    differing: int
    first_index: int | None
    largest: float
    rms: float


class Difference(NamedTuple):
    """What `diff` returns: each `FieldDifference` and `BlockDifference`. It is true if there is any."""

    fields: list[FieldDifference]
    blocks: list[BlockDifference]

    def __bool__(self) -> bool:
        return bool(self.fields or self.blocks)


def _distances(first: Array, second: Array) -> Array:
    """Return the absolute differences. Two NaNs or equal infinities give 0, and NaN against a number infinity."""
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.abs(np.subtract(first, second, dtype=np.float64))
        same = (first == second) | (np.isnan(first) & np.isnan(second))
        return np.where(same, 0.0, np.where(np.isnan(distance), np.inf, distance))


def _beyond(distances: Array, tolerance: float | Array) -> Array:
    return (distances >= tolerance) & (distances > 0)


def _sizes(values: Array) -> Array:
    return np.where(np.isfinite(values), np.abs(values), 0)


def _tolerances(values: Array, block: Samples | None) -> Array:
    """Return the default tolerance for each of `values`, which are samples or statistics of `block`.

    It is a millionth of the value. Values near zero get a millionth of the block's peak instead, but no more than
    TOLERANCE, so that one spike cannot hide the differences in the rest.
    """
    peak = 0.0 if block is None else float(_sizes(block).max(initial=0))
    return np.maximum(_ROUNDING * _sizes(values).astype(np.float64), min(_ROUNDING * peak, TOLERANCE))


def _differs(first: Array, second: Array, tolerance: float | None, blocks: tuple[Samples | None, ...]) -> Array:
    """Return a mask of the values that differ. `blocks` are the two blocks that the values belong to."""
    if tolerance is not None:
        return _beyond(_distances(first, second), tolerance)
    return _beyond(_distances(first, second), np.maximum(_tolerances(first, blocks[0]), _tolerances(second, blocks[1])))


def equal_within_tolerance(first: ArrayLike, second: ArrayLike, tolerance: float = TOLERANCE) -> bool:
    """Whether all values differ by less than `tolerance`. Arrays of different shapes are unequal."""
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape and first.ndim and second.ndim:
        return False
    return not _beyond(_distances(first, second), tolerance).any()


def _as_printed(value: float, contents: Contents) -> float:
    """Round a header value as the text form does."""
    form = contents.format.schema.text_form
    assert form
    return to_float32(float(form.sections[0].c_format % to_float32(value)))


def field_differences(first: Contents, second: Contents, tolerance: float | None = TOLERANCE) -> list[FieldDifference]:
    """List the header fields that differ, apart from the version, which belongs to a file's form.

    Double precision counts only if both files keep it. With no `tolerance`, the digits that text drops do not count.
    """
    doubles = all(each.has_doubles and each.footer for each in (first, second))
    is_rounded = tolerance is None and first.alpha != second.alpha
    found = []
    for name in first.format.getters:
        if name == "nvhdr" or name not in second.format.getters:
            continue
        ours, theirs = first.get(name), second.get(name)
        if same_value(ours, theirs):
            continue
        if isinstance(ours, float) and isinstance(theirs, float):
            blocks = first.data1, second.data1
            if name in STATISTICS and not _differs(np.array(ours), np.array(theirs), tolerance, blocks):
                continue
            if not (doubles and name in first.format.footer.fields):
                if to_float32(ours) == to_float32(theirs):
                    continue
                if is_rounded and _as_printed(ours, first) == _as_printed(theirs, first):
                    continue
        found.append(FieldDifference(name, ours, theirs))
    return found


def block_difference(
    name: str, first: Samples | None, second: Samples | None, tolerance: float | None
) -> BlockDifference | None:
    first, second = (np.empty(0, np.float32) if block is None else block for block in (first, second))
    shared = min(len(first), len(second))
    differing = np.flatnonzero(_differs(first[:shared], second[:shared], tolerance, (first, second)))
    if len(first) == len(second) and not len(differing):
        return None
    distances = _distances(first[:shared], second[:shared])
    first_index = int(differing[0]) if len(differing) else None
    rms = float(np.sqrt(np.mean(distances**2))) if shared else 0.0
    largest = float(distances.max(initial=0.0))
    return BlockDifference(name, (len(first), len(second)), len(differing), first_index, largest, rms)


def compare(first: Contents, second: Contents, tolerance: float | None = TOLERANCE) -> Difference:
    blocks = [
        block_difference("data1", first.data1, second.data1, tolerance),
        block_difference("data2", first.data2, second.data2, tolerance),
    ]
    return Difference(field_differences(first, second, tolerance), [block for block in blocks if block])


def diff(first: Source, second: Source, tolerance: float | None = None) -> Difference:
    """Compare two SAC files, whatever their forms, and return a `Difference`.

    Samples count as equal if they agree to about a millionth of their size, which allows for the seven digits of
    the text form. If you give a `tolerance`, samples count as equal if they are closer than that, in their own unit.
    """
    return compare(read_contents(first), read_contents(second), tolerance)
