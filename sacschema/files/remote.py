"""Inputs that are URLs, through fsspec. No other module reaches the network."""

import errno
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sacschema.errors import SacError
from sacschema.files.ranges import stream_over
from sacschema.support.late_imports import require

_FIRST_REQUEST = 1 << 15


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """Each file system has errors of its own."""
    try:
        yield
    except (SacError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(errno.ENOENT, str(error.__cause__ or "there is no such file")) from None
    except Exception as error:
        raise OSError(errno.EIO, str(error) or type(error).__name__) from None


def _locate(url: str) -> tuple[Any, str]:
    found: tuple[Any, str] = require("fsspec.core", "remote").url_to_fs(url)
    return found


def open_url(url: str) -> Any:
    """A stream that can seek, and fetches only what is read."""
    with _as_os_errors():
        system, path = _locate(url)
        head = system.cat_file(path, start=0, end=_FIRST_REQUEST)
        if len(head) != _FIRST_REQUEST:  # All of a small file, or of any from a server that ignores ranges.
            return io.BytesIO(head)
        size = system.size(path)
        if size is None:
            return io.BytesIO(system.cat_file(path))

    def fetch(offset: int, count: int) -> bytes:
        nonlocal head
        if offset >= len(head):
            with _as_os_errors():
                piece: bytes = system.cat_file(path, start=offset, end=offset + count)
            if len(piece) == count:
                return piece
            if len(piece) != size:
                raise OSError(errno.EIO, f"the server sent {len(piece)} bytes where {count} were asked for")
            head = piece
        return bytes(head[offset : offset + count])

    return stream_over(fetch, size)


def urls_below(url: str) -> tuple[list[str], bool]:
    """The files of a folder or a glob, and whether it was a folder. A web address always names one file."""
    if url.lower().startswith(("http://", "https://")):
        return [url], False
    with _as_os_errors():
        system, path = _locate(url)
        if system.isdir(path):
            names = sorted(name.removeprefix(path).lstrip("/") for name in system.find(path))
            return [f"{url.rstrip('/')}/{name}" for name in names if not re.search(r"(?:^|/)\.", name)], True
        if re.search(r"[*?[]", path) and not system.exists(path):
            return [system.unstrip_protocol(name) for name in sorted(system.glob(path))] or [url], False
    return [url], False
