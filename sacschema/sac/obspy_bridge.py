"""Converting to and from ObsPy's traces."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sacschema.errors import FieldError, did_you_mean, issue_warning
from sacschema.layout.model import Field
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.axis import intended_rate, sampling, update_end, whole_rate
from sacschema.sac.codec.forms import check_version
from sacschema.sac.contents import Contents
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import assign
from sacschema.sac.rules.orientation import Orientation, after_rotation, fits_letter
from sacschema.sac.rules.samples import as_samples, contradicted_statistics, refresh_statistics
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.support.hints import Array
from sacschema.support.late_imports import require
from sacschema.text.timestamps import EPOCH, as_utc

_CODES = {"network": "knetwk", "station": "kstnm", "location": "khole", "channel": "kcmpnm"}
# These attributes of an obspy.Trace remember what we gave it, which shows what the user has changed since.
_CALIB_AS_READ = "_sacschema_calib"
_COMPONENT_AS_READ = "_sacschema_component"
_COMPUTED_DISTANCES = "_sacschema_distances"
_LONGEST_PAD = 86400


def _obspy_name(field: Field) -> str:
    return dict(field.aliases).get("obspy", field.name)


def to_obspy(contents: Contents, round_sampling_interval: bool = True, debug_headers: bool = False) -> Any:
    """Make an `obspy.Trace` of evenly sampled contents. The arguments are those of ObsPy's own SAC reader."""
    obspy = require("obspy", "obspy")
    found, delta, begin = sampling(contents), contents.get("delta"), contents.get("b") or 0.0
    if contents.kind != "even" or contents.data2 is not None:
        raise FieldError(f"ObsPy holds evenly sampled series only, and this trace is {contents.kind}")
    if found is None or math.isinf(delta) or not math.isfinite(begin):
        raise FieldError(f"ObsPy needs a positive delta and a finite b, not {delta} and {begin}")
    solution = geometry.implied_geometry(contents)
    distances = solution._asdict() if solution else {}
    computed = {name: to_float32(value) for name, value in distances.items() if contents.get(name) is None}
    rate = (round_sampling_interval and whole_rate(contents)) or found.rate
    if rate not in (found.rate, intended_rate(contents)):
        issue_warning(
            f"{contents.codes}: the rate {found.rate:.8g} Hz is rounded to {rate:g} Hz, as ObsPy rounds it; "
            "round_sampling_interval=False keeps it"
        )
    stats = {key: contents.get(name) or "" for key, name in _CODES.items()}
    stats |= {
        "sampling_rate": rate,
        "npts": contents.get("npts"),
        "calib": contents.get("scale") or 1.0,
        "sac": _sac_stats(contents, debug_headers) | computed,
    }
    stats["starttime"] = obspy.UTCDateTime(times.reference_time(contents) or EPOCH) + begin
    trace = obspy.Trace(np.empty(0, np.float32) if contents.data1 is None else contents.data1.copy(), stats)
    setattr(trace, _CALIB_AS_READ, stats["calib"])
    setattr(trace, _COMPONENT_AS_READ, (stats["channel"], *map(contents.get, Orientation._fields)))
    setattr(trace, _COMPUTED_DISTANCES, computed)
    return trace


def _sac_stats(contents: Contents, debug_headers: bool) -> dict[str, object]:
    """Give the defined fields under ObsPy's names. With `debug_headers`, give all fields, and text with its padding."""
    sac = {}
    for field in contents.format.header.table.fields:
        value = contents.get(field.name)
        if debug_headers:
            value = field.undefined if value is None else value
            value = str(value).ljust(field.size) if field.type == "text" else value
        if value is not None:
            sac[_obspy_name(field)] = int(value) if isinstance(value, int) else value
    return sac


def from_obspy(trace: Any, keep_sac_header: bool = True) -> Contents:
    """Make contents from an `obspy.Trace`, starting from the header in its `stats.sac` if that is kept."""
    if not hasattr(trace, "stats"):
        raise FieldError(f"expected one obspy.Trace, not {type(trace).__name__}")
    stats, carried = trace.stats, _by_our_names(trace.stats.get("sac", {}) if keep_sac_header else {})
    for name, value in getattr(trace, _COMPUTED_DISTANCES, {}).items():
        if carried.get(name) == value:  # The file did not hold it, and the coordinates may have changed since.
            del carried[name]
    contents = Contents(DEFAULT_FORMAT, DEFAULT_FORMAT.header.fresh, data1=np.empty(0, np.float32))
    if not carried:
        assign(contents, {"data1": trace.data, "iztype": "IB"})
    else:
        _carry_over(contents, carried, trace.data)
    axis = [contents.get(name) for name in ("b", "delta")]
    is_as_read = carried.get("npts") == len(trace.data) and whole_rate(contents) == stats.sampling_rate
    if not is_as_read and not _same_interval(contents, stats.delta):
        contents.put("delta", stats.delta)
    _set_start(contents, stats.starttime, carried)
    if axis != [contents.get(name) for name in ("b", "delta")] or carried.get("npts") != len(trace.data):
        update_end(contents)
    _follow_rotation(contents, trace)
    for key, name in _CODES.items():
        if stats[key] != (contents.get(name) or ""):
            contents.put(name, stats[key] or None)
    scale = contents.get("scale") or 1.0
    is_calib_new = stats.calib != getattr(trace, _CALIB_AS_READ, stats.calib if scale != 1 else 1.0)
    if stats.calib != scale and (is_calib_new or contents.get("scale") is None):
        contents.put("scale", stats.calib)
    if contents.get("dist") is None and (solution := geometry.implied_geometry(contents)):
        geometry.store_geometry(contents, solution)
    return contents


def _follow_rotation(contents: Contents, trace: Any) -> None:
    """Correct cmpaz and cmpinc if the component has changed and they have not, as after ObsPy's `rotate`."""
    angles = Orientation(*map(contents.get, Orientation._fields))
    channel, *angles_as_read = getattr(trace, _COMPONENT_AS_READ, (contents.get("kcmpnm") or "", *angles))
    old, new = channel[-1:].upper(), trace.stats.channel.strip()[-1:].upper()
    is_stale = old and new and old != new and angles != Orientation() and list(angles) == angles_as_read
    if not is_stale or fits_letter(angles, new):
        return
    derived = after_rotation(old, new, trace.stats.get("back_azimuth"), trace.stats.get("inclination"))
    for name, value in derived._asdict().items():
        contents.put(name, value)
    if derived == Orientation():
        issue_warning(
            f"{trace.id}: cmpaz {angles.cmpaz} and cmpinc {angles.cmpinc} belong to the component {channel}, "
            "so they are left undefined; set them in stats.sac, or after writing"
        )


def _by_our_names(header: Mapping[str, object]) -> dict[str, Any]:
    """Key the values of `stats.sac` by our field names, and warn of keys that name no field."""
    names = {field.name: field.name for field in DEFAULT_FORMAT.header.table.fields}
    names |= {_obspy_name(field): field.name for field in DEFAULT_FORMAT.header.table.fields}
    for key in header:
        if key.lower() not in names:
            issue_warning(f"Ignored stats.sac.{key}, which is no SAC field{did_you_mean(key, names)}")
    return {names[key.lower()]: value for key, value in header.items() if key.lower() in names}


def _carry_over(contents: Contents, carried: dict[str, Any], samples: Array) -> None:
    """Store the carried header and the samples, and correct what the samples contradict."""
    for field in contents.format.header.table.fields:
        value = carried.get(field.name)
        if field.type == "logical" and value is not None and value != field.undefined:
            value = bool(value)
        if value is not None:
            contents.put(field.name, value)
    if contents.format.layout.byteorder_of(contents.header) != "little":
        check_version(contents.format, contents.get("nvhdr"))
    if contents.kind != "even":
        contents.put("iftype", "ITIME")
        contents.put("leven", True)
    contents.data1 = as_samples("data", samples)
    contents.put("npts", len(contents.data1))
    if carried.get("npts") != len(contents.data1) or "nvhdr" not in carried:  # Made by hand, or cut.
        refresh_statistics(contents)
    for name, value in contradicted_statistics(contents).items():
        contents.put(name, value)


def _same_interval(contents: Contents, delta: float) -> bool:
    """Tell whether the stored delta is ObsPy's. ObsPy keeps the reciprocal, which can cost the last bit."""
    stored = contents.get("delta")
    if stored is None:
        return False
    return math.isclose(stored, delta, rel_tol=1e-15) or (
        not contents.has_doubles and same_value(to_float32(stored), to_float32(delta))
    )


def _set_start(contents: Contents, start: Any, carried: dict[str, Any]) -> None:
    """Put the first sample at ObsPy's `start`, by changing b or else by giving the trace a reference time."""
    reference = times.reference_time(contents)
    begin = (start.ns - type(start)(reference or EPOCH).ns) / 1e9
    moved = abs(begin - (contents.get("b") or 0.0))
    if moved < 1e-6 and (reference or carried):
        return
    # ObsPy counts a file without a reference time from 1970. A start near there comes from trimming, and is no date.
    is_trimmed = "b" in carried and moved <= carried.get("npts", 0) * carried.get("delta", 0) + _LONGEST_PAD
    if reference is None and not is_trimmed:
        times.move_start(contents, as_utc(start))
    else:
        contents.put("b", begin)
