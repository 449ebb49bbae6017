"""Finds everything that is wrong or odd in a SAC file.

Each check is a function that yields a `Fault` for each problem. `check` reports the faults, and `repair` applies
their fixes. The checks run on every file of an archive, so each does as little as it can for a sound file.
"""

import functools
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from sacschema.errors import SacError, Warn, WrongSizeError, ignore_warning
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.layout import Layout
from sacschema.sac.axis import expected_end, uneven_begin
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import value_text
from sacschema.sac.rules import angles, geometry, times
from sacschema.sac.rules.samples import contradicted_statistics
from sacschema.sac.sac_format import SacFormat, format_of
from sacschema.support.hints import Value

SEVERITIES: dict[str, Literal["error", "note"]] = {
    "unreadable": "error",
    "wrong-size": "error",
    "missing-footer": "error",
    "stale-footer": "error",
    "required-undefined": "error",
    "bad-delta": "error",
    "grid-size": "error",
    "time-range": "error",
    "out-of-range": "error",
    "field-mismatch": "error",
    "not-repaired": "error",
    "count-mismatch": "note",
    "end-undefined": "note",
    "time-incomplete": "note",
    "begin-mismatch": "note",
    "end-mismatch": "note",
    "statistics-mismatch": "note",
    "distance-mismatch": "note",
    "coordinate-range": "note",
    "unlisted-enum": "note",
    "nul-padding": "note",
    "non-finite-samples": "note",
    "depth-in-metres": "note",
}
ROUNDING = 2e-6  # Writers compute in single precision, and text keeps seven digits.
# Writers use spheres and ellipsoids, which differ by less than this.
DISTANCE_SHARE, DISTANCE_SLACK, AZIMUTH_SLACK = 0.01, {"dist": 0.02, "gcarc": 0.0002}, 1.0
_ARCS_WITH_A_CLEAR_AZIMUTH = (0.01, 160.0)


class Finding(NamedTuple):
    """One thing that is wrong or odd in a file. `fixable` tells whether `repair` can fix it."""

    code: str
    severity: Literal["error", "note"]
    field: str | None
    offset: int | None
    """The position of the problem in bytes. It is None for a text file."""
    message: str
    fixable: bool = False


class Fault(NamedTuple):
    """A problem as a check yields it. `finding` turns it into what users see."""

    code: str
    field: str
    message: str
    fix: tuple[Value] | None = None
    """The field's right value, if that is certain. It is wrapped in a tuple because None is a value too."""
    offset: int | None = None
    """The position in bytes, if the problem is not in the header field itself."""


class _CheckedFields:
    """The fields of a format that the checks look at, picked out of its table once."""

    def __init__(self, format: SacFormat) -> None:
        header, fields = format.header, format.header.table.fields
        self.required = [name for name in format.required_fields if name != "e"]  # end_faults judges e.
        self.time_ranges = [(name, header.fields[name].range) for name in times.REFERENCE_FIELDS]
        self.angle_limits = [(field.name, angles.LIMITS[field.wrap]) for field in fields if field.wrap]
        self.enums, self.enum_names = header.picker([field.name for field in fields if field.type == "enum"])
        self.texts, self.text_names = header.picker([field.name for field in fields if field.type == "text"])


_checked_fields = functools.lru_cache(maxsize=16)(_CheckedFields)


def footer_faults(contents: Contents) -> Iterator[Fault]:
    if not contents.has_doubles:
        return
    format, start = contents.format, contents.footer_offset
    if contents.footer is None:
        yield Fault("missing-footer", "nvhdr", "this version needs a footer, and there is none", offset=start)
        return
    for name, single, double in format.disagreements(contents.header, contents.footer):
        message = f"the header has {value_text(single)} and the footer {double!r}"
        yield Fault("stale-footer", name, message, offset=start + format.footer.fields[name].offset)


def required_faults(contents: Contents) -> Iterator[Fault]:
    kind = contents.kind
    uneven = kind == "uneven"
    for name in _checked_fields(contents.format).required:
        if contents.get(name) is None and not (uneven and name == "delta"):
            yield Fault("required-undefined", name, "undefined, but required")
    if (begin := contents.get("b")) is not None and not math.isfinite(begin):
        yield Fault("required-undefined", "b", f"{value_text(begin)}, but a number is required")
    delta = contents.get("delta")
    if delta is not None and not uneven and not 0 < delta < math.inf:
        yield Fault("bad-delta", "delta", f"{value_text(delta)} is not a positive number")
    if kind == "grid":
        columns, rows, npts = map(contents.get, ("nxsize", "nysize", "npts"))
        if (columns or 0) * (rows or 0) != npts:
            yield Fault("grid-size", "nxsize", f"nxsize {columns} times nysize {rows} is not npts {npts}")


def end_faults(contents: Contents) -> Iterator[Fault]:
    stored, end = contents.get("e"), expected_end(contents)
    if stored is None:
        yield Fault("end-undefined", "e", "undefined; readers work it out", None if end is None else (end,))
        return
    if end is None or not math.isfinite(end):
        return
    agrees = abs(stored - end) <= ROUNDING * max(abs(end), abs(contents.get("b") or 0))
    if not agrees and contents.kind != "grid" and contents.get("npts"):
        sound = contents.kind == "uneven" or contents.get("delta") > 0
        message = f"{value_text(stored)}, but the samples end at {value_text(end)}"
        yield Fault("end-mismatch", "e", message, (end,) if sound else None)


def begin_faults(contents: Contents) -> Iterator[Fault]:
    if (begin := uneven_begin(contents)) is None or (stored := contents.get("b")) is None:
        return
    if not math.isclose(stored, begin, rel_tol=ROUNDING):
        message = f"{value_text(stored)}, but the x values start at {value_text(begin)}"
        yield Fault("begin-mismatch", "b", message, (begin,))


def statistics_faults(contents: Contents) -> Iterator[Fault]:
    for name, value in contradicted_statistics(contents).items():
        message = f"{value_text(contents.get(name))}, but the samples give {value_text(value)}"
        yield Fault("statistics-mismatch", name, message, (value,))


def distance_faults(contents: Contents) -> Iterator[Fault]:
    stored = list(map(contents.get, geometry.Geometry._fields))
    if stored.count(None) == len(stored) or (points := geometry.coordinates(contents)) is None:
        return
    # Solving the geodesic takes longer than all other checks together. The estimate is off by less than half the
    # tolerance, so values that lie within the other half of it agree with the geodesic too.
    estimate = _estimated_geometry(points, contents.format, contents.get("ibody"))
    if estimate and not _wrong_distances(stored, estimate, share=0.5):
        return
    solution = geometry.solve(contents)
    for name, was, value in _wrong_distances(stored, solution) if solution else ():
        yield Fault("distance-mismatch", name, f"{value_text(was)}, but the coordinates give {value_text(value)}")


def _wrong_distances(
    stored: list[float | None], solution: geometry.Geometry, share: float = 1.0
) -> list[tuple[str, float, float]]:
    """Return the name, stored value and right value of each field that is off by over `share` tolerances."""
    low, high = _ARCS_WITH_A_CLEAR_AZIMUTH
    wrong = []
    for name, was, value in zip(solution._fields, stored, solution, strict=True):
        if was is None:
            continue
        if name in DISTANCE_SLACK:
            agrees = abs(was - value) <= share * (value * DISTANCE_SHARE + DISTANCE_SLACK[name])
        else:
            turn = (was - value) % 360
            agrees = not low < solution.gcarc < high or min(turn, 360 - turn) <= share * AZIMUTH_SLACK
        if not agrees:
            wrong.append((name, was, value))
    return wrong


@functools.lru_cache(maxsize=64)
def _spheroid(format: SacFormat, body: Value) -> tuple[float, float]:
    header = format.header.with_value(format.header.blank, "ibody", body if hasattr(body, "name") else None)
    return geometry.spheroid(Contents(format, header))


@functools.lru_cache(maxsize=1024)  # The components of a station share their coordinates.
def _estimated_geometry(points: tuple[float, ...], format: SacFormat, body: Value) -> geometry.Geometry | None:
    """Work out distances and azimuths on a sphere of the body's mean radius, with geocentric latitudes.

    `dist` is then off by about half the flattening. The result is None for a body that is too flat for this.
    """
    axis, flattening = _spheroid(format, body)
    if not 0 <= flattening < 0.9 * DISTANCE_SHARE:
        return None
    evla, evlo, stla, stlo = points
    squash = (1 - flattening) ** 2
    event, station = math.atan(squash * math.tan(math.radians(evla))), math.atan(squash * math.tan(math.radians(stla)))
    sin1, cos1, sin2, cos2 = math.sin(event), math.cos(event), math.sin(station), math.cos(station)
    apart = math.radians(math.fmod(stlo - evlo, 360))
    sin_apart, cos_apart = math.sin(apart), math.cos(apart)
    east, north = cos2 * sin_apart, cos1 * sin2 - sin1 * cos2 * cos_apart
    arc = math.atan2(math.hypot(east, north), sin1 * sin2 + cos1 * cos2 * cos_apart)
    back = math.atan2(-cos1 * sin_apart, cos2 * sin1 - sin2 * cos1 * cos_apart)
    distance = arc * axis * (1 - flattening / 2) / 1000
    return geometry.Geometry(distance, math.degrees(math.atan2(east, north)), math.degrees(back), math.degrees(arc))


def time_faults(contents: Contents) -> Iterator[Fault]:
    lacking, in_range = [], True
    for name, limits in _checked_fields(contents.format).time_ranges:
        if (value := contents.get(name)) is None:
            lacking.append(name)
            continue
        low, high = limits or (value, value)
        if name == "nzjday" and not low <= value < high:  # Only the last day depends on the year.
            high = times.last_day(contents) or high
        if not low <= value <= high:
            in_range = False
            yield Fault("time-range", name, f"{value} is outside {low} to {high}")
    if in_range and 0 < len(lacking) < len(times.REFERENCE_FIELDS):
        message = f"the reference time lacks {', '.join(lacking)}, so the file has no start time"
        yield Fault("time-incomplete", lacking[0], message)


def range_faults(contents: Contents) -> Iterator[Fault]:
    for name, limit in _checked_fields(contents.format).angle_limits:
        if (value := contents.get(name)) is not None and not abs(value) <= limit:
            yield Fault("coordinate-range", name, f"{value_text(value)} is outside -{limit} to {limit}")
    if (depth := contents.get("evdp")) is not None and depth > geometry.DEEPEST_EVENT_KM:
        yield Fault("depth-in-metres", "evdp", f"{value_text(depth)} is too deep for km; it is probably in metres")


def enum_faults(contents: Contents) -> Iterator[Fault]:
    codes = _checked_fields(contents.format).enums.unpack_from(contents.header)
    for name, code in _unlisted_codes(contents.format, codes):
        yield Fault("unlisted-enum", name, f"{code} is not a listed value of this field")


@functools.lru_cache(maxsize=256)  # An archive has few combinations of codes.
def _unlisted_codes(format: SacFormat, codes: tuple[int, ...]) -> list[tuple[str, int]]:
    pairs = zip(_checked_fields(format).enum_names, codes, strict=True)
    return [(name, code) for name, code in pairs if type(format.header.decoders[name](code)) is int]


def padding_faults(contents: Contents) -> Iterator[Fault]:
    fields = _checked_fields(contents.format)
    texts = fields.texts.unpack_from(contents.header)
    if 0 in b"".join(texts):
        for name, text in zip(fields.text_names, texts, strict=True):
            if 0 in text:
                yield Fault("nul-padding", name, "holds NUL where SAC pads with blanks", (contents.get(name),))


def sample_faults(contents: Contents) -> Iterator[Fault]:
    start = contents.format.header.size
    for name, block in (("data1", contents.data1), ("data2", contents.data2)):
        if block is not None and len(block):
            finite = np.isfinite(block)
            if not finite[first := int(finite.argmin())]:
                count = len(block) - np.count_nonzero(finite)
                message = f"{count} of {len(block)} are NaN or infinite, the first at index {first}"
                yield Fault("non-finite-samples", name, message, offset=start + first * block.itemsize)
            start += block.nbytes


CHECKS = (
    footer_faults, required_faults, begin_faults, end_faults, statistics_faults, distance_faults, time_faults,
    range_faults, enum_faults, padding_faults, sample_faults,
)  # fmt: skip
_NEED_ALL_SAMPLES = (footer_faults, begin_faults, end_faults, statistics_faults)


def faults(contents: Contents, whole: bool = True) -> list[Fault]:
    """Run the checks. If the file is not `whole`, skip those that its missing part would mislead."""
    return [fault for check in CHECKS if whole or check not in _NEED_ALL_SAMPLES for fault in check(contents)]


def header_errors(contents: Contents) -> list[str]:
    """Return a message for each error that `check` would find in the header alone."""
    found = [*required_faults(contents), *time_faults(contents)]
    return [f"{fault.field}: {fault.message}" for fault in found if SEVERITIES[fault.code] == "error"]


def warn_of_errors(contents: Contents, name: str, warn: Warn) -> None:
    """Warn if contents that are about to be written have a header that `check` would reject."""
    errors = header_errors(contents)
    if contents.format.layout.byteorder_of(contents.header) != "little":
        errors.append(f"nvhdr: {contents.get('nvhdr')} is no version; give version=6 or 7")
    if errors:
        warn(f"{name}: written, but check and other programs will reject it: {'; '.join(errors)}")


def finding(fault: Fault, contents: Contents) -> Finding:
    offset = contents.format.header.fields[fault.field].offset if fault.offset is None else fault.offset
    fixable = fault.fix is not None or fault.code in ("missing-footer", "stale-footer")
    return Finding(
        fault.code,
        SEVERITIES[fault.code],
        fault.field,
        None if contents.alpha else offset,
        fault.message,
        fixable,
    )


def check(path: Source, *, layout: Layout | None = None) -> list[Finding]:
    """Check a SAC file, and return a list with a `Finding` for each problem.

    A file that cannot be read gives a finding too, not an exception.
    """
    format = format_of(layout)
    try:
        contents = read_contents(path, format, warn=ignore_warning)
    except SacError as error:
        return _findings_of_damage(path, format, error)
    return [finding(fault, contents) for fault in faults(contents)]


def _findings_of_damage(path: Source, format: SacFormat, error: SacError) -> list[Finding]:
    """Report why a file cannot be read. If only its size is wrong, also check the part that is there."""
    message = str(error).removeprefix(name_of(path)).lstrip(":, ").partition("; strict=False")[0]
    if not isinstance(error, WrongSizeError):
        return [Finding("unreadable", SEVERITIES["unreadable"], None, None, message)]
    fault = Fault("wrong-size", "npts", message)
    try:
        if not isinstance(path, PATH_TYPES):
            raise error
        contents = read_contents(path, format, strict=False, warn=ignore_warning)
    except SacError:
        return [Finding(fault.code, SEVERITIES[fault.code], fault.field, None, message)]
    return [finding(each._replace(fix=None), contents) for each in (fault, *faults(contents, whole=False))]
