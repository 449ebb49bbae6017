"""Members that place another member: in a region of a given size, before padding, or at an offset.

Bytes that no part accounts for are kept with the parsed parts, so that an unchanged file builds back exactly.
"""

import io
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import construct

from sacschema.layout.expressions import REST, Numbers
from sacschema.layout.resolved import Measure, Node
from sacschema.layout.structs.arrays import cut_short, read_exactly
from sacschema.layout.structs.drafting import Draft, Piece, write_pieces
from sacschema.layout.structs.members import Member, Siblings
from sacschema.layout.structs.parsed import keep, kept
from sacschema.layout.structs.reading import Reading

_MOST_SHARING = 4
"""Parts at offsets may share bytes, but together take no more than this many times the file's size."""
_MOST_FILL = 1 << 24


class Wrapper(Member):
    def __init__(self, inner: Member) -> None:
        super().__init__(inner.node)
        self.inner = inner

    def provide(self, value: Any, numbers: dict[str, Any]) -> None:
        self.inner.provide(value, numbers)

    def is_empty(self, value: Any) -> bool:
        return self.inner.is_empty(value)

    def size(self, numbers: Numbers) -> int:
        raise construct.SizeofError(f"only the data tell the size of {self.name}")


class Region(Wrapper):
    """A part with a `size`. What the part leaves over is its slack."""

    def __init__(self, inner: Member, measure: Measure, fill: bytes) -> None:
        super().__init__(inner)
        self._size, self._fill = measure, fill
        self._is_padding = self.node.part.type == "padding"

    def read(self, reading: Reading, siblings: Siblings) -> Any:
        stream, size = reading.stream, self.size(reading.numbers)
        if (left := reading.left(size)) < size:
            raise cut_short(size, left)
        if REST in self.node.inputs and self._size.value(reading.numbers | {REST: 1 << 62}) != size:
            keep(siblings, f"{self.name} size", size)  # The size was limited to what the file holds.
        outer, end = reading.end, stream.tell() + size
        reading.end, reading.numbers[REST] = end, size
        value = self.inner.read(reading, siblings)
        if (slack := end - stream.tell()) < 0:
            raise construct.StreamError(f"it needs {size - slack} bytes, and its size is {size}")
        if slack and not reading.skips_arrays:
            keep(siblings, f"{self.name} slack", read_exactly(stream, slack))
        reading.end = outer
        stream.seek(end)
        return value

    def size(self, numbers: Numbers) -> int:
        if (size := int(self._size.value(numbers))) < 0:
            raise construct.RangeError(f"the size {size} is negative")
        return size

    def draft(self, value: Any, draft: Draft, siblings: Siblings) -> Any:
        start, open_ends = draft.position, len(draft.open_ends)
        built = self.inner.draft(value, draft, siblings)
        slack: bytes = kept(siblings, f"{self.name} slack") or b""
        actual = draft.position - start + len(slack)
        has_open_end = len(draft.open_ends) > open_ends
        draft.close(open_ends)
        if draft.is_open(self._size):
            draft.add(slack)
            return built
        if draft.is_as_parsed and kept(siblings, f"{self.name} size") == actual:
            draft.add(slack)
            draft.open_ends.append((draft.position, f"{self.name} was cut short, so nothing can follow it"))
            return built
        can_follow = not self._is_padding and draft.target(self._size, actual) is not None
        if can_follow:
            draft.follow(self._size, actual, self.name)
        room = self._size.value(draft.numbers) - (draft.position - start)
        if room != len(slack):
            is_open_ended = has_open_end or self.node.part.type == "bytes" or self.node.reads_to_the_end
            if not 0 <= room <= _MOST_FILL or is_open_ended or (can_follow and not draft.is_deriving):
                draft.disagree(f"{self.name} has {actual} bytes, but its size is {self._size.value(draft.numbers)}")
            else:
                keep(siblings, f"{self.name} slack", slack := self._fill * room)
        draft.add(slack)
        return built


class Aligned(Wrapper):
    """A part that is followed by padding up to a multiple of `align` bytes. The last one of a region may lack it."""

    def __init__(self, inner: Member, is_item: bool) -> None:
        super().__init__(inner)
        self._is_item, self._key = is_item, " padding" if is_item else f"{self.name} padding"

    def read(self, reading: Reading, siblings: Siblings) -> Any:
        value = self.inner.read(reading, siblings)
        needed = (reading.origin - reading.stream.tell()) % self.node.part.align
        padding = read_exactly(reading.stream, max(min(needed, reading.left(needed)), 0))
        if padding != bytes(needed):
            keep(value if self._is_item else siblings, self._key, (padding, needed))
        return value

    def draft(self, value: Any, draft: Draft, siblings: Siblings) -> Any:
        built = self.inner.draft(value, draft, siblings)
        needed = -draft.position % self.node.part.align
        padding, needed_then = kept(built if self._is_item else siblings, self._key) or (b"", None)
        if needed != needed_then or (len(padding) < needed and not draft.is_as_parsed):
            padding = bytes(needed)
        draft.add(padding)
        if len(padding) < needed:
            draft.open_ends.append((draft.position, f"{self.name} lacks its padding, so nothing can follow it"))
        return built


class Island(NamedTuple):
    """Bytes that lie at an offset of their own: a part, or else a gap between parts."""

    offset: int
    """Where it lay when it was parsed; 0 for a new one."""
    size: int
    pieces: list[Piece]
    node: Node | None = None
    numbers: Numbers = MappingProxyType({})
    holders: Mapping[str, Any] = MappingProxyType({})


class AtOffset(Wrapper):
    """A part that lies where `at` says. It takes no room among its neighbours."""

    def __init__(self, inner: Member, measure: Measure) -> None:
        super().__init__(inner)
        self._at = measure

    def read(self, reading: Reading, siblings: Siblings) -> Any:
        stream, offset, file = reading.stream, self._at.value(reading.numbers), reading.file
        back, end, origin = stream.tell(), reading.end, reading.origin
        if not 0 <= offset <= file.end - file.start:
            raise construct.RangeError(f"the offset {offset} lies outside the file's {file.end - file.start} bytes")
        reading.end, reading.origin = file.end, stream.seek(file.start + offset)
        reading.numbers[REST] = file.end - reading.origin
        value = self.inner.read(reading, siblings)
        file.spans.append((offset, stream.tell() - file.start))
        file.taken += max(stream.tell() - reading.origin, 1)
        if file.taken > _MOST_SHARING * (file.end - file.start):
            raise construct.RangeError("too many parts share the same bytes")
        reading.end, reading.origin = end, origin
        stream.seek(back)
        return value

    def draft(self, value: Any, draft: Draft, siblings: Siblings) -> Any:
        around = draft.pieces, draft.position, draft.open_ends
        offset, numbers, holders = self._at.value(draft.numbers), dict(draft.numbers), dict(draft.holders)
        draft.pieces, draft.position, draft.open_ends = [], 0, []
        built = self.inner.draft(value, draft, siblings)
        draft.close(0)
        draft.islands.append(Island(offset, draft.position, draft.pieces, self.node, numbers, holders))
        draft.pieces, draft.position, draft.open_ends = around
        return built


def keep_gaps(reading: Reading, parts: Siblings) -> None:
    """After a file with parts at offsets has been read: keep the bytes between them, and go to the file's end."""
    stream, file, gaps = reading.stream, reading.file, []
    position = stream.tell() - file.start
    if any(0 < start < position for start, _ in file.spans):
        keep(parts, " pinned", position)  # Moving a part that lies within the others would leave a stale copy.
    for start, end in sorted([*file.spans, (file.end - file.start,) * 2]):
        if start > position and not reading.skips_arrays:
            stream.seek(file.start + position)
            gaps.append((position, read_exactly(stream, start - position)))
        position = max(position, end)
    if gaps:
        keep(parts, " gaps", gaps)
    stream.seek(file.end)


def place_islands(draft: Draft, built: Siblings) -> None:
    """Put the parts that lie at offsets after the others, in the order that they had, with the gaps between them."""
    gaps = [Island(offset, len(raw), [raw]) for offset, raw in kept(built, " gaps") or ()]
    islands = sorted(
        [*draft.islands, *gaps], key=lambda each: (draft.is_deriving and each.offset <= 0, each.offset, each.size)
    )
    moved_gaps: list[tuple[int, Piece]] = []
    for island in islands:
        if not draft.is_deriving:
            _add_where_it_was(draft, island)
            continue
        if island.node and 0 < island.offset < (kept(built, " pinned") or 0):
            continue
        if island.node is None:
            moved_gaps.append((draft.position, island.pieces[0]))
        elif island.node.at:
            if padding := bytes(-draft.position % (island.node.part.align or 1)):
                moved_gaps.append((draft.position, padding))
                draft.add(padding)
            draft.numbers, draft.holders = dict(island.numbers), dict(island.holders)
            draft.follow(island.node.at, draft.position, island.node.name)
        draft.position += island.size
    if draft.is_deriving:
        keep(built, " gaps", moved_gaps)


def _add_where_it_was(draft: Draft, island: Island) -> None:
    name, shared = island.node.name if island.node else "a gap", draft.position - island.offset
    if shared < 0 or island.offset < 0:
        draft.disagree(f"{name} lies at byte {island.offset}, but the parts before it end at {draft.position}")
    if not shared:
        draft.pieces += island.pieces
        draft.position += island.size
        return
    draft.pieces, own = [_rendered(draft.pieces)], _rendered(island.pieces)
    if draft.pieces[0][island.offset : island.offset + len(own)] != own[:shared]:
        draft.disagree(f"{name} lies at byte {island.offset}, within other parts or their sizes, so it cannot change")
    draft.add(own[shared:])


def _rendered(pieces: list[Piece]) -> bytes:
    if len(pieces) == 1 and isinstance(pieces[0], bytes):
        return pieces[0]
    write_pieces(pieces, stream := io.BytesIO())
    return stream.getvalue()
