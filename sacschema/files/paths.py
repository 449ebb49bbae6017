"""Which file a path means, however it is spelt, and which names are safe for new files."""

import functools
import os
import re
import stat
import sys
from collections.abc import Iterable

PATH_TYPES = (str, bytes, os.PathLike)
EFFECTIVE_IDS = os.access in os.supports_effective_ids
Identity = tuple[int | str, ...]
"""A value that is equal for all names of one file."""

_LOCAL_URL = re.compile(r"(?:file|local)://(?:localhost(?=/))?", re.IGNORECASE)
_NOT_IN_FILE_NAMES = re.compile(r"[\x00-\x1f\x7f/\\]")
_NOT_IN_WINDOWS_NAMES = re.compile(r'[<>:"|?*]')
_WINDOWS_DEVICE = re.compile(r"(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[0-9¹²³]) *(?:\.|$)", re.IGNORECASE)


def on_windows() -> bool:
    return os.name == "nt" or sys.platform == "win32"


def is_url(path: str) -> bool:
    return "://" in path and bool(re.match(r"[A-Za-z][\w+.-]+://", path))


def working_folder() -> str:
    """The current folder, or "" if it has been deleted. Absolute paths still work then."""
    try:
        return os.getcwd()
    except OSError:
        return ""


def absolute(path: str) -> str:
    """The path from the root. It keeps `..`, which after a link does not undo the name before it."""
    return os.path.join(working_folder(), path)


def real_path(path: str) -> str:
    try:
        return os.path.realpath(path)
    except (OSError, ValueError):
        return path


class RealPaths:
    """Gives the `real_path` of many files, and looks up each of their folders only once."""

    def __init__(self) -> None:
        self._folder = functools.cache(lambda folder: os.path.join(real_path(folder), ""))

    def __call__(self, path: str) -> str:
        start = max(path.rfind("/"), path.rfind(os.sep)) + 1
        return real_path(path) if os.path.islink(path) else self._folder(path[:start]) + path[start:]


def name_parts(name: str) -> list[str]:
    """The folders and the file in the name of an archive's member, which either kind of slash may separate."""
    return [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")]


def enclosing_file(path: str) -> str | None:
    """The file that stands where `path` has a folder, as `event.zip` does in `event.zip/a.sac`."""
    while (parent := os.path.dirname(path)) != path:
        try:
            return parent if stat.S_ISREG(os.stat(parent).st_mode) else None
        except (OSError, ValueError):
            path = parent
    return None


def local_path(url: str) -> str | None:
    """The path that a `file://` or `local://` URL means, or None for anything else.

    Percent-escapes are decoded unless a file has them in its name, as fsspec writes URLs without escaping.
    """
    if not (scheme := _LOCAL_URL.match(url)):
        return None
    path = os.path.expanduser(url[scheme.end() :])
    if on_windows():
        path = re.sub(r"^/(?=[A-Za-z]:)", "", path)
    if "%" not in path or os.path.lexists(path) or enclosing_file(path):
        return path
    from urllib.parse import unquote

    return unquote(path, sys.getfilesystemencoding(), "surrogateescape")


def _identity_on_disk(path: str) -> Identity | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else (real_path(path),)  # Some systems have no inodes.


def _place(path: object) -> tuple[Identity | None, list[str]]:
    """The identity of the file on disk that `path` leads to or into, and the parts of the name within that file."""
    if not isinstance(path, PATH_TYPES):
        return None, []
    name = os.fsdecode(path)
    if found := _identity_on_disk(name):
        return found, []
    if is_url(name):
        *chain, name = name.split("::")  # In fsspec's `zip://a.sac::event.zip`, the last link holds the others.
        name = local_path(name) or name
        if found := _identity_on_disk(name):
            return found, [link for link in chain if not link.endswith("://")]
    if outer := enclosing_file(name):
        return _identity_on_disk(outer), name_parts(name[len(outer) :])
    return None, []


def identity(path: object) -> Identity | None:
    """A value that all names of one file share: links, `file://` URLs and spellings of an archive's member.

    It is None for what is no path, for a missing file and for a file on a server.
    """
    on_disk, within = _place(path)
    return on_disk and (*on_disk, *within)


def exists(path: str) -> bool:
    """Tell as `os.path.exists` does whether a valid path leads to something, but more quickly where it does not."""
    return os.access(path, os.F_OK, effective_ids=EFFECTIVE_IDS)


def same_file(first: object, second: object) -> bool:
    found = identity(first)
    return found is not None and found == identity(second)


def has_content(path: str, content: bytes) -> bool:
    with open(path, "rb") as stream:
        return stream.read(len(content) + 1) == content


class FileSet:
    """Files under any of their names. A member brings its archive in too, and `@LIST` the list file itself."""

    def __init__(self, paths: Iterable[object] = ()) -> None:
        self._paths = list(paths)

    @functools.cached_property
    def _identities(self) -> set[Identity]:
        lists = [path[1:] for path in self._paths if isinstance(path, str) and path.startswith("@")]
        found: set[Identity] = set()
        for on_disk, within in map(_place, [*self._paths, *lists]):
            if on_disk:
                found.update((on_disk, (*on_disk, *within)))
        return found

    def __contains__(self, path: object) -> bool:
        return identity(path) in self._identities


def _fits_file_system(text: str) -> bool:
    """Tell whether the locale's encoding of file names, which may be plain ASCII, can hold `text`."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return False
    return True


def file_name_part(text: str) -> str:
    """Replace the characters of `text` that a file name cannot hold, slashes among them."""
    text = _NOT_IN_FILE_NAMES.sub("_", text)
    if not text.isascii():
        text = "".join(each if _fits_file_system(each) else "_" for each in text)
    return _NOT_IN_WINDOWS_NAMES.sub("_", text) if on_windows() else text


def plain_file_name(name: str) -> str:
    """Change a name that means no ordinary file: `..`, and on Windows a drive, a stream or a device."""
    if not name.strip("."):
        return "_" * max(len(name), 1)
    if not on_windows():
        return name
    name = re.sub(r"[. ]$", "_", file_name_part(name))
    return "_" + name if _WINDOWS_DEVICE.match(name) else name
