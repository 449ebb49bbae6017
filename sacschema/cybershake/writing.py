"""Writing CyberShake files."""

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import Any

from sacschema.cybershake.index import Hints
from sacschema.cybershake.kinds import HEADER, LAYOUT, SCHEMA, comps_of, files_for_name, ids_text, is_intermediate
from sacschema.cybershake.reading import read_chosen, read_headers
from sacschema.cybershake.record import IDENTITY_FIELDS, Record, Stored, duplicate_ids, identity, record_of, stored_of
from sacschema.detection.signatures import CYBERSHAKE
from sacschema.errors import FieldError, RefusedOutputError, SacError, Warn, ignore_warning, issue_warning
from sacschema.files.paths import FileSet
from sacschema.files.streams import PATH_TYPES, Source, name_of, one_or_many
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.parsed import Words
from sacschema.outputs.guard import open_output, refuse_input
from sacschema.support.hints import Writable


def write(
    path: Source,
    records: Record | Iterable[Record],
    byteorder: ByteOrder | None = None,
    *,
    overwrite: bool = False,
    warn: Warn = issue_warning,
) -> None:
    """Write records of one kind, atomically, and exactly as they were read.

    The byte order is that of the first record unless given. Warns if the file's name will mislead a reader.
    Only `overwrite` replaces another kind of data, or records of another kind than the name promises.
    """
    name, misleading = name_of(path), None
    remaining = _of_one_kind([records] if isinstance(records, Record) else records, name)
    with open_output(path, CYBERSHAKE, warn=warn, overwrite=overwrite) as stream:
        if (first := next(remaining, None)) is None:
            raise FieldError(f"{name}: there are no records to write")
        if not overwrite:
            _refuse_other_kind(path, first)
        for stored in itertools.chain([first], remaining):
            _build(stored, stream, byteorder or first.byteorder)
            if not misleading and isinstance(path, PATH_TYPES):
                misleading = _misleading(name, stored)
    if misleading:
        warn(f"{name}: {misleading}")


def _build(stored: Stored, stream: Writable, byteorder: str) -> None:
    body = stored.file.parts[-1]
    assumed = {"comps": comps_of(stored.components)} if body.order and _is_miscounted(stored) else {}
    struct = LAYOUT.file_struct(stored.file.name, byteorder, **assumed)
    if stored.header is None:
        getattr(struct, body.name).build_stream(stored.body, stream)
    else:
        parts = {"header": Words(HEADER, stored.header), body.name: stored.body}
        struct.build_stream(parts if stored.count is None else parts | {"count": stored.count}, stream)


def _is_miscounted(stored: Stored) -> bool:
    """Whether comps claims other components than the record holds, as in an intermediate file."""
    return bool(len(stored.components) != stored.get("comps").bit_count())


def _of_one_kind(records: Iterable[Record], name: str) -> Iterator[Stored]:
    first = None
    for record in records:
        if not isinstance(record, Record):
            raise FieldError(f"{name}: expected Records, not {type(record).__name__}")
        stored = stored_of(record)
        kind = ("headerless " if stored.header is None else "") + stored.file.name
        first = first or kind
        if kind != first:
            raise FieldError(f"{name}: one file cannot hold both {first} and {kind} records")
        yield stored


def _headers_there(path: Source, kind: str | None) -> list[dict[str, Any]]:
    """Read the headers of the file that is about to be replaced. There are none if it is of another kind."""
    if not (isinstance(path, PATH_TYPES) and os.path.isfile(path)):
        return []
    try:
        return read_headers(path, kind, warn=ignore_warning)
    except SacError:
        return []


def _refuse_other_kind(path: Source, stored: Stored) -> None:
    promised = [file.kind for file in files_for_name(name_of(path))]
    if stored.file.kind not in promised and (there := _headers_there(path, None)):
        raise RefusedOutputError(
            f"{name_of(path)} holds {there[0]['kind']} records, and is not replaced with {stored.file.kind} "
            "records; name another output, or give --overwrite"
        )


def _order_for(name: str, stored: Stored) -> tuple[str, ...]:
    """The record's components, in the order that a file of this name has them."""
    order = stored.file.parts[-1].order
    if not order or stored.header is None:
        return stored.components
    order = SCHEMA.constant("intermediate_order") if is_intermediate(name) else order
    return tuple(component for component in order if component in stored.components)


def _misleading(name: str, stored: Stored) -> str | None:
    """Say how the record would be misread from a file of this name, or return None if it would not."""
    if (promised := [file.kind for file in files_for_name(name)]) and stored.file.kind not in promised:
        return f"the name says {promised[0]}, but the records are {stored.file.kind}"
    if (_is_miscounted(stored) and not is_intermediate(name)) or stored.components != _order_for(name, stored):
        return f"the components are stored as {''.join(stored.components)}, unlike in other files of such a name"
    return None


def _as_named(record: Record, name: str) -> Record:
    """Put the record's components in the order that a file of this name has, and make comps agree with them."""
    stored = stored_of(record)
    if stored.header is None or record.values is None:
        return record
    order = _order_for(name, stored)
    header = HEADER.with_value(stored.header, "comps", comps_of(order))
    body = stored.body[[stored.components.index(component) for component in order]]
    return record_of(Stored(stored.file, header, None, body, order, stored.byteorder))


def extract(
    paths: Source | Iterable[Source],
    target: Source,
    variations: Iterable[int],
    kind: str | None = None,
    *,
    overwrite: bool = False,
    warn: Warn = issue_warning,
    **hints: Any,
) -> int:
    """Copy the records with the chosen ids into a new file, and return how many there were.

    Nothing is written if an input is bad or an id is in none of them, nor over an input that has other ids.
    `overwrite` is as for `write`.
    """
    wanted, found = set(variations), list[tuple[Any, ...]]()

    def choose(ids: list[int | None], name: str) -> list[int]:
        if not wanted.issuperset(ids):
            refuse_input(target, FileSet([name]))
        return [position for position, rup_var_id in enumerate(ids) if rup_var_id in wanted]

    def chosen() -> Iterator[Record]:
        for source in one_or_many(paths):
            for record in read_chosen(source, choose, Hints(kind, **hints), warn):
                found.append(identity(record))
                yield _as_named(record, name_of(target))
        if missing := sorted(wanted - {key[-1] for key in found}):
            raise FieldError(f"{name_of(target)}: not written, as no input has rup_var_id {ids_text(missing)}")

    there = _headers_there(target, kind)
    write(target, chosen(), overwrite=overwrite, warn=warn)
    if lost := {tuple(row[name] for name in IDENTITY_FIELDS) for row in there} - set(found):
        warn(f"{name_of(target)}: replaced a file that held {len(lost)} other record{'s' * (len(lost) > 1)}")
    if repeated := duplicate_ids(found):
        warn(f"{name_of(target)}: duplicate records of rup_var_id {ids_text(repeated)}")
    return len(found)
