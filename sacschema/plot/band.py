"""Band-passes samples for display. No filtered sample is ever written to a seismic file."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.support.hints import Array
from sacschema.support.late_imports import require

_CORNERS = 4


class Band(NamedTuple):
    """The corners in Hz of a Butterworth band-pass that runs forwards and backwards, so that it shifts no arrival."""

    low: float
    high: float

    def __str__(self) -> str:
        return f"Band-passed from {self.low:g} to {self.high:g} Hz for display, zero phase"

    def apply(self, samples: Array, rate: float) -> Array:
        """Return filtered samples. Those that are not finite are bridged for the filter, and come back as NaN."""
        if self.high >= rate / 2:
            raise FieldError(f"the band must end below the Nyquist frequency, {rate / 2:g} Hz, not at {self.high:g} Hz")
        known = np.isfinite(samples)
        if not known.any():
            return samples
        values = samples.astype(np.float64)
        if not known.all():
            values[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), values[known])
        signal = require("scipy.signal", "plot")
        sections = signal.butter(_CORNERS, self, "bandpass", fs=rate, output="sos")
        padding = int(min(len(values) - 1, 3 * rate / self.low))  # A few of the longest periods, to let it settle.
        try:
            filtered = signal.sosfiltfilt(sections, values - values.mean(), padtype="even", padlen=padding)
        except np.linalg.LinAlgError:
            raise FieldError(f"the band's start, {self.low:g} Hz, is too low for a rate of {rate:g} Hz") from None
        with np.errstate(over="ignore"):
            return np.where(known, filtered, np.nan).astype(np.float32)


def parse_band(given: object) -> Band:
    """Read `LOW,HIGH` or a pair of numbers, and make sure that SciPy is there before any file is read."""
    parts = given.split(",") if isinstance(given, str) else given
    try:
        low, high = map(float, parts if isinstance(parts, Iterable) else ())
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < low < high < math.inf:
        raise FieldError(f"a band is two frequencies in Hz, the lower first, as in 0.5,2; found {given!r:.60}")
    require("scipy.signal", "plot")
    return Band(low, high)
