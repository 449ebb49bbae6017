"""Converting to and from ObsPy's traces."""

import math
from typing import Any

import numpy as np

from sacschema.errors import FieldError
from sacschema.late_imports import require
from sacschema.layout.model import Field
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.axis import sampling, update_end
from sacschema.sac.codec.forms import check_version
from sacschema.sac.contents import Contents
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import assign
from sacschema.sac.rules.samples import as_samples, contradicted_statistics
from sacschema.sac.structure import DEFAULT_FORMAT
from sacschema.text.timestamps import EPOCH, as_utc

_CODES = {"network": "knetwk", "station": "kstnm", "location": "khole", "channel": "kcmpnm"}


def _obspy_name(field: Field) -> str:
    return dict(field.aliases).get("obspy", field.name)


def to_obspy(contents: Contents) -> Any:
    obspy = require("obspy", "obspy")
    found, delta, begin = sampling(contents), contents.get("delta"), contents.get("b") or 0.0
    if contents.kind != "even" or contents.data2 is not None:
        raise FieldError(f"ObsPy holds evenly sampled series only, and this trace is {contents.kind}")
    if found is None or math.isinf(delta) or not math.isfinite(begin):
        raise FieldError(f"ObsPy needs a positive delta and a finite b, not {delta} and {begin}")
    sac = {}
    for field in contents.format.header.table.fields:
        if (value := contents.get(field.name)) is not None:
            sac[_obspy_name(field)] = int(value) if isinstance(value, int) else value
    stats = {key: contents.get(name) or "" for key, name in _CODES.items()}
    stats |= {
        "sampling_rate": found.rate,
        "npts": contents.get("npts"),
        "calib": contents.get("scale") or 1.0,
        "sac": sac,
    }
    stats["starttime"] = obspy.UTCDateTime(times.reference_time(contents) or EPOCH) + begin
    return obspy.Trace(np.empty(0, np.float32) if contents.data1 is None else contents.data1.copy(), stats)


def from_obspy(trace: Any) -> Contents:
    if not hasattr(trace, "stats"):
        raise FieldError(f"expected one obspy.Trace, not {type(trace).__name__}")
    stats, carried = trace.stats, dict(trace.stats.get("sac", {}))
    contents = Contents(DEFAULT_FORMAT, DEFAULT_FORMAT.header.fresh, data1=np.empty(0, np.float32))
    if not carried:
        assign(contents, {"data1": trace.data, "iztype": "IB"})
    else:
        _carry_over(contents, carried, trace.data)
    axis = [contents.get(name) for name in ("b", "delta")]
    if not _same_interval(contents, stats.delta):
        contents.put("delta", stats.delta)
    _set_start(contents, stats.starttime, keep_undefined=bool(carried))
    if axis != [contents.get(name) for name in ("b", "delta")] or carried.get("npts") != len(trace.data):
        update_end(contents)
    for key, name in _CODES.items():
        if stats[key] != (contents.get(name) or ""):
            contents.put(name, stats[key] or None)
    if stats.calib != (contents.get("scale") or 1.0):
        contents.put("scale", stats.calib)
    if contents.get("lcalda") and contents.get("dist") is None and (solution := geometry.solve(contents)):
        geometry.store_geometry(contents, solution)
    return contents


def _carry_over(contents: Contents, carried: dict[str, Any], samples: Any) -> None:
    for field in contents.format.header.table.fields:
        value = carried.get(_obspy_name(field))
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
    for name, value in contradicted_statistics(contents).items():
        contents.put(name, value)


def _same_interval(contents: Contents, delta: float) -> bool:
    """ObsPy keeps the reciprocal, which can cost the last bit."""
    stored = contents.get("delta")
    if stored is None:
        return False
    return math.isclose(stored, delta, rel_tol=1e-15) or (
        not contents.has_doubles and same_value(to_float32(stored), to_float32(delta))
    )


def _set_start(contents: Contents, start: Any, keep_undefined: bool) -> None:
    reference = times.reference_time(contents)
    begin = (start.ns - type(start)(reference or EPOCH).ns) / 1e9
    if abs(begin - (contents.get("b") or 0.0)) < 1e-6 and (reference or keep_undefined):
        return
    if reference is None:
        times.move_start(contents, as_utc(start))
    else:
        contents.put("b", begin)
