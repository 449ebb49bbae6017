"""Where a path leads, also through links, from a deleted folder, and where files have no inode numbers."""

import functools
import os
import re
import sys
from collections.abc import Iterable
from typing import Any

PATH_TYPES = (str, bytes, os.PathLike)
Identity = tuple[int, int] | str

_NOT_IN_FILE_NAMES = re.compile(r"[\x00-\x1f\x7f/\\]")
_NOT_IN_WINDOWS_NAMES = re.compile(r'[<>:"|?*]')
_WINDOWS_DEVICE = re.compile(r"(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[0-9¹²³]) *(?:\.|$)", re.IGNORECASE)


def on_windows() -> bool:
    return os.name == "nt" or sys.platform == "win32"


def is_url(path: str) -> bool:
    return "://" in path and bool(re.match(r"[A-Za-z][\w+.-]+://", path))


def working_folder() -> str:
    """Empty if the folder has been deleted. Absolute paths still work then."""
    try:
        return os.getcwd()
    except OSError:
        return ""


def absolute(path: str) -> str:
    """Unlike `os.path.abspath`, this keeps `..`, which after a link does not undo the name before it."""
    return os.path.join(working_folder(), path)


def real_path(path: str) -> str:
    try:
        return os.path.realpath(path)
    except (OSError, ValueError):
        return path


def identity(path: Any) -> Identity | None:
    """Equal for all names of one file. None if `path` is no path, or nothing is there."""
    if not isinstance(path, PATH_TYPES):
        return None
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else real_path(os.fsdecode(path))


def same_file(first: Any, second: Any) -> bool:
    found = identity(first)
    return found is not None and found == identity(second)


def has_content(path: str, content: bytes) -> bool:
    with open(path, "rb") as stream:
        return stream.read(len(content) + 1) == content


class FileSet:
    """Files under any of their names. `@LIST` stands for the list file itself."""

    def __init__(self, paths: Iterable[Any] = ()) -> None:
        self._paths = list(paths)

    @functools.cached_property
    def _identities(self) -> set[Identity | None]:
        lists = [path[1:] for path in self._paths if isinstance(path, str) and path.startswith("@")]
        return set(map(identity, self._paths + lists)) - {None}

    def __contains__(self, path: object) -> bool:
        return identity(path) in self._identities


def file_name_part(text: str) -> str:
    """`text` made fit to stand in a file name: it can neither enter nor leave a folder."""
    text = _NOT_IN_FILE_NAMES.sub("_", text)
    return _NOT_IN_WINDOWS_NAMES.sub("_", text) if on_windows() else text


def plain_file_name(name: str) -> str:
    """A whole name that means an ordinary file: not `..`, and on Windows no drive, stream or device."""
    if not name.strip("."):
        return "_" * max(len(name), 1)
    if not on_windows():
        return name
    name = re.sub(r"[. ]$", "_", file_name_part(name))
    return "_" + name if _WINDOWS_DEVICE.match(name) else name
