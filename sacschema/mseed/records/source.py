"""Inputs that can be read a second time, at any place and from any thread."""

import contextlib
import functools
import io
import os
import stat
import threading
from collections.abc import Iterable, Iterator

import numpy as np

from sacschema.errors import file_error
from sacschema.files.streams import PATH_TYPES, PIECE_SIZE, READ_FLAGS, Input, Source, name_of, read_up_to
from sacschema.mseed.records.boundaries import RECORD_START
from sacschema.support.hints import Array

_SMALL_FILE = 1 << 19
_SPARSE = 8  # Records that fill less than one part in so many of their span are read one by one.


class Spool:
    """One temporary file for the copies of all inputs, as an archive may have more members than we may open files."""

    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self._cleanup, self._lock = cleanup, threading.Lock()

    @functools.cached_property
    def _file(self) -> io.BufferedRandom:
        import tempfile

        return self._cleanup.enter_context(tempfile.TemporaryFile())

    @contextlib.contextmanager
    def locked(self) -> Iterator[io.BufferedRandom]:
        with self._lock:
            yield self._file

    def append(self, opened: Input) -> tuple[int, int]:
        """Copy an input to the end of the file, and return the copy's offset and size."""
        with self.locked() as file:
            start = file.seek(0, io.SEEK_END)
            file.write(opened.head if opened.size is None else b"")
            while piece := read_up_to(opened.stream, PIECE_SIZE):
                file.write(piece)
            return start, file.tell() - start


class RecordSource:
    """An input whose bytes are in `held`: in memory, or in the spool at `start`. Without it, the path is reopened."""

    __slots__ = ("_held", "_start", "name", "size")

    def __init__(self, name: str, size: int, held: bytes | Spool | None = None, start: int = 0) -> None:
        self.name, self.size, self._held, self._start = name, size, held, start

    def read(self, ranges: list[tuple[int, int]]) -> Array:
        """Read each (offset, size) into one array, end to end. The array is shorter if the file has shrunk."""
        if isinstance(held := self._held, bytes):
            return np.frombuffer(b"".join([held[offset : offset + size] for offset, size in ranges]), np.uint8)
        if held:
            ranges = [(self._start + offset, max(min(size, self.size - offset), 0)) for offset, size in ranges]
        buffer = np.empty(sum(size for _, size in ranges), np.uint8)
        try:
            with held.locked() if held else io.FileIO(self.name) as stream:
                return buffer[: _fill(buffer.data, stream, _merged(ranges))]
        except OSError as error:
            raise file_error(error, self.name, "read") from None

    def read_scattered(self, ranges: Array) -> Array:
        """Read records that lie among those of other channels. Reading their whole span is often quicker."""
        offsets, sizes = ranges.T
        first, span = int(offsets[0]), int(offsets[-1] + sizes[-1] - offsets[0])
        if span <= _SPARSE * sizes.sum() and (sizes == sizes[0]).all():
            whole = self.read([(first, span)])
            if len(whole) == span:
                return take(whole, offsets - first, int(sizes[0])).view(np.uint8)
        return self.read(ranges.tolist())


def take(buffer: Array, offsets: Array, size: int) -> Array:
    """Copy the `size` bytes at each offset into an array with one void item for each."""
    return np.ndarray((max(len(buffer) - size + 1, 0),), f"V{size}", buffer, strides=(1,))[offsets]


def _merged(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Merge the ranges that follow each other directly, to save system calls."""
    merged: list[tuple[int, int]] = []
    for offset, size in ranges:
        if merged and sum(merged[-1]) == offset:
            offset, size = merged[-1][0], merged.pop()[1] + size
        merged.append((offset, size))
    return merged


def _fill(buffer: memoryview, stream: io.FileIO | io.BufferedRandom, ranges: Iterable[tuple[int, int]]) -> int:
    filled = 0
    for offset, size in ranges:
        stream.seek(offset)
        end = filled + size
        while filled < end and (count := stream.readinto(buffer[filled:end])):
            filled += count
    return filled


def open_source(source: Source, spool: Spool) -> RecordSource:
    """Make an input readable twice. A pipe, a file object or a packed file is copied to the spool for that."""
    with Input(source, head_size=1) as opened:
        if isinstance(source, PATH_TYPES) and opened.size and opened.is_plain:
            return RecordSource(name_of(source), opened.size)
        start, size = spool.append(opened)
        return RecordSource(name_of(source), size, spool, start)


def small_content(source: object) -> bytes | None:
    """Read a small regular file that starts like a record. For any other source, return None and leave it untouched."""
    if not isinstance(source, PATH_TYPES):
        return None
    try:
        status = os.stat(source)  # Merely opening a named pipe would disturb its writer.
        if not stat.S_ISREG(status.st_mode) or status.st_size > _SMALL_FILE:
            return None
        descriptor = os.open(source, READ_FLAGS)
        try:
            content = os.read(descriptor, status.st_size + 1)
        finally:
            os.close(descriptor)
    except (OSError, ValueError):
        return None
    return content if len(content) == status.st_size and RECORD_START.match(content) else None
