"""Everything that is wrong or odd in a SAC file. One list of checks serves diagnosis and repair."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from sacschema.errors import SacError, Warn, WrongSizeError, ignore_warning
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.sac.axis import expected_end, uneven_begin
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import value_text
from sacschema.sac.rules import angles, geometry, times
from sacschema.sac.rules.samples import contradicted_statistics

SEVERITIES: dict[str, Literal["error", "note"]] = {
    "unreadable": "error",
    "wrong-size": "error",
    "missing-footer": "error",
    "stale-footer": "error",
    "required-undefined": "error",
    "bad-delta": "error",
    "grid-size": "error",
    "time-range": "error",
    "not-repaired": "error",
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
_DEEPEST_EVENT_KM = 1000
_ROUNDING = 2e-6  # Writers compute in single precision, and text keeps seven digits.
# Writers use spheres and ellipsoids, which differ by less than this.
_DISTANCE_SHARE, _DISTANCE_SLACK, _AZIMUTH_SLACK = 0.01, {"dist": 0.02, "gcarc": 0.0002}, 1.0
_ARCS_WITH_A_CLEAR_AZIMUTH = (0.01, 160.0)


class Finding(NamedTuple):
    """One thing that is wrong or odd in a file. `fixable` tells whether `repair` can fix it."""

    code: str
    severity: Literal["error", "note"]
    field: str | None
    offset: int | None
    """The byte in the binary form; None for a text file."""
    message: str
    fixable: bool = False


class Fault(NamedTuple):
    code: str
    field: str
    message: str
    fix: tuple[Any] | None = None
    """The one right value, where there is one."""
    offset: int | None = None


def _footer(contents: Contents) -> Iterator[Fault]:
    if not contents.has_doubles:
        return
    format, start = contents.format, contents.footer_offset
    if contents.footer is None:
        yield Fault("missing-footer", "nvhdr", "this version needs a footer, and there is none", offset=start)
        return
    for name, single, double in format.disagreements(contents.header, contents.footer):
        message = f"the header has {value_text(single)} and the footer {double!r}"
        yield Fault("stale-footer", name, message, offset=start + format.footer.fields[name].offset)


def _required(contents: Contents) -> Iterator[Fault]:
    uneven = contents.kind == "uneven"
    for name in contents.format.required_fields:
        if name != "e" and contents.get(name) is None and not (uneven and name == "delta"):
            yield Fault("required-undefined", name, "undefined, but required")
    if (begin := contents.get("b")) is not None and not math.isfinite(begin):
        yield Fault("required-undefined", "b", f"{value_text(begin)}, but a number is required")
    delta = contents.get("delta")
    if delta is not None and not uneven and not 0 < delta < math.inf:
        yield Fault("bad-delta", "delta", f"{value_text(delta)} is not a positive number")
    columns, rows, npts = map(contents.get, ("nxsize", "nysize", "npts"))
    if contents.kind == "grid" and (columns or 0) * (rows or 0) != npts:
        yield Fault("grid-size", "nxsize", f"nxsize {columns} times nysize {rows} is not npts {npts}")


def _end(contents: Contents) -> Iterator[Fault]:
    stored, end = contents.get("e"), expected_end(contents)
    if stored is None:
        yield Fault("end-undefined", "e", "undefined; readers work it out", None if end is None else (end,))
        return
    if end is None or not math.isfinite(end) or contents.kind == "grid" or not contents.get("npts"):
        return
    if not abs(stored - end) <= _ROUNDING * max(abs(end), abs(contents.get("b") or 0)):
        sound = contents.kind == "uneven" or contents.get("delta") > 0
        message = f"{value_text(stored)}, but the samples end at {value_text(end)}"
        yield Fault("end-mismatch", "e", message, (end,) if sound else None)


def _begin(contents: Contents) -> Iterator[Fault]:
    stored, begin = contents.get("b"), uneven_begin(contents)
    if stored is not None and begin is not None and not math.isclose(stored, begin, rel_tol=_ROUNDING):
        yield Fault(
            "begin-mismatch", "b", f"{value_text(stored)}, but the x values start at {value_text(begin)}", (begin,)
        )


def _statistics(contents: Contents) -> Iterator[Fault]:
    for name, value in contradicted_statistics(contents).items():
        message = f"{value_text(contents.get(name))}, but the samples give {value_text(value)}"
        yield Fault("statistics-mismatch", name, message, (value,))


def _distances(contents: Contents) -> Iterator[Fault]:
    stored = {name: contents.get(name) for name in geometry.Geometry._fields if contents.get(name) is not None}
    solution = geometry.solve(contents) if stored else None
    if solution is None:
        return
    low, high = _ARCS_WITH_A_CLEAR_AZIMUTH
    for name, was in stored.items():
        value = getattr(solution, name)
        if name in _DISTANCE_SLACK:
            agrees = abs(was - value) <= value * _DISTANCE_SHARE + _DISTANCE_SLACK[name]
        else:
            agrees = not low < solution.gcarc < high or abs(angles.limit_180(was - value)) <= _AZIMUTH_SLACK
        if not agrees:
            yield Fault("distance-mismatch", name, f"{value_text(was)}, but the coordinates give {value_text(value)}")


def _reference_time(contents: Contents) -> Iterator[Fault]:
    values = {name: contents.get(name) for name in times.REFERENCE_FIELDS}
    lacking = [name for name, value in values.items() if value is None]
    in_range = True
    for name, value in values.items():
        low, high = contents.format.header.fields[name].range or (value, value)
        if name == "nzjday":
            high = times.last_day(contents) or high
        if value is not None and not low <= value <= high:
            in_range = False
            yield Fault("time-range", name, f"{value} is outside {low} to {high}")
    if in_range and 0 < len(lacking) < len(values):
        message = f"the reference time lacks {', '.join(lacking)}, so the file has no start time"
        yield Fault("time-incomplete", lacking[0], message)


def _ranges(contents: Contents) -> Iterator[Fault]:
    for field in contents.format.header.table.fields:
        value = contents.get(field.name) if field.wrap else None
        if field.wrap and value is not None and not abs(value) <= (limit := angles.LIMITS[field.wrap]):
            yield Fault("coordinate-range", field.name, f"{value_text(value)} is outside -{limit} to {limit}")
    if (depth := contents.get("evdp")) is not None and depth > _DEEPEST_EVENT_KM:
        yield Fault("depth-in-metres", "evdp", f"{value_text(depth)} is too deep for km; it is probably in metres")


def _codes_and_text(contents: Contents) -> Iterator[Fault]:
    codec = contents.format.header
    for field in codec.table.fields:
        if field.type == "enum" and type(value := contents.get(field.name)) is int:
            yield Fault("unlisted-enum", field.name, f"{value} is not a listed value of this field")
        elif field.type == "text" and b"\0" in codec.stored(contents.header, field.name):
            yield Fault("nul-padding", field.name, "holds NUL where SAC pads with blanks", (contents.get(field.name),))


def _samples(contents: Contents) -> Iterator[Fault]:
    start = contents.format.header.size
    for name, block in (("data1", contents.data1), ("data2", contents.data2)):
        if block is not None:
            if len(bad := np.flatnonzero(~np.isfinite(block))):
                message = f"{len(bad)} of {len(block)} are NaN or infinite, the first at index {bad[0]}"
                yield Fault("non-finite-samples", name, message, offset=start + int(bad[0]) * block.itemsize)
            start += block.nbytes


_CHECKS: tuple[Callable[[Contents], Iterator[Fault]], ...] = (
    _footer, _required, _begin, _end, _statistics, _distances, _reference_time, _ranges, _codes_and_text, _samples,
)  # fmt: skip
_NEED_ALL_SAMPLES = (_footer, _begin, _end, _statistics)


def faults(contents: Contents, whole: bool = True) -> list[Fault]:
    return [fault for check in _CHECKS if whole or check not in _NEED_ALL_SAMPLES for fault in check(contents)]


def header_errors(contents: Contents) -> list[str]:
    """What `check` would reject in the header alone."""
    found = [*_required(contents), *_reference_time(contents)]
    return [f"{fault.field}: {fault.message}" for fault in found if SEVERITIES[fault.code] == "error"]


def warn_of_errors(contents: Contents, name: str, warn: Warn) -> None:
    """For contents that are about to be written."""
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


def check(path: Source) -> list[Finding]:
    """Check a SAC file, and return a list with a `Finding` for each problem.

    A file that cannot be read gives a finding too, not an exception.
    """
    try:
        contents = read_contents(path, warn=ignore_warning)
    except SacError as error:
        return _damaged(path, error)
    return [finding(fault, contents) for fault in faults(contents)]


def _damaged(path: Source, error: SacError) -> list[Finding]:
    message = str(error).removeprefix(name_of(path)).lstrip(":, ").partition("; strict=False")[0]
    if not isinstance(error, WrongSizeError):
        return [Finding("unreadable", SEVERITIES["unreadable"], None, None, message)]
    fault = Fault("wrong-size", "npts", message)
    try:
        if not isinstance(path, PATH_TYPES):
            raise error
        contents = read_contents(path, strict=False, warn=ignore_warning)
    except SacError:
        return [Finding(fault.code, SEVERITIES[fault.code], fault.field, None, message)]
    return [finding(each._replace(fix=None), contents) for each in (fault, *faults(contents, whole=False))]
