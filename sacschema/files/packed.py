"""Telling compressed files and archives by their first bytes, and reading and writing gzip, bzip2 and xz."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sacschema.errors import FormatError, SacError
from sacschema.support.hints import Readable, Writable

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath

MAX_UNPACKED = 2 << 30
"""Bytes in one unpacked file. A SAC file is stopped earlier, at the size that its header gives."""
FIRST_BYTES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
MARK_SIZE = 16
"""The bytes that `packing_in` needs."""
ARCHIVE_MARK_SIZE = 512
"""The bytes that `archive_in` needs: one tar header."""
MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_EXTENSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}
# Long enough that no delta at the start of a SAC file fits one.
_MARKS = {"gzip": rb"\x1f\x8b\x08[\0-\x1f]", "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "xz": rb"\xfd7zXZ\0"}
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK, _TAR_MARK_OFFSET = b"ustar", 257
_TAR_CHECKSUM = slice(148, 156)
_OCTAL_NUMBER = re.compile(rb" *([0-7]+)[ \0]+")
ARCHIVE_NAME = r"(?i:\.(?:zip|tgz|tbz2?|txz|tar(?:\.(?:gz|bz2|xz))?))"
_GZIP_FRAMING = 31


class DamagedError(FormatError):
    """Compressed data fail their checksum or cannot be decoded, so the bytes already unpacked may be wrong too."""


class TrailingJunkError(FormatError):
    """Other bytes follow gzip data that are whole and have passed their checksum."""


def packing_in(head: bytes) -> str | None:
    """The compression of a file that starts with `head`: "gzip", "bzip2", "xz" or None."""
    if not head.startswith(FIRST_BYTES):
        return None
    return next((packing for packing, mark in _MARKS.items() if re.match(mark, head)), None)


def archive_in(head: bytes) -> str | None:
    """The kind of archive that starts with `head`: "zip", "tar" or None."""
    if head.startswith(_ZIP_MARKS):
        return "zip"
    return "tar" if head.startswith(_TAR_MARK, _TAR_MARK_OFFSET) or _has_tar_checksum(head) else None


def _has_tar_checksum(head: bytes) -> bool:
    """An old-style (v7) tar has no mark, but its header holds the sum of its own bytes, taking that field as blanks."""
    field = head[_TAR_CHECKSUM]
    if len(head) < ARCHIVE_MARK_SIZE or not (stated := _OCTAL_NUMBER.fullmatch(field)):
        return False
    header = head[: _TAR_CHECKSUM.start] + b" " * len(field) + head[_TAR_CHECKSUM.stop : ARCHIVE_MARK_SIZE]
    return int(stated[1], 8) in (sum(header), sum(memoryview(header).cast("b")))  # Some tars add signed bytes.


def packing_of_file(path: "StrOrBytesPath") -> str | None:
    with open(path, "rb", buffering=0) as stream:
        return packing_in(stream.read(MARK_SIZE))


def packing_by_name(name: str) -> str | None:
    return _EXTENSIONS.get(name[name.rfind(".") :].lower())


def without_packing(name: str) -> str:
    return name[: name.rfind(".")] if packing_by_name(name) else name


class _Resumed:
    """A stream with the bytes put back that were read from it."""

    def __init__(self, head: bytes, stream: Readable) -> None:
        self._head, self._stream = io.BytesIO(head), stream

    def read(self, size: int) -> bytes:
        return self._head.read(size) or self._stream.read(size)


class Unpacking:
    """Reads from an unpacker up to a limit, and turns its many kinds of error into ours."""

    def __init__(self, stream: io.BufferedIOBase, name: str, what: str, limit: int | None = None) -> None:
        self._stream, self._name, self._what = stream, name, what
        self._left = self._limit = limit or MAX_UNPACKED

    def read(self, size: int) -> bytes:
        try:
            piece = self._stream.read1(size)  # Unlike read, it hands over all that precedes a fault.
        except SacError:
            raise
        except MemoryError:  # An xz header may ask for a dictionary of 4 GiB.
            raise FormatError(f"{self._name}: the {self._what} data need more memory than there is") from None
        except EOFError:
            raise FormatError(f"{self._name}: the {self._what} data are cut off") from None
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise
            kind = TrailingJunkError if str(error).startswith("Not a gzipped file") else DamagedError
            raise kind(f"{self._name}: the {self._what} data are damaged ({error})") from None
        self._left -= len(piece)
        if self._left < 0:
            raise FormatError(f"{self._name}: unpacks to more than the limit of {self._limit:,} bytes; unpack it first")
        return piece

    def close(self) -> None:
        self._stream.close()


def unpacked(head: bytes, rest: Readable, packing: str, name: str, limit: int | None = None) -> Unpacking:
    """The unpacked content of a compressed stream, of which `head` has been read and `rest` has not."""
    return Unpacking(importlib.import_module(MODULES[packing]).open(_Resumed(head, rest)), name, packing, limit)


class _Packer(io.RawIOBase):
    """Compresses what is written to it, and passes that on to `stream`."""

    def __init__(self, stream: Writable, compressor: Any) -> None:
        self._stream, self._compressor, self._position = stream, compressor, 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, content: "ReadableBuffer") -> int:
        self._stream.write(self._compressor.compress(content))
        size = memoryview(content).nbytes
        self._position += size
        return size


@contextmanager
def packed_into(stream: Writable, packing: str | None) -> Iterator[Writable]:
    """A stream that compresses into `stream`. It stores no name or time, so equal content gives equal bytes."""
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
