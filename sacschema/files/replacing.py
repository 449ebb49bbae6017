"""Replaces a file so that it is the old one or the new one, whatever happens. Nothing here knows any format."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, NamedTuple

from sacschema.errors import file_error
from sacschema.files import interrupts
from sacschema.files.paths import EFFECTIVE_IDS, real_path
from sacschema.files.streams import Path, checked_path

TEMPORARY_PREFIX = ".sacschema-"
BUFFER_SIZE = 1 << 16
"""A file up to this size reaches the system in one write."""
DESCRIPTOR_PATHS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_NEW_FILE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_ACCESS_LIST = "system.posix_acl_access"
_CANNOT_SYNC = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def temporary_path(folder: str) -> str:
    return os.path.join(folder, f"{TEMPORARY_PREFIX}{os.urandom(8).hex()}.tmp")


def remove_quietly(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def make_folder(folder: str, shown: str | None = None) -> None:
    """Make a folder and its parents. An error calls it `shown`, if that is given."""
    try:
        os.makedirs(checked_path(folder) or os.curdir, exist_ok=True)
    except OSError as error:
        raise file_error(error, shown or folder, "write to the folder") from None


class Destination(NamedTuple):
    """The place that a write to some name reaches."""

    path: str
    """The path behind any symbolic link."""
    old: os.stat_result | None
    """The status of what is there now, if anything is."""
    is_stream: bool
    """Whether it is a pipe or a device, which can be written to but not replaced."""


def destination_of(name: Path) -> Destination:
    """Find where a write to `name` goes. Raise PermissionError if that is a write-protected file."""
    path = checked_path(name)
    is_descriptor = path.startswith(DESCRIPTOR_PATHS)
    old = _status(path, follow=False)
    if old and stat.S_ISLNK(old.st_mode) and not is_descriptor:
        old, path = _status(path, follow=True), real_path(path)
    is_stream = is_descriptor or (old is not None and not stat.S_ISREG(old.st_mode))
    # A rename would ignore the file's own protection.
    if old and not is_stream and not os.access(path, os.W_OK, effective_ids=EFFECTIVE_IDS):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    return Destination(path, old, is_stream)


def _status(path: str, follow: bool) -> os.stat_result | None:
    try:
        return os.stat(path, follow_symlinks=follow)
    except FileNotFoundError:
        return None


@contextmanager
def replaced_atomically(
    path: Path | Destination, *, sync: bool | None = None, size: int | None = None
) -> Iterator[BinaryIO]:
    """Yield a binary stream whose content becomes the file at `path` if the block ends without an error.

    A link is followed, a pipe or a device is written to directly, and a write-protected file is refused.
    Failures are plain OSErrors. By default the content is synced to disk only if it replaces a file. With `sync`
    True it always is, and with False never; giving the exact `size` then saves more time.
    """
    path, old, is_stream = path if isinstance(path, Destination) else destination_of(path)
    if is_stream:
        with open(path, "ab") as stream:
            yield stream
        return
    folder = os.path.dirname(path)
    temporary = temporary_path(folder)
    mode = 0o600 if old else 0o666  # Nobody may open it before it has the old file's rights.
    try:
        with open(os.open(temporary, _NEW_FILE, mode), "wb", BUFFER_SIZE) as stream:
            if old:
                _inherit(temporary, path, old)
            if old and sync is False and size and hasattr(os, "posix_fallocate"):
                with suppress(OSError):  # Or ext4 starts writing to disk within the rename, which triples the time.
                    os.posix_fallocate(stream.fileno(), 0, size)
            yield stream
            if sync or (old and sync is None):
                stream.flush()
                _sync(stream.fileno())
        interrupts.hold()
        os.replace(temporary, path)
    except BaseException as error:
        remove_quietly(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            raise OSError(error.errno, error.strerror, path) from None  # The caller knows no temporary name.
        raise
    if sync:
        _sync_folder(folder)


def _sync(descriptor: int) -> None:
    if sys.platform != "win32":
        import fcntl

        if full_sync := getattr(fcntl, "F_FULLFSYNC", None):  # On macOS, fsync stops at the drive's cache.
            with suppress(OSError):
                fcntl.fcntl(descriptor, full_sync)
                return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _sync_folder(folder: str) -> None:
    """Sync a folder so that a new name in it survives a crash, where the system allows that."""
    with suppress(OSError):
        descriptor = os.open(folder or os.curdir, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _inherit(new_path: str, old_path: str, old: os.stat_result) -> None:
    """Give the new file the old one's mode and attributes and, as far as we may, its group and owner."""
    new, mode = os.stat(new_path), stat.S_IMODE(old.st_mode)
    if hasattr(os, "listxattr"):
        _copy_attributes(new_path, old_path)
    if hasattr(os, "chown") and new.st_gid != old.st_gid:
        try:
            os.chown(new_path, -1, old.st_gid)
        except OSError:  # The group is now ours, and may do no more than everyone could.
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    if stat.S_IMODE(os.stat(new_path).st_mode) != mode:
        os.chmod(new_path, mode)
    if hasattr(os, "chown") and new.st_uid != old.st_uid:
        with suppress(OSError):
            os.chown(new_path, old.st_uid, -1)


def _copy_attributes(new_path: str, old_path: str) -> None:
    try:
        names = os.listxattr(old_path)
    except OSError:
        return
    for name in names:
        if name != _ACCESS_LIST:
            with suppress(OSError):  # Such as security labels, which are the system's to give.
                os.setxattr(new_path, name, os.getxattr(old_path, name))
    if _ACCESS_LIST in names:  # Without it the mode would give the group the list's widest rights, so a failure counts.
        os.setxattr(new_path, _ACCESS_LIST, os.getxattr(old_path, _ACCESS_LIST))
    else:
        with suppress(OSError):  # The folder's default list.
            os.removexattr(new_path, _ACCESS_LIST)
