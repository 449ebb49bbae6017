"""Inputs that are URLs, through fsspec. No other module reaches the network."""

import errno
import functools
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any, NamedTuple

from sacschema.errors import SacError
from sacschema.files.paths import local_path
from sacschema.files.ranges import Fetch, stream_over
from sacschema.support.late_imports import require

SILENCE_SECONDS = 300
"""How long a web server may send nothing. A download that makes progress has no limit."""
_CONNECT_SECONDS = 30
_FIRST_REQUEST = 1 << 15
_LATER_REQUEST = 1 << 24


class _Reply(NamedTuple):
    """What came of asking for a range: bytes from the offset `start`, and the file's `size` if the reply tells it."""

    content: bytes
    start: int
    size: int | None = None


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """Turn the errors of fsspec's many file systems into OSErrors."""
    try:
        yield
    except (SacError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(errno.ENOENT, str(error.__cause__ or "there is no such file")) from None
    except Exception as error:
        raise OSError(errno.EIO, str(error) or type(error).__name__) from None


def _file_system(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path within it."""
    url_to_fs = require("fsspec.core", "remote").url_to_fs
    found: tuple[Any, str] = url_to_fs(local_path(url) or url)
    return found


async def _ask_web_server(system: Any, url: str, start: int, end: int) -> _Reply:
    """Make the request in fsspec's session. Its own `cat_file` hides whether a short reply is the whole file."""
    options = dict(system.kwargs)
    options["headers"] = {"Accept-Encoding": "identity", **options.get("headers", {})}
    options["headers"]["Range"] = f"bytes={start}-{end - 1}"
    if "timeout" not in system.client_kwargs:  # aiohttp's default limits the whole download.
        limits = {"total": None, "sock_connect": _CONNECT_SECONDS, "sock_read": SILENCE_SECONDS}
        options.setdefault("timeout", require("aiohttp", "remote").ClientTimeout(**limits))
    session = await system.set_session()
    async with session.get(system.encode_url(url), **options) as reply:
        if reply.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return _Reply(b"", start)
        if reply.status == HTTPStatus.NOT_FOUND:
            raise FileNotFoundError(url)
        reply.raise_for_status()
        content = await reply.read()
    if stated := re.fullmatch(r"bytes[ =](\d+)-\d+/(?:(\d+)|\*)", reply.headers.get("Content-Range", "")):
        return _Reply(content, int(stated[1]), int(stated[2]) if stated[2] else None)
    if reply.status == HTTPStatus.PARTIAL_CONTENT or len(content) == end - start:
        return _Reply(content, start)
    return _Reply(content, 0, len(content))


def _ask(system: Any, path: str, start: int, end: int) -> _Reply:
    with _as_os_errors():
        if not hasattr(system, "encode_url"):  # Only the file system for HTTP has this.
            return _Reply(system.cat_file(path, start=start, end=end), start)
        reply: _Reply = require("fsspec.asyn", "remote").sync(system.loop, _ask_web_server, system, path, start, end)
        return reply


class _RemoteFile:
    """Fetches ranges of one file, and asks again for whatever a short reply leaves out."""

    def __init__(self, ask: Callable[[int, int], _Reply], find_size: Callable[[], int | None]) -> None:
        first = ask(0, _FIRST_REQUEST)
        self._ask, self._head = ask, _part_from(first, 0)
        size = find_size() if first.size is None else first.size
        self.size = self._read_to_the_end() if size is None else size

    def _read_to_the_end(self) -> int:
        """Download a file whose size nobody states, and return that size."""
        content = bytearray(self._head)
        while piece := _part_from(self._ask(len(content), len(content) + _LATER_REQUEST), len(content)):
            if len(content) == _FIRST_REQUEST and piece == content:  # The server ignores ranges, and that was all.
                break
            content += piece
        self._head = bytes(content)
        return len(content)

    def fetch(self, offset: int, count: int) -> bytes:
        pieces, end = [], min(offset + count, self.size)
        while offset < end:
            pieces.append(self._head[offset:end] or self._next_piece(offset, end))
            offset += len(pieces[-1])
        return b"".join(pieces)

    def _next_piece(self, offset: int, end: int) -> bytes:
        reply = self._ask(offset, end)
        if reply.size not in (None, self.size):
            raise OSError(errno.EIO, f"its size on the server changed from {self.size:,} to {reply.size:,} bytes")
        if len(reply.content) == self.size:  # The server has ignored the range; do not make it send everything again.
            self._head, reply = reply.content, reply._replace(start=0)
        if not (piece := _part_from(reply, offset)[: end - offset]):
            raise OSError(errno.EIO, f"the server sends nothing after byte {offset:,} of {self.size:,}")
        return piece


def _part_from(reply: _Reply, offset: int) -> bytes:
    if reply.start > offset:
        raise OSError(errno.EIO, f"the server sent the bytes from {reply.start:,} on, and not from {offset:,}")
    return reply.content[offset - reply.start :]


def locate_url(url: str) -> tuple[Fetch, int]:
    """The function that reads ranges of the file at `url`, and the file's size."""
    with _as_os_errors():
        system, path = _file_system(url)
    find_size = _as_os_errors()(functools.partial(system.size, path))
    file = _RemoteFile(functools.partial(_ask, system, path), find_size)
    return file.fetch, file.size


def open_url(url: str) -> io.BufferedReader:
    """A stream that can seek, and fetches only what is read."""
    return stream_over(*locate_url(url))


def urls_below(url: str) -> tuple[list[str], bool]:
    """The files of a folder or a glob, and whether it was a folder. A web address always names one file."""
    if url.lower().startswith(("http://", "https://")):
        return [url], False
    with _as_os_errors():
        system, path = _file_system(url)
        if system.isdir(path):
            names = sorted(name.removeprefix(path).lstrip("/") for name in system.find(path))
            return [f"{url.rstrip('/')}/{name}" for name in names if not re.search(r"(?:^|/)\.", name)], True
        if re.search(r"[*?[]", path) and not system.exists(path):
            return [system.unstrip_protocol(name) for name in sorted(system.glob(path))] or [url], False
    return [url], False
