"""Reading one value of every item of a group, without the bytes between."""

import bisect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sacschema.errors import UnknownFieldError, did_you_mean
from sacschema.layout.field_types import TYPES, FieldType
from sacschema.layout.lazy.storage import Route, Storage
from sacschema.layout.model import Field
from sacschema.layout.resolved import Node
from sacschema.layout.structs import arrays
from sacschema.layout.structs.groups import Placed
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array


def single_values(
    nodes: Sequence[Node], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Node, Field | None]]:
    """The path, the node and the field of each value that these parts hold once: fields, single numbers and text."""
    for node in nodes:
        if node.children and not node.part.repeats:
            yield from single_values(node.children, (*path, node.name))
        elif isinstance(codec := node.only_item, TableCodec) and not node.shape:
            yield from (((*path, node.name), node, field) for field in codec.table.fields)
        elif node.part.is_single and node.part.type not in ("bytes", "padding"):
            yield (*path, node.name), node, None


def _column_named(group: Node, name: str) -> tuple[tuple[str, ...], Field | None, FieldType | None]:
    """A value is named by any end of its path, such as "ns" or "header.ns". The first of that name counts."""
    names = []
    for path, node, field in single_values(group.children):
        names.append(field.name if field else node.name)
        if f".{'.'.join((*path, field.name) if field else path)}".endswith(f".{name.lower()}"):
            return path, field, field.kind if field else TYPES.get(node.part.type or "")
    raise UnknownFieldError(f"{group.name} have no field {name!r:.60}{did_you_mean(name, names)}")


def read_column(storage: Storage, route: Route, name: str, start: int, stop: int | None) -> Array:
    """The value `name` of the items `start:stop` of the group at `route`."""
    runs, group, _ = storage.find(route)
    path, field, kind = _column_named(group.node, name)
    starts = storage.first_items(runs)
    wanted, is_text = range(starts[-1])[start:stop], kind is None or not kind.is_number
    values = np.full(len(wanted), None) if kind is None or is_text else np.zeros(len(wanted), kind.value_dtype)
    lacking = np.zeros(values.shape, bool)
    found: Any
    for place in range(bisect.bisect_right(starts, wanted.start) - 1, bisect.bisect_left(starts, wanted.stop)):
        run, first = runs[place], max(wanted.start, starts[place])
        items = range(first - starts[place], min(wanted.stop, starts[place + 1]) - starts[place])
        span, found = slice(first - wanted.start, first - wanted.start + len(items)), run.model
        for step in path:
            found = None if found is None else found[step]
        offset = found.offset - run.origin + (field.offset if field else 0) if found else 0
        rows = storage.bytes_of(group, run, items, range(offset, offset + (kind.size if found and kind else 0)))
        if rows is None:
            return read_column(storage, route, name, start, stop)
        if found is None:
            lacking[span] = True
        else:  # A part that is text was read when it was located.
            values[span] = _decoded(rows, found, field, kind) if kind else found.value
    return values if is_text else _masked(values, lacking, field)


def _decoded(rows: Array, found: Placed, field: Field | None, kind: FieldType) -> Array | list[object]:
    """The values in `rows`, each of which holds the bytes of one."""
    if field and not kind.is_number:
        return [found.value.codec.decoders[field.name](row.tobytes()) for row in rows]
    stored = np.frombuffer(rows.reshape(-1).data, kind.stored_dtype(found.byteorder), len(rows))
    return kind.to_values(arrays.in_native_order(stored))


def _masked(values: Array, lacking: Array, field: Field | None) -> Array:
    """Numbers with a mask for those that are lacking or undefined, if there are any."""
    if field and field.undefined is not None:
        lacking |= values == field.undefined
    if field and field.type == "logical":
        values = values != 0
    return np.ma.array(values, mask=lacking) if lacking.any() else values
