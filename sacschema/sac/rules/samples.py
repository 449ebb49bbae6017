"""Converts what users give into samples, views samples as a spectrum or a grid, and computes their statistics."""

import math

import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.sac_format import DERIVED_RULES
from sacschema.support.hints import Array

_FIELD_FOR = {rule.kind: rule.field for rule in DERIVED_RULES if rule.of == "data1"}
STATISTICS = (_FIELD_FOR["min"], _FIELD_FOR["max"], _FIELD_FOR["mean"])
"""The fields that hold what `statistics` returns."""
MEAN_TOLERANCE = 1e-4
"""How far depmen may be off, as a share of the samples' range. Writers sum in different ways."""
_FLOAT32_STEP = 2.0**-23
# The worst-case error of a float32 sum would excuse any mean of a long trace. Past this share, we redo that sum.
_SURE_SUM_SHARE = 1e-3
_SUM_PIECE = 1 << 16


def as_samples(name: str, values: object) -> Samples:
    """Copy `values` into a one-dimensional float32 array. `name` stands for them in errors."""
    if values is None:
        return np.empty(0, np.float32)
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise FieldError(
            f"{name} is a masked array with gaps, which SAC cannot mark: fill them, as in "
            "data.filled(0), or split the trace at the gaps"
        )
    try:
        given = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise FieldError(f"{name} must be an array of numbers: {error}") from None
    if given.dtype.kind not in "fiub":
        advice = "; give the parts as data1 and data2" if given.dtype.kind == "c" else ""
        raise FieldError(f"{name} must hold real numbers, not {given.dtype}{advice}")
    if given.ndim != 1:
        raise FieldError(f"{name} must have one dimension, not the shape {given.shape}")
    try:
        with np.errstate(over="raise", invalid="ignore", under="ignore"):
            return given.astype(np.float32)
    except FloatingPointError:
        raise FieldError(f"{name} holds a value that is too large for float32") from None


def resized(samples: Samples, npts: int) -> Samples:
    """Return the samples cut to `npts`, or padded to it with zeros."""
    if len(samples) == npts:
        return samples
    result = np.zeros(npts, np.float32)
    result[: len(samples)] = samples[:npts]
    return result


def as_spectrum(contents: Contents) -> Array:
    if not contents.is_spectrum or contents.data1 is None or contents.data2 is None:
        raise FieldError("spectrum() needs iftype IRLIM or IAMPH, and two blocks")
    first, second = contents.data1.astype(np.float64), contents.data2.astype(np.float64)
    return first + 1j * second if contents.kind == "real_imaginary" else first * np.exp(1j * second)


def as_grid(contents: Contents) -> Samples:
    columns, rows, npts = map(contents.get, ("nxsize", "nysize", "npts"))
    if contents.kind != "grid" or contents.data1 is None:
        raise FieldError("grid() needs iftype IXYZ")
    if columns is None or rows is None or columns < 0 or rows < 0 or columns * rows != npts:
        raise FieldError(f"nxsize {columns} times nysize {rows} is not npts {npts}")
    return contents.data1.reshape(rows, columns)


def statistics(samples: Samples) -> tuple[float | None, float | None, float | None]:
    """Return the minimum, maximum and mean of the samples that are not NaN."""
    if not len(samples):
        return None, None, None
    with np.errstate(invalid="ignore"):
        low, high = float(samples[samples.argmin()]), float(samples[samples.argmax()])  # Quicker than min and max.
        if low != low:
            return statistics(samples[~np.isnan(samples)])
        mean = float(np.einsum("i->", samples, dtype=np.float64)) / len(samples)
    return low, high, mean if mean == mean else None


def refresh_statistics(contents: Contents) -> None:
    assert contents.data1 is not None
    for name, value in zip(STATISTICS, statistics(contents.data1), strict=True):
        contents.put(name, value)


def _is_single_precision_mean(stored: float, mean: float, samples: Samples) -> bool:
    """Tell whether a writer that sums in float32 could get `stored`, as happens with samples far from zero."""
    worst_share = len(samples) * _FLOAT32_STEP / 4
    if abs(stored - mean) <= abs(mean) * min(worst_share, _SURE_SUM_SHARE):
        return True
    if worst_share <= _SURE_SUM_SHARE:
        return False
    total = np.zeros(1, np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(0, len(samples), _SUM_PIECE):
            total = np.cumsum(np.concatenate([total, samples[start : start + _SUM_PIECE]]))[-1:]
    return math.isclose(stored, float(total[0]) / len(samples), rel_tol=4 * _FLOAT32_STEP)


def contradicted_statistics(contents: Contents) -> dict[str, float | None]:
    """Return the right value of each of depmin, depmax and depmen that is defined and contradicts the samples."""
    stored = [contents.get(name) for name in STATISTICS]
    if contents.data1 is None or not len(contents.data1) or stored == [None, None, None]:
        return {}
    low, high, _ = true = statistics(contents.data1)
    spread = 0.0 if low is None or high is None or math.isinf(high - low) else high - low
    wrong: dict[str, float | None] = {}
    for name, was, value in zip(STATISTICS, stored, true, strict=True):
        if was is None or was == value or same_value(was, to_float32(math.nan if value is None else value)):
            continue
        if was != was and np.isnan(contents.data1).any():
            continue  # Other writers let one NaN sample spread to the statistics.
        if name == "depmen" and value is not None and math.isfinite(value):
            if abs(was - value) <= max(spread * MEAN_TOLERANCE, abs(value) * _FLOAT32_STEP):
                continue
            if not wrong and _is_single_precision_mean(was, value, contents.data1):
                continue
        wrong[name] = value
    return wrong
