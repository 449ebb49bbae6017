"""Computing dist, az, baz and gcarc from the coordinates of the event and the station."""

import functools
import math
import struct
from typing import Any, NamedTuple

from sacschema.errors import FieldError
from sacschema.layout.values import to_float32
from sacschema.sac.contents import Contents
from sacschema.sac.rules.angles import azimuth, gcarc

DEEPEST_EVENT_KM = 1000
COORDINATES = ("evla", "evlo", "stla", "stlo")
METHODS = ("sac", "sphere", "geodesic")
SPHERE_RADIUS_KM = 6378.14
"""The radius that the sac-format library uses."""
_PROBLEM = struct.Struct("6d")  # Coordinates and spheroid. As bytes, 0.0 and -0.0 are different keys.


class Geometry(NamedTuple):
    dist: float
    az: float
    baz: float
    gcarc: float


def coordinates(contents: Contents) -> tuple[float, ...] | None:
    """Give evla, evlo, stla and stlo, or None unless all four are defined and on the globe."""
    values = tuple(contents.get(name) for name in COORDINATES)
    if None in values or not all(map(math.isfinite, values)) or max(map(abs, values[::2])) > 90:
        return None
    return values


def spheroid(contents: Contents) -> tuple[float, float]:
    """Give the semi-major axis in metres and the flattening of the body that ibody names."""
    rows = contents.format.schema.lookup("spheroids")
    body = getattr(contents.get("ibody"), "name", None)
    row = next((row for row in rows if row["ibody"] == body), rows[0])
    return row["semi_major_axis"], row["flattening"]


def _geocentric(latitude: float, flattening: float) -> float:
    angle = math.radians(latitude)
    return math.degrees(math.atan2((1 - flattening) ** 2 * math.sin(angle), math.cos(angle)))


def geocentric_angles(points: tuple[float, ...], flattening: float) -> tuple[float, float, float]:
    """Compute az, baz and gcarc on a sphere, after making both latitudes geocentric."""
    event = _geocentric(points[0], flattening), points[1]
    station = _geocentric(points[2], flattening), points[3]
    return azimuth(*event, *station), azimuth(*station, *event), gcarc(*event, *station)


def solve(contents: Contents, method: str = "sac") -> Geometry | None:
    """Compute the distances by one of `METHODS`, whatever lcalda says. They are None if a coordinate is missing."""
    if method not in METHODS:
        raise FieldError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}")
    points = coordinates(contents)
    if points is None:
        return None
    return _solve(_PROBLEM.pack(*points, *spheroid(contents)), method)


@functools.lru_cache(maxsize=1024)  # A station's components share a solution, which takes far longer than an edit.
def _solve(problem: bytes, method: str) -> Geometry:
    numbers = _PROBLEM.unpack(problem)
    points, (axis, flattening) = numbers[:4], numbers[4:]
    if method == "sphere":
        az, baz, arc = geocentric_angles(points, 0.0)
        return Geometry(math.radians(to_float32(arc)) * SPHERE_RADIUS_KM, az, baz, arc)
    line: dict[str, Any] = _geodesic(axis, flattening).Inverse(*points)
    if line["s12"] == 0:
        return Geometry(0.0, 0.0, 0.0, 0.0)
    if method == "geodesic":
        return Geometry(line["s12"] / 1000, line["azi1"] % 360, (line["azi2"] + 180) % 360, line["a12"])
    return Geometry(line["s12"] / 1000, *geocentric_angles(points, flattening))


@functools.lru_cache(maxsize=16)
def _geodesic(axis: float, flattening: float) -> Any:
    from geographiclib.geodesic import Geodesic

    return Geodesic(axis, flattening)


def implied_geometry(contents: Contents) -> Geometry | None:
    """Give the distances that SAC computes on reading this header: it needs lcalda true and all four coordinates."""
    return solve(contents) if contents.get("lcalda") else None


def store_geometry(contents: Contents, geometry: Geometry | None) -> None:
    """Store dist, az, baz and gcarc, or make all four undefined if `geometry` is None."""
    for name in Geometry._fields:
        value = geometry and getattr(geometry, name)
        if value and name in ("az", "baz"):
            value = to_float32(value) % 360  # Rounding can reach 360.
        contents.put(name, value)
