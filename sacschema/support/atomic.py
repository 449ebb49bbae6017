"""Writing a file so that readers see the old content or the new, never a part."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sacschema.errors import FieldError, file_error
from sacschema.support.streams import PATH_TYPES, Source, checked_path, name_of

TEMPORARY_PREFIX = ".sacschema-"
_EFFECTIVE_IDS = os.access in os.supports_effective_ids
_DESCRIPTOR_PATHS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def temporary_path(folder: str) -> str:
    return os.path.join(folder, f"{TEMPORARY_PREFIX}{os.urandom(8).hex()}.tmp")


def remove_quietly(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def make_folder(folder: str, shown: str | None = None) -> None:
    try:
        os.makedirs(checked_path(folder) or os.curdir, exist_ok=True)
    except OSError as error:
        raise file_error(error, shown or folder, "write to the folder") from None


@contextmanager
def open_output(target: Source, unsynced_size: int | None = None) -> Iterator[Any]:
    """A binary stream for `target`. A path is replaced only if the block ends without an error.

    What replaces a file is first synced to disk. A caller that wants speed instead gives the exact size to come.
    """
    try:
        if isinstance(target, PATH_TYPES):
            yield from _replace(checked_path(target), unsynced_size)
        elif hasattr(target, "write"):
            yield target
        else:
            raise FieldError(f"expected a path or a binary file object, not {type(target).__name__}")
    except OSError as error:
        raise file_error(error, name_of(target), "write") from None


def _replace(path: str, unsynced_size: int | None) -> Iterator[Any]:
    old = _status(path, follow=False)
    is_descriptor = path.startswith(_DESCRIPTOR_PATHS)
    if old and stat.S_ISLNK(old.st_mode) and not is_descriptor:
        old, path = _status(path, follow=True), os.path.realpath(path)
    if is_descriptor or (old and not stat.S_ISREG(old.st_mode)):
        with open(path, "ab") as stream:  # A pipe or a device cannot be replaced.
            yield stream
        return
    if old and not os.access(
        path, os.W_OK, effective_ids=_EFFECTIVE_IDS
    ):  # A rename would pass over the file's own protection.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = temporary_path(os.path.dirname(path))
    try:
        with io.BufferedWriter(io.FileIO(temporary, "xb")) as stream:
            if old:
                _inherit(temporary, os.fstat(stream.fileno()), old)
            if old and unsynced_size and hasattr(os, "posix_fallocate"):
                with suppress(OSError):  # Or ext4 starts writing to disk within the rename, which triples the time.
                    os.posix_fallocate(stream.fileno(), 0, unsynced_size)
            yield stream
            if old and unsynced_size is None:
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(temporary, path)
    except BaseException:
        remove_quietly(temporary)
        raise


def _status(path: str, follow: bool) -> os.stat_result | None:
    try:
        return os.stat(path, follow_symlinks=follow)
    except FileNotFoundError:
        return None


def _inherit(path: str, new: os.stat_result, old: os.stat_result) -> None:
    """Give the new file the old one's mode and, as far as we may, its group and owner."""
    if hasattr(os, "chown") and (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    if new.st_mode != old.st_mode:
        os.chmod(path, stat.S_IMODE(old.st_mode))
