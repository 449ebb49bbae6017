"""The types of streams, arrays and field values, for annotations."""

from typing import Any, Protocol

import numpy as np

Array = np.ndarray[tuple[Any, ...], np.dtype[Any]]
Buffer = bytes | bytearray | memoryview
Stored = int | float | bytes
"""A field as the file holds it: a number, or the bytes of text."""
Value = bool | int | float | str | bytes | None
"""A field as users see it. An enum's member is an int, and None is undefined."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Seekable(Readable, Protocol):
    def seek(self, offset: int, whence: int = ..., /) -> int: ...

    def tell(self) -> int: ...


class Writable(Protocol):
    def write(self, content: Buffer, /) -> int | None: ...
