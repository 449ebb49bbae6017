"""ZIP and tar archives as folders: `event.zip/dir/a.sac` names a member."""

import errno
import functools
import io
import os
import posixpath
import re
import tarfile
import tempfile
import threading
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sacschema.errors import FormatError
from sacschema.files import packed
from sacschema.files.packed import ARCHIVE_NAME, archive_in
from sacschema.files.paths import is_url, plain_file_name
from sacschema.files.ranges import fetch_from, stream_over

MAX_UNPACKED_ARCHIVE = 64 << 30
"""Bytes of temporary disk space for one compressed tar."""
_PIECE = 1 << 20
_LOCAL_HEADER = zipfile.sizeFileHeader  # type: ignore[attr-defined]
_ZIP_ENTRY, _HAS_TRAILER, _IS_UTF8 = b"PK\x03\x04", 0x8, 0x800
_opening = threading.Lock()


def _safe_name(name: str) -> str:
    """Relative, and with no part that leads up."""
    parts = name.replace("\\", "/").replace("\0", "_").split("/")
    return "/".join(plain_file_name(part) for part in parts if part not in ("", "."))


class _TarHeaders(io.BufferedReader):
    """tarfile reads a long name or an extended header in one piece, whatever size is claimed for it."""

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= _PIECE:
            raise tarfile.ReadError("a header is too long")
        return super().read(size)


class Archive:
    """`members` opens each file by its name. `faults` tells what could not be listed."""

    def __init__(self, path: str) -> None:
        self.path, self.faults = path, list[str]()
        self.members: dict[str, Callable[[], Any]] = {}
        stream = self._keep(_open(path))
        head = stream.read(tarfile.BLOCKSIZE)
        if packing := packed.packing_in(head):
            source = packed.unpacked(head, stream, packing, path, MAX_UNPACKED_ARCHIVE)
            stream = self._keep(tempfile.TemporaryFile())  # noqa: SIM115
            try:
                _copy_sparsely(iter(functools.partial(source.read, _PIECE), b""), stream)
            except FormatError as error:
                self.faults.append(str(error))
        self._size, self._fetch = stream.seek(0, os.SEEK_END), fetch_from(stream)
        (self._list_zip if archive_in(head) == "zip" else self._list_tar)()

    def _keep(self, stream: Any) -> Any:
        weakref.finalize(self, stream.close)
        return stream

    def _add(self, name: str, opener: Callable[[], Any]) -> None:
        if self.members.setdefault(_safe_name(name), opener) is not opener:
            self.faults.append(f"{self.path}: a second member is named {name!r}, and is left out")

    def _cut_off(self) -> None:
        self.faults.append(f"{self.path}: the archive is cut off or damaged after {len(self.members)} whole file(s)")

    def _list_tar(self) -> None:
        is_whole = False
        try:
            with tarfile.open(fileobj=_TarHeaders(stream_over(self._fetch, self._size).detach()), mode="r:") as archive:
                for member in archive:
                    if member.isfile() and member.offset_data + member.size > self._size:
                        break
                    self._add_tar_member(member)
                else:
                    is_whole = self._fetch(archive.offset, tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE)
        except (tarfile.TarError, OverflowError, ValueError, RecursionError):
            pass
        if not is_whole and not self.faults:
            self._cut_off()

    def _add_tar_member(self, member: tarfile.TarInfo) -> None:
        folder = posixpath.dirname(member.name) if member.issym() else ""
        linked = _safe_name(posixpath.normpath(posixpath.join(folder, member.linkname)))
        if member.isfile() and not member.issparse():
            self._add(member.name, functools.partial(stream_over, self._fetch, member.size, member.offset_data))
        elif (member.islnk() or member.issym()) and linked in self.members:
            self._add(member.name, functools.partial(self.members[linked]))
        elif not member.isdir():
            self.faults.append(f"{self.path}: {member.name!r} is a link or a special file, and is left out")

    def _list_zip(self) -> None:
        try:
            archive = zipfile.ZipFile(stream_over(self._fetch, self._size))
        except (zipfile.BadZipFile, NotImplementedError, OverflowError, ValueError):
            self._salvage_zip()
            self._cut_off()
            return
        for member in archive.infolist():
            if not member.filename.endswith("/"):
                self._add(member.filename, functools.partial(self._open_zipped, archive, member))

    def _open_zipped(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
        name = f"{self.path}/{_safe_name(member.filename)}"
        try:
            return packed.Unpacking(archive.open(member), name, "zipped")
        except (zipfile.BadZipFile, RuntimeError, OverflowError, ValueError) as error:
            cause = "it is encrypted; unpack it first" if "encrypted" in str(error) else error
            raise FormatError(f"{name}: cannot be unpacked: {cause}") from None

    def _salvage_zip(self) -> None:
        """The list of members stands at the end, which is lost, but each member has a header of its own."""
        stream, spool = stream_over(self._fetch, self._size), self._keep(tempfile.TemporaryFile())  # noqa: SIM115
        fetch = fetch_from(spool)
        while len(header := stream.read(_LOCAL_HEADER)) == _LOCAL_HEADER and header.startswith(_ZIP_ENTRY):
            flags, method, crc, size, name_size, extra_size = (
                int.from_bytes(header[start:end], "little")
                for start, end in ((6, 8), (8, 10), (14, 18), (18, 22), (26, 28), (28, 30))
            )
            name = stream.read(name_size + extra_size)[:name_size].decode(
                "utf-8" if flags & _IS_UTF8 else "cp437", "replace"
            )
            start = spool.seek(0, os.SEEK_END)
            try:
                found = _copy_sparsely(_inflated(stream) if method else _stored(stream, size), spool)
            except (EOFError, zlib.error):
                return
            if flags & _HAS_TRAILER:
                trailer = stream.read(32)
                crc = int.from_bytes(trailer.removeprefix(b"PK\x07\x08")[:4], "little")
                stream.seek(trailer.find(_ZIP_ENTRY) - len(trailer) if _ZIP_ENTRY in trailer else 0, os.SEEK_CUR)
            if found != crc or spool.tell() > MAX_UNPACKED_ARCHIVE:
                return
            if not name.endswith("/"):
                self._add(name, functools.partial(stream_over, fetch, spool.tell() - start, start))


def _stored(stream: Any, size: int) -> Iterator[bytes]:
    while size > 0:
        if not (piece := stream.read(min(size, _PIECE))):
            raise EOFError
        size -= len(piece)
        yield piece


def _inflated(stream: Any) -> Iterator[bytes]:
    inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    while not inflater.eof:
        given = inflater.unconsumed_tail or stream.read(1 << 14)
        piece = inflater.decompress(given, _PIECE)
        size += len(piece)
        if not (given or piece or inflater.eof) or size > packed.MAX_UNPACKED:
            raise EOFError
        yield piece
    stream.seek(-len(inflater.unused_data), os.SEEK_CUR)


def _copy_sparsely(pieces: Iterable[bytes], spool: Any) -> int:
    """Runs of zeros take no disk space. Returns the CRC-32."""
    crc = 0
    try:
        for piece in pieces:
            crc = zlib.crc32(piece, crc)
            if piece.count(0) == len(piece):
                spool.seek(len(piece), os.SEEK_CUR)
            else:
                spool.write(piece)
    finally:
        spool.truncate()
    return crc


def _open(path: str) -> Any:
    if is_url(path):
        from sacschema.files.remote import open_url

        return open_url(path)
    return open(path, "rb")


@functools.lru_cache(maxsize=4)
def _cached(path: str, *version: object) -> Archive:
    return Archive(path)


def archive_at(path: str, anew: bool = False) -> Archive:
    """Listed, and unpacked, once in each process for as long as the file stays the same."""
    with _opening:
        if is_url(path):
            if anew:  # Nothing tells us whether it has changed.
                _cached.cache_clear()
            return _cached(path, os.getpid())
        status = os.stat(path)
        return _cached(path, os.getpid(), status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns)


def holds_archive(path: str) -> bool:
    """By content; a URL by its name, as a look would cost a download."""
    if is_url(path):
        return bool(re.search(ARCHIVE_NAME + r"(?:$|[?&])", path))
    try:
        with open(path, "rb") as stream:
            head = stream.read(tarfile.BLOCKSIZE)
            if not (packing := packed.packing_in(head)):
                return archive_in(head) in ("zip", "tar")
            source, inner = packed.unpacked(head, stream, packing, path), b""
            while len(inner) < len(head) + tarfile.BLOCKSIZE and archive_in(inner) != "tar":
                if not (piece := source.read(tarfile.BLOCKSIZE)):
                    break
                inner += piece
            return archive_in(inner) == "tar"
    except (FormatError, OSError, ValueError):
        return False


def split_member(path: str) -> tuple[str, str] | None:
    """The archive's path and the name within it, if `path` leads into one."""
    if is_url(path):
        found = re.fullmatch(rf"(?P<archive>.*?{ARCHIVE_NAME}(?:[?&][^/]*)?)/(?P<name>.+)", path)
        return found and (found["archive"], found["name"])
    outer = path
    while (parent := os.path.dirname(outer)) != outer and not os.path.isfile(outer):
        outer = parent
    if outer == path or not os.path.isfile(outer) or not holds_archive(outer):
        return None
    return outer, _safe_name(path[len(outer) :])


def open_member(archive: str, name: str) -> Any:
    listed = archive_at(archive)
    if name not in listed.members:
        raise FileNotFoundError(errno.ENOENT, "; ".join(["the archive has no such member", *listed.faults[-1:]]))
    return listed.members[name]()
