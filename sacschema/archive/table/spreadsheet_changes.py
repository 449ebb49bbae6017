"""Recognises the changes that spreadsheets, pandas and R make by themselves to a cell that nobody edited."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from sacschema.text.cells import is_number

_MISSING = ("na", "nan", "n/a", "#n/a", "<na>", "nat", "#num!")
_GENERAL_WIDTH = 11  # The characters that Excel gives a number in its General format.
_FEWEST_DIGITS_KEPT = 9
_MONTH_NAMES = (
    "jan ene", "feb fév", "mar mär mrz", "apr avr abr", "may mai", "jun", "jul", "aug aoû ago", "sep", "oct okt", "nov",
    "dec dez déc dic",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)  # Spreadsheets store a time as the days since then.
_DATE_TOKEN = re.compile(r"[0-9]{1,9}|[^\W\d_]+")


def is_retyped(stored: object, cell: str) -> bool:
    """Return whether `cell` may be the file's value `stored`, as one of those programs rewrites it."""
    if cell.lower() in _MISSING:
        return stored is None or stored != stored or (isinstance(stored, str) and stored.lower() in ("", *_MISSING))
    if isinstance(stored, datetime):
        return _is_shortened_time(stored, cell)
    if isinstance(stored, float):
        return _is_rounded_number(stored, cell.replace(",", "."))
    return isinstance(stored, str) and _is_retyped_text(stored, cell)


def is_date_serial(number: float, moments: Iterable[datetime]) -> bool:
    """Return whether `number`, read as a spreadsheet's count of days, lies within a day of one of `moments`."""
    return any(abs((moment - _SERIAL_ZERO) / timedelta(days=1) - number) <= 1 for moment in moments)


def _is_rounded_number(stored: float, cell: str) -> bool:
    if not (is_number(cell) and math.isfinite(stored) and stored):
        return False
    if re.fullmatch(r"-?[1-9]\d*\.\d{3}", repr(stored)) and cell == repr(stored).replace(".", ""):
        return True  # Where the comma marks decimals, the point was taken to mark thousands.
    mantissa, exponent, _ = cell.upper().partition("E")
    digits = len(re.sub(r"\D", "", mantissa).lstrip("0"))
    if digits >= _FEWEST_DIGITS_KEPT and float(f"{stored:.{min(digits, 17)}g}") == float(cell):
        return True
    if "E" in cell and ("e" in repr(stored) or abs(stored) >= 10**_GENERAL_WIDTH):
        return cell == f"{stored:.2E}" or float(cell) == float(f"{stored:.5E}")  # The Scientific and General formats.
    decimals = _GENERAL_WIDTH - len(f"{abs(stored):.0f}.")
    return not exponent and abs(stored) >= 1e-4 and float(cell) == round(stored, max(decimals, 0))


def _is_retyped_text(stored: str, cell: str) -> bool:
    """Recognise text that was taken for another type, so that 00 became 0, True became TRUE or MAR1 became 1-Mar."""
    if cell in ("TRUE", "FALSE"):
        return cell == stored.upper()
    number = cell.replace(",", ".")
    if is_number(stored) and is_number(number):
        if re.match(r"0\d", cell):  # No program adds a leading zero.
            return False
        return float(stored) == float(number) or _is_rounded_number(float(stored), number)
    if re.fullmatch(r"\(\d+\)", stored):
        return cell == "-" + stored[1:-1]
    if sign := re.search(r"^\$|%$", stored):
        return sign[0] in cell and _is_retyped_text(stored.strip("$% "), cell.strip("$% "))
    clocks = [re.fullmatch(r"(\d\d:\d\d:\d\d)(?:[.,](\d{1,3}))?", text) for text in (stored, cell)]
    if clocks[0] and clocks[1] and len(cell) < len(stored):
        was, now = (float(f"0.{clock[2] or 0}") for clock in clocks if clock)
        return clocks[0][1] == clocks[1][1] and abs(was - now) < 10 ** -len(clocks[1][2] or "")
    return _is_retyped_date(stored, cell)


def _date_numbers(text: str) -> list[int] | None:
    """Return the numbers in a date or a time, with months as numbers and a 24-hour clock, or None for other text."""
    numbers: list[int] = []
    clock = re.search(r"(\d{1,2})(:[\d:.]+) ?([AP])M$", text, re.IGNORECASE)
    if clock:
        text = f"{text[: clock.start()]}{int(clock[1]) % 12 + (12 if clock[3] in 'pP' else 0)}{clock[2]}"
    for token in _DATE_TOKEN.findall(text):
        if token.isdecimal():
            numbers.append(int(token))
        elif (month := _MONTHS.get(token[:3].lower())) is not None:
            numbers.append(month)
        elif token != "T":
            return None
    return numbers if len(numbers) > 1 and not _DATE_TOKEN.sub("", text).strip("-/.:, ") else None


def _has_same_numbers(shown: list[int], wanted: list[int], additions: int) -> bool:
    """Return whether `shown` is `wanted` plus at most `additions` numbers, ignoring order, zeros and centuries."""
    left = [number % 100 for number in shown]
    for number in wanted:
        if number % 100 in left:
            left.remove(number % 100)
        elif number:
            return False
    return len(left) - left.count(0) <= additions


def _is_retyped_date(stored: str, cell: str) -> bool:
    wanted, shown = _date_numbers(stored), _date_numbers(cell)
    if not wanted or not shown or not re.search("[-/.:]", cell) or is_number(stored):
        return False
    if _DATE_TOKEN.sub("0", stored) == _DATE_TOKEN.sub("0", cell):  # The same form, so only the padding may differ.
        return wanted == shown
    lacks_year_or_day = len(wanted) == 2 and ":" not in stored
    return _has_same_numbers(shown, wanted, additions=int(lacks_year_or_day))


def _is_shortened_time(stored: datetime, cell: str) -> bool:
    """Recognise a time that was cut or rounded to seconds or milliseconds, or put in a spreadsheet's own form."""
    for moment in (stored, stored + timedelta(seconds=0.5)):
        if cell.replace("T", " ").removesuffix("Z").removesuffix("+00:00") == f"{moment:%Y-%m-%d %H:%M:%S}":
            return True
    if "T" in cell:
        return False
    for moment in (stored, stored + timedelta(microseconds=500)):
        if cell.replace(",", ".") == f"{moment:%Y-%m-%d %H:%M:%S.%f}"[:-3]:
            return True
    tenths = stored + timedelta(seconds=0.05)
    if cell.replace(",", ".") == f"{tenths:%M:%S.%f}"[:7]:
        return True
    date, _, clock = cell.partition(" ")
    shown_date, shown_clock = _date_numbers(date) or [], _date_numbers(clock)
    for moment in (stored, stored + timedelta(seconds=0.5)):
        year, month, day, *parts = moment.timetuple()[:6]
        year_last = [[*pair, each] for pair in ((month, day), (day, month)) for each in (year, year % 100)]
        if shown_date in ([year, month, day], *year_last) and shown_clock in (parts, parts[:2]):
            return True
    return False
