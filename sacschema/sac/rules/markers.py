"""Reading and placing moments that are named as SAC users name them: `a`, `t1-5`, `e+30`."""

import functools
import math
import numbers
import re
from datetime import datetime, timedelta
from typing import NamedTuple, cast

from sacschema.errors import FieldError, Warn
from sacschema.layout.values import to_float32
from sacschema.sac.axis import expected_end, update_end
from sacschema.sac.contents import Contents
from sacschema.sac.rules import times
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.text.cells import parse_number
from sacschema.text.timestamps import as_utc

MARKERS = tuple(field.name for field in DEFAULT_FORMAT.header.table.fields if field.relative)
_MARKER = re.compile(r"\s*([a-z]\w*)\s*(?:([-+\N{MINUS SIGN}])\s*([^-+\s].*))?", re.IGNORECASE)
_SINGLE_PRECISION = 2.0**-23
_MICROSECOND = 1e-6


class Marker(NamedTuple):
    """A time field of the header, and an offset from it in seconds."""

    name: str
    offset: float = 0.0

    def __str__(self) -> str:
        return f"{self.name}{self.offset:+g}" if self.offset else self.name


Moment = float | datetime | Marker
"""A point in time. A number counts seconds from the reference time."""


def as_marker(value: object) -> Marker | None:
    """Read text that starts with a letter as a marker, or raise FieldError. Any other value gives None."""
    if isinstance(value, Marker):
        return value
    return _parse_marker(value) if isinstance(value, str) and value.lstrip()[:1].isalpha() else None


@functools.lru_cache(maxsize=256)
def _parse_marker(text: str) -> Marker:
    found = _MARKER.fullmatch(text.rstrip())
    if not found or found[1].lower() not in MARKERS:
        raise FieldError(
            f"{text[:60]!r} is not a time or a marker; a marker is one of {', '.join(MARKERS)}, "
            "with an optional offset in seconds, as in t1-5"
        )
    offset = parse_number(found[3]) if found[3] else 0.0
    if not math.isfinite(offset):
        raise FieldError(f"the offset in {text[:60]!r} must be finite")
    return Marker(found[1].lower(), offset if found[2] in ("+", None) else -offset)


def as_moment(value: object) -> Moment:
    """Read a moment from a number, a time, a marker, or the text of any of them."""
    if marker := as_marker(value):
        return marker
    if isinstance(value, str) and re.fullmatch(r"[-+\N{MINUS SIGN}]?\d*(?:[.,]\d*)?(?:[eE][-+]?\d+)?", value.strip()):
        value = parse_number(value)
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        return as_utc(value)
    if not -1e300 < cast(float, value) < 1e300:
        raise FieldError("a time in seconds must be finite")
    return float(value)


def seconds_at(contents: Contents, moment: Moment) -> float:
    """Place a moment in this trace, as seconds from its reference time."""
    if isinstance(moment, Marker):
        seconds = expected_end(contents) if moment.name == "e" else None  # A stored e is often stale.
        if seconds is None:
            seconds = contents.get(moment.name)
        if seconds is None or not math.isfinite(seconds):
            raise FieldError(f"the marker {moment.name} is {'undefined' if seconds is None else seconds}")
        return float(seconds + moment.offset)
    if isinstance(moment, datetime):
        reference = times.reference_time(contents)
        if reference is None:
            raise FieldError("an absolute time cannot be placed, as the reference time is undefined")
        return (moment - reference).total_seconds()
    return moment


def zero_type(contents: Contents, name: str) -> str | None:
    """Give the value of iztype that names this marker as the reference time, if there is one."""
    listed = contents.format.schema.enum("sac_enum").values_for("iztype")
    return next((value.name for value in listed if value.name == f"I{name.upper()}"), None)


def make_zero(contents: Contents, marker: Marker, warn: Warn) -> None:
    """Move the reference time to the marker, keeping all absolute times where they are."""
    if contents.is_spectrum and marker.name in ("b", "e"):
        raise FieldError(f"{marker.name} of a spectrum is a frequency")
    seconds, reference = seconds_at(contents, marker), times.reference_time(contents)
    if reference is None:
        times.shift_relative_times(contents, -seconds)
    else:
        held, step = seconds - marker.offset, round(seconds, 3)
        try:
            times.move_reference(contents, reference + timedelta(seconds=step))
        except OverflowError:
            raise FieldError(f"{marker} lies outside the calendar") from None
        noise = abs(held) * _SINGLE_PRECISION if held == to_float32(held) else 0.0
        if abs(seconds - step) > max(noise, _MICROSECOND / 2):
            warn(f"the reference time holds whole milliseconds, so {marker} is {seconds - step:.6f} s and not 0")
        elif marker.name not in ("b", "e") or abs(seconds - step) < _MICROSECOND:
            contents.put(marker.name, 0.0 - marker.offset)
        elif marker.name == "b" and contents.kind == "even":
            contents.put("b", 0.0 - marker.offset)
            update_end(contents)
    contents.put("iztype", (not marker.offset and zero_type(contents, marker.name)) or "IUNKN")


def warn_if_only_relabelled(contents: Contents, warn: Warn) -> None:
    """Warn if iztype now names a marker that is not zero, since the user probably meant to move the times."""
    label = getattr(contents.get("iztype"), "name", "")
    name = label[1:].lower()
    if name in MARKERS and abs(seconds := contents.get(name) or 0) >= times.MILLISECOND:
        warn(f"iztype={label} only changes the label, and {name} is still {seconds:g}; reftime={name} makes it zero")
