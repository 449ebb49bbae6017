"""A stream over anything that can give the bytes at an offset."""

import io
import os
import threading
from collections.abc import Callable
from typing import Any

Fetch = Callable[[int, int], bytes]
"""From an offset and a size to those bytes."""
_BUFFER_SIZE = 1 << 15


class _Ranges(io.RawIOBase):
    def __init__(self, fetch: Fetch, start: int, size: int) -> None:
        self._fetch, self._start, self._size, self._position = fetch, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("an offset lies before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        size = min(len(view), self._size - self._position)
        piece = self._fetch(self._start + self._position, size) if size > 0 else b""
        view[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)


def stream_over(fetch: Fetch, size: int, start: int = 0) -> Any:
    return io.BufferedReader(_Ranges(fetch, start, size), _BUFFER_SIZE)


def fetch_from(stream: Any) -> Fetch:
    """For any number of threads."""
    lock = threading.Lock()

    def fetch(offset: int, size: int) -> bytes:
        with lock:
            stream.seek(offset)
            piece: bytes = stream.read(size)
            return piece

    return fetch
