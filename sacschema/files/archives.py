"""Listing one ZIP or tar archive, and opening its members."""

import errno
import functools
import io
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator

from sacschema.errors import FormatError
from sacschema.files import packed
from sacschema.files.broken_zip import whole_members
from sacschema.files.paths import name_parts, plain_file_name
from sacschema.files.ranges import Fetch, stream_over
from sacschema.files.spool import Spool

MAX_UNPACKED_ARCHIVE = 64 << 30
"""Bytes of temporary disk space for one compressed tar."""
_PIECE = 1 << 20
_MOST_LINKS_IN_A_PATH = 40

Member = io.BufferedReader | packed.Unpacking
"""An open member."""


def safe_name(name: str) -> str:
    """A member's name as a relative path with no part that leads up, so that no output can leave its folder."""
    return "/".join(map(plain_file_name, name_parts(name.replace("\0", "_"))))


class _TarHeaders(io.BufferedReader):
    """Limits the size of a read, as tarfile reads a long name in one piece, whatever size is claimed for it."""

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= _PIECE:
            raise tarfile.ReadError("a header is too long")
        return super().read(size)


class Archive:
    """The files that unpacking an archive would give: of several entries with one name, the last one counts.

    `members` maps each file's safe name to the function that opens it, and `faults` tells what could not be listed.
    A compressed tar has one checksum for all its members. If that fails, `damage` says so and no member is opened.
    If the checksum was never reached, `is_unchecked` is true. `spooled` counts the bytes of temporary disk space.
    """

    def __init__(self, path: str, fetch: Fetch, size: int, spool: Callable[[], Spool]) -> None:
        self.path, self._fetch, self._size = path, fetch, size
        self.members: dict[str, Callable[[], Member]] = {}
        self.faults: list[str] = []
        self.damage: str | None = None
        self.is_unchecked = False
        self.spooled = 0
        self._links: dict[str, str] = {}
        self._odd_names: dict[str, list[str]] = {}
        head = fetch(0, min(size, packed.ARCHIVE_MARK_SIZE))
        if packing := packed.packing_in(head):
            self._fetch, self._size = spool().append(self._unpacked(packing))
            self.spooled = self._size
        if packed.archive_in(head) == "zip":
            self._list_zip(spool)
        else:
            self._list_tar()

    def open(self, name: str) -> Member:
        if self.damage:
            raise FormatError(self.damage)
        if opener := self.members.get(name) or self.members.get(self.behind_links(name)):
            return opener()
        raise FileNotFoundError(errno.ENOENT, "; ".join(["the archive has no such member", *self.faults[-1:]]))

    def behind_links(self, name: str) -> str:
        """The name to which the archive's symbolic links lead `name`. For links in a circle it is `name` itself."""
        done: list[str] = []
        ahead, followed = name.split("/")[::-1], 0
        while ahead:
            part = ahead.pop()
            if part == ".." and done and done[-1] != "..":
                done.pop()
            elif (target := self._links.get(posixpath.join(*done, plain_file_name(part)))) is None:
                done.append(part)
            elif (followed := followed + 1) > _MOST_LINKS_IN_A_PATH:
                return name
            else:
                done = [] if target.startswith("/") else done
                ahead += reversed(name_parts(target))
        return safe_name("/".join(done))

    def _unpacked(self, packing: str) -> Iterator[bytes]:
        source = packed.unpacked(b"", stream_over(self._fetch, self._size), packing, self.path, MAX_UNPACKED_ARCHIVE)
        try:
            while piece := source.read(_PIECE):
                yield piece
        except packed.DamagedError as error:
            self.damage = f"{error}; any member may be wrong, so none is read. To rescue them, unpack it with tar"
        except FormatError as error:
            self.faults.append(str(error))
            self.is_unchecked = not isinstance(error, packed.TrailingJunkError)

    def _claim(self, name: str) -> str | None:
        """Forget any earlier entry of this name, and return its safe form. None if another name has that form."""
        safe, parts = safe_name(name), name_parts(name)
        if (safe in self.members or safe in self._links) and self._odd_names.get(safe, safe.split("/")) != parts:
            self.faults.append(f"{self.path}: a second member would be named {safe!r}, so {name!r} is left out")
            return None
        if safe.split("/") != parts:
            self._odd_names[safe] = parts
        self.members.pop(safe, None)
        self._links.pop(safe, None)
        return safe

    def _add(self, name: str, opener: Callable[[], Member]) -> None:
        if (safe := self._claim(name)) is not None:
            self.members[safe] = opener

    def _report_cut_off(self) -> None:
        self.faults.append(f"{self.path}: the archive is cut off or damaged after {len(self.members)} whole file(s)")

    def _list_tar(self) -> None:
        is_whole, is_reported = False, bool(self.faults)
        try:
            with tarfile.open(fileobj=_TarHeaders(stream_over(self._fetch, self._size).detach()), mode="r:") as archive:
                for entry in archive:
                    if entry.isfile() and entry.offset_data + _stored_size(entry) > self._size:
                        self._claim(entry.name)  # An earlier copy is stale, and must not stand in for this one.
                        break
                    self._add_tar_entry(entry)
                else:
                    is_whole = self._fetch(archive.offset, tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE)
        except (tarfile.TarError, OverflowError, ValueError, IndexError, RecursionError):
            pass
        self._add_symbolic_links()
        if not is_whole and not is_reported:
            self._report_cut_off()

    def _add_tar_entry(self, entry: tarfile.TarInfo) -> None:
        # The openers hold no reference to this object, so that dropping it frees its disk space at once.
        if entry.issparse():
            name = f"{self.path}/{safe_name(entry.name)}"
            self._add(entry.name, functools.partial(_open_sparse, self._fetch, self._size, entry, name))
        elif entry.isfile():
            self._add(entry.name, functools.partial(stream_over, self._fetch, entry.size, entry.offset_data))
        elif entry.islnk() and (opener := self.members.get(safe_name(entry.linkname))):
            self._add(entry.name, opener)
        elif entry.issym() or entry.islnk():
            target = entry.linkname if entry.issym() else f"/{entry.linkname}"  # A hard link starts at the top.
            if (safe := self._claim(entry.name)) is not None:
                self._links[safe] = target
        elif self._claim(entry.name) is not None and not entry.isdir():
            self.faults.append(f"{self.path}: {entry.name!r} is a special file, and is left out")

    def _add_symbolic_links(self) -> None:
        """List the links to files. The files behind a link to a folder are listed under their own names only."""
        if not self._links:
            return
        folders = {""}
        for name in self.members:
            while (name := posixpath.dirname(name)) not in folders:
                folders.add(name)
        for name, target in self._links.items():
            if (real := self.behind_links(name)) in self.members:
                self.members[name] = self.members[real]
            elif real not in folders:
                self.faults.append(f"{self.path}: {name!r} is a link to {target!r}, which the archive does not hold")

    def _list_zip(self, spool: Callable[[], Spool]) -> None:
        try:
            archive = zipfile.ZipFile(stream_over(self._fetch, self._size))
        except (zipfile.BadZipFile, NotImplementedError, OverflowError, ValueError):
            for name, fetch, size in whole_members(stream_over(self._fetch, self._size), spool(), MAX_UNPACKED_ARCHIVE):
                self._add(name, functools.partial(stream_over, fetch, size))
                self.spooled += size
            self._report_cut_off()
            return
        for entry in archive.infolist():
            if not entry.filename.endswith("/"):
                self._add(entry.filename, functools.partial(_open_zipped, archive, entry, self.path))


def _stored_size(entry: tarfile.TarInfo) -> int:
    """The bytes that a member takes in the archive. A sparse member stores only the runs between its holes."""
    runs: list[tuple[int, int]] | None = entry.sparse  # type: ignore[assignment]
    return entry.size if runs is None else sum(size for _, size in runs)


def _open_sparse(fetch: Fetch, size: int, entry: tarfile.TarInfo, name: str) -> Member:
    # A TarFile of its own lets each thread keep its own position.
    stream = tarfile.TarFile(fileobj=stream_over(fetch, size)).extractfile(entry)
    assert isinstance(stream, io.BufferedIOBase)
    return packed.Unpacking(stream, name, "sparse")


def _open_zipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, path: str) -> Member:
    name = f"{path}/{safe_name(entry.filename)}"
    try:
        stream = archive.open(entry)
    except (zipfile.BadZipFile, RuntimeError, OverflowError, ValueError) as error:
        cause = "it is encrypted; unpack it first" if "encrypted" in str(error) else error
        raise FormatError(f"{name}: cannot be unpacked: {cause}") from None
    assert isinstance(stream, io.BufferedIOBase)
    return packed.Unpacking(stream, name, "zipped")
