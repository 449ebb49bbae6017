"""Compares two files part by part and record by record, whatever their byte orders."""

import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from sacschema.archive.records.choosing import Choice, is_left_out
from sacschema.archive.table.record_table import OpenFile, plain_value
from sacschema.layout.lazy.stretches import Alike, Repeated, Stretch, route_text
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import same_value
from sacschema.sac.comparing import BlockDifference, Difference, FieldDifference, block_difference
from sacschema.support.hints import Array

_Found = FieldDifference | BlockDifference
_AT_ONCE = 4096


def compare_records(
    first: str, second: str, choice: Choice, tolerance: float | None
) -> Generator[Difference, None, None]:
    """Yield the differences a few thousand at a time: one empty `Difference` for equal files, and none if not chosen.

    Records pair up by their numbers, and a pair counts if either is chosen. With an order they pair up in that order.
    """
    with OpenFile(first, choice.columns) as ours, OpenFile(second, choice.columns) as theirs:
        left, right = choice.numbers(ours), choice.numbers(theirs)
        if is_left_out(left) and is_left_out(right):
            return
        if ours.own is not theirs.own:
            yield Difference([FieldDifference("kind of file", ours.own.name, theirs.own.name)], [])
            return
        if left is None or right is None:
            left = right = None
        elif not choice.query.has_order:
            either = np.union1d(left, right)
            left, right = (either[either < len(file.records or ())] for file in (ours, theirs))
        found = _Comparer(ours, left, right, tolerance).items(ours.parts, theirs.parts)
        for number in itertools.count():
            if not (some := list(itertools.islice(found, _AT_ONCE))) and number:
                return
            fields = [each for each in some if isinstance(each, FieldDifference)]
            yield Difference(fields, [each for each in some if isinstance(each, BlockDifference)])


def _paired(ours: Iterator[Alike], theirs: Iterator[Alike]) -> Iterator[tuple[Alike, Alike]]:
    """Cut two series of items into small pieces that have the same length on both sides."""
    ours, theirs = ((piece for items in side for piece in items.in_pieces()) for side in (ours, theirs))
    first, second = next(ours, None), next(theirs, None)
    while first is not None and second is not None:
        length = min(first.length, second.length)
        yield first.rows(0, length), second.rows(0, length)
        first = first.rows(length, first.length) if first.length > length else next(ours, None)
        second = second.rows(length, second.length) if second.length > length else next(theirs, None)


class _Comparer:
    def __init__(self, file: OpenFile, left: Array | None, right: Array | None, tolerance: float | None) -> None:
        self._records, self._numbers, self._tolerance = file.own.records, (left, right), tolerance
        probe = file.columns.layout.schema.probe
        self._order_mark = probe.field if probe and probe.marks else None

    def items(self, ours: Alike, theirs: Alike) -> Iterator[_Found]:
        for node in ours.nodes:
            first, second = ours.part(node), theirs.part(node)
            if isinstance(first, Stretch) and isinstance(second, Stretch):
                yield from self._stretches(first, second)
            elif isinstance(first, Repeated) and isinstance(second, Repeated):
                yield from self._groups(first, second)
            elif isinstance(first, Alike) and isinstance(second, Alike):
                yield from self.items(first, second)
            elif first is not None or second is not None:
                for row in range(ours.length):
                    name = route_text((*ours.route_of(row), node.name))
                    yield FieldDifference(name, *("absent" if each is None else "present" for each in (first, second)))

    def _groups(self, ours: Repeated, theirs: Repeated) -> Iterator[_Found]:
        left, right = self._numbers if ours.node is self._records else (None, None)
        counts = len(ours if left is None else left), len(theirs if right is None else right)
        if counts[0] != counts[1]:
            yield FieldDifference(f"number of {'chosen ' * (left is not None)}{route_text(ours.route)}", *counts)
        for pair in _paired(ours.taking(left), theirs.taking(right)):
            yield from self.items(*pair)

    def _stretches(self, ours: Stretch, theirs: Stretch) -> Iterator[_Found]:
        item = ours.item
        if item is None:
            if ours.text != theirs.text:
                yield FieldDifference(ours.name(), ours.text, theirs.text)
        elif ours.shape:
            if ours.shape[1:] != theirs.shape[1:]:
                shapes = [" x ".join(map(str, each.shape)) for each in (ours, theirs)]
                yield from (FieldDifference(f"shape of {ours.name(row)}", *shapes) for row in range(ours.owner.length))
            for field in item.fields if isinstance(item, TableCodec) else [None]:
                yield from self._arrays(ours, theirs, field)
        else:
            first, second = ours.little_endian(), theirs.little_endian()
            for row in np.flatnonzero((first != second).any(axis=1)).tolist():
                for name, *values in self._fields(ours, first[row].tobytes(), second[row].tobytes()):
                    if not same_value(*values):
                        yield FieldDifference(ours.name(row) + name, *map(plain_value, values))  # type: ignore[arg-type]

    def _fields(self, part: Stretch, first: bytes, second: bytes) -> Iterator[tuple[str, object, object]]:
        """Yield the end of the name and the two values of each field, or the one number, whose bytes differ."""
        if isinstance(item := part.item, TableCodec):
            for name in item.differing(first, second):
                if item.fields[name] != self._order_mark:
                    yield f".{name}", item.readers[name](first), item.readers[name](second)
        elif item:
            yield "", item.to_value(item.unpacker(0)(first)), item.to_value(item.unpacker(0)(second))

    def _arrays(self, ours: Stretch, theirs: Stretch, field: str | None) -> Iterator[BlockDifference]:
        """Compare an array, or one field of an array of tables, in each item. A long one is read in pieces."""
        lengths, steps = (ours.values_each, theirs.values_each), ours.steps()
        shared = min(lengths)
        found = {
            row: BlockDifference("", lengths, 0, None, 0, 0)
            for row in range(ours.owner.length)
            if max(lengths) > shared
        }
        for start in range(0, shared, steps.step):
            count = min(steps.step, shared - start)
            first, second = (_as_real(each.values(start, count), field) for each in (ours, theirs))
            is_exact = self._tolerance is None and "f" not in (first.dtype.kind, second.dtype.kind)
            for row in np.flatnonzero((first != second).any(axis=1)).tolist():
                if piece := block_difference("", first[row], second[row], 0 if is_exact else self._tolerance):
                    index = start + (piece.first_index or 0) * count // first.shape[1]
                    piece = piece._replace(
                        lengths=lengths, first_index=index, rms=piece.rms * math.sqrt(count / shared)
                    )
                    found[row] = _joined(found[row], piece) if row in found else piece
        for row in sorted(found):
            yield found[row]._replace(name=ours.name(row) + (f".{field}" if field else ""))


def _as_real(values: Array, field: str | None) -> Array:
    """A row of real numbers for each item. Complex numbers give their two parts, and text its bytes."""
    values = np.ascontiguousarray(values[field] if field else values).reshape(len(values), -1)
    return (
        values if values.dtype.kind in "iuf" else values.view(values.real.dtype if values.dtype.kind == "c" else "u1")
    )


def _joined(earlier: BlockDifference, later: BlockDifference) -> BlockDifference:
    return later._replace(
        differing=earlier.differing + later.differing,
        first_index=later.first_index if earlier.first_index is None else earlier.first_index,
        largest=max(earlier.largest, later.largest),
        rms=math.hypot(earlier.rms, later.rms),
    )
