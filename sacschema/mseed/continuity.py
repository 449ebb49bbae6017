"""The rules for joining two pieces of a time series. They take plain numbers, and know nothing of records.

Times are in nanoseconds, and rates in Hz. A `resolution` is the step in which the pieces' time stamps count.
"""

import numpy as np

from sacschema.support.hints import Array

SECOND = 1_000_000_000
MICROSECOND = 1000
RATE_TOLERANCE = 1e-4


def rates_agree(rate: float, other: float) -> bool:
    return abs(1 - other / rate) < RATE_TOLERANCE


def time_tolerance(rate: float, resolution: int = 1) -> float:
    """How far a sample's time may be off: half a period, or more if the time stamps are coarser than that."""
    return max(0.5 * SECOND / rate, resolution - 1)


def abuts(step: float | Array, rate: float | Array, resolution: int | Array = 1) -> bool | Array:
    """Whether a piece continues another whose last sample is `step` before its first. This also takes arrays."""
    is_within_half_a_sample = (step >= 0.5 * SECOND / rate) & (step <= 1.5 * SECOND / rate)
    deviation = step - SECOND / rate
    return is_within_half_a_sample | ((deviation <= resolution - 1) & (deviation >= 1 - resolution))


def overlaps(step: float, rate: float, resolution: int = 1) -> bool:
    """Whether a piece that starts `step` after another's last sample starts too early to continue it."""
    return step < SECOND / rate - time_tolerance(rate, resolution)


def count_differing(samples: Array, others: Array) -> int:
    """Count the float32 samples that differ in any bit, so NaN equals NaN. An overlap agrees if there are none."""
    return int(np.count_nonzero(samples.view(np.uint32) != others.view(np.uint32)))
