"""Decodes one column of a header table, for all files at once."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from sacschema.archive.table.record_columns import RecordColumns, record_columns
from sacschema.errors import FieldError
from sacschema.layout import Layout
from sacschema.sac.axis import sampling_of
from sacschema.sac.rules.times import (
    CLOCK_FIELDS,
    DATE_FIELDS,
    REFERENCE_FIELDS,
    calendar_day_text,
    clock_text,
    is_on_the_clock,
    start_of_day,
)
from sacschema.sac.sac_format import SacFormat, describes_sac, format_of
from sacschema.support.hints import Array

Stored = Mapping[str, Array]
"""The fields of many files as they are stored, with three more arrays: `_double` tells whether a file has a footer,
`_even` whether it is an evenly sampled series, and `_steps` how many steps of delta lie between b and e."""

Column = Any
"""A masked array, or for text an object array. The types of numpy cannot tell which from a field's name."""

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


Format = SacFormat | RecordColumns
"""What gives the names and the types of a table's columns."""


def columns_of(layout: Layout | None, encoding: str | None = None) -> Format:
    """Return SAC's format if the layout describes SAC, and otherwise the columns of that other format."""
    if layout is None or describes_sac(layout):
        return format_of(layout, encoding)
    if encoding is not None:
        raise FieldError("an encoding is for SAC; give your own format file a text_encoding")
    return record_columns(layout)


def resolve_column(format: Format, name: str) -> str:
    if isinstance(format, RecordColumns):
        return format.resolve(name)
    lower = name.strip().lower()
    others = ("path", *DERIVED)
    return lower if lower in others else format.header.resolve(name.strip(), also_known=others)


def resolve_columns(format: Format, fields: str | Iterable[str] | None) -> tuple[str, ...]:
    """Check the field names, and leave out `path`, which every table has. None means all header fields."""
    if fields is None:
        return format.all_columns if isinstance(format, RecordColumns) else tuple(format.header.fields)
    names = [name for name in fields.split(",") if name.strip()] if isinstance(fields, str) else fields
    return tuple(name for name in dict.fromkeys(resolve_column(format, name) for name in names) if name != "path")


def sort_keys(keys: str | Iterable[Any]) -> list[str]:
    """Return the sort keys in text with commas, or in nested lists of such text."""
    if isinstance(keys, str):
        return [key.strip() for key in keys.split(",") if key.strip()]
    return [name for key in keys for name in sort_keys(key)]


def map_distinct(convert: Callable[[Any], Any], values: Array) -> Array:
    """Return an object array of `convert(value)`. The function is called once for each distinct value."""
    distinct, positions = np.unique(values, return_inverse=True)
    converted = np.empty(len(distinct), object)
    converted[:] = [convert(value) for value in distinct.tolist()]
    return converted[positions]


def decode_column(format: SacFormat, stored: Stored, name: str) -> Column:
    """Decode a column: text as an object array with None where undefined, and anything else as a masked array."""
    if name in DERIVED:
        return _derived(format, stored, name)
    field = format.header.fields[name]
    if not field.kind.is_number:
        return map_distinct(format.header.decoders[name], stored[name])
    values = field.kind.to_values(stored[name])
    undefined = values == field.undefined
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            return np.ma.array(np.where(undefined, np.nan, values.astype(np.float64)), mask=undefined)
    return np.ma.array(values != 0 if field.type == "logical" else values, mask=undefined)


def _derived(format: SacFormat, stored: Stored, name: str) -> Column:
    def column(field: str) -> Column:
        return decode_column(format, stored, field)

    if name == "frequency":
        rate = _sampling(stored, column("delta"), "rate")
        return np.ma.array(rate, mask=np.isnan(rate))
    if name == "kztime":
        clock = zip(*(column(field).tolist() for field in CLOCK_FIELDS), strict=True)
        return np.array(list(map(clock_text, clock)), object)
    if name == "kzdate":
        return map_distinct(lambda day: calendar_day_text(format, int(day.real), int(day.imag)), _days(stored))
    moments = _reference(format, stored)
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


def _sampling(stored: Stored, deltas: Column, part: str) -> Array:
    """Return the step or the rate of each file, with NaN where delta is not positive."""
    deltas, result = deltas.filled(0), np.full(len(deltas), np.nan)
    for is_double in (False, True):
        chosen = (stored["_double"] == is_double) & (deltas > 0)
        distinct, positions = np.unique(deltas[chosen], return_inverse=True)
        values = [getattr(sampling_of(delta, is_double), part) for delta in distinct.tolist()]
        result[chosen] = np.array(values)[positions]
    return result


def _days(stored: Stored) -> Array:
    """Join each file's year and day in one complex number, as numpy finds distinct numbers far faster than pairs."""
    year, day = (stored[name].astype(np.float64) for name in DATE_FIELDS)
    return year + 1j * day


def _reference(format: SacFormat, stored: Stored) -> Array:
    """Return the reference time of each file, with NaT where it has none."""
    days, positions = np.unique(_days(stored), return_inverse=True)
    starts = [start_of_day(format, int(day.real), int(day.imag)) for day in days.tolist()]
    moments = np.array([start and start.replace(tzinfo=None) for start in starts], "M8[us]")[positions]
    for name, unit in zip(CLOCK_FIELDS, ("h", "m", "s", "ms"), strict=True):
        moments += stored[name].astype(f"m8[{unit}]")
        moments[~is_on_the_clock(format, name, stored[name])] = np.datetime64("NaT", "us")
    return _on_the_calendar(moments)


def _on_the_calendar(moments: Array) -> Array:
    return np.where((moments >= _FIRST_TIME) & (moments <= _LAST_TIME), moments, np.datetime64("NaT", "us"))
