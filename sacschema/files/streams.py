"""Reading from paths, file objects and pipes in one way."""

import errno
import io
import os
import stat
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, Any

from sacschema.errors import FieldError, file_error
from sacschema.files.packed import FIRST_BYTES, MARK_SIZE, packing_in, unpacked
from sacschema.files.paths import PATH_TYPES as PATH_TYPES
from sacschema.files.paths import is_url
from sacschema.support.hints import Readable, Writable

if TYPE_CHECKING:
    from sacschema.files.archives import Member

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Source = Path | IO[bytes] | io.IOBase

READ_FLAGS = os.O_RDONLY | getattr(os, "O_BINARY", 0)
HEAD_SIZE = 1 << 15
PIECE_SIZE = 1 << 20
# Wrappers such as GzipFile also claim to seek, but do it by reading everything twice.
_CHEAP_TO_SEEK = (io.BytesIO, io.BufferedReader, io.BufferedRandom, io.FileIO)


def name_of(source: object) -> str:
    """What to call a path or a file object in a message."""
    name = source if isinstance(source, PATH_TYPES) else getattr(source, "name", None)
    return os.fsdecode(name) if isinstance(name, PATH_TYPES) else "<stream>"


def one_or_many(sources: Any) -> Iterable[Any]:
    """The sources in an argument that may be one path, one file object, several of them, or a header table."""
    is_one = isinstance(sources, PATH_TYPES) or hasattr(sources, "read")
    listed: Iterable[Any] = [sources] if is_one else getattr(sources, "paths", sources)  # A header table has paths.
    return listed


def checked_path(path: Path) -> str:
    """The path as text. Raises FieldError for a path on which the system calls would raise a bare ValueError."""
    name = os.fsdecode(path)
    if "\0" in name:
        raise FieldError(f"{name[:40]!r}: a path cannot hold a NUL; to read bytes in memory, use parse()")
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        raise FieldError(f"{name!r}: the file system's encoding cannot spell this path") from None
    return name


def read_up_to(stream: Readable, size: int) -> bytes:
    """Read `size` bytes, or fewer at the end. Memory grows with what arrives, not with `size`."""
    pieces = []
    while size > 0:
        piece = stream.read(min(size, PIECE_SIZE))
        if piece is None:
            raise BlockingIOError(errno.EAGAIN, "the stream is non-blocking and has no data ready")
        if isinstance(piece, str):
            raise io.UnsupportedOperation("the file is open in text mode; open it with 'rb'")
        if not piece:
            break
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def write_all(stream: Writable, content: bytes | memoryview) -> None:
    """Write everything, also to a raw stream that takes a part at a time."""
    if isinstance(stream, io.TextIOBase):
        raise io.UnsupportedOperation("the file is open in text mode; open it with 'wb'")
    while len(content):
        written = stream.write(content)
        if written is None:
            if isinstance(stream, io.RawIOBase):
                raise BlockingIOError(errno.EAGAIN, "the stream is non-blocking and is full")
            return
        content = memoryview(content)[written:]


def _seeks_cheaply(stream: object) -> bool:
    try:
        return isinstance(stream, _CHEAP_TO_SEEK) and stream.seekable()
    except AttributeError:  # A member of a tar stream asks an object that has no `seekable`.
        return False


def _open_elsewhere(path: str) -> "Member | None":
    """Open a member of an archive, or a URL. Returns None for any other path."""
    from sacschema.files.members import open_member, split_member

    if member := split_member(path):
        return open_member(*member)
    if is_url(path):
        from sacschema.files.remote import open_url

        return open_url(path)
    return None


class Input:
    """An open source whose first bytes, `head`, have been read.

    With a known `size`, `stream` can seek and stands at the start again. For a pipe `size` is None
    and `stream` stands after `head`, until `buffer` is called. As a context manager it closes what
    it opened and puts the source's name on any OSError.

    A compressed source is unpacked like a pipe, and `packing` names its kind. A path may lead into an archive
    or be a URL. `is_plain` tells that it is none of these, so that the path itself gives the same bytes.
    """

    __slots__ = ("_opened", "head", "is_plain", "packing", "size", "source", "stream")
    head: bytes
    size: int | None
    stream: Any

    def __init__(self, source: Source, head_size: int = HEAD_SIZE) -> None:
        self.source = source
        self._opened: Member | io.FileIO | None = None
        self.packing: str | None = None
        self.is_plain = True
        head_size = head_size if head_size > MARK_SIZE else MARK_SIZE
        try:
            if isinstance(source, PATH_TYPES):
                self._open_path(source, head_size)
            else:
                self._adopt(source, head_size)
            if self.head.startswith(FIRST_BYTES):
                self._unpack(head_size)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    def _unpack(self, head_size: int) -> None:
        if packing := packing_in(self.head):
            self.stream = unpacked(self.head if self.size is None else b"", self.stream, packing, self.name)
            self.packing, self.is_plain, self.size = packing, False, None
            self.head = read_up_to(self.stream, head_size)

    @property
    def name(self) -> str:
        return name_of(self.source)

    def _open_path(self, path: Path, head_size: int) -> None:
        try:
            descriptor = os.open(path, READ_FLAGS)
        except ValueError:
            descriptor = os.open(checked_path(path), READ_FLAGS)
        except OSError as error:
            if not isinstance(error, NotADirectoryError | FileNotFoundError) and not is_url(os.fsdecode(path)):
                raise
            if (stream := _open_elsewhere(os.fsdecode(path))) is None:
                raise
            self._opened, self.is_plain = stream, False
            self._adopt(stream, head_size)
            return
        try:
            try:  # Only a file that can seek allows this, and there a short read is the end.
                head = os.pread(descriptor, head_size, 0)
                more: bool | bytes = len(head) == head_size and os.lseek(descriptor, head_size, os.SEEK_SET) >= 0
            except (AttributeError, OSError):
                head = os.read(descriptor, head_size)
                more = len(head) == head_size or os.read(descriptor, head_size)
            if not more:  # A small file is now in memory, for less than a file object costs.
                self.head, self.size, self.stream = head, len(head), io.BytesIO(head)
                return
            self.stream = self._opened = io.FileIO(descriptor)
        finally:
            if self._opened is None:
                os.close(descriptor)
        if isinstance(more, bytes):
            head += more + read_up_to(self.stream, head_size - len(head) - len(more))
        self.head, self.size = head, None
        status = os.fstat(descriptor)
        if stat.S_ISREG(status.st_mode):
            self.size = status.st_size
            self.stream.seek(0)

    def _adopt(self, stream: Any, head_size: int) -> None:
        if not hasattr(stream, "read"):
            raise FieldError(f"expected a path or a binary file object, not {type(stream).__name__}")
        self.stream, self.size = stream, None
        self.head = read_up_to(stream, head_size)
        if _seeks_cheaply(stream):
            start = stream.tell() - len(self.head)
            self.size = stream.seek(0, os.SEEK_END) - start
            stream.seek(start)

    def buffer(self, limit: int) -> int:
        """Make a pipe seekable by holding about `limit` bytes of it at most. Returns the size."""
        if self.size is None:
            held = io.BytesIO()
            size = held.write(self.head)
            while piece := read_up_to(self.stream, min(PIECE_SIZE, limit - size)):
                size += held.write(piece)
            held.seek(0)
            self.stream, self.size = held, size
        return self.size

    def __enter__(self) -> "Input":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._opened is not None:
            self._opened.close()
        if error is not None and isinstance(error, OSError):
            raise file_error(error, self.name, "read") from None
