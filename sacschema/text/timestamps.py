"""Reading and writing times as people spell them. Every time is UTC unless it carries an offset."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from sacschema.errors import FieldError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)

_LAST_MOMENT = datetime.max.replace(tzinfo=UTC)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SEPARATOR = r"[-,:./]"
_CLOCK = (
    rf"(?:(?:{_SEPARATOR}|T|\s+)(?P<hour>\d{{1,2}})"
    rf"(?:{_SEPARATOR}(?P<minute>\d{{1,2}})"
    rf"(?:{_SEPARATOR}(?P<second>\d{{1,2}})(?:[.,:](?P<fraction>\d*))?)?)?)?"
    r"\s*(?:Z|UTC|(?P<sign>[+-])(?P<zone_hours>[01]\d|2[0-3]):?(?P<zone_minutes>[0-5]\d))?"
)
_CALENDAR = rf"(?P<year>\d{{4}}){_SEPARATOR}(?P<month>\d{{1,2}})(?:{_SEPARATOR}(?P<day>\d{{1,2}})|$)"
_ORDINAL = rf"(?P<year>\d{{4}})(?:{_SEPARATOR}(?P<ordinal>\d{{1,3}}))?"
_SPELT_AS_CALENDAR = r"\d{4}(?:([-/])(?:[0-2]?\d|3[01])\1\d|\D\d{1,2}\D\d{1,2}T)"
_WITHOUT_HOUR = r"[T\s]\d{1,2}:\d{1,2}[.,]\d"  # Spreadsheets save a time that has a fraction as mm:ss.0.
_YEAR_DAY_CLOCK = r"\d{4}\D\d{1,2}(?:\D|\s+)\d{1,2}:\d{1,2}(?::\d{1,2}(?:[.,]\d*)?)?\s*(?:$|Z|UTC|[+-])"


def parse_time(text: str, short_ordinal: bool = False) -> datetime:
    """Read `2020-03-01T11:59:58.5` or `2020,061,11:59:58.5`. Trailing parts may be left out.

    The second number is a day of the year if it has three digits or a clock time follows it, and else a month.
    With `short_ordinal`, as mseed2sac has it, it is always a day. But `2020-03-01`, `2020/03/01` and a `T` after
    the third number always spell a calendar date.
    """
    text = text.strip().upper().removesuffix(",")
    if not short_ordinal and re.search(_WITHOUT_HOUR, text):
        raise FieldError(
            f"{text[:60]!r} is not a time: it lacks the hour or the seconds; have a spreadsheet show hh:mm:ss.000"
        )
    is_ordinal = bool(re.match(r"\d{4}(?:$|\D\d{3})", text))
    if (short_ordinal or re.match(_YEAR_DAY_CLOCK, text)) and not re.match(_SPELT_AS_CALENDAR, text):
        is_ordinal = True
    found = re.fullmatch((_ORDINAL if is_ordinal else _CALENDAR) + _CLOCK, text, re.ASCII)
    if not found or (found["hour"] and is_ordinal and not found["ordinal"]):
        advice = "use the 24-hour clock" if text.endswith(("AM", "PM")) else "put the year first"
        raise FieldError(f"{text[:60]!r} is not a time; {advice}, as in 2020-03-01T11:59:58 or 2020,061,11:59:58")
    try:
        return _assemble(found.groupdict())
    except (ValueError, OverflowError) as error:
        raise FieldError(f"{text[:60]!r} is not a time: {error}") from None


def parse_date(text: str) -> date:
    """Read `2020-03-01`, `2020/03/01`, `2020-061`, or SAC's `MAR 01 (061), 2020`."""
    if found := re.fullmatch(r"\s*([A-Z]{3}) +(\d{1,2})(?: *\( *(\d{1,3})\))?,? +(\d{4})\s*", text.upper(), re.ASCII):
        month = _MONTHS.index(found[1]) + 1 if found[1] in _MONTHS else 0
        day = parse_time(f"{found[4]}-{month}-{found[2]}").date()
        if found[3] and int(found[3]) != day.timetuple().tm_yday:
            raise FieldError(f"{text[:60]!r} contradicts itself: that is day {day.timetuple().tm_yday} of the year")
        return day
    if not re.fullmatch(r"\s*\d{4}\D(?:\d{3}|\d{1,2}\D\d{1,2})\s*", text, re.ASCII):
        raise FieldError(f"{text[:60]!r} is not a date; put the year first, as in 2020-03-01 or 2020-061")
    return parse_time(text).date()


def parse_clock(text: str) -> time:
    """Read `11:59:58.5`. The seconds may be left out."""
    with suppress(FieldError):
        if re.fullmatch(r"\s*(?:[01]?\d|2[0-3]):\d{1,2}(?::[0-5]?\d(?:[.,]\d*)?)?\s*", text):
            return parse_time("2000-01-01T" + text.strip()).time()
    raise FieldError(f"{text[:60]!r} is not a time of day, such as 11:59:58.5")


def days_in_year(year: int) -> int:
    return 365 + (year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))


def _assemble(parts: dict[str, str | None]) -> datetime:
    """Make a UTC time from the named groups of a matched pattern."""

    def number(name: str, absent: int = 0) -> int:
        return int(parts.get(name) or absent)

    year, ordinal, second = number("year"), number("ordinal", 1), number("second")
    if not 1 <= ordinal <= days_in_year(year):
        raise ValueError(f"{year} has no day {ordinal}")
    if second > 60:
        raise ValueError("second must be in 0..60")
    hour, minute, fraction = number("hour"), number("minute"), float("0." + (parts["fraction"] or ""))
    if (hour, minute, second, fraction) == (24, 0, 0, 0):  # ISO 8601 and XML spell the end of a day like this.
        hour, ordinal = 0, ordinal + 1
    moment = datetime(year, number("month", 1), number("day", 1), hour, minute, tzinfo=UTC)
    zone = timedelta(hours=number("zone_hours"), minutes=number("zone_minutes"))
    shift = timedelta(ordinal - 1, second + fraction) + (zone if parts["sign"] == "-" else -zone)
    if shift > _LAST_MOMENT - moment and second < 60:  # Metadata use the end of the year 9999 for "no end".
        return _LAST_MOMENT
    return moment + shift


def as_utc(value: object) -> datetime:
    """Convert a datetime, a date, a numpy or ObsPy time, or text to an aware UTC datetime."""
    if isinstance(value, str):
        return parse_time(value)
    moment = value.astype("M8[us]").item() if isinstance(value, np.datetime64) else value
    moment = getattr(moment, "datetime", moment)
    if isinstance(moment, datetime):
        with suppress(OverflowError):
            if moment == moment:  # pandas' NaT is a datetime too.
                return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)
    elif isinstance(moment, date):
        return datetime(moment.year, moment.month, moment.day, tzinfo=UTC)
    raise FieldError(f"{value!r} is not a time")


def iso_time(moment: datetime) -> str:
    return moment.replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def nanoseconds(moment: datetime) -> int:
    """Count the nanoseconds from 1970 to `moment`."""
    return (moment - EPOCH) // MICROSECOND * 1000
