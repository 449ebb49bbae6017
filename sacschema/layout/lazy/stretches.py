"""A walk over all the parts of an open file, with their offsets, for work that goes through the whole file.

Items of one form are taken together, so that one part of thousands of records is read as one array.
"""

import bisect
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sacschema.files.streams import PIECE_SIZE
from sacschema.layout.lazy.storage import Route, Storage
from sacschema.layout.resolved import Item, Node
from sacschema.layout.structs import arrays
from sacschema.layout.structs.parsed import Parts, kept
from sacschema.layout.structs.reading import SkippedArray
from sacschema.layout.structs.runs import Run
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array


def route_text(route: Route) -> str:
    """Spell a route as a program would, as in "traces[3].header.cdp"."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in route).lstrip(".")


class Alike(NamedTuple):
    """The parts of `length` items that have one form and follow each other, or else those of a whole file."""

    storage: Storage
    route: Route
    """The route to the first of the items."""
    nodes: list[Node]
    model: Parts
    shift: int = 0
    """How many bytes after the model's parts those of the first item lie."""
    stride: int = 0
    length: int = 1

    def route_of(self, row: int) -> Route:
        return (*self.route[:-1], int(self.route[-1]) + row) if row else self.route

    def rows(self, start: int, stop: int) -> "Alike":
        """Only the items `start:stop` of these."""
        length = min(stop, self.length) - start
        return self._replace(route=self.route_of(start), shift=self.shift + start * self.stride, length=length)

    def in_pieces(self) -> Iterator["Alike"]:
        """Split the items into pieces that are small enough to hold, or else have one item."""
        step = max(PIECE_SIZE // max(self.stride, 1), 1)
        return (self.rows(start, start + step) for start in range(0, self.length, step))

    def part(self, node: Node) -> "Stretch | Alike | Repeated | None":
        """One of the parts, or None if these items lack it."""
        found, route = self.model[node.name], (*self.route, node.name)
        if found is None:
            return None
        if node.children:
            if node.part.repeats:
                return Repeated(self.storage, route, node, found)
            return Alike(self.storage, route, node.children, found)
        is_skipped = isinstance(found.value, SkippedArray)
        item = found.value.item if is_skipped else node.only_item
        shape = found.value.shape if is_skipped else np.shape(found.value) if node.shape else ()
        text = None if item else found.value
        return Stretch(self, node, found.offset + self.shift, found.size, shape, item, found.byteorder, text)

    def part_at(self, path: tuple[str, ...]) -> "Stretch | Alike | Repeated | None":
        """The part that these names lead to, through groups that do not repeat."""
        found = next((self.part(node) for node in self.nodes if node.name == path[0]), None)
        return found.part_at(path[1:]) if path[1:] and isinstance(found, Alike) else found

    def cut_size(self, node: Node) -> int | None:
        """The bytes that a part has, if its size is stated as more than the file holds."""
        is_limited = node.part.size is not None and re.search(r"\bmin\s*\(", node.part.size.text)
        size: int | None = kept(self.model, f"{node.name} size") if is_limited else None
        return size


def whole_file(storage: Storage) -> Alike:
    """The start of a walk. The storage must have been opened without sampling."""
    return Alike(storage, (), storage.file.nodes, storage.parts)


class Repeated:
    """The items of a group that repeats."""

    def __init__(self, storage: Storage, route: Route, node: Node, runs: list[Run]) -> None:
        self.route, self.node, self._storage, self._runs = route, node, storage, runs
        self._starts = storage.first_items(runs)

    def __len__(self) -> int:
        return self._starts[-1]

    def between(self, start: int, stop: int) -> Iterator[Alike]:
        """The items `start:stop`, with those of one form together."""
        while start < min(stop, len(self)):
            place = bisect.bisect_right(self._starts, start) - 1
            run, end = self._runs[place], min(stop, self._starts[place + 1])
            shift = run.start - run.origin + (start - self._starts[place]) * run.size
            yield Alike(
                self._storage, (*self.route, start), self.node.children, run.model, shift, run.size, end - start
            )
            start = end

    def taking(self, numbers: Array | None = None) -> Iterator[Alike]:
        """The items of these numbers in this order, or else all."""
        if numbers is None:
            yield from self.between(0, len(self))
            return
        start = 0
        for stop in np.append(np.flatnonzero(np.diff(numbers) != 1) + 1, len(numbers)) if len(numbers) else ():
            yield from self.between(int(numbers[start]), int(numbers[stop - 1]) + 1)
            start = stop


class Stretch(NamedTuple):
    """A part that is no group, in each of some like items. `offset` is where it lies in the first of them."""

    owner: Alike
    node: Node
    offset: int
    size: int
    shape: tuple[int, ...]
    item: Item | None
    """The type or the table of its values. It is None for text, and for bytes that end at a terminator."""
    byteorder: str
    text: str | bytes | None

    @property
    def values_each(self) -> int:
        return math.prod(self.shape)

    def name(self, row: int = 0) -> str:
        return route_text((*self.owner.route_of(row), self.node.name))

    def raw(self, first: int = 0, count: int | None = None) -> Array:
        """A row of bytes for each item, as the file has them: all, or those of `count` values from number `first`."""
        assert self.item is not None
        left, owner = max(self.values_each - first, 0), self.owner
        size = self.item.size * (left if count is None else min(count, left))
        if not size:
            return np.empty((owner.length, 0), np.uint8)
        with owner.storage.reporting("read"):
            start = self.offset + first * self.item.size
            return arrays.read_strided(owner.storage.stream, start, max(owner.stride, size), owner.length, size)

    def little_endian(self) -> Array:
        """A row for each item, with the bytes of a table or a single number as a `TableCodec` takes them."""
        assert self.item is not None
        return self.raw().take(swap_index(self.item), axis=1) if self.byteorder == "big" else self.raw()

    def values(self, first: int = 0, count: int | None = None) -> Array:
        """As `raw`, but decoded. The values of an array are counted as if it were flat."""
        assert self.item is not None
        rows = self.raw(first, count)
        stored = rows.reshape(-1).view(self.item.stored_dtype(self.byteorder))
        return self.item.to_samples(arrays.in_native_order(stored).reshape(len(rows), rows.shape[1] // self.item.size))

    def steps(self, multiple: int = 1) -> range:
        """The `first` of each piece in which a long array is read. The range's step is the `count`."""
        size = (self.item.size if self.item else 1) * multiple
        return range(0, self.values_each, max(PIECE_SIZE // size, 1) * multiple)


def swap_index(item: Item) -> Array:
    """For each byte of a value or a table, where it stands in the other byte order."""
    if isinstance(item, TableCodec):
        return item.swap_index
    return np.arange(item.size).reshape(-1, item.swapped_size)[:, ::-1].ravel()
