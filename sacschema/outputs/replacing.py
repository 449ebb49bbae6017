"""Writing a file so that it is the old one or the new one, whatever happens."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sacschema.errors import file_error
from sacschema.files import interrupts
from sacschema.files.streams import checked_path

TEMPORARY_PREFIX = ".sacschema-"
_ACCESS_LIST = "system.posix_acl_access"
_CANNOT_SYNC = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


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
def replacing(path: str, old: os.stat_result | None, sync: bool | None, size: int | None) -> Iterator[Any]:
    """A stream whose content gets the name `path` if the block ends without an error."""
    folder = os.path.dirname(path)
    temporary = temporary_path(folder)
    mode = 0o600 if old else 0o666  # Nobody may open it before it has the old file's rights.
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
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
    except BaseException:
        remove_quietly(temporary)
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
    """Make the name last too. Not every system can open a folder."""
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
