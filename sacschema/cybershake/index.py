"""Parsing a file's records with the Struct of its kind, and checking what the table's rules cannot."""

import functools
import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import construct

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
    headerless_periods,
    ids_text,
    is_intermediate,
    known_period_counts,
    parse_components,
)
from sacschema.cybershake.record import IDENTITY_FIELDS, Stored
from sacschema.detection.kinds import kind_named
from sacschema.detection.signatures import CYBERSHAKE, kind_of, recognise
from sacschema.errors import FieldError, FormatError, Warn
from sacschema.files.streams import Input
from sacschema.layout.model import ByteOrder, File
from sacschema.layout.structs.errors import plain_message
from sacschema.layout.structs.parsed import table_bytes
from sacschema.layout.structs.reading import SKIP_ARRAYS, SkippedArray
from sacschema.layout.structs.runs import Run
from sacschema.layout.table_codec import order_mark
from sacschema.support.hints import Seekable

Components = tuple[str, ...]
_version_and_comps = HEADER.picker(["version", "comps"])[0].unpack_from
_identity = HEADER.picker(list(IDENTITY_FIELDS))[0].unpack_from


class Hints(NamedTuple):
    """The facts that the user supplies about a file whose own bytes and name do not give them."""

    kind: str | None = None
    components: str | None = None
    nt: int | None = None
    dt: float | None = None
    periods: int | None = None
    byteorder: ByteOrder | None = None


def records_in(opened: Input, hints: Hints, warn: Warn, bodies: bool) -> list[Stored]:
    """Read every record of a file. Without `bodies`, the values are not read, and a `SkippedArray` stands for them."""
    size, name = opened.buffer(sys.maxsize), opened.name
    candidates = files_of_kind(hints.kind) if hints.kind else files_for_name(name)
    components = parse_components(hints.components) if hints.components else None
    if not size:
        raise FormatError(f"{name}: the file is empty")
    byteorder = LAYOUT.byteorder_of(opened.head)
    if byteorder is None and kind_of(opened.head, guess=False) != kind_named(CYBERSHAKE):
        return _headerless(opened, candidates, components, hints, bodies)
    parse = functools.partial(_parse, opened, opened.stream.tell(), byteorder or "little", components)
    errors, fitting = [], []
    for file in candidates:
        try:
            records = parse(file, bodies)
        except FormatError as error:
            errors.append(str(error))
        else:
            _report_oddities(records, name, components, warn)
            return records
    for file in SCHEMA.files:
        try:
            if file not in candidates and parse(file, False):
                fitting.append(file.kind)
        except FormatError:
            continue
    advice = f"; its content fits the kind {' or '.join(dict.fromkeys(fitting))}" if fitting else ""
    if errors:
        raise FormatError(errors[0] + advice)
    raise FormatError(f"{name}: the name does not tell the kind; give kind (--kind): {', '.join(KINDS)}{advice}")


def _parse(
    opened: Input, start: int, byteorder: ByteOrder, given: Components | None, file: File, bodies: bool
) -> list[Stored]:
    stream, body, known = opened.stream, file.parts[-1], dict[object, Components]()
    assumed = {"comps": comps_of(given)} if given and body.order else {}

    def refuse(number: int, offset: int, problem: object) -> FormatError:
        return FormatError(f"{opened.name}: {file.kind} record {number} at byte {offset}: {problem}")

    def components_of(header: bytes, number: int, offset: int) -> Components:
        if (key := _version_and_comps(header)) not in known:
            try:
                known[key] = _checked_components(file, header, given, is_intermediate(opened.name))
            except FieldError as error:
                raise refuse(number, offset, error) from None
        return known[key]

    stream.seek(start)
    try:
        struct = LAYOUT.records_struct(file.name, byteorder, **assumed)
        parsed = struct.parse_stream(stream, **({} if bodies else {SKIP_ARRAYS: True}))["records"]
    except construct.ConstructError as error:
        number, offset, numbers = error.item
        for place in (0, start), (number, offset):  # A wrong header explains a wrong size.
            stream.seek(place[1])
            if len(raw := stream.read(HEADER.size)) == HEADER.size:
                components_of(HEADER.swap(raw) if byteorder == "big" else raw, place[0], place[1] - start)
        counts = ", ".join(f"{key.rpartition('.')[2]} {value}" for key, value in numbers.items())
        cause = plain_message(error).partition(" -> ")[2]
        if negative := [key.rpartition(".")[2] for key, value in numbers.items() if value < 0]:
            raise refuse(number, offset - start, f"absurd {negative[0]} ({counts})") from None
        raise refuse(number, offset - start, f"cut off, or its size is absurd ({counts}): {cause}") from None
    if bodies:
        found = [(table_bytes(each["header"]), each.get("count"), each[body.name]) for each in parsed]
    else:
        found = [each for run in parsed for each in _records_of_run(stream, run, body.name)]
    records, offset = list[Stored](), 0
    for header, count, values in found:
        records.append(Stored(file, header, count, values, components_of(header, len(records), offset), byteorder))
        offset += records[-1].size
    return records


def _records_of_run(stream: Seekable, run: Run, body: str) -> Iterator[tuple[bytes, int | None, SkippedArray]]:
    offset, shape, item, byteorder = run.model[body]
    headers, count = run.rows(stream, "header"), run.model.get("count")
    if byteorder == "big":
        headers = headers.take(HEADER.swap_index, axis=1)
    for number, header in enumerate(headers.view(f"V{HEADER.size}").ravel().tolist()):
        yield header, count, SkippedArray(offset - run.origin + run.start + number * run.size, shape, item, byteorder)


def _checked_components(file: File, header: bytes, given: Components | None, intermediate: bool) -> Components:
    """The components of a record in their order on disk. Raises for a header that cannot be one."""
    version, comps, order = HEADER.readers["version"](header), HEADER.stored(header, "comps"), file.parts[-1].order
    if version not in SCHEMA.constant("versions"):
        raise FieldError(f"unknown version {version!r}; expected {' or '.join(SCHEMA.constant('versions'))}")
    if LAYOUT.byteorder_of(header) != "little":
        raise FieldError(f"comps is {comps}; expected a sum of the flags {FLAGS}")
    if order and given:
        return given
    components = components_in(comps, order or FLAGS)
    if order and intermediate and components != components_in(comps, SCHEMA.constant("intermediate_order")):
        letters = "".join(SCHEMA.constant("intermediate_order"))
        raise FieldError(
            "an intermediate file's header does not tell which components it holds; give components "
            f"(--components) in their order on disk: {letters[:-1]} or {letters}"
        )
    return components


def _report_oddities(records: list[Stored], name: str, components: Components | None, warn: Warn) -> None:
    first = records[0]
    suspect = first.get("det_max_freq") == SCHEMA.constant("intermediate_det_max_freq")
    if suspect and not components and first.file.kind == "seismogram" and len(first.components) == len(FLAGS):
        warn(f"{name}: det_max_freq suggests an intermediate file, whose order is XYZ; if so, give components")
    seen, repeated = set(), {}
    for record in records:
        site, *numbers = _identity(record.header or b"")
        if (key := (site.partition(b"\0")[0], *numbers)) in seen:
            repeated[numbers[-1]] = True
        seen.add(key)
    if repeated:
        warn(f"{name}: duplicate records of rup_var_id {ids_text(repeated)}")


def _headerless(
    opened: Input, candidates: list[File], given: Components | None, hints: Hints, bodies: bool
) -> list[Stored]:
    """Read an old file that has no headers. The user must give the shape of its records."""
    name, size = opened.name, opened.size or 0
    file = next((file for file in candidates if file.parts[-1].order), None)
    components: Components = given or SCHEMA.constant("headerless_order")
    length = file and (hints.periods if file.kind == "psa" else hints.nt)
    if not length and (what := recognise(opened.head, CYBERSHAKE)):
        raise FormatError(f"{name}: not a CyberShake file: it is {what}")
    if file is None:
        advice = "" if candidates else "; for an old headerless file, give its kind (--kind)"
        raise FormatError(f"{name}: record 0 at byte 0 has no CyberShake header{advice}")
    per_value = len(components) * file.parts[-1].item_size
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
    count, rest = divmod(size, record_size := length * per_value)
    if rest:
        raise FormatError(
            f"{name}: record {count} at byte {size - rest}: cut off: expected {record_size} bytes, found {rest}"
        )
    order_mark(byteorder := hints.byteorder or "little")
    member, shape = getattr(LAYOUT.file_struct(file.name, byteorder), file.parts[-1].name), (len(components), length)
    if bodies:
        each = member.parse_stream(opened.stream).reshape(count, *shape)
    else:
        whole = member.parse_stream(opened.stream, **{SKIP_ARRAYS: True})
        each = [whole._replace(offset=whole.offset + at, shape=shape) for at in range(0, size, record_size)]
    known = {"nt": hints.nt, "dt": hints.dt, "comps": comps_of(components)}
    return [Stored(file, None, None, body, components, byteorder, known) for body in each]
