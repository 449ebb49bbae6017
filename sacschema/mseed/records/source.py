"""Inputs that can be read a second time, at any place and from any thread."""

import contextlib
import io
import threading
from collections.abc import Iterable
from typing import IO, Any

import numpy as np

from sacschema.errors import file_error
from sacschema.files.streams import PATH_TYPES, PIECE_SIZE, Input, Source, name_of, read_up_to


class RecordSource:
    """`held` is the content, or a file with a copy of it. Without either, the path is opened anew for each read."""

    __slots__ = ("_held", "_lock", "name", "size")

    def __init__(self, name: str, size: int, held: bytes | IO[bytes] | None = None) -> None:
        self.name, self.size, self._held, self._lock = name, size, held, threading.Lock()

    def read(self, ranges: list[tuple[int, int]]) -> Any:
        """The bytes at each (offset, size), end to end in one array; fewer if the file has shrunk."""
        if isinstance(held := self._held, bytes):
            return np.frombuffer(b"".join([held[offset : offset + size] for offset, size in ranges]), np.uint8)
        buffer = np.empty(sum(size for _, size in ranges), np.uint8)
        try:
            with self._lock if held else io.FileIO(self.name) as opened:
                return buffer[: _fill(buffer.data, held or opened, ranges)]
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


def open_source(source: Source, cleanup: contextlib.ExitStack) -> RecordSource:
    """What cannot be opened again, such as a pipe or a file object, is copied to a temporary file."""
    with Input(source, head_size=1) as opened:
        if isinstance(source, PATH_TYPES) and opened.size and getattr(opened, "is_plain", True):
            return RecordSource(name_of(source), opened.size)
        import tempfile

        copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        size = copy.write(opened.head) if opened.size is None else 0
        while piece := read_up_to(opened.stream, PIECE_SIZE):
            size += copy.write(piece)
        return RecordSource(name_of(source), size, copy)
