"""Equality of traces, and the differences between two files."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sacschema.files.streams import Source
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.samples import STATISTICS

TOLERANCE = 2.75e-6
"""Samples closer than this are equal, as in the sac-format library."""


class FieldDifference(NamedTuple):
    """One header field, with its value in each of two files."""

    name: str
    first: Any
    second: Any


class BlockDifference(NamedTuple):
    """The samples of one block, compared as far as the shorter goes."""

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


def _distances(first: Any, second: Any) -> Any:
    """0 for equal infinities and for NaN against NaN; infinite for NaN against a number."""
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.abs(np.subtract(first, second, dtype=np.float64))
        same = (first == second) | (np.isnan(first) & np.isnan(second))
        return np.where(same, 0.0, np.where(np.isnan(distance), np.inf, distance))


def _beyond(distances: Any, tolerance: float) -> Any:
    return (distances >= tolerance) & (distances > 0)


def equal_within_tolerance(first: ArrayLike, second: ArrayLike, tolerance: float = TOLERANCE) -> bool:
    """Whether all values differ by less than `tolerance`. Arrays of different shapes are unequal."""
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape and first.ndim and second.ndim:
        return False
    return not _beyond(_distances(first, second), tolerance).any()


def field_differences(first: Contents, second: Contents, tolerance: float = TOLERANCE) -> list[FieldDifference]:
    """Doubles count only where both sides keep them. The version is a matter of form."""
    doubles = all(each.has_doubles and each.footer for each in (first, second))
    found = []
    for name in first.format.getters:
        if name == "nvhdr" or name not in second.format.getters:
            continue
        values = first.get(name), second.get(name)
        if all(isinstance(value, float) for value in values):
            if name in STATISTICS and equal_within_tolerance(*values, tolerance):
                continue
            if not doubles and same_value(*map(to_float32, values)):
                continue
        if not same_value(*values):
            found.append(FieldDifference(name, *values))
    return found


def _block_difference(
    name: str, first: Samples | None, second: Samples | None, tolerance: float
) -> BlockDifference | None:
    first, second = (np.empty(0, np.float32) if block is None else block for block in (first, second))
    shared = min(len(first), len(second))
    distances = _distances(first[:shared], second[:shared])
    differing = np.flatnonzero(_beyond(distances, tolerance))
    if len(first) == len(second) and not len(differing):
        return None
    first_index = int(differing[0]) if len(differing) else None
    rms = float(np.sqrt(np.mean(distances**2))) if shared else 0.0
    largest = float(distances.max(initial=0.0))
    return BlockDifference(name, (len(first), len(second)), len(differing), first_index, largest, rms)


def compare(first: Contents, second: Contents, tolerance: float = TOLERANCE) -> Difference:
    blocks = [
        _block_difference("data1", first.data1, second.data1, tolerance),
        _block_difference("data2", first.data2, second.data2, tolerance),
    ]
    return Difference(field_differences(first, second, tolerance), [block for block in blocks if block])


def diff(first: Source, second: Source, tolerance: float = TOLERANCE) -> Difference:
    """Compare two SAC files, whatever their forms, and return a `Difference`.

    Samples that are closer than `tolerance` count as equal.
    """
    return compare(read_contents(first), read_contents(second), tolerance)
