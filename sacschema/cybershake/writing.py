"""Writing CyberShake files."""

from collections.abc import Iterable, Iterator
from typing import Any

from sacschema.cybershake.index import Hints
from sacschema.cybershake.kinds import FLAGS, HEADER, LAYOUT, components_in, is_intermediate
from sacschema.cybershake.reading import read_chosen
from sacschema.cybershake.record import Record, stored_of
from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.model import ByteOrder
from sacschema.layout.table_codec import Words
from sacschema.support.atomic import open_output
from sacschema.support.streams import PATH_TYPES, Source, name_of


def write(path: Source, records: Record | Iterable[Record], byteorder: ByteOrder | None = None) -> None:
    """Write records of one kind, atomically, and exactly as they were read.

    The byte order is that of the first record unless given.
    """
    listed: Any = [records] if isinstance(records, Record) else records
    with open_output(path) as stream:
        first = None
        for record in listed:
            if not isinstance(record, Record):
                raise FieldError(f"{name_of(path)}: expected Records, not {type(record).__name__}")
            stored = stored_of(record)
            first = first or stored
            if (stored.file.name, stored.header is None) != (first.file.name, first.header is None):
                kinds = (f"{'headerless ' * (each.header is None)}{each.file.name}" for each in (first, stored))
                raise FieldError(f"{name_of(path)}: one file cannot hold both {' and '.join(kinds)} records")
            body = stored.file.parts[-1].name
            parts = {
                "header": stored.header and Words(HEADER, stored.header),
                "count": stored.count,
                body: stored.body,
            }
            shapes = {"header": stored.header and (), "count": (), body: stored.body.shape}
            struct = LAYOUT.file_struct(stored.file.name, byteorder or first.byteorder)
            struct.build_stream(parts, stream, shapes=shapes)
        if first is None:
            raise FieldError(f"{name_of(path)}: there are no records to write")


def _standard(record: Record) -> Record:
    """A record from an intermediate, in the order that its header promises."""
    stored = stored_of(record)
    order = stored.file.parts[-1].order
    if not order or stored.header is None or record.components == components_in(record.comps, order):
        return record
    fields = {name: value for name, value in record.to_dict().items() if name != "comps"}
    blocks: dict[str, Any] = {name.lower(): record.component(name) for name in FLAGS}
    return Record(record.kind, **blocks, **fields)


def extract(
    paths: Source | Iterable[Source],
    target: Source,
    variations: Iterable[int],
    kind: str | None = None,
    *,
    warn: Warn = issue_warning,
    **hints: Any,
) -> int:
    """Copy the records with the chosen ids into a new file, and return how many there were.

    Nothing is written if an input is bad or an id is in none of them.
    """
    wanted, found = set(variations), list[int]()
    sources: Any = [paths] if isinstance(paths, PATH_TYPES) or hasattr(paths, "read") else paths

    def choose(ids: list[int | None], name: str) -> list[int]:
        return [position for position, rup_var_id in enumerate(ids) if rup_var_id in wanted]

    def chosen() -> Iterator[Record]:
        for source in sources:
            for record in read_chosen(source, choose, Hints(kind, **hints), warn):
                found.append(record.rup_var_id)
                yield record if is_intermediate(name_of(target)) else _standard(record)
        if missing := sorted(wanted - set(found)):
            listed = ", ".join(map(str, missing[:20]))
            raise FieldError(f"{name_of(target)}: not written, as no input has rup_var_id {listed}")

    write(target, chosen())
    return len(found)
