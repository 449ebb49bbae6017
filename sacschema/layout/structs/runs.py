"""Runs of items that have one form, which are found by a few bytes of each and are then read as one block."""

from typing import Any, NamedTuple

import numpy as np

from sacschema.files.streams import PIECE_SIZE
from sacschema.layout.model import Probe
from sacschema.layout.resolved import Extent
from sacschema.layout.structs.arrays import read_array, read_strided
from sacschema.layout.structs.members import Member
from sacschema.layout.structs.parsed import Parts
from sacschema.layout.structs.reading import Reading
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array, Seekable

ALWAYS_COMPARED, SAMPLES = 1024, 64
"""Where a reading may sample, this many items of a run are compared one by one, and then this many of the rest."""
_LONGEST_LOOK = 1 << 14


class Run(NamedTuple):
    """`length` items of `size` bytes each, from byte `start` of the stream."""

    start: int
    size: int
    length: int
    model: Parts
    """An item of this form, which starts at byte `origin`."""
    origin: int
    extents: dict[str, Extent]
    """Where the parts lie in each item. It is empty unless all the parts are plain."""
    is_sampled: bool = False

    def rows(self, stream: Seekable, part: str) -> Array:
        """The bytes of one part of every item."""
        extent = self.extents[part]
        return read_strided(stream, self.start + extent.offset, self.size, self.length, extent.size)


class RunFinder:
    """For a group whose parts are all plain. An item's form is decided by its variables, its marks and the probe."""

    def __init__(self, members: list[Member], probe: Probe | None, parts_class: type[Parts]) -> None:
        self._members, self._parts_class = members, parts_class
        self._keys = [variable.key for member in members for variable in member.node.provides]
        self._deciding: list[tuple[str, int, int | None]] = []
        for node in (member.node for member in members):
            fields = [variable.field for variable in node.provides]
            if isinstance(codec := node.only_item, TableCodec) and not node.shape:
                fields += [
                    each for each in codec.table.fields if each.const is not None or (probe and each == probe.field)
                ]
            self._deciding += [(node.name, each.offset, each.size) if each else (node.name, 0, None) for each in fields]

    def form(self, size: int, reading: Reading) -> tuple[object, ...]:
        """A key that is equal for items whose parts lie alike. It describes the item that has just been read."""
        values = map(reading.numbers.get, self._keys)
        return size, reading.order, *[tuple(each) if type(each) is list else each for each in values]

    def _columns(self, run: Run) -> Array:
        """The bytes of an item that decide its form."""
        found: list[int] = []
        for name, offset, size in self._deciding:
            if extent := run.extents.get(name):
                found += range(extent.offset + offset, extent.offset + offset + (size or extent.size))
        return np.array(found, int)

    def differing(self, run: Run, stream: Seekable, first: int, count: int, step: int = 1) -> Array:
        """For `count` items from number `first` on, whether each has another form than the run's first item."""
        if not len(columns := self._columns(run)):
            return np.zeros(count, bool)
        low, span = int(columns.min()), int(np.ptp(columns)) + 1
        model = read_strided(stream, run.start + low, run.size, 1, span)
        rows = read_strided(stream, run.start + first * run.size + low, step * run.size, count, span)
        return np.asarray((rows[:, columns - low] != model[:, columns - low]).any(axis=1))

    def bytes_of(self, run: Run, stream: Seekable, items: range, wanted: range) -> Array | None:
        """The `wanted` bytes of each of some items. None if the run was sampled, and one of them has another form.

        The bytes that tell the form are read together with the wanted ones, so the stream is passed only once.
        """
        deciding, start = self._columns(run) if run.is_sampled else (), run.start + items.start * run.size
        if not len(deciding):
            return read_strided(stream, start + wanted.start, run.size, len(items), len(wanted))
        columns = np.array([*wanted, *deciding])
        low, span = int(columns.min()), int(np.ptp(columns)) + 1
        model = read_strided(stream, run.start + low, run.size, 1, span)[:, columns[len(wanted) :] - low]
        found, step = np.empty((len(items), len(wanted)), np.uint8), max(PIECE_SIZE // 4 // span, 1)
        for first in range(0, len(items), step):
            rows = read_strided(stream, start + first * run.size + low, run.size, len(items[first:][:step]), span)
            rows = rows[:, columns - low]
            if (rows[:, len(wanted) :] != model).any():
                return None
            found[first : first + step] = rows[:, : len(wanted)]
        return found

    def extended(self, run: Run, reading: Reading, most: int) -> Run:
        """The run of one item that has just been read, with the items of its form that follow, up to `most` in all."""
        stream, (fitting, rest) = reading.stream, divmod(reading.left(), run.size)
        may_sample = reading.file.may_sample and (not rest or most <= fitting + 1)
        most, key = min(most, fitting + 1), (id(self), run.start, run.size, most)
        length, is_sampled = reading.file.known_runs.get(key) or (1, False)
        while length < most and key not in reading.file.known_runs:
            if may_sample and length > ALWAYS_COMPARED and (step := (most - length) // SAMPLES):
                if is_sampled := not self.differing(run, stream, most - 1 - (SAMPLES - 1) * step, SAMPLES, step).any():
                    length = most
                    break
                may_sample = False
            # Looking ever further ahead keeps the cost of a short run small.
            differs = self.differing(run, stream, length, min(4 * length, most - length, _LONGEST_LOOK))
            length += int(differs.argmax()) if differs.any() else len(differs)
            if differs.any():
                break
        if length > ALWAYS_COMPARED:  # A trial of an open rule is followed by the same reading for real.
            reading.file.known_runs[key] = length, is_sampled
        stream.seek(run.start + run.size)
        return run._replace(length=length, is_sampled=is_sampled)

    def read_rest(self, run: Run, reading: Reading) -> list[Parts]:
        """The items after the run's first."""
        rows = read_array(reading.stream, np.dtype(np.uint8), (run.length - 1, run.size))
        columns: dict[str, list[Any]] = {}
        for member in self._members:
            columns[member.name] = [None] * len(rows)
            if extent := run.extents.get(member.name):
                columns[member.name] = member.read_rows(
                    rows[:, extent.offset : extent.end], extent, reading.order, columns
                )
        return [self._parts_class(zip(columns, values)) for values in zip(*columns.values(), strict=True)]  # noqa: B905
