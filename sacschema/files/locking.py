"""Keeps a second editor from a file between the first one's reading and its writing."""

import errno
import os
import time

from sacschema.errors import FileError, file_error
from sacschema.files.streams import Path, name_of

PATIENCE_SECONDS = 30


class locked:
    """Holds an exclusive `flock` within a block, where the system has them. A bad path is left for the reader.

    The block gets the descriptor of the locked file if that is open for writing, and otherwise None.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor: int | None = None

    def __enter__(self) -> int | None:
        path, deadline = self._path, time.monotonic() + PATIENCE_SECONDS
        while opened := _open(path):
            descriptor, mode = opened
            try:
                if _lock(descriptor) and _is_still_named(descriptor, path):
                    self._descriptor = descriptor
                    return descriptor if mode == os.O_RDWR else None
            finally:
                if self._descriptor is None:
                    os.close(descriptor)
            if time.monotonic() > deadline:
                cause = f"cannot edit: another program has had it locked for {PATIENCE_SECONDS} s"
                raise FileError(errno.EAGAIN, cause, name_of(path))
            time.sleep(0.005)
        return None

    def __exit__(self, *error: object) -> None:
        if self._descriptor is not None:
            try:
                os.close(self._descriptor)
            except OSError as fault:  # NFS reports a failed write only now.
                raise file_error(fault, name_of(self._path), "write") from None


def _open(path: Path) -> tuple[int, int] | None:
    """Return a descriptor and its mode, or None if the file cannot be locked."""
    if os.name == "posix" and os.path.isfile(path):
        for mode in (os.O_RDWR, os.O_RDONLY):  # NFS locks only what is open for writing.
            try:
                return os.open(path, mode), mode
            except OSError:
                continue
    return None


def _lock(descriptor: int) -> bool:
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # A file system without locks must still work.
    return True


def _is_still_named(descriptor: int, path: Path) -> bool:
    """Whether `path` still names the open file, which the editor that we waited for may have replaced."""
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except OSError:
        return False
