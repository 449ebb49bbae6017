"""The reference time, and the fields that count seconds from it."""

import functools
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from sacschema.errors import FieldError
from sacschema.sac.axis import expected_end, sampling, update_limits
from sacschema.sac.contents import Contents
from sacschema.sac.rules.samples import as_samples
from sacschema.sac.sac_format import SacFormat
from sacschema.text.timestamps import as_utc, days_in_year, parse_clock, parse_date

DATE_FIELDS = ("nzyear", "nzjday")
CLOCK_FIELDS = ("nzhour", "nzmin", "nzsec", "nzmsec")
REFERENCE_FIELDS = DATE_FIELDS + CLOCK_FIELDS
_HARMLESS_SHIFT = 1e-4  # Seconds. The time stamps of miniSEED 2 are no finer.
MILLISECOND = 0.001


def _full_year(format: SacFormat, year: int) -> int:
    return year + int(format.schema.constant("short_year_base")) if 0 <= year < 100 else year


def last_day(contents: Contents) -> int | None:
    """The number of days in the reference year."""
    year = contents.get("nzyear")
    return None if year is None else days_in_year(_full_year(contents.format, year))


def date_text(contents: Contents) -> str | None:
    year, day = map(contents.get, DATE_FIELDS)
    return None if None in (year, day) else f"{_full_year(contents.format, year):04d}-{day:03d}"


def time_text(contents: Contents) -> str | None:
    return clock_text(list(map(contents.get, CLOCK_FIELDS)))


def clock_text(clock: Sequence[int | None]) -> str | None:
    known = [part for part in clock if part is not None]
    return None if len(known) < len(clock) else "{:02d}:{:02d}:{:02d}.{:03d}".format(*known)


def reference_time(contents: Contents) -> datetime | None:
    return _reference_in(contents.format, contents.header)


@functools.lru_cache(maxsize=16)  # One job asks several times, as for each end of a window.
def _reference_in(format: SacFormat, header: bytes) -> datetime | None:
    year, day, hour, minute, second, millisecond = (format.header.stored(header, name) for name in REFERENCE_FIELDS)
    start, clock = start_of_day(format, year, day), (hour, minute, second, millisecond)
    if start is None or not all(map(functools.partial(is_on_the_clock, format), CLOCK_FIELDS, clock)):
        return None
    try:
        return start + timedelta(0, second, 0, millisecond, minute, hour)
    except OverflowError:
        return None


def is_on_the_clock(format: SacFormat, name: str, stored: Any) -> Any:
    """Whether a field of the reference time, or each of an array of them, can be part of a time.

    One past the field's range is a leap second or a carry from rounding. Anything further out is no time at all.
    """
    field = format.header.fields[name]
    low, high = field.range or (0, 9999)
    return (stored >= low) & (stored <= high + 1) & (stored != field.undefined)


def start_of_day(format: SacFormat, year: int, day: int) -> datetime | None:
    """Midnight of the stored nzyear and nzjday; None if they give no date."""
    if not (is_on_the_clock(format, "nzyear", year) and is_on_the_clock(format, "nzjday", day)):
        return None
    try:
        return datetime(_full_year(format, year), 1, 1, tzinfo=UTC) + timedelta(day - 1)
    except (OverflowError, ValueError):
        return None


def absolute_time(contents: Contents, seconds: float | None) -> datetime | None:
    reference = reference_time(contents)
    try:
        return None if reference is None or seconds is None else reference + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return None


def end_time(contents: Contents) -> datetime | None:
    """The last sample's time. It comes from b, delta and npts if it can, since `e` is often stale or coarse."""
    end = expected_end(contents)
    return absolute_time(contents, contents.get("e") if end is None else end)


def seconds_from_reference(contents: Contents, name: str, value: object) -> float:
    try:
        if isinstance(value, str) and re.fullmatch(r"[\s+-]*\d*\.?\d*\s*", value):  # "1250" would pass for a year.
            raise FieldError(f"{value!r} is text")
        moment = as_utc(value)
    except FieldError as error:
        raise FieldError(f"{name} must be a number or a time: {error}") from None
    reference = reference_time(contents)
    if reference is None:
        raise FieldError(f"{name} cannot be set from an absolute time while reftime is undefined")
    return (moment - reference).total_seconds()


def store_reference(contents: Contents, moment: datetime | None) -> None:
    """Write the six fields, to the millisecond below, and nothing else."""
    values: tuple[int | None, ...] = (None,) * len(REFERENCE_FIELDS)
    if moment is not None:
        if moment.year < 100:
            raise FieldError(f"the year {moment.year} cannot be stored: two digits mean 19xx")
        day = moment.timetuple().tm_yday
        values = moment.year, day, moment.hour, moment.minute, moment.second, moment.microsecond // 1000
    for name, value in zip(REFERENCE_FIELDS, values, strict=True):
        contents.put(name, value)


def date_fields(value: object) -> dict[str, int | None]:
    """The values of nzyear and nzjday that an assignment to kzdate stands for."""
    day = parse_date(value) if isinstance(value, str) else value
    if day is not None and not isinstance(day, date):
        raise FieldError(f"kzdate must be a date, not {value!r:.60}")
    return dict(zip(DATE_FIELDS, (None, None) if day is None else (day.year, day.timetuple().tm_yday), strict=True))


def clock_fields(value: object) -> dict[str, int | None]:
    """The values of the four clock fields that an assignment to kztime stands for."""
    clock = parse_clock(value) if isinstance(value, str) else value
    if clock is None:
        return dict.fromkeys(CLOCK_FIELDS)
    if not isinstance(clock, time) or clock.microsecond % 1000 or clock.utcoffset():
        raise FieldError(f"kztime must be a time of day in UTC, in whole milliseconds, not {value!r:.60}")
    return dict(zip(CLOCK_FIELDS, (clock.hour, clock.minute, clock.second, clock.microsecond // 1000), strict=True))


def calendar_text(contents: Contents) -> str | None:
    year, day = (contents.format.header.stored(contents.header, name) for name in DATE_FIELDS)
    return calendar_day_text(contents.format, year, day)


def calendar_day_text(format: SacFormat, year: int, day: int) -> str | None:
    """The stored nzyear and nzjday as YYYY/MM/DD."""
    start = start_of_day(format, year, day)
    return start.date().isoformat().replace("-", "/") if start else None


def move_reference(contents: Contents, value: object) -> None:
    """Set the reference time and shift the relative times, so that absolute times stay put.

    With no earlier reference they count from `value`, whose sub-millisecond rest they take up.
    """
    if value is None:
        store_reference(contents, None)
        return
    moment = as_utc(value)
    old = reference_time(contents) or moment
    store_reference(contents, moment)
    shift_relative_times(contents, (old - moment + timedelta(microseconds=moment.microsecond % 1000)).total_seconds())


def shift_relative_times(contents: Contents, shift: float) -> None:
    if not shift:
        return
    names = contents.format.relative_fields
    if contents.is_spectrum:  # Its b and e are frequencies, and sb holds the time.
        names = [name for name in names if name not in ("b", "e")] + ["sb"]
    for name in names:
        if (seconds := contents.get(name)) is not None:
            contents.put(name, seconds + shift)
    if getattr(contents.get("iftype"), "name", None) != "IXY":
        _shift_x_values(contents, shift)


def _shift_x_values(contents: Contents, seconds: float) -> None:
    if contents.kind == "uneven":
        if contents.data2 is None:
            raise FieldError("moving uneven data in time changes its samples; use read and write")
        contents.data2 = as_samples("data2", contents.data2.astype(np.float64) + seconds)
        update_limits(contents)


def move_start(contents: Contents, value: object) -> None:
    """Put the first sample at an absolute time: by `b` if there is a reference time, else by setting one."""
    moment, begin = as_utc(value), contents.get("b") or 0.0
    if contents.is_spectrum:
        raise FieldError("a spectrum has no starttime: its b is a frequency")
    if reference_time(contents) is None:
        try:
            store_reference(contents, moment - timedelta(seconds=begin))
        except (OverflowError, ValueError):
            raise FieldError(f"no reference time can be stored that lies b = {begin} s before {moment}") from None
    contents.put("b", seconds_from_reference(contents, "starttime", moment))
    _shift_x_values(contents, contents.get("b") - begin)


def moved_times(given: Contents, stored: Contents) -> str | None:
    """A warning if storing in single precision moves a pick or the samples by over half a sample; otherwise None."""
    if given.footer is None or stored.footer is not None or given.is_spectrum:
        return None
    found = sampling(given)
    tolerance = (found.step if found and given.kind != "uneven" else MILLISECOND) / 2
    rounded = given.format.footer.differing(given.footer, given.format.widened(stored.header))
    names = [name for name in given.format.relative_fields if name in rounded and name != "e"]
    pairs = {name: (given.get(name), stored.get(name)) for name in names}
    pairs["the last sample"] = expected_end(given), expected_end(stored)
    moved = [
        f"{name} by {now - was:+.6g} s (from {was!r} to {now!r})"
        for name, (was, now) in pairs.items()
        if was is not None and now is not None and abs(now - was) > tolerance
    ]
    if not moved:
        return None
    return (
        f"the single precision of version {stored.get('nvhdr')} moves {', '.join(moved)}; "
        "move the reference time (reftime) close to the data, or use version 7"
    )


def rounding_remark(exact: Contents, stored: Contents) -> str | None:
    """Describe how far storing `exact` in single precision moves its times, if that matters.

    The first sample is held to a closer limit than the other times, since a window late in a day file has a large b.
    """
    if moved := moved_times(exact, stored):
        return moved
    was, now = exact.get("b"), stored.get("b")
    if exact.is_spectrum or was is None or now is None or not abs(now - was) > _HARMLESS_SHIFT:
        return None
    return (
        f"the single precision of version {stored.get('nvhdr')} moves the samples by {(now - was) * 1000:+.3g} ms "
        f"(b from {was:.6f} to {now:.6f}); version 7 keeps their times"
    )
