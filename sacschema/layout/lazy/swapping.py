"""Gives the bytes of an open file in the other byte order, a piece at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sacschema.errors import SacError
from sacschema.files.streams import PIECE_SIZE
from sacschema.layout.field_types import TYPES
from sacschema.layout.lazy.storage import Storage
from sacschema.layout.lazy.stretches import Alike, Repeated, Stretch, swap_index, whole_file
from sacschema.layout.structs import arrays
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array

_BETWEEN = "the bytes between the parts"


class _Rows(NamedTuple):
    """`length` rows of `size` bytes from byte `start`, each of which holds the `parts` side by side."""

    start: int
    size: int
    length: int
    parts: list[tuple[Stretch, int]]
    """Each part with the number of its bytes in a row."""


def _rows_of(items: Alike) -> Iterator[_Rows]:
    parts = [items.part(node) for node in items.nodes]
    if items.length > 1 and items.stride <= PIECE_SIZE:  # Only items of plain parts are ever taken together.
        plain = [part for part in parts if isinstance(part, Stretch)]
        yield _Rows(plain[0].offset, items.stride, items.length, [(part, part.size) for part in plain if part.size])
    elif items.length > 1:
        for one in items.in_pieces():
            yield from _rows_of(one)
    else:
        for part in parts:
            if isinstance(part, Stretch) and part.size:
                size = part.item.size if part.item else part.size
                yield _Rows(part.offset, size, part.size // size, [(part, size)])
            elif isinstance(part, Alike | Repeated):
                for inner in [part] if isinstance(part, Alike) else part.taking():
                    yield from _rows_of(inner)


class Swapper:
    """After `pieces` has run, `unswapped` names the bytes that may hold numbers which the format file does not show."""

    def __init__(self, storage: Storage) -> None:
        self._storage, self.unswapped = storage, dict[str, None]()

    def pieces(self) -> Iterator[bytes]:
        storage, position, last = self._storage, 0, None
        all_rows = _rows_of(whole_file(storage))
        if storage.file.has_offsets:
            all_rows = iter(sorted(all_rows, key=lambda rows: rows.start))
        for rows in all_rows:
            place = rows[:3], [part.item for part, _ in rows.parts]
            if rows.start < position:
                if place == last:  # Two offsets lead to the same part.
                    continue
                name = rows.parts[0][0].name()
                raise SacError(f"{storage.name}: {name} shares bytes with another part, so they cannot be swapped")
            yield from self._between(position, rows.start)
            step = max(PIECE_SIZE // rows.size, 1)
            for first in range(0, rows.length, step):
                block = self._read(rows.start + first * rows.size, min(step, rows.length - first), rows.size)
                at = 0
                for part, size in rows.parts:
                    self._swap(block[:, at : at + size], part)
                    at += size
                yield block.tobytes()
            position, last = rows.start + rows.size * rows.length, place
        yield from self._between(position, storage.size)

    def _read(self, start: int, length: int, size: int) -> Array:
        with self._storage.reporting("read"):
            self._storage.stream.seek(start)
            return arrays.read_array(self._storage.stream, np.dtype(np.uint8), (length, size))

    def _between(self, start: int, stop: int) -> Iterator[bytes]:
        for at in range(start, stop, PIECE_SIZE):
            block = self._read(at, 1, min(PIECE_SIZE, stop - at))
            self._note(_BETWEEN, block)
            yield block.tobytes()

    def _note(self, name: str, block: Array) -> None:
        if name not in self.unswapped and block.any():
            self.unswapped[name] = None

    def _swap(self, block: Array, part: Stretch) -> None:
        """Swap one part in place. `block` has a row of its bytes for each item."""
        item, key = part.item, part.node.key
        if item is None or (item is TYPES["u8"] and not part.node.part.choices):
            if part.node.part.type == "bytes" or (item and part.shape):
                self._note(key, block)
            return
        if not isinstance(item, TableCodec) and item.swapped_size != 3:
            block.view(f"u{item.swapped_size}").byteswap(inplace=True)
            return
        values = block.reshape(len(block), -1, item.size).take(swap_index(item), axis=2)
        probe = self._storage.file.schema.probe
        for field in item.table.fields if isinstance(item, TableCodec) else ():
            span = slice(field.offset, field.offset + field.size)
            if probe and probe.marks and field == probe.field:
                values[..., span] = np.frombuffer(probe.marks[part.byteorder == "little"], np.uint8)
            elif field.type == "bytes" and field.const is None:
                self._note(f"{key}.{field.name}", values[..., span])
        block[:] = values.reshape(block.shape)
