"""Finding the records of a file by their headers alone, and checking that they fill it exactly."""

import math
from typing import Any, NamedTuple

from sacschema.cybershake.kinds import (
    FLAGS,
    HEADER,
    KINDS,
    LAYOUT,
    SCHEMA,
    components_in,
    comps_of,
    files_for_name,
    files_of_kind,
    has_version_text,
    headerless_periods,
    ids_text,
    is_intermediate,
    known_period_counts,
    parse_components,
)
from sacschema.cybershake.record import IDENTITY_FIELDS
from sacschema.detection.signatures import recognise
from sacschema.errors import FieldError, FormatError, Warn
from sacschema.files.streams import Input
from sacschema.layout.model import ByteOrder, File
from sacschema.layout.shapes import Shape, shape_of, size_of
from sacschema.layout.table_codec import order_mark

_NO_LIMIT = 1 << 62


class Hints(NamedTuple):
    """What the user gives where a file does not say it."""

    kind: str | None = None
    components: str | None = None
    nt: int | None = None
    dt: float | None = None
    periods: int | None = None
    byteorder: ByteOrder | None = None


class Frame(NamedTuple):
    """The shape of a record. Most files have one for all their records."""

    size: int
    shapes: dict[str, Shape]
    components: tuple[str, ...]
    stored_count: int | None


class Index(NamedTuple):
    file: File
    byteorder: ByteOrder
    places: list[tuple[int, Frame, bytes | None]]
    """Each record's byte offset, frame and little-endian header."""
    given: dict[str, Any] | None = None


def index_file(opened: Input, hints: Hints, warn: Warn) -> Index:
    size, name, head = opened.buffer(_NO_LIMIT), opened.name, opened.head
    candidates = files_of_kind(hints.kind) if hints.kind else files_for_name(name)
    components = parse_components(hints.components) if hints.components else None
    if not size:
        raise FormatError(f"{name}: the file is empty")
    byteorder = LAYOUT.byteorder_of(head)
    if byteorder is None and not has_version_text(head):
        return _index_headerless(opened, candidates, components, hints)
    start, errors = opened.stream.tell(), []

    def walk(file: File) -> Index:
        try:
            return _walk(opened, file, byteorder or "little", components)
        finally:
            opened.stream.seek(start)

    for file in candidates:
        try:
            index = walk(file)
        except FormatError as error:
            errors.append(str(error))
        else:
            _report_oddities(index, name, components, warn)
            return index
    fitting = []
    for file in SCHEMA.files:
        try:
            if file not in candidates:
                fitting.append(walk(file).file.kind)
        except FormatError:
            continue
    advice = f"; its content fits the kind {' or '.join(dict.fromkeys(fitting))}" * bool(fitting)
    if errors:
        raise FormatError(errors[0] + advice)
    raise FormatError(f"{name}: the name does not tell the kind; give kind (--kind): {', '.join(KINDS)}{advice}")


def _walk(opened: Input, file: File, byteorder: ByteOrder, components: tuple[str, ...] | None) -> Index:
    stream, size, start = opened.stream, opened.size or 0, opened.stream.tell()
    fixed = sum(part.item_size for part in file.parts[:-1])
    deciding = HEADER.picker(["version", "nt", "comps"])[0].unpack_from
    frames: dict[Any, Frame] = {}
    places: list[tuple[int, Frame, bytes | None]] = []
    offset = 0
    while offset < size:
        stream.seek(start + offset)
        raw = stream.read(fixed)
        try:
            if len(raw) < fixed:
                raise FieldError(f"cut off: expected at least {fixed} bytes, found {len(raw)}")
            header, count = raw[: HEADER.size], raw[HEADER.size :]
            if byteorder == "big":
                header = HEADER.swap(header)
            if (frame := frames.get(key := (deciding(header), count))) is None:
                number = int.from_bytes(count, byteorder, signed=True) if count else None
                frame = frames[key] = _frame(file, header, number, components, is_intermediate(opened.name))
            if frame.size > size - offset:
                claim = (
                    f"nt {HEADER.stored(header, 'nt')}" if frame.stored_count is None else f"count {frame.stored_count}"
                )
                raise FieldError(
                    f"cut off, or its size is absurd: expected {frame.size} bytes ({claim}, components "
                    f"{''.join(frame.components)}), found {size - offset}"
                )
        except FieldError as error:
            place = f"{opened.name}: {file.kind} record {len(places)} at byte {offset}"
            raise FormatError(f"{place}: {error}") from None
        places.append((offset, frame, header))
        offset += frame.size
    return Index(file, byteorder, places)


def _frame(file: File, header: bytes, count: int | None, given: tuple[str, ...] | None, intermediate: bool) -> Frame:
    version, comps, body = HEADER.readers["version"](header), HEADER.stored(header, "comps"), file.parts[-1]
    if version not in SCHEMA.constant("versions"):
        raise FieldError(f"unknown version {version!r}; expected {' or '.join(SCHEMA.constant('versions'))}")
    if LAYOUT.byteorder_of(header) != "little":
        raise FieldError(f"comps is {comps}; expected a sum of the flags {FLAGS}")
    components = components_in(comps, body.order or FLAGS)
    if body.order and given:
        components = given
    elif body.order and intermediate and components != components_in(comps, SCHEMA.constant("intermediate_order")):
        order = "".join(SCHEMA.constant("intermediate_order"))
        raise FieldError(
            "an intermediate file's header does not tell which components it holds; give components "
            f"(--components) in their order on disk: {order[:-1]} or {order}"
        )
    numbers = {
        "comps": comps_of(components),
        "nt": HEADER.stored(header, "nt"),
        "count": count or 0,
    }
    shapes = {part.name: shape_of(part, numbers.__getitem__) for part in file.parts}
    if min(shapes[body.name] or ()) < 0:
        raise FieldError(f"absurd {'nt' if count is None else 'count'}: {min(shapes[body.name] or ())}")
    return Frame(sum(size_of(part, shapes[part.name]) for part in file.parts), shapes, components, count)


def _report_oddities(index: Index, name: str, components: tuple[str, ...] | None, warn: Warn) -> None:
    _, frame, header = index.places[0]
    suspect = HEADER.stored(header or b"", "det_max_freq") == SCHEMA.constant("intermediate_det_max_freq")
    if suspect and not components and index.file.kind == "seismogram" and len(frame.components) == len(FLAGS):
        warn(f"{name}: det_max_freq suggests an intermediate file, whose order is XYZ; if so, give components")
    ids = HEADER.picker(list(IDENTITY_FIELDS))[0].unpack_from
    seen, repeated = set(), {}
    for _, _, header in index.places:
        site, *numbers = ids(header or b"")
        if (key := (site.partition(b"\0")[0], *numbers)) in seen:
            repeated[numbers[-1]] = True
        seen.add(key)
    if repeated:
        warn(f"{name}: duplicate records of rup_var_id {ids_text(repeated)}")


def _index_headerless(opened: Input, candidates: list[File], given: tuple[str, ...] | None, hints: Hints) -> Index:
    name, size = opened.name, opened.size or 0
    file = next((file for file in candidates if file.parts[-1].order), None)
    components: tuple[str, ...] = given or SCHEMA.constant("headerless_order")
    length = file and (hints.periods if file.kind == "psa" else hints.nt)
    if not length and (what := recognise(opened.head)):
        raise FormatError(f"{name}: not a CyberShake file: it is {what}")
    if file is None:
        advice = "; for an old headerless file, give its kind (--kind)" * (not candidates)
        raise FormatError(f"{name}: record 0 at byte 0 has no CyberShake header{advice}")
    body = file.parts[-1]
    per_value = len(components) * body.item_size
    if file.kind == "psa" and not length:
        counts = [count for count in known_period_counts() if size % (count * per_value) == 0]
        raise FormatError(
            f"{name}: there is no header, as in files from before run 1310; give periods (--periods), the number "
            f"of values in a component; the size fits {' or '.join(map(str, counts)) or 'no known number'}"
        )
    if not length or (file.kind != "psa" and not hints.dt):
        raise FormatError(f"{name}: there is no header, as in files from before run 1310; give nt and dt (--nt, --dt)")
    if file.kind == "psa":
        headerless_periods(length)
    if length < 0 or not 0 < (hints.dt or 1) < math.inf:
        raise FieldError(f"{name}: nt and dt must be positive, not {length} and {hints.dt}")
    frame = Frame(length * per_value, {"header": None, body.name: (len(components), length)}, components, None)
    if rest := size % frame.size:
        place = f"record {size // frame.size} at byte {size - rest}"
        raise FormatError(f"{name}: {place}: cut off: expected {frame.size} bytes, found {rest}")
    order_mark(byteorder := hints.byteorder or "little")
    known = {"nt": hints.nt, "dt": hints.dt, "comps": comps_of(components)}
    return Index(file, byteorder, [(offset, frame, None) for offset in range(0, size, frame.size)], known)
