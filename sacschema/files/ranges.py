"""Streams over anything that can give the bytes at an offset: a part of an archive, or a file on a server."""

import io
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

Fetch = Callable[[int, int], bytes]
"""Takes an offset and a count, and returns that many bytes; fewer only at the end. Any thread may call it."""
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

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer).cast("B")
        size = min(len(view), self._size - self._position)
        piece = self._fetch(self._start + self._position, size) if size > 0 else b""
        view[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)


def stream_over(fetch: Fetch, size: int, start: int = 0) -> io.BufferedReader:
    """A seekable stream of the `size` bytes that `fetch` has from `start` on."""
    return io.BufferedReader(_Ranges(fetch, start, size), _BUFFER_SIZE)
