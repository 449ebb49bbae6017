"""Pairing the horizontal components of each instrument and event, and turning them."""

import math
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.files.paths import file_name_part
from sacschema.layout.values import to_float32
from sacschema.metadata.matching import channel_of
from sacschema.mseed.continuity import rates_agree
from sacschema.preparing.pieces import Given, Piece, SampleReader, pieces_of, with_samples
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import value_text
from sacschema.sac.rules import geometry, times
from sacschema.sac.trace import Trace, trace_of

TARGETS = ("rt", "ne")
_HORIZONTAL = 90.0
_ANGLE_TOLERANCE = 1.0  # Degrees.
_GAIN_TOLERANCE = 1e-4
_ALIGNMENT_TOLERANCE = 0.1001  # Of a sample. At 100 Hz this is the millisecond of the reference time.
_SAME_ORIGIN_SECONDS = 0.05  # Single precision moves an o late in a day file by several milliseconds.
_COMPONENT_WORDS = {"NORTH": "N", "EAST": "E", "UP": "Z", "VERT": "Z", "VERTICAL": "Z", "RADIAL": "R", "TRANSVER": "T"}


class Component(NamedTuple):
    """One output of a rotation: the piece whose header it gets, its kcmpnm, and its cmpaz unless it is vertical."""

    piece: Piece
    code: str
    azimuth: float | None = None

    @property
    def file_name(self) -> str:
        """The input's file name with the new component in place of the old, or added if the name shows none."""
        name, old = os.path.basename(self.piece.name), self.piece.contents.get("kcmpnm") or ""
        if self.azimuth is None:
            return name
        code = file_name_part(self.code)
        spellings = [(old, code), (_split_code(old)[1], code[-1])] if old else []
        for was, now in spellings:
            edge = "[a-z]" if len(was) > 1 else "[a-z0-9]"  # A lone 1 or E is often part of a date or a station.
            if found := list(re.finditer(rf"(?<!{edge}){re.escape(was)}(?!{edge})", name, re.IGNORECASE)):
                last = found[-1]
                return name[: last.start()] + (now.lower() if last[0].islower() else now) + name[last.end() :]
        return re.sub(r"(?i)(\.saca?(\.\w+)?)?$", lambda ending: f".{code}{ending[0]}", name, count=1)


def _split_code(code: str) -> tuple[str, str]:
    """Split kcmpnm into the instrument and the component's letter. Old files spell the component as a word."""
    return ("", _COMPONENT_WORDS[code.upper()]) if code.upper() in _COMPONENT_WORDS else (code[:-1], code[-1:].upper())


def rotation_groups(pieces: Iterable[Piece]) -> list[list[Piece]]:
    """Sort headers into one group for each instrument and event, or for each stretch of time if there is no event."""
    groups: list[list[Piece]] = []
    current: dict[tuple[str, ...], list[list[Piece]]] = {}
    for piece in sorted(pieces, key=lambda piece: piece.start):
        *place, code = channel_of(piece.contents)
        instrument = (*place, _split_code(code)[0])
        near = [group for group in current.get(instrument, []) if any(each.end >= piece.start for each in group)]
        group = next((group for group in near if any(_belong_together(each, piece) for each in group)), None)
        if group is None:
            groups.append(group := [])
            near.append(group)
        group.append(piece)
        current[instrument] = near
    return groups


def _belong_together(one: Piece, other: Piece) -> bool:
    """Tell whether two components record the same event, or else mostly the same time."""
    for name in ("evla", "evlo"):
        here, there = one.contents.get(name), other.contents.get(name)
        if None not in (here, there) and to_float32(here) != to_float32(there):
            return False
    shared = min(one.end, other.end) - max(one.start, other.start)
    first, second = (times.absolute_time(each.contents, each.contents.get("o")) for each in (one, other))
    if first and second:
        return shared >= 0 and abs((first - second).total_seconds()) < _SAME_ORIGIN_SECONDS
    return 2 * shared >= min(one.end - one.start, other.end - other.start)


def plan_rotation(group: list[Piece], to: str) -> list[Component]:
    """Work out a group's outputs from its headers: two horizontals, then any vertical. Raise FieldError if unfit."""
    letters = checked_target(to).upper()
    horizontals = [piece for piece in group if not _is_vertical(piece.contents)]
    try:
        pair = _in_shared_time(*_checked_pair(horizontals))
        azimuth = (_back_azimuth(pair) + 180) % 360 if letters == "RT" else 0.0
    except FieldError as error:
        raise FieldError(f"{', '.join(piece.name for piece in group)}: {error}") from None
    stem = _split_code(pair[0].contents.get("kcmpnm") or "")[0]
    turned = [Component(pair[at], stem + letters[at], to_float32((azimuth + 90 * at) % 360) % 360) for at in (0, 1)]
    return turned + [
        Component(each, each.contents.get("kcmpnm") or "") for each in group if _is_vertical(each.contents)
    ]


def checked_target(to: str) -> str:
    if not isinstance(to, str) or to.lower() not in TARGETS:
        raise FieldError(f"to must be 'rt' (radial and transverse) or 'ne' (north and east), not {to!r:.60}")
    return to.lower()


def _is_vertical(contents: Contents) -> bool:
    letter, inclination = _split_code(contents.get("kcmpnm") or "")[1], contents.get("cmpinc")
    if letter in ("Z", "N", "E", "R", "T") or inclination is None:
        return letter == "Z"
    return bool(min(abs(inclination), abs(inclination - 180)) <= _ANGLE_TOLERANCE)


def _checked_pair(horizontals: list[Piece]) -> tuple[Piece, Piece]:
    """Give the two horizontals so that the second points 90 degrees clockwise from the first."""
    if len(horizontals) < 2:
        raise FieldError("a horizontal has no partner at its time" if horizontals else "there are no horizontals")
    if len(horizontals) > 2:
        raise FieldError(f"there are {len(horizontals)} horizontals for one instrument and time; merge or choose two")
    for piece in horizontals:
        code = piece.contents.get("kcmpnm") or "a component"
        for name in ("cmpaz", "cmpinc"):
            if (angle := piece.contents.get(name)) is None or not math.isfinite(angle):
                raise FieldError(f"{name} of {code} is undefined; set it, or fill it from the station's metadata")
        if abs((inclination := piece.contents.get("cmpinc")) - _HORIZONTAL) > _ANGLE_TOLERANCE:
            raise FieldError(f"{code} is not horizontal: its cmpinc is {inclination:g}, and not {_HORIZONTAL:g}")
    one, other = horizontals
    azimuths, gains = ([each.contents.get(name) for each in horizontals] for name in ("cmpaz", "scale"))
    turn = (azimuths[1] - azimuths[0]) % 360
    if abs(turn % 180 - 90) > _ANGLE_TOLERANCE:
        raise FieldError(f"the horizontals are not at right angles: cmpaz is {azimuths[0]:g} and {azimuths[1]:g}")
    if not math.isclose(gains[0] or 1.0, gains[1] or 1.0, rel_tol=_GAIN_TOLERANCE):
        raise FieldError(
            f"the horizontals have different gains: scale is {' and '.join(map(value_text, gains))}; "
            "correct the samples for the gains first, and make scale the same"
        )
    return (one, other) if turn < 180 else (other, one)


def _in_shared_time(one: Piece, other: Piece) -> tuple[Piece, Piece]:
    """Trim two pieces to the samples that both have."""
    offset = round(one.position_of(other.start))
    first, skipped = max(offset, 0), max(-offset, 0)
    count = min(one.npts - first, other.npts - skipped)
    if not rates_agree(one.rate, other.rate):
        raise FieldError(f"the horizontals have different rates, {one.rate:.9g} and {other.rate:.9g} Hz")
    if count < 1:
        raise FieldError("the horizontals share no time")
    one, other = one.part(first, count), other.part(skipped, count)
    apart = max(abs(one.position_of(other.start)), abs(one.position_of(other.end) - (count - 1)))
    if apart > _ALIGNMENT_TOLERANCE:
        raise FieldError(f"the samples of the horizontals do not line up: they are {apart:.2g} of an interval apart")
    return one, other


def _back_azimuth(pair: tuple[Piece, Piece]) -> float:
    """Give baz as SAC would on reading, or else from the coordinates."""
    found: list[float] = []
    for piece in pair:
        stored = piece.contents.get("baz")
        solution = geometry.solve(piece.contents) if stored is None else geometry.implied_geometry(piece.contents)
        found.append(solution.baz if solution else stored)
        if found[-1] is None or not math.isfinite(found[-1]):
            raise FieldError("baz is undefined; set it, or the coordinates of event and station")
    if abs((found[0] - found[1] + 180) % 360 - 180) > _ANGLE_TOLERANCE:
        raise FieldError(f"the horizontals disagree on baz, which is {found[0]:g} and {found[1]:g}")
    return found[0]


def rotated(components: list[Component]) -> list[Contents]:
    """Read the samples for the result of `plan_rotation`, and give the contents of each of its components."""
    with SampleReader() as reader:
        samples = [reader.read(each.piece, 0, each.piece.npts) for each in components]
    one, other = (math.radians(each.piece.contents.get("cmpaz")) for each in components[:2])
    results = []
    for (piece, code, azimuth), own in zip(components, samples, strict=True):
        if azimuth is None:
            results.append(piece.contents.copy())
            results[-1].data1 = own.copy()
            continue
        # These weights are exact also for a pair that is slightly off a right angle.
        wanted = math.radians(azimuth)
        weights = np.array([math.sin(other - wanted), math.sin(wanted - one)]) / math.sin(other - one)
        with np.errstate(over="ignore", invalid="ignore"):
            turned = (weights[:1] * samples[0] + weights[1:] * samples[1]).astype(np.float32)
        results.append(with_samples(piece, turned))
        for name, value in (("kcmpnm", code), ("cmpaz", azimuth), ("cmpinc", _HORIZONTAL)):
            results[-1].put(name, value)
    return results


def rotate(traces: Given, to: str = "rt") -> list[Trace]:
    """Turn the horizontals of each instrument and event to radial and transverse ("rt"), or north and east ("ne").

    Returns new traces: each pair over the time that it shares, and then its vertical unchanged. Radial points to
    baz + 180 and transverse to baz + 270. `traces` may also be paths. A missing partner, undefined angles, a pair
    that is not at right angles, different gains in scale, and samples that do not line up are errors.
    """
    checked_target(to)
    plans = [plan_rotation(group, to) for group in rotation_groups(pieces_of(traces, needs_date=False))]
    return [trace_of(contents) for components in plans for contents in rotated(components)]
