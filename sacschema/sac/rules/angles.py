"""Angles on a sphere, in degrees. Each function takes scalars or arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sacschema.support.hints import Array

LIMITS = {"latitude": 90, "longitude": 180}
_COINCIDENT = 1e-14  # Radians; rounding alone leaves less than this between equal points.


def _plain(result: Any) -> Any:
    """Turn a result without dimensions into a Python float, and leave an array as it is."""
    return float(result) if np.ndim(result) == 0 else result


def degrees_to_radians(degrees: ArrayLike) -> Any:
    """Convert a number or an array from degrees to radians."""
    return _plain(np.radians(np.asarray(degrees, np.float64)))


def radians_to_degrees(radians: ArrayLike) -> Any:
    """Convert a number or an array from radians to degrees."""
    return _plain(np.degrees(np.asarray(radians, np.float64)))


def _within_a_turn(degrees: ArrayLike) -> Array:
    with np.errstate(invalid="ignore"):
        return np.fmod(np.asarray(degrees, np.float64), 360.0)  # Exact, so a value in range is unchanged.


def limit_360(degrees: ArrayLike) -> Any:
    """Wrap an angle, or an array of them, into [0, 360]. A positive multiple of 360 gives 360."""
    rest = _within_a_turn(degrees)
    return _plain(rest + 360.0 * ((rest < 0) | ((rest == 0) & np.greater(degrees, 0))))


def limit_180(degrees: ArrayLike) -> Any:
    """Wrap a longitude, or an array of them, into (-180, 180]."""
    rest = _within_a_turn(degrees)
    return _plain(rest - 360.0 * (rest > 180) + 360.0 * (rest <= -180))


def limit_90(degrees: ArrayLike) -> Any:
    """Fold a latitude, or an array of them, into [-90, 90] by reflection at the poles."""
    angle = limit_180(degrees)
    return _plain(np.where(np.abs(angle) > 90, np.copysign(180.0, angle) - angle, angle))


def _local_vector(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> tuple[Array, Array, Array]:
    """Give the second point's east, north and up parts as seen at the first. Unlike arccos, these never give NaN."""
    first, second = degrees_to_radians(lat1), degrees_to_radians(lat2)
    apart = degrees_to_radians(limit_180(np.subtract(lon2, lon1, dtype=np.float64)))
    east = np.cos(second) * np.sin(apart)
    north = np.cos(first) * np.sin(second) - np.sin(first) * np.cos(second) * np.cos(apart)
    up = np.sin(first) * np.sin(second) + np.cos(first) * np.cos(second) * np.cos(apart)
    return east, north, up


def gcarc(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """Compute the great-circle arc between two points on a sphere, in degrees. Takes numbers or arrays."""
    east, north, up = _local_vector(lat1, lon1, lat2, lon2)
    across = np.hypot(east, north)
    return radians_to_degrees(np.arctan2(np.where(across < _COINCIDENT, 0.0, across), up))


def azimuth(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """Compute the direction from the first point to the second, in [0, 360) degrees. It is 0 if they coincide."""
    east, north, _ = _local_vector(lat1, lon1, lat2, lon2)
    east, north = (np.where(np.abs(part) < _COINCIDENT, 0.0, part) for part in (east, north))
    return _plain(np.degrees(np.arctan2(east, north)) % 360.0 % 360.0)
