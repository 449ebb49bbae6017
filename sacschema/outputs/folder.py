"""Adds new files to a folder, under names that are never taken twice."""

import functools
import os
import unicodedata
from collections.abc import Callable, Iterator
from typing import BinaryIO, cast

from sacschema.detection.stored_files import SAC, misleading_name
from sacschema.errors import FieldError, SacError, Warn, file_error, issue_warning
from sacschema.files import interrupts
from sacschema.files.packed import packed_into, packing_by_name, without_packing
from sacschema.files.paths import FileSet, RealPaths
from sacschema.files.replacing import BUFFER_SIZE, make_folder, remove_quietly, temporary_path
from sacschema.files.streams import checked_path
from sacschema.outputs.guard import NO_INPUTS, open_output, warn_of_name

_UNNAMED = os.O_WRONLY | getattr(os, "O_TMPFILE", 0)
Writer = Callable[[BinaryIO], None]
"""Writes one file's content to a binary stream."""


def _numbered(name: str, number: int) -> str:
    inner = without_packing(name)
    return f"-{number}".join(os.path.splitext(inner)) + name[len(inner) :]


class UniqueNames:
    """Offers NAME.ext, NAME-1.ext, NAME-2.ext and so on, each once."""

    def __init__(self) -> None:
        self._next: dict[str, int] = {}
        self._offered: set[str] = set()

    def candidates(self, name: str) -> Iterator[str]:
        while True:
            number = self._next.get(name, 0)
            self._next[name] = number + 1
            candidate = _numbered(name, number) if number else name
            if candidate not in self._offered:
                self._offered.add(candidate)
                yield candidate


class Places:
    """Records the files that a run writes, to notice when two names mean one file, through a link or letter case."""

    def __init__(self) -> None:
        self._owners: dict[str, dict[str, str]] = {}
        self._real_path = RealPaths()

    def take(self, path: str, owner: str) -> str | None:
        """Claim `path` for `owner` and return None, or return the earlier owner if the place is taken."""
        place = self._real_path(path)
        alike = self._owners.setdefault(unicodedata.normalize("NFC", place).casefold(), {})
        for other, earlier in alike.items():
            if other == place or _ignores_case(os.path.commonpath([other, place])):
                return earlier
        alike[place] = owner
        return None


def _ignores_case(folder: str) -> bool:
    """Find out with a trial file whether a folder ignores letter case. A missing folder is judged by its parent."""
    while folder != os.path.dirname(folder) and not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    trial = temporary_path(folder)
    try:
        with open(trial, "xb"):
            return os.path.lexists(os.path.join(folder, os.path.basename(trial).upper()))
    except OSError:
        return False
    finally:
        remove_quietly(trial)


class OutputFolder:
    """A folder that receives SAC files. `overwrite` replaces files from before this run, but none from this run.

    `channel_in` gives the channel of the file at a path, or None, so that a warning can name one that is replaced.
    """

    def __init__(
        self,
        folder: str = "",
        overwrite: bool = False,
        inputs: FileSet = NO_INPUTS,
        warn: Warn = issue_warning,
        channel_in: Callable[[str], str | None] = lambda path: None,
    ) -> None:
        self._channel_in = channel_in
        self.folder, self._overwrite, self._inputs, self._warn = folder, overwrite, inputs, warn
        self._names, self._places = UniqueNames(), Places()
        self._prefix = os.path.join(folder, "")
        self._made: set[str] = set()
        self._fitting_extensions: set[str] = set()
        self._can_be_unnamed = hasattr(os, "O_TMPFILE")

    def add(self, name: str, write: Writer) -> str:
        """Write a whole file, then give it its name. Returns the path."""
        path = self._path(name)
        if self._overwrite:
            path = next(each for each in self._names.candidates(path) if self._places.take(each, each) is None)
            held = self._channel_in(path)
            with open_output(path, SAC, self._inputs, warn=self._warn) as stream:
                write(stream)
            if held and held != self._channel_in(path):
                self._warn(f"replacing {path} drops {held}, which the earlier file held")
            return path
        if packing := packing_by_name(path):
            write = functools.partial(_write_packed, write, packing)
        try:
            return self._add_unnamed(path, write) or self._add_named(path, write)
        except OSError as error:
            raise file_error(error, path, "write") from None

    def _add_unnamed(self, path: str, write: Writer) -> str | None:
        """Write a file that has no name yet and then name it, or return None where the system cannot.

        Linux can, and it is quicker than a temporary name and leaves nothing behind after a crash.
        """
        if not self._can_be_unnamed:
            return None
        try:
            descriptor = os.open(path[: path.rfind("/") + 1] or os.curdir, _UNNAMED, 0o666)
        except OSError:
            self._can_be_unnamed = False
            return None
        with open(descriptor, "wb", BUFFER_SIZE) as stream:
            write(stream)
            stream.flush()
            try:
                return self._give_free_name(descriptor, path)
            except SacError:  # There may be no hard links or no /proc. `_add_named` reports any other fault.
                self._can_be_unnamed, self._names = False, UniqueNames()
                return None

    def _add_named(self, path: str, write: Writer) -> str:
        temporary = temporary_path(os.path.dirname(path))
        try:
            with open(temporary, "xb", BUFFER_SIZE) as stream:
                write(stream)
            return self._give_free_name(temporary, path)
        finally:
            remove_quietly(temporary)

    def adopt(self, finished: str, name: str) -> str:
        """Give a finished file on the same file system its name. `finished` may remain."""
        if self._overwrite or packing_by_name(name):
            return self.add(name, functools.partial(_copy, finished))
        return self._give_free_name(finished, self._path(name))

    def _give_free_name(self, finished: str | int, wanted: str) -> str:
        if (extension := wanted[wanted.rfind(".") :]) not in self._fitting_extensions:
            warn_of_name(without_packing(wanted), SAC, self._warn)
            if os.path.splitext(wanted)[1] == extension and not misleading_name(wanted, SAC):
                self._fitting_extensions.add(extension)
        interrupts.hold()
        for path in self._names.candidates(wanted):
            try:
                _claim(finished, path)
                break
            except FileExistsError:
                continue
            except OSError as error:
                raise file_error(error, path, "write") from None
        return path

    def _path(self, name: str) -> str:
        """Return the path of the output `name`, and make the folder that it lies in."""
        below = name[: max(name.rfind("/"), name.rfind("\\")) + 1]
        path = self._prefix + name
        if below not in self._made or name.endswith(os.pardir):
            if os.path.isabs(name) or os.pardir in name.replace("\\", "/").split("/"):
                raise FieldError(f"{name!r}: the name leads out of the output folder")
            if folder := os.path.dirname(checked_path(path)):
                make_folder(folder)
            self._made.add(below)
        return path if path.isascii() and "\0" not in path else checked_path(path)


def _copy(path: str, stream: BinaryIO) -> None:
    import shutil

    with open(path, "rb") as source:
        shutil.copyfileobj(source, stream)


def _write_packed(write: Writer, packing: str, stream: BinaryIO) -> None:
    with packed_into(stream, packing) as packer:
        write(cast("BinaryIO", packer))


def _claim(finished: str | int, path: str) -> None:
    """Take a name only if it is free, also against other processes. `finished` is a path or a descriptor."""
    if isinstance(finished, int):
        os.link(f"/proc/self/fd/{finished}", path, src_dir_fd=finished)  # Only with a descriptor is the link followed.
        return
    try:
        os.link(finished, path)
    except FileExistsError:
        raise
    except OSError:  # The file system has no hard links.
        with open(path, "xb"):
            pass
        try:
            os.replace(finished, path)
        except OSError:
            remove_quietly(path)
            raise
