"""Reading CyberShake files: all records, one variation, the headers, or one array."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, overload

import construct
import numpy as np
from numpy.typing import NDArray

from sacschema.cybershake.index import Hints, records_in
from sacschema.cybershake.kinds import FLAGS, HEADER, ids_text
from sacschema.cybershake.record import Record, Stored, duplicate_ids, identity, record_of
from sacschema.errors import FieldError, FormatError, Warn, ignore_warning, issue_warning
from sacschema.files.streams import Input, Source
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.arrays import in_native_order
from sacschema.layout.structs.arrays import read_array as read_block

_HEAD_SIZE = 8 * HEADER.size  # Enough to recognise other formats, and little of a body.


class Stack(NamedTuple):
    """A whole file as one array."""

    values: NDArray[np.float32]
    """(variation, component, sample), with variations in the file's order."""
    rup_var_ids: list[int | None]
    components: tuple[str, ...]
    """Those of X, Y and Z that are there, in that order."""
    dt: float | None


class Records(Sequence[Record]):
    """The records of a file, in its order."""

    def __init__(self, records: Iterable[Record], name: str = "<records>") -> None:
        self._records, self._name = list(records), name

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    @overload
    def __getitem__(self, position: int) -> Record: ...
    @overload
    def __getitem__(self, position: slice) -> "Records": ...
    def __getitem__(self, position: int | slice) -> "Record | Records":
        return Records(self._records[position], self._name) if isinstance(position, slice) else self._records[position]

    @property
    def duplicates(self) -> list[int]:
        """The rup_var_ids that one rupture has more than once."""
        return duplicate_ids(map(identity, self))

    def variation(self, rup_var_id: int) -> Record:
        """The record with this id. Of several, the first, with a warning."""
        return self[_position_of([record.rup_var_id for record in self], rup_var_id, self._name, issue_warning)]

    def require(self, rup_var_ids: Iterable[int]) -> None:
        """Raise unless there is a record of each id."""
        if missing := sorted(set(rup_var_ids) - {record.rup_var_id for record in self}):
            raise FieldError(f"{self._name}: there is no rup_var_id {ids_text(missing)}")

    def to_array(self) -> NDArray[np.float32]:
        """A new (variation, component, sample) array, with components in the order X, Y, Z."""
        bodies = [(record.components, record.values) for record in self]
        _require_one_shape({(names, None if values is None else values.shape) for names, values in bodies}, self._name)
        return np.array([[record.component(name) for name in FLAGS if name in record.components] for record in self])

    def __repr__(self) -> str:
        return f"<Records {len(self)} of {self._name!r}>"


def _position_of(ids: list[int | None], wanted: int, name: str, warn: Warn) -> int:
    positions = [position for position, found in enumerate(ids) if found == wanted]
    if not positions:
        known = [found for found in ids if found is not None]
        held = f"its ids run from {min(known)} to {max(known)}" if known else "it has no ids"
        raise FieldError(f"{name}: there is no rup_var_id {wanted}; {held}")
    if len(positions) > 1:
        warn(f"{name}: duplicate rup_var_id {wanted} in records {positions}; using the first")
    return positions[0]


def _require_one_shape(shapes: set[tuple[tuple[str, ...], tuple[int, ...] | None]], name: str) -> None:
    if len(shapes) != 1 or next(iter(shapes))[1] is None:
        raise FormatError(
            f"{name}: one array needs seismogram or PSA records that all have the same components and length"
        )


@contextmanager
def _opened(source: Source) -> Iterator[Input]:
    with Input(source, _HEAD_SIZE) as opened:
        try:
            yield opened
        except construct.StreamError:  # Its size was checked before its bodies were read.
            raise FormatError(f"{opened.name}: the file shrank while it was being read") from None


def read(
    path: Source,
    kind: str | None = None,
    *,
    components: str | None = None,
    nt: int | None = None,
    dt: float | None = None,
    periods: int | None = None,
    byteorder: ByteOrder | None = None,
    warn: Warn = issue_warning,
) -> Records:
    """Every record of a file. The kind comes from its name unless given.

    `components` ("XY" or "XYZ", as on disk) is for `_hf` intermediates. A headerless file needs
    `periods`, or `nt` and `dt`, and is little-endian unless `byteorder` says otherwise.
    """
    with _opened(path) as opened:
        stored = records_in(opened, Hints(kind, components, nt, dt, periods, byteorder), warn, bodies=True)
        return Records(map(record_of, stored), opened.name)


def read_chosen(
    path: Source, choose: Callable[[list[int | None], str], list[int]], hints: Hints, warn: Warn
) -> list[Record]:
    """The records at the positions that `choose` picks from the file's ids. Other bodies are not read."""
    with _opened(path) as opened:
        records = records_in(opened, hints, warn, bodies=False)
        chosen = [records[position] for position in choose(_ids(records), opened.name)]
        for record in chosen:
            record.body = record.body.read(opened.stream, 0, math.prod(record.body.shape)).reshape(record.body.shape)
        return list(map(record_of, chosen))


def _ids(records: list[Stored]) -> list[int | None]:
    return [record.get("rup_var_id") for record in records]


def read_variation(path: Source, rup_var_id: int, kind: str | None = None, **hints: Any) -> Record:
    """One record by its id, reading only the headers and its body. `hints` are as for `read`."""

    def choose(ids: list[int | None], name: str) -> list[int]:
        return [_position_of(ids, rup_var_id, name, issue_warning)]

    return read_chosen(path, choose, Hints(kind, **hints), ignore_warning)[0]


def read_headers(
    path: Source, kind: str | None = None, *, warn: Warn = issue_warning, **hints: Any
) -> list[dict[str, Any]]:
    """Each record's kind, byte offset, header fields, components and count. No body is read."""
    rows, offset = [], 0
    with _opened(path) as opened:
        for record in records_in(opened, Hints(kind, **hints), warn, bodies=False):
            extras = {"components": "".join(record.components), "count": record.count}
            rows.append({"kind": record.file.kind, "offset": offset, **record_of(record).to_dict(), **extras})
            offset += record.size
    return rows


def read_array(path: Source, kind: str | None = None, **hints: Any) -> Stack:
    """A seismogram or PSA file as one array. `hints` are as for `read`."""
    with _opened(path) as opened:
        opened.buffer(sys.maxsize)
        start, records = opened.stream.tell(), records_in(opened, Hints(kind, **hints), issue_warning, bodies=False)
        first, body = records[0], records[0].body
        has_values = bool(first.file.parts[-1].order)
        _require_one_shape(
            {(each.components, each.body.shape if has_values else None) for each in records}, opened.name
        )
        opened.stream.seek(start)
        rows = read_block(opened.stream, np.dtype(np.uint8), (len(records), first.size))
    stored = rows[:, body.offset - start :].view(body.item.stored_dtype(body.byteorder))
    values = in_native_order(stored).reshape(len(records), *body.shape)
    components = tuple(name for name in FLAGS if name in first.components)
    if components != first.components:
        for block in values:  # One record at a time, to keep to one copy of the file.
            block[:] = block[[first.components.index(name) for name in components]]
    steps = {record.get("dt") for record in records}
    return Stack(values, _ids(records), components, steps.pop() if len(steps) == 1 else None)
