"""gzip, bzip2 and xz: known by content when read, and by name when written."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sacschema.errors import FormatError, SacError

MAX_UNPACKED = 2 << 30
"""Bytes in one unpacked file. A SAC file is stopped earlier, at the size that its header gives."""
FIRST_BYTES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
MARK_SIZE = 16
MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_EXTENSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}
# Long enough that no delta at the start of a SAC file fits one.
_MARKS = {"gzip": rb"\x1f\x8b\x08[\0-\x1f]", "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "xz": rb"\xfd7zXZ\0"}
_ARCHIVE_MARKS = {"zip": rb"PK\x03\x04|PK\x05\x06", "tar": rb"(?s).{257}ustar"}
ARCHIVE_NAME = r"(?i:\.(?:zip|tgz|tbz2?|txz|tar(?:\.(?:gz|bz2|xz))?))"
_GZIP_FRAMING = 31


def packing_in(head: bytes) -> str | None:
    return next((packing for packing, mark in _MARKS.items() if re.match(mark, head)), None)


def archive_in(head: bytes) -> str | None:
    """ "zip" or "tar" if a file that starts with `head` is such an archive."""
    return next((kind for kind, mark in _ARCHIVE_MARKS.items() if re.match(mark, head)), None)


def packing_of_file(path: Any) -> str | None:
    with open(path, "rb", buffering=0) as stream:
        head = stream.read(MARK_SIZE)
    return packing_in(head) if head.startswith(FIRST_BYTES) else None


def backup_remark(name: str, packing: str) -> str:
    """For a compressed file that only a search of a folder has found, and that is therefore not changed."""
    return f"{name}: left as it is, since a {packing} file in a folder may be a backup; name it, or use --match"


def packing_by_name(name: str) -> str | None:
    return _EXTENSIONS.get(name[name.rfind(".") :].lower())


def without_packing(name: str) -> str:
    return name[: name.rfind(".")] if packing_by_name(name) else name


class _Resumed:
    """A stream with the bytes put back that were read from it."""

    def __init__(self, head: bytes, stream: Any) -> None:
        self._head, self._stream = io.BytesIO(head), stream

    def read(self, size: int) -> bytes:
        return self._head.read(size) or self._stream.read(size)


class Unpacking:
    """Reads from an unpacker up to a limit, and turns its many kinds of error into ours."""

    def __init__(self, stream: Any, name: str, what: str, limit: int | None = None) -> None:
        self._stream, self._name, self._what = stream, name, what
        self._left = self._limit = limit or MAX_UNPACKED

    def read(self, size: int) -> bytes:
        try:
            piece: bytes = self._stream.read1(size)  # Unlike read, it hands over all that precedes a fault.
        except SacError:
            raise
        except MemoryError:  # An xz header may ask for a dictionary of 4 GiB.
            raise FormatError(f"{self._name}: the {self._what} data need more memory than there is") from None
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise
            state = "cut off" if isinstance(error, EOFError) else f"damaged ({error})"
            raise FormatError(f"{self._name}: the {self._what} data are {state}") from None
        self._left -= len(piece)
        if self._left < 0:
            raise FormatError(f"{self._name}: unpacks to more than the limit of {self._limit:,} bytes; unpack it first")
        return piece

    def close(self) -> None:
        self._stream.close()


def unpacked(head: bytes, rest: Any, packing: str, name: str, limit: int | None = None) -> Unpacking:
    return Unpacking(importlib.import_module(MODULES[packing]).open(_Resumed(head, rest)), name, packing, limit)


class _Packer(io.RawIOBase):
    def __init__(self, stream: Any, compressor: Any) -> None:
        self._stream, self._compressor, self._position = stream, compressor, 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, content: Any) -> int:
        self._stream.write(self._compressor.compress(content))
        size = memoryview(content).nbytes
        self._position += size
        return size


@contextmanager
def packed_into(stream: Any, packing: str | None) -> Iterator[Any]:
    """No name or time is stored, so the same content always gives the same bytes."""
    if packing is None:
        yield stream
        return
    if packing == "gzip":
        compressor = importlib.import_module("zlib").compressobj(wbits=_GZIP_FRAMING)
    elif packing == "bzip2":
        compressor = importlib.import_module("bz2").BZ2Compressor()
    else:
        compressor = importlib.import_module("lzma").LZMACompressor()
    yield _Packer(stream, compressor)
    stream.write(compressor.flush())
