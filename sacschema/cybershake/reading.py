"""Reading CyberShake files: all records, one variation, the headers, or one array."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, overload

import construct
import numpy as np
from numpy.typing import NDArray

from sacschema.cybershake.index import Hints, Index, index_file
from sacschema.cybershake.kinds import FLAGS, HEADER, LAYOUT, ids_text
from sacschema.cybershake.record import Record, Stored, duplicate_ids, identity, record_of
from sacschema.errors import FieldError, FormatError, Warn, ignore_warning, issue_warning
from sacschema.files.streams import Input, Source
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.arrays import SharedBuffer
from sacschema.layout.structs.arrays import read_array as read_block

Result = TypeVar("Result")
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


def _require_one_shape(shapes: set[tuple[Any, Any]], name: str) -> None:
    if len(shapes) != 1 or next(iter(shapes))[1] is None:
        raise FormatError(
            f"{name}: one array needs seismogram or PSA records that all have the same components and length"
        )


def _record(index: Index, position: int, parts: Any) -> Record:
    file, byteorder, places, given = index
    _, frame, header = places[position]
    return record_of(
        Stored(file, header, frame.stored_count, parts[file.parts[-1].name], frame.components, byteorder, given)
    )


def _with_index(source: Source, hints: Hints, warn: Warn, use: Callable[[Input, Index], Result]) -> Result:
    with Input(source, _HEAD_SIZE) as opened:
        try:
            return use(opened, index_file(opened, hints, warn))
        except construct.ConstructError:
            raise FormatError(f"{opened.name}: the file shrank while it was being read") from None


def _whole(opened: Input) -> Any:
    return read_block(opened.stream, np.dtype(np.uint8), (opened.size or 0,), "(parsing)")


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

    def use(opened: Input, index: Index) -> Records:
        struct = LAYOUT.records_struct(index.file.name, index.byteorder)
        shapes = {"records": [frame.shapes for _, frame, _ in index.places]}
        parsed = struct.parse_stream(SharedBuffer(_whole(opened)), shapes=shapes)["records"]
        return Records((_record(index, position, parts) for position, parts in enumerate(parsed)), opened.name)

    return _with_index(path, Hints(kind, components, nt, dt, periods, byteorder), warn, use)


def read_chosen(
    path: Source, choose: Callable[[list[int | None], str], list[int]], hints: Hints, warn: Warn
) -> list[Record]:
    """The records at the positions that `choose` picks from the file's ids. Other bodies are not read."""

    def use(opened: Input, index: Index) -> list[Record]:
        struct, start, records = LAYOUT.file_struct(index.file.name, index.byteorder), opened.stream.tell(), []
        for position in choose(_ids(index), opened.name):
            offset, frame, _ = index.places[position]
            opened.stream.seek(start + offset)
            records.append(_record(index, position, struct.parse_stream(opened.stream, shapes=frame.shapes)))
        return records

    return _with_index(path, hints, warn, use)


def _ids(index: Index) -> list[int | None]:
    rup_var_id = HEADER.readers["rup_var_id"]
    return [rup_var_id(header) if header else None for _, _, header in index.places]


def read_variation(path: Source, rup_var_id: int, kind: str | None = None, **hints: Any) -> Record:
    """One record by its id, reading only the headers and its body. `hints` are as for `read`."""

    def choose(ids: list[int | None], name: str) -> list[int]:
        return [_position_of(ids, rup_var_id, name, issue_warning)]

    return read_chosen(path, choose, Hints(kind, **hints), ignore_warning)[0]


def read_headers(
    path: Source, kind: str | None = None, *, warn: Warn = issue_warning, **hints: Any
) -> list[dict[str, Any]]:
    """Each record's kind, byte offset, header fields, components and count. No body is read."""

    def use(opened: Input, index: Index) -> list[dict[str, Any]]:
        rows = []
        for offset, frame, header in index.places:
            fields = record_of(Stored(index.file, header, None, None, (), given=index.given)).to_dict()
            extras = {"components": "".join(frame.components), "count": frame.stored_count}
            rows.append({"kind": index.file.kind, "offset": offset, **fields, **extras})
        return rows

    return _with_index(path, Hints(kind, **hints), warn, use)


def read_array(path: Source, kind: str | None = None, **hints: Any) -> Stack:
    """A seismogram or PSA file as one array. `hints` are as for `read`."""

    def use(opened: Input, index: Index) -> Stack:
        body, (_, frame, header) = index.file.parts[-1], index.places[0]
        shapes = {(each.components, each.shapes[body.name] if body.order else None) for _, each, _ in index.places}
        _require_one_shape(shapes, opened.name)
        steps = {HEADER.readers["dt"](each) if each else (index.given or {})["dt"] for _, _, each in index.places}
        stored = LAYOUT.item_dtype(body, index.byteorder)
        rows = _whole(opened).reshape(len(index.places), frame.size)[:, HEADER.size if header else 0 :]
        values = rows.view(stored).reshape(len(rows), *(frame.shapes[body.name] or ())).astype(np.float32, copy=False)
        components = tuple(name for name in FLAGS if name in frame.components)
        if components != frame.components:
            for block in values:  # One record at a time, to keep to one copy of the file.
                block[:] = block[[frame.components.index(name) for name in components]]
        return Stack(values, _ids(index), components, steps.pop() if len(steps) == 1 else None)

    return _with_index(path, Hints(kind, **hints), issue_warning, use)
