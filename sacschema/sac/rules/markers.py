"""Reading and placing moments that are named as SAC users name them: `a`, `t1-5`, `e+30`, or a phase as in `P-5`."""

import functools
import math
import numbers
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple, cast

import numpy as np

from sacschema.errors import FieldError, Warn
from sacschema.layout.values import to_float32
from sacschema.sac.axis import expected_end, update_end
from sacschema.sac.contents import Contents
from sacschema.sac.rules import times
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.support.hints import Array
from sacschema.text.cells import parse_number
from sacschema.text.timestamps import as_utc

MARKERS = tuple(field.name for field in DEFAULT_FORMAT.header.table.fields if field.relative)
PHASE_LABELS: dict[str, str] = {
    row["time"]: row["label"] for row in DEFAULT_FORMAT.schema.lookup("picks") if row["time"] not in ("o", "f")
}
"""The markers that can hold a phase, a and t0 to t9, each with the field of its label."""
LABEL_SIZE = DEFAULT_FORMAT.header.fields["ka"].size
_STAND_INS = {"P": ("p", "Pg", "Pb", "Pn"), "S": ("s", "Sg", "Sb", "Sn")}
# Phases have a capital, apart from a few local ones. So slips such as "t10", "T10" and "origin" are refused at once.
_PHASE = re.compile(r"(?![Tt]\d+$).*[A-Z].*|[ps][gbn]?")
_MARKER = re.compile(r"\s*([a-z][\w'*^]*)\s*(?:([-+\N{MINUS SIGN}])\s*([^-+\s].*))?", re.IGNORECASE)
_SINGLE_PRECISION = 2.0**-23
_MICROSECOND = 1e-6


class Marker(NamedTuple):
    """A time field of the header or the name of a phase, and an offset from it in seconds."""

    name: str
    offset: float = 0.0

    @property
    def is_phase(self) -> bool:
        return self.name not in MARKERS

    @property
    def fields(self) -> tuple[str, ...]:
        """The header fields that are needed to place this marker."""
        return (*PHASE_LABELS, *PHASE_LABELS.values()) if self.is_phase else (self.name,)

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
    name = found[1] if found else ""
    if name.lower() in MARKERS:
        name = name.lower()
    if not found or not (name in MARKERS or (len(name) <= LABEL_SIZE and _PHASE.fullmatch(name))):
        raise FieldError(
            f"{text[:60]!r} is not a time or a marker; a marker is one of {', '.join(MARKERS)}, "
            "or a phase such as P or pP, with an optional offset in seconds, as in t1-5"
        )
    offset = parse_number(found[3]) if found[3] else 0.0
    if not math.isfinite(offset):
        raise FieldError(f"the offset in {text[:60]!r} must be finite")
    return Marker(name, offset if found[2] in ("+", None) else -offset)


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


def names_for(phase: str) -> list[tuple[str, ...]]:
    """List the groups of labels that mean `phase`. A later group counts only if no label of an earlier one is there."""
    return [(phase,), _STAND_INS[phase]] if phase in _STAND_INS else [(phase,)]


def in_header(contents: Contents, marker: Marker) -> Marker:
    """Replace a phase by the earliest time field that has its label. Any other marker is returned as it is."""
    if not marker.is_phase:
        return marker
    held = [(contents.get(name), name, (contents.get(label) or "").strip()) for name, label in PHASE_LABELS.items()]
    labelled = sorted(each for each in held if each[0] is not None and math.isfinite(each[0]) and each[2])
    for names in names_for(marker.name):
        for _, name, label in labelled:
            if label in names:
                return Marker(name, marker.offset)
    labels = ", ".join(f"{label} in {name}" for _, name, label in labelled) or "no labelled marker"
    raise FieldError(f"no marker is labelled as the phase {marker.name}; the header has {labels}")


def marker_column(marker: Marker, column: Callable[[str], Array]) -> Array:
    """Place a marker in many headers at once, as a masked array of seconds from each reference time.

    `column(name)` gives the masked array of one of `marker.fields`. Headers that lack the marker are masked.
    """
    if not marker.is_phase:
        return column(marker.name) + marker.offset
    seconds = np.array([np.ma.filled(column(name), np.nan) for name in PHASE_LABELS], np.float64)
    labels = np.char.strip(np.array([np.ma.filled(column(label), "") for label in PHASE_LABELS.values()], str))
    earliest = np.full(seconds.shape[1], np.inf)
    for names in names_for(marker.name):
        found = np.where(np.isin(labels, names) & np.isfinite(seconds), seconds, np.inf).min(axis=0)
        earliest = np.where(np.isinf(earliest), found, earliest)
    return cast(Array, np.ma.masked_invalid(earliest + marker.offset))


def seconds_at(contents: Contents, moment: Moment) -> float:
    """Place a moment in this trace, as seconds from its reference time."""
    if isinstance(moment, Marker):
        moment = in_header(contents, moment)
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
    marker = in_header(contents, marker)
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
