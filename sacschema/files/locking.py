"""Keeping a second editor from a file between the first one's reading and its writing."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sacschema.errors import FileError
from sacschema.files.streams import Path, name_of

PATIENCE_SECONDS = 30


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold an exclusive `flock`, where the system has them. A bad path is left for the reader to report."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (descriptor := _open(path)) is not None:
        try:
            if _lock(descriptor) and _is_still_named(descriptor, path):
                yield
                return
        finally:
            os.close(descriptor)
        if time.monotonic() > deadline:
            cause = f"cannot edit: another program has had it locked for {PATIENCE_SECONDS} s"
            raise FileError(errno.EAGAIN, cause, name_of(path))
        time.sleep(0.005)
    yield


def _open(path: Path) -> int | None:
    if os.name == "posix" and os.path.isfile(path):
        for mode in (os.O_RDWR, os.O_RDONLY):  # NFS locks only what is open for writing.
            with suppress(OSError):
                return os.open(path, mode)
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
