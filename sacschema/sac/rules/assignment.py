"""Assigning header fields, and recomputing what follows from them, so that no assignment can corrupt a file."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.model import Field
from sacschema.layout.values import check_range, to_float32
from sacschema.sac.axis import update_end, update_limits, widen
from sacschema.sac.codec.forms import set_version
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules import angles, geometry, markers, times
from sacschema.sac.rules.samples import STATISTICS, as_samples, refresh_statistics, resized

READ_ONLY = {
    "endtime": "it follows from starttime, delta and npts",
    "date": "set reftime or kzdate",
    "time": "set reftime or kztime",
    "byteorder": "pass it to write()",
    "alpha": "pass it to write()",
}
_FOLDS = {"latitude": angles.limit_90, "longitude": angles.limit_180}
GEOMETRY_INPUTS = (*geometry.COORDINATES, "ibody", "lcalda")
DERIVED = ("e", *STATISTICS, *geometry.Geometry._fields)
_STRUCTURE = ("iftype", "leven", "npts", "data1", "data2")
_MISSING_TYPES = ("NAType", "MaskedConstant")
HAVE_RULES = ("b", "delta", "iftype", "leven", *GEOMETRY_INPUTS)
"""Assigning one of these header fields, or npts, can change other fields."""


def resolve(contents: Contents, name: str) -> str:
    """Give the assignable name that `name` means, whatever its letter case and also if it is an alias."""
    lower = "data1" if name == "data" else name.lower()
    if lower in READ_ONLY:
        raise FieldError(f"{lower} cannot be set: {READ_ONLY[lower]}")
    return lower if lower in _OTHER_NAMES else contents.format.header.resolve(name, also_known=_OTHER_NAMES)


def resolve_values(contents: Contents, given: Mapping[str, object]) -> dict[str, Any]:
    """Key the values by their fields' own names, read any markers, and turn pandas' and numpy's NA into None."""
    values = {
        resolve(contents, name): None if type(value).__name__ in _MISSING_TYPES else value
        for name, value in given.items()
    }
    if (
        len(values) < len(given)
        or ("delta" in values and "frequency" in values)
        or ("b" in values and "starttime" in values)
    ):
        raise FieldError(f"one field is given twice, under two names, among {', '.join(sorted(given))}")
    for name in values.keys() & _SPELT_OUT:
        parts = _SPELT_OUT[name](values.pop(name))
        if not values.keys().isdisjoint(parts):
            raise FieldError(f"{name} and {min(values.keys() & parts)} set the same field")
        values |= parts
    for name, value in values.items():
        if isinstance(value, str) and takes_marker(contents.format.header.fields.get(name), name):
            try:
                values[name] = markers.as_marker(value) or value
            except FieldError as error:
                raise FieldError(f"{name} must be a number or a time: {error}") from None
    return values


def takes_marker(field: Field | None, name: str) -> bool:
    """Tell whether a marker such as a+5 can be assigned to this field, or to this name that is no field."""
    return field.relative if field else name in ("reftime", "starttime")


def assign(contents: Contents, given: Mapping[str, object], warn: Warn = issue_warning) -> None:
    """Set several fields, all or none. The order in which they are given does not matter."""
    values = resolve_values(contents, given)
    for name in values.keys() & {"data1", "data2"}:
        values[name] = as_samples(name, values[name])
    with contents.all_or_nothing():
        assign_resolved(contents, values, warn)


def assign_resolved(contents: Contents, values: dict[str, Any], warn: Warn) -> None:
    """Assign values from `resolve_values`, which it uses up. An error leaves some of them set, so pass a copy."""
    if contents.footer is None and contents.has_doubles:
        widen(contents)
    places = {name: contents.get(name) for name in geometry.COORDINATES if name in values}
    had_reference = "reftime" in values and times.reference_time(contents) is not None
    moves_geometry = not values.keys().isdisjoint(GEOMETRY_INPUTS)
    could_solve = moves_geometry and geometry.coordinates(contents) is not None
    marked = {name: values.pop(name) for name in sorted(values) if isinstance(values[name], markers.Marker)}
    order = list(values)
    if len(order) > 1:
        order.sort(key=lambda name: (_rank(contents, name, values[name], had_reference), name))
    for name in order:
        if name not in DERIVED:
            _SETTERS.get(name, _set_field)(contents, name, values[name])
    if moves_geometry and contents.get("lcalda"):
        solution = geometry.solve(contents)
        if solution or could_solve:
            geometry.store_geometry(contents, solution)
    for name in order:
        if name in DERIVED:  # Given outright, they win over what the rules made of them.
            _set_field(contents, name, values[name])
    if marked:
        _set_from_markers(contents, marked, warn)
    if "iztype" in values and "reftime" in marked:
        _set_field(contents, "iztype", values["iztype"])
    elif "iztype" in values and values.keys().isdisjoint(("reftime", *times.REFERENCE_FIELDS, *markers.MARKERS)):
        markers.warn_if_only_relabelled(contents, warn)
    year, day = map(values.get, times.DATE_FIELDS)
    if year is not None and day is not None and day > (times.last_day(contents) or day):
        raise FieldError(f"{year} has no day {day}")
    if len(values) > 1 and len(values.keys() & _STRUCTURE) > 1:
        _refuse_contradictions(contents, values)
    if places:
        _warn_of_coordinates(contents, values, places, warn)


def _set_from_markers(contents: Contents, marked: dict[str, markers.Marker], warn: Warn) -> None:
    """Assign the values that are markers. All are read before any is assigned, and reftime moves last."""
    zero = marked.pop("reftime", None)
    for name, seconds in [(name, markers.seconds_at(contents, marker)) for name, marker in marked.items()]:
        if name != "starttime":
            _set_field(contents, name, seconds)
        elif moment := times.absolute_time(contents, seconds):
            _set_starttime(contents, name, moment)
        else:
            raise FieldError("starttime cannot be set from a marker while reftime is undefined")
    if zero:
        markers.make_zero(contents, zero, warn)


def warn_if_past_pole(contents: Contents, name: str, given: float | None, warn: Warn) -> None:
    """Warn if the field is a latitude that was folded when `given` was stored in it."""
    is_past = contents.format.header.fields[name].wrap == "latitude" and abs(given or 0) > angles.LIMITS["latitude"]
    if is_past and (folded := contents.get(name)) is not None:
        warn(f"{name} {given:g} is past a pole, and is stored as {folded:g}; latitude and longitude may be swapped")


def _warn_of_coordinates(contents: Contents, values: Mapping[str, Any], before: dict[str, Any], warn: Warn) -> None:
    """Warn of a latitude past a pole, and of distances that the new coordinates leave stale or undefined."""
    for name in before:
        warn_if_past_pole(contents, name, values[name], warn)
    if contents.get("lcalda"):
        return
    is_complete = geometry.coordinates(contents) is not None
    moved = [name for name, was in before.items() if _has_moved(was, contents.get(name), is_complete)]
    defined = [name for name in geometry.Geometry._fields if contents.get(name) is not None]
    if moved and (stale := [name for name in defined if name not in values]):
        warn(
            f"{', '.join(moved)} changed, but {', '.join(stale)} stay stale because lcalda is not true; "
            "set lcalda to true to compute them again"
        )
    elif moved and is_complete and not defined and "lcalda" not in values and contents.get("npts"):
        # A trace without samples is spared this, as such a trace is how one asks `calc_geometry` for a distance.
        warn("all four coordinates are set, but dist, az, baz and gcarc are not; set lcalda to true to compute them")


def _has_moved(was: float | None, now: float | None, is_complete: bool) -> bool:
    """Tell whether a coordinate has changed. One that was undefined counts only if all four are now defined."""
    if was is None:
        return now is not None and is_complete
    return now is None or to_float32(was) != to_float32(now)


def _rank(contents: Contents, name: str, value: object, had_reference: bool) -> int:
    """Give a name's place in the order of assignment.

    The file's structure comes first, and seconds count from a reference time that is given along with them.
    """
    if name in _STRUCTURE:
        return _STRUCTURE.index(name) - len(_STRUCTURE)
    if name == "reftime":
        return 1 if had_reference else 3
    field = contents.format.header.fields.get(name)
    if name == "starttime":
        return 4
    if field and field.relative:
        return 2 if value is None or isinstance(value, numbers.Number) else 5
    return 0


def _refuse_contradictions(contents: Contents, values: Mapping[str, Any]) -> None:
    """Raise FieldError if the file type, npts and the blocks that were given together do not agree."""
    header = contents.format.header
    for name in values.keys() & {"iftype", "leven"}:
        if values[name] is not None and header.stored(contents.header, name) != header.encoders[name](values[name]):
            raise FieldError(
                f"{name}={values[name]!r} contradicts the other values: spectra and grids are evenly "
                "spaced, and data2 needs a spectrum or leven=False"
            )
    lengths = {name: len(values[name]) for name in ("data1", "data2") if name in values and len(values[name])}
    lengths |= {"npts": values["npts"]} if "npts" in values else {}
    if len(set(lengths.values())) > 1:
        raise FieldError("the lengths disagree: " + ", ".join(f"{name} {size}" for name, size in lengths.items()))


def checked_value(contents: Contents, field: Field, value: Any) -> Any:
    """Give `value` as the field will store it, with an angle folded and a time made relative, or refuse it."""
    if field.relative and value is not None and not isinstance(value, numbers.Number):
        value = times.seconds_from_reference(contents, field.name, value)
    codec = contents.format.header
    if field.wrap or field.range:
        value = codec.decoders[field.name](codec.encoders[field.name](value))
    if value is not None and field.wrap:
        if not math.isfinite(value):
            raise FieldError(f"{field.name} must be finite, not {value}")
        value = _FOLDS[field.wrap](value)
    if value is None and field.range and field.required:
        raise FieldError(f"{field.name} must be from {field.range[0]} to {field.range[1]}, and cannot be undefined")
    check_range(field, value)
    return value


def _set_field(contents: Contents, name: str, value: object) -> None:
    contents.put(name, checked_value(contents, contents.format.header.fields[name], value))
    if name in ("b", "delta"):
        update_end(contents)


def _set_version(contents: Contents, name: str, value: object) -> None:
    set_version(contents, checked_value(contents, contents.format.header.fields[name], value))


def _set_npts(contents: Contents, name: str, value: object) -> None:
    _set_field(contents, "npts", value)
    assert contents.data1 is not None
    npts, before = contents.get("npts"), contents.data1
    contents.data1 = resized(before, npts)
    if contents.data2 is not None:
        contents.data2 = resized(contents.data2, npts)
    if contents.data1 is not before or name == "data1":
        refresh_statistics(contents)
    update_limits(contents)


def _set_data1(contents: Contents, name: str, samples: Samples) -> None:
    contents.data1 = samples
    _set_npts(contents, name, len(samples))


def _set_data2(contents: Contents, name: str, samples: Samples) -> None:
    if not len(samples):
        contents.data2 = None
        _fit_second_block(contents)
        return
    if contents.data2 is None:
        _set_file_type(contents, "iftype", "IRLIM")
    contents.data2 = samples
    _set_npts(contents, name, len(samples))


def _needs_even_spacing(contents: Contents) -> bool:
    """Tell whether the file type alone settles the number of blocks, so that leven has no say."""
    return contents.format.form(contents.header).is_by_file_type


def _set_file_type(contents: Contents, name: str, value: object) -> None:
    before = contents.header
    contents.put(name, value)
    if _needs_even_spacing(contents):
        if name == "iftype":
            contents.put("leven", True)
        elif contents.get("leven") is False:
            contents.put("iftype", None)
    if contents.header != before:
        _fit_second_block(contents, contents.format.form(before).case.label)


def _fit_second_block(contents: Contents, earlier_kind: str | None = None) -> None:
    """Add or drop data2 as the file type demands, and update the limits if the kind of data has changed."""
    if contents.format.form(contents.header).case.value < 2:
        contents.data2 = None
    elif contents.data2 is None and contents.data1 is not None:
        contents.data2 = np.zeros(len(contents.data1), np.float32)
    if contents.kind != earlier_kind:
        has_x_values = contents.data2 is not None and contents.data2.any()  # Mere zeros must not cost the start time.
        (update_limits if has_x_values else update_end)(contents)


def _set_frequency(contents: Contents, name: str, value: object) -> None:
    if value is not None and not (isinstance(value, numbers.Real) and float(value) > 0):
        raise FieldError(f"frequency must be a positive number, not {value!r:.60}")
    _set_field(contents, "delta", value and 1 / float(value))


def _set_starttime(contents: Contents, name: str, value: object) -> None:
    times.move_start(contents, value)
    update_end(contents)


_SETTERS: dict[str, Callable[[Contents, str, Any], None]] = {
    "nvhdr": _set_version,
    "npts": _set_npts,
    "data1": _set_data1,
    "data2": _set_data2,
    "iftype": _set_file_type,
    "leven": _set_file_type,
    "frequency": _set_frequency,
    "reftime": lambda contents, name, value: times.move_reference(contents, value),
    "starttime": _set_starttime,
}
_SPELT_OUT = {"kzdate": times.date_fields, "kztime": times.clock_fields}
_OTHER_NAMES = (*_SETTERS, *_SPELT_OUT)
