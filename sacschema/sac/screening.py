"""Which checks many small files need, found for all of them at once.

A screen only clears. Wherever it is in doubt the check itself runs, and that alone makes findings.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sacschema.sac import checking
from sacschema.sac.checking import Check
from sacschema.sac.contents import Contents
from sacschema.sac.rules import angles, geometry, times
from sacschema.sac.rules.samples import MEAN_TOLERANCE
from sacschema.sac.sac_format import DEFAULT_FORMAT

_MARGIN = 0.9
"""The share of a check's tolerance that a screen allows, as it rounds in other ways."""
_HEADER, _FOOTER = DEFAULT_FORMAT.header, DEFAULT_FORMAT.footer


class _Batch:
    """Evenly sampled files with one block, as columns."""

    def __init__(self, files: Sequence[Contents]) -> None:
        self.files = files
        self.headers = np.frombuffer(b"".join([each.header for each in files]), _dtype("header"))
        self.footers = np.frombuffer(b"".join([each.footer or _FOOTER.blank for each in files]), _dtype("footer"))
        blocks: list[Any] = [each.data1 for each in files]
        sizes = np.array(list(map(len, blocks)))
        samples, starts = np.concatenate(blocks), np.cumsum(sizes) - sizes
        self.low = np.minimum.reduceat(samples, starts).astype(np.float64)
        self.high = np.maximum.reduceat(samples, starts).astype(np.float64)
        self.mean = np.add.reduceat(samples, starts, dtype=np.float64) / sizes

    def _stored(self, name: str) -> Any:
        values = self.headers[name].astype(np.float64)
        if name not in _FOOTER.fields:
            return values
        return np.where(self.footers[name] == _FOOTER.fields[name].undefined, values, self.footers[name])

    def lacks(self, name: str) -> Any:
        return self._stored(name) == _HEADER.fields[name].undefined

    def __getitem__(self, name: str) -> Any:
        """NaN where undefined, which then fails every comparison."""
        values = self._stored(name)
        return np.where(values == _HEADER.fields[name].undefined, np.nan, values)


@functools.cache
def _dtype(table: str) -> np.dtype[np.void]:
    return DEFAULT_FORMAT.layout.dtype(table)


def _all(masks: Any) -> Any:
    return np.logical_and.reduce(list(masks))


def _footer(batch: _Batch) -> Any:
    return ~np.isin(batch.headers["nvhdr"], list(DEFAULT_FORMAT.footer_versions))


def _required(batch: _Batch) -> Any:
    names = {*DEFAULT_FORMAT.required_fields, "b", "delta"}
    return _all(np.isfinite(batch[name]) for name in names) & (batch["delta"] > 0)


def _begin(batch: _Batch) -> Any:
    return np.ones(len(batch.files), bool)  # Only uneven data have x values to contradict it.


def _end(batch: _Batch) -> Any:
    begin, delta = batch["b"], batch["delta"]
    end = begin + (batch["npts"] - 1) * delta
    is_close = abs(batch["e"] - end) <= _MARGIN * checking.ROUNDING * np.maximum(abs(end), abs(begin))
    return is_close & np.isfinite(end) & (delta >= np.finfo(np.float32).smallest_normal)


def _statistics(batch: _Batch) -> Any:
    agree = {
        "depmin": batch["depmin"] == batch.low,
        "depmax": batch["depmax"] == batch.high,
        "depmen": abs(batch["depmen"] - batch.mean) <= _MARGIN * MEAN_TOLERANCE * (batch.high - batch.low),
    }
    return _samples(batch) & _all(agrees | batch.lacks(name) for name, agrees in agree.items())


def _distances(batch: _Batch) -> Any:
    unset = {name: batch.lacks(name) for name in geometry.Geometry._fields}
    is_moot = _all(unset.values()) | ~_all(~batch.lacks(name) for name in geometry.COORDINATES)
    if is_moot.all():
        return is_moot
    bodies = batch.headers["ibody"]
    axis, flattening = geometry.spheroid(batch.files[0])

    def point(latitude: str, longitude: str) -> tuple[Any, Any]:
        angle = np.radians(batch[latitude])
        return np.degrees(np.arctan2((1 - flattening) ** 2 * np.sin(angle), np.cos(angle))), batch[longitude]

    def is_near(name: str, value: Any) -> Any:
        return abs(batch[name] - value) <= _MARGIN * (value * checking.DISTANCE_SHARE + checking.DISTANCE_SLACK[name])

    def points_along(name: str, value: Any) -> Any:
        return abs(angles.limit_180(batch[name] - value)) <= _MARGIN * checking.AZIMUTH_SLACK

    event, station = point("evla", "evlo"), point("stla", "stlo")
    arc = angles.gcarc(*event, *station)
    # The geodesic, which is slow to solve, lies between the arcs on the spheres within and around the spheroid.
    on_equator = np.radians(arc) * axis / 1000
    agree = {
        "dist": is_near("dist", on_equator * (1 - flattening)) & is_near("dist", on_equator * (1 + flattening**2)),
        "gcarc": is_near("gcarc", arc),
        "az": points_along("az", angles.azimuth(*event, *station)),
        "baz": points_along("baz", angles.azimuth(*station, *event)),
    }
    return is_moot | ((bodies == bodies[0]) & _all(agrees | unset[name] for name, agrees in agree.items()))


def _reference_time(batch: _Batch) -> Any:
    def is_in_range(name: str) -> Any:
        low, high = _HEADER.fields[name].range or (-np.inf, np.inf)
        return (low <= batch[name]) & (batch[name] <= (high - 1 if name == "nzjday" else high))  # Leap years aside.

    return _all(map(is_in_range, times.REFERENCE_FIELDS)) | _all(map(batch.lacks, times.REFERENCE_FIELDS))


def _ranges(batch: _Batch) -> Any:
    limits = {field.name: angles.LIMITS[field.wrap] for field in _HEADER.table.fields if field.wrap}
    is_on_globe = _all((abs(batch[name]) <= limit) | batch.lacks(name) for name, limit in limits.items())
    return is_on_globe & ~(batch["evdp"] > checking.DEEPEST_EVENT_KM)


def _codes_and_text(batch: _Batch) -> Any:
    fields = _HEADER.table.fields
    text = [at for field in fields if field.type == "text" for at in range(field.offset, field.offset + field.size)]
    is_clear = batch.headers.view(np.uint8).reshape(len(batch.files), -1)[:, text].all(axis=1)
    for name in (field.name for field in fields if field.type == "enum"):
        for code in set(batch.headers[name].tolist()):
            if type(_HEADER.decoders[name](code)) is int:
                is_clear &= batch.headers[name] != code
    return is_clear


def _samples(batch: _Batch) -> Any:
    return np.isfinite(batch.low) & np.isfinite(batch.high)


_SCREENS: dict[Check, Callable[[_Batch], Any]] = {
    checking.footer_faults: _footer,
    checking.required_faults: _required,
    checking.begin_faults: _begin,
    checking.end_faults: _end,
    checking.statistics_faults: _statistics,
    checking.distance_faults: _distances,
    checking.time_faults: _reference_time,
    checking.range_faults: _ranges,
    checking.code_and_text_faults: _codes_and_text,
    checking.sample_faults: _samples,
}
"""Each gives a mask of the files in which its check would find nothing. A check without one always runs."""


def needed_checks(files: Sequence[Contents]) -> list[Sequence[Check]]:
    """For each file that was read whole with the built-in table, the checks that may find something."""
    needed: list[Sequence[Check]] = [checking.CHECKS] * len(files)
    is_plain = [each.kind == "even" and each.data2 is None and each.get("npts") > 0 for each in files]
    if not any(is_plain):
        return needed
    with np.errstate(all="ignore"):
        batch = _Batch(list(itertools.compress(files, is_plain)))
        unscreened = np.zeros(len(batch.files), bool)
        doubts = ~np.array([_SCREENS[check](batch) if check in _SCREENS else unscreened for check in checking.CHECKS])
    for index, row in zip(itertools.compress(itertools.count(), is_plain), doubts.T.tolist(), strict=True):
        needed[index] = tuple(itertools.compress(checking.CHECKS, row))
    return needed
