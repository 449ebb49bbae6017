"""ZIP and tar archives as folders: `event.zip/dir/a.sac` names a member.

A process keeps the archives that it has listed and unpacked, so that their members can be read in any order.
"""

import errno
import os
import re
import shutil
import tempfile
import threading
from typing import NamedTuple

from sacschema.errors import FormatError
from sacschema.files import packed
from sacschema.files.archives import MAX_UNPACKED_ARCHIVE, Archive, Member, safe_name
from sacschema.files.paths import absolute, enclosing_file, is_url
from sacschema.files.ranges import Fetch
from sacschema.files.remote import locate_url
from sacschema.files.spool import Spool

_ALWAYS_KEPT = 4
_MOST_MEMORY = 500 << 20
_MEMORY_OF_A_MEMBER, _MEMORY_OF_AN_ARCHIVE = 1 << 10, 1 << 16
_FULL_SPOOL = 1 << 29

_Version = tuple[int, ...]
"""Changes whenever a local file does. It is empty for a URL, where nothing tells us of a change."""


def _version(status: os.stat_result) -> _Version:
    return status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns


def _locate_file(path: str) -> tuple[Fetch, int]:
    """The reader and size of a local archive. It is opened for each read, so kept archives hold no descriptors."""
    path, status = absolute(path), os.stat(path)

    def fetch(offset: int, count: int) -> bytes:
        with open(path, "rb", buffering=0) as stream:
            now = os.fstat(stream.fileno())
            if not os.path.samestat(now, status) or now.st_mtime_ns != status.st_mtime_ns:
                raise OSError(errno.EIO, "the archive changed while it was being read")
            stream.seek(min(offset, status.st_size))
            return stream.read(count)

    return fetch, status.st_size


class _Kept(NamedTuple):
    archive: Archive
    version: _Version
    memory: int


class _Shelf:
    """The archives that this process has listed, from the least to the most recently used."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.clear()

    def clear(self) -> None:
        self._kept: dict[str, _Kept] = {}
        self._spool: Spool | None = None
        self._memory = self._spooled = 0

    def has(self, path: str, version: _Version) -> bool:
        kept = self._kept.get(path)
        return kept is not None and kept.version == version

    def get(self, path: str, version: _Version) -> Archive:
        if self.has(path, version):
            self._kept[path] = self._kept.pop(path)
        else:
            self.drop(path)
            try:
                self._add(path, version)
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT) or not self._spooled:
                    raise
                self.clear()
                self._add(path, version)
        return self._kept[path].archive

    def drop(self, path: str) -> None:
        if kept := self._kept.pop(path, None):
            self._memory -= kept.memory
            self._spooled -= kept.archive.spooled

    def _add(self, path: str, version: _Version) -> None:
        fetch, size = locate_url(path) if is_url(path) else _locate_file(path)
        archive = Archive(path, fetch, size, self._open_spool)
        memory = _MEMORY_OF_AN_ARCHIVE + _MEMORY_OF_A_MEMBER * len(archive.members)
        if is_url(path) and not archive.spooled:  # A server that ignores ranges has sent all of it.
            memory += size
        self._kept[path] = _Kept(archive, version, memory)
        self._memory += memory
        self._spooled += archive.spooled
        while len(self._kept) > _ALWAYS_KEPT and self._is_too_full():
            self.drop(next(iter(self._kept)))

    def _is_too_full(self) -> bool:
        if self._memory > _MOST_MEMORY or self._spooled > MAX_UNPACKED_ARCHIVE:
            return True
        return self._spooled > 0 and self._spooled > shutil.disk_usage(tempfile.gettempdir()).free

    def _open_spool(self) -> Spool:
        """A spool's space is freed only as a whole, so a full one is left to the archives that are in it."""
        if self._spool is None or self._spool.size > _FULL_SPOOL:
            self._spool = Spool()
        return self._spool


_shelf = _Shelf()


def _start_afresh() -> None:
    global _shelf
    _shelf = _Shelf()


if hasattr(os, "register_at_fork"):  # A child would share the position in each spool with its parent.
    os.register_at_fork(after_in_child=_start_afresh)


def archive_at(path: str, anew: bool = False) -> Archive:
    """The archive at `path`, which is listed again only if it has changed. For a URL, `anew` asks for that."""
    with _shelf.lock:
        if not is_url(path):
            return _shelf.get(path, _version(os.stat(path)))
        if anew:
            _shelf.drop(path)
        return _shelf.get(path, ())


def holds_archive(path: str) -> bool:
    """Whether a file is a ZIP or tar archive. A URL is judged by its name, as a look would cost a download."""
    if is_url(path):
        return bool(re.search(packed.ARCHIVE_NAME + r"(?:$|[?&])", path))
    try:
        if _shelf.has(path, _version(os.stat(path))):
            return True
        with open(path, "rb") as stream:
            head = stream.read(packed.ARCHIVE_MARK_SIZE)
            if not (packing := packed.packing_in(head)):
                return packed.archive_in(head) is not None
            source, inner = packed.unpacked(head, stream, packing, path), b""
            while (missing := packed.ARCHIVE_MARK_SIZE - len(inner)) and (piece := source.read(missing)):
                inner += piece
                if packed.archive_in(inner) == "tar":
                    return True
    except (FormatError, OSError, ValueError):
        pass
    return False


def split_member(path: str) -> tuple[str, str] | None:
    """The archive's path and the name within it, if `path` leads into an archive."""
    if is_url(path):
        found = re.fullmatch(rf"(?P<archive>.*?{packed.ARCHIVE_NAME}(?:[?&][^/]*)?)/(?P<name>.+)", path)
        return (found["archive"], found["name"]) if found else None
    outer = enclosing_file(path)
    return (outer, safe_name(path[len(outer) :])) if outer and holds_archive(outer) else None


def open_member(archive: str, name: str) -> Member:
    return archive_at(archive).open(name)
