"""Decoding one column of a header table, for all files at once."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from sacschema.sac.axis import sampling_of
from sacschema.sac.rules.times import CLOCK_FIELDS, DATE_FIELDS, REFERENCE_FIELDS, clock_text
from sacschema.sac.sac_format import SacFormat

Stored = Mapping[str, Any]
"""Arrays of fields as they are stored, and for each file: `_double` (it has a footer), `_steps` (to its end),
`_even` (an evenly sampled series), `_plain` (a sound binary file on disk) and `_swapped` (big-endian)."""

DERIVED = {
    "reftime": REFERENCE_FIELDS,
    "starttime": (*REFERENCE_FIELDS, "b"),
    "endtime": (*REFERENCE_FIELDS, "b", "e", "delta"),
    "kzdate": DATE_FIELDS,
    "kztime": CLOCK_FIELDS,
    "frequency": ("delta",),
}
"""Columns that are computed, and the fields that each needs."""
TIME_COLUMNS = ("reftime", "starttime", "endtime")
_FIRST_TIME, _LAST_TIME = np.datetime64("0001-01-01", "us"), np.datetime64("9999-12-31T23:59:59.999999")


def resolve_column(format: SacFormat, name: str) -> str:
    lower = name.strip().lower()
    others = ("path", *DERIVED)
    return lower if lower in others else format.header.resolve(name.strip(), also_known=others)


def resolve_columns(format: SacFormat, fields: str | Iterable[str] | None) -> tuple[str, ...]:
    """Field names, checked and without `path`, which every table has. None means all header fields."""
    if fields is None:
        return tuple(format.header.fields)
    names = [name for name in fields.split(",") if name.strip()] if isinstance(fields, str) else fields
    return tuple(name for name in dict.fromkeys(resolve_column(format, name) for name in names) if name != "path")


def sort_keys(keys: str | Iterable[Any]) -> list[str]:
    """Names from text with commas, or from any nesting of lists."""
    if isinstance(keys, str):
        return [key.strip() for key in keys.split(",") if key.strip()]
    return [name for key in keys for name in sort_keys(key)]


def map_distinct(convert: Callable[[Any], Any], values: Any) -> Any:
    """An object array of `convert(value)`, called once for each distinct value."""
    distinct, positions = np.unique(values, return_inverse=True)
    converted = np.empty(len(distinct), object)
    converted[:] = [convert(value) for value in distinct.tolist()]
    return converted[positions]


def decode_column(format: SacFormat, stored: Stored, name: str) -> Any:
    """Text as an object array with None for undefined; all else as a masked array."""
    if name in DERIVED:
        return _derived(format, stored, name)
    field, values = format.header.fields[name], stored[name]
    if field.type in ("text", "bytes"):
        return map_distinct(format.header.decoders[name], values)
    undefined = values == field.undefined
    if field.is_float:
        with np.errstate(invalid="ignore"):
            return np.ma.array(np.where(undefined, np.nan, values.astype(np.float64)), mask=undefined)
    return np.ma.array(values != 0 if field.type == "logical" else values, mask=undefined)


def _derived(format: SacFormat, stored: Stored, name: str) -> Any:
    def column(field: str) -> Any:
        return decode_column(format, stored, field)

    if name == "frequency":
        rate = _sampling(stored, column("delta"), "rate")
        return np.ma.array(rate, mask=np.isnan(rate))
    if name == "kztime":
        clock = zip(*(column(field).tolist() for field in CLOCK_FIELDS), strict=True)
        return np.array(list(map(clock_text, clock)), object)
    moments = _reference(format, stored, DATE_FIELDS if name == "kzdate" else REFERENCE_FIELDS)
    if name == "kzdate":
        return map_distinct(lambda day: day and day.isoformat().replace("-", "/"), moments.astype("M8[D]"))
    if name != "reftime":
        with np.errstate(invalid="ignore", over="ignore"):
            seconds = column("b").filled(np.nan)
            if name == "endtime":
                step = _sampling(stored, column("delta"), "step")
                step = np.where(np.isnan(step), column("delta").filled(np.nan), step)
                computed = seconds + stored["_steps"] * step
                seconds = np.where(np.isnan(computed), column("e").filled(np.nan), computed)
            seconds = np.where(np.abs(seconds) < 1e12, seconds, np.nan)
            moments = _on_the_calendar(moments + np.round(seconds * 1e6).astype("m8[us]"))
    return np.ma.array(moments, mask=np.isnat(moments))


def _sampling(stored: Stored, deltas: Any, part: str) -> Any:
    """The step or the rate of each file; NaN where delta is not positive."""
    deltas, result = deltas.filled(0), np.full(len(deltas), np.nan)
    for is_double in (False, True):
        chosen = (stored["_double"] == is_double) & (deltas > 0)
        distinct, positions = np.unique(deltas[chosen], return_inverse=True)
        values = [getattr(sampling_of(delta, is_double), part) for delta in distinct.tolist()]
        result[chosen] = np.array(values)[positions]
    return result


def _reference(format: SacFormat, stored: Stored, names: tuple[str, ...]) -> Any:
    """As `times.reference_time` for one file, with NaT for None."""
    valid = np.ones(len(stored["_double"]), bool)
    for name in names:
        low, high = format.header.fields[name].range or (0, 0)
        valid &= (stored[name] >= low) & (stored[name] <= high + 1)
    year, day, *clock = (np.where(valid, stored[name], 1).astype(np.int64) for name in names)
    year += format.schema.constant("short_year_base") * (year < 100)
    moments = (np.datetime64("0000") + year).astype("M8[us]") + (day - 1).astype("m8[D]")
    for part, unit in zip(clock, ("h", "m", "s", "ms"), strict=False):
        moments += part.astype(f"m8[{unit}]")
    return _on_the_calendar(np.where(valid, moments, np.datetime64("NaT", "us")))


def _on_the_calendar(moments: Any) -> Any:
    return np.where((moments >= _FIRST_TIME) & (moments <= _LAST_TIME), moments, np.datetime64("NaT", "us"))
