"""Inputs that can be read a second time, at any place and from any thread."""

import contextlib
import threading
from typing import IO, Any

import numpy as np

from sacschema.errors import file_error
from sacschema.files.streams import PATH_TYPES, PIECE_SIZE, Input, Source, name_of, read_up_to


class RecordSource:
    """A regular file is opened anew for each read; a pipe or a file object is copied to a temporary file."""

    def __init__(self, source: Source, cleanup: contextlib.ExitStack) -> None:
        self.name = name_of(source)
        self._copy: IO[bytes] | None = None
        self._lock = threading.Lock()
        with Input(source, head_size=1) as opened:
            if isinstance(source, PATH_TYPES) and opened.size:
                self.size = opened.size
                return
            import tempfile

            self._copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self.size = self._copy.write(opened.head) if opened.size is None else 0
            while piece := read_up_to(opened.stream, PIECE_SIZE):
                self.size += self._copy.write(piece)

    def read(self, ranges: list[tuple[int, int]]) -> Any:
        """The bytes at each (offset, size), end to end in one array; fewer if the file has shrunk."""
        buffer, filled = np.empty(sum(size for _, size in ranges), np.uint8), 0
        try:
            with contextlib.ExitStack() as stack:
                stream: Any = self._copy or stack.enter_context(open(self.name, "rb", buffering=0))
                if self._copy:
                    stack.enter_context(self._lock)
                for offset, size in ranges:
                    stream.seek(offset)
                    end = filled + size
                    while filled < end and (count := stream.readinto(buffer[filled:end])):
                        filled += count
        except OSError as error:
            raise file_error(error, self.name, "read") from None
        return buffer[:filled]
