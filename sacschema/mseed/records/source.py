"""Inputs that can be read a second time, at any place and from any thread."""

import contextlib
import functools
import io
import threading
from collections.abc import Iterable
from typing import IO, Any

import numpy as np

from sacschema.errors import file_error
from sacschema.files.streams import PATH_TYPES, PIECE_SIZE, Input, Source, name_of, read_up_to


class Spool:
    """One temporary file for the copies of all inputs, as an archive may have more members than we may open files."""

    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self._cleanup, self.lock = cleanup, threading.Lock()

    @functools.cached_property
    def file(self) -> IO[bytes]:
        import tempfile

        return self._cleanup.enter_context(tempfile.TemporaryFile())

    def append(self, opened: Input) -> tuple[int, int]:
        """Returns where the copy starts, and its size."""
        with self.lock:
            start = self.file.seek(0, io.SEEK_END)
            self.file.write(opened.head if opened.size is None else b"")
            while piece := read_up_to(opened.stream, PIECE_SIZE):
                self.file.write(piece)
            return start, self.file.tell() - start


class RecordSource:
    """`held` is the content, or has a copy of it at `start`. Without either, the path is opened anew for each read."""

    __slots__ = ("_held", "_start", "name", "size")

    def __init__(self, name: str, size: int, held: bytes | Spool | None = None, start: int = 0) -> None:
        self.name, self.size, self._held, self._start = name, size, held, start

    def read(self, ranges: list[tuple[int, int]]) -> Any:
        """The bytes at each (offset, size), end to end in one array; fewer if the file has shrunk."""
        if isinstance(held := self._held, bytes):
            return np.frombuffer(b"".join([held[offset : offset + size] for offset, size in ranges]), np.uint8)
        if held:
            ranges = [(self._start + offset, max(min(size, self.size - offset), 0)) for offset, size in ranges]
        buffer = np.empty(sum(size for _, size in ranges), np.uint8)
        try:
            with held.lock if held else io.FileIO(self.name) as opened:
                return buffer[: _fill(buffer.data, held.file if held else opened, ranges)]
        except OSError as error:
            raise file_error(error, self.name, "read") from None


def _fill(buffer: memoryview, stream: Any, ranges: Iterable[tuple[int, int]]) -> int:
    filled = 0
    for offset, size in ranges:
        stream.seek(offset)
        end = filled + size
        while filled < end and (count := stream.readinto(buffer[filled:end])):
            filled += count
    return filled


def open_source(source: Source, spool: Spool) -> RecordSource:
    """What cannot be opened again, such as a pipe or a file object, is copied to a temporary file."""
    with Input(source, head_size=1) as opened:
        if isinstance(source, PATH_TYPES) and opened.size and opened.is_plain:
            return RecordSource(name_of(source), opened.size)
        start, size = spool.append(opened)
        return RecordSource(name_of(source), size, spool, start)
