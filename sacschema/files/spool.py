"""Temporary disk space for unpacked archives."""

import tempfile
import threading
import weakref
from collections.abc import Iterable

from sacschema.files.ranges import Fetch


class Spool:
    """A nameless temporary file that several archives share, so that hundreds of them need only one descriptor.

    One thread at a time may append, while any number read. The file goes when the last of its readers does.
    """

    def __init__(self) -> None:
        # Without a buffer, a forked process can close its copy without moving the position that both share.
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()
        self.size = 0
        weakref.finalize(self, self._file.close)

    def append(self, pieces: Iterable[bytes]) -> tuple[Fetch, int]:
        """Store the pieces, and return the function that reads them back, and their size."""
        start = end = self.size
        try:
            for piece in pieces:
                if piece.count(0) != len(piece):  # Zeros stay a hole, which takes no disk space.
                    self._write(end, memoryview(piece))
                end += len(piece)
            self.size = end
        finally:
            with self._lock:
                self._file.truncate(self.size)
        return lambda offset, count: self._read(start + offset, min(count, end - start - offset)), end - start

    def _write(self, offset: int, content: memoryview) -> None:
        with self._lock:
            self._file.seek(offset)
            while content:
                content = content[self._file.write(content) :]

    def _read(self, offset: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(max(count, 0))
