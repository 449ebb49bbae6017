"""The state of one parse: the stream, the byte order, and the variables that have been read so far."""

import copy
import functools
import io
import math
import sys
from typing import Any, NamedTuple

import construct

from sacschema.files.streams import read_up_to
from sacschema.layout.model import Probe
from sacschema.layout.resolved import Item
from sacschema.layout.structs.arrays import read_array
from sacschema.layout.table_codec import probed_order
from sacschema.support.hints import Array, Readable, Seekable

AUTO = "auto"
SKIP_ARRAYS = "_skip_arrays"
"""With this keyword of `parse_stream`, arrays and groups are located but not read."""


class SkippedArray(NamedTuple):
    """An array that was left in its stream, starting at byte `offset` of it."""

    offset: int
    shape: tuple[int, ...]
    item: Item
    byteorder: str

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.item.size

    def read(self, stream: Seekable, first: int, count: int) -> Array:
        """`count` items from number `first` on, as a flat array."""
        stream.seek(self.offset + first * self.item.size)
        return self.item.to_samples(read_array(stream, self.item.stored_dtype(self.byteorder), (count,)))


class _Rewindable(io.BytesIO):
    """Lets a pipe seek, by keeping all that was taken from it. It takes no more than is asked for."""

    readinto = None  # type: ignore[assignment]

    def __init__(self, pipe: Readable) -> None:
        super().__init__()
        self._pipe = pipe

    def fill(self, size: int) -> int:
        """Try to hold the next `size` bytes, and return how many are held."""
        position = self.tell()
        end = super().seek(0, io.SEEK_END)
        end += self.write(read_up_to(self._pipe, position + size - end))
        super().seek(position)
        return end - position

    def read(self, size: Any = -1, /) -> bytes:
        self.fill(size)
        return super().read(size)


class FileState:
    """What all the readings of one file share. `start` and `end` are known only if the file has parts at offsets."""

    start = end = taken = 0
    may_sample = False

    def __init__(self) -> None:
        self.spans: list[tuple[int, int]] = []
        """Where each part that lies at an offset starts and ends."""
        self.known_runs: dict[object, tuple[int, bool]] = {}


class Reading:
    lacked_a_part = False
    trying: tuple[str, ...] = ()
    """The open rules whose values this trial holds fixed."""
    combinations = 1
    """The product of the numbers of values that those rules have."""
    end: int | None = None
    """Where the enclosing region or the stream ends, once that is known."""
    origin = 0
    """The byte of the stream from which alignment counts."""

    def __init__(self, stream: Any, byteorder: str, skips_arrays: bool, numbers: dict[str, Any]) -> None:
        try:
            self.stream: Seekable = stream if stream.seekable() else _Rewindable(stream)
        except AttributeError:
            self.stream = _Rewindable(stream)
        self.order, self.is_auto, self.skips_arrays, self.numbers = byteorder, byteorder == AUTO, skips_arrays, numbers

    @functools.cached_property
    def file(self) -> FileState:
        return FileState()

    def start_file(self, has_parts_at_offsets: bool) -> None:
        self.file.start = self.origin = self.stream.tell()
        if has_parts_at_offsets:
            self.file.end = self.origin + self.left()

    def trial(self) -> "Reading":
        """A copy that skips arrays, to try a way of reading on. The caller moves the stream back afterwards."""
        made, made_file = copy.copy(self), copy.copy(self.file)
        made.file, made_file.spans = made_file, list(made_file.spans)
        made.skips_arrays, made.lacked_a_part, made.numbers = True, False, dict(self.numbers)
        return made

    @property
    def is_seekable(self) -> bool:
        return not isinstance(self.stream, _Rewindable)

    def left(self, enough: int = sys.maxsize) -> int:
        """How many bytes are left. A pipe is read only until it has given `enough`."""
        stream, position = self.stream, self.stream.tell()
        if self.end is None:
            if isinstance(stream, _Rewindable):
                return stream.fill(enough)
            self.end = stream.seek(0, io.SEEK_END)
            stream.seek(position)
        return self.end - position

    def count_item(self, size: int, lies_elsewhere: bool) -> None:
        """Refuse an item of a group that makes no progress, or that runs past the end of its region."""
        if not size and not lies_elsewhere:
            raise construct.RangeError("an item takes no bytes, so the group would never end")
        if self.end is not None and (excess := self.stream.tell() - self.end) > 0:
            raise construct.StreamError(f"it runs {excess} bytes past the end of its region")


class OrderFinder:
    """Looks ahead at a file's probe. For "auto" it sets the byte order, and otherwise it checks the given one."""

    def __init__(self, probe: Probe) -> None:
        self.probe, self._offset, self._end = probe, probe.offset, probe.offset + probe.field.size
        self._order_of = functools.lru_cache(maxsize=64)(lambda word: probed_order(probe, bytes(probe.offset) + word))

    def find(self, reading: Reading, passed: int = 0) -> None:
        """`passed` is the number of the file's bytes that lie before the stream's position."""
        stream, size = reading.stream, self._end - passed
        if len(head := stream.read(size)) < size:
            head += read_up_to(stream, size - len(head))
        stream.seek(-len(head), io.SEEK_CUR)
        found = self._order_of(word := head[self._offset - passed :])
        if found and reading.is_auto:
            reading.order = found
        elif reading.is_auto or found not in (None, reading.order):
            raise self._error(found, word)

    def _error(self, found: str | None, word: bytes) -> Exception:
        field, (low, high), marks = self.probe.field, self.probe.range, self.probe.marks
        expected = f"{marks[0]!r} or {marks[1]!r}" if marks else f"from {low} to {high} in just one"
        error: Exception = construct.ValidationError(
            f'{field.name} shows that the data are {found}-endian; ask for the Struct with byteorder="auto"'
            if found
            else f"cannot tell the byte order: expected {field.name} at byte {self._offset} to be {expected}, "
            f"found the bytes {word.hex(' ')}"
        )
        if len(word) < field.size:
            error = construct.StreamError(f"the data end before {field.name}, which gives the byte order")
        return error
