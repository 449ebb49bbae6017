"""From files, folders, globs and @lists to files."""

import fnmatch
import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import Any, Self

from sacschema.errors import Failure, Warn, file_error, issue_warning
from sacschema.files.lists import read_list
from sacschema.files.paths import Identity, identity
from sacschema.files.streams import PATH_TYPES, Path

Paths = Path | Iterable[Any]
"""Files, folders, globs and @lists, or a header table."""
_LIST_OR_GLOB = re.compile(r"[@*?[]")
_LONG_RUN = 100


class Found(str):
    """A path from an earlier search, which remembers the folder in which that began."""

    root: str | None

    def __new__(cls, path: str, root: str | None = None) -> Self:
        made = super().__new__(cls, path)
        made.root = root
        return made


class Selection(list[str | Failure]):
    """Files that were chosen among `considered`, all of which count as inputs."""

    considered: Iterable[Any] = ()


def listed(paths: Paths) -> Iterable[Any]:
    names: Iterable[Any] = [paths] if isinstance(paths, PATH_TYPES) else getattr(paths, "paths", paths)
    return names


def considered(paths: Paths) -> list[Any]:
    return list(paths.considered) if isinstance(paths, Selection) else []


def find_files(paths: Paths, match: str | None = None) -> Iterator[str | Failure]:
    """Every file that `paths` name, in a stable order, and a Failure for what cannot be listed.

    Folders are searched recursively in order of name, skipping hidden entries and, with `match`,
    files whose names do not fit that glob. A name that exists is never taken as a glob or a list.
    """
    for found in find_with_roots(paths, match):
        yield found[0]


def find_presuming_files(paths: Paths, match: str | None = None) -> Iterator[str | Failure]:
    """As `find_files`, but after a long run of plain files, plain names are taken for files unseen.

    Looking at each costs a third of a scan. The caller must expand a name that proves to be a folder.
    """
    run = 0
    for given in listed(paths):
        path = given if isinstance(given, str | Failure) else os.fsdecode(given)
        if run >= _LONG_RUN and isinstance(path, str) and not _LIST_OR_GLOB.search(path):
            yield path
        else:
            for found, root in find_with_roots([path], match):
                run = run + 1 if root is None else 0
                yield found


def find_with_roots(
    paths: Paths, match: str | None = None, warn: Warn = issue_warning
) -> Iterator[tuple[str | Failure, str | None]]:
    """As `find_files`, each with the folder in which the search for it began."""
    for given in listed(paths):
        if isinstance(given, Failure):
            yield given, None
            continue
        if isinstance(given, Found):
            yield str(given), given.root
            continue
        path = given if type(given) is str else os.fsdecode(given)
        try:
            is_folder = stat.S_ISDIR(os.stat(path).st_mode)
        except (OSError, ValueError):
            yield from _expand(path, match)
            continue
        if is_folder:
            found = None
            for found in _walk(path, match, ()):
                yield found, path
            if found is None:
                warn(
                    f"{path}: " + (f"no file in this folder fits {match!r}" if match else "this folder holds no files")
                )
        else:
            yield path, None


def name_below(path: str, root: str | None) -> str:
    """A found file's place below the folder that was searched, or else its bare name."""
    return path.removeprefix(os.path.join(root, "")) if root else os.path.basename(path)


def _expand(path: str, match: str | None) -> Iterator[tuple[str | Failure, str | None]]:
    if path.startswith("@"):
        names: Iterable[str | Failure] = read_list(path[1:])
    elif re.search(r"[*?[]", path) and "\0" not in path:
        names = sorted(glob.glob(path, recursive=True)) or [Failure(path, f"{path}: no file matches this pattern")]
        if "**" in path:  # It has named the files in every folder already.
            names = [found for found in names if isinstance(found, Failure) or not os.path.isdir(found)]
    else:
        names = [path]  # Opening it will say what is wrong.
    for found in names:
        if isinstance(found, str) and os.path.isdir(found):
            yield from find_with_roots(found, match)
        else:
            yield found, None


def _walk(folder: str, match: str | None, above: tuple[Identity | None, ...]) -> Iterator[str | Failure]:
    if (own := identity(folder)) in above:  # A link that leads back up.
        return
    try:
        with os.scandir(folder) as entries:
            names = sorted((entry.name, kind) for entry in entries if (kind := _kind(entry)))
    except OSError as error:
        yield Failure(folder, str(file_error(error, folder, "list")))
        return
    prefix = os.path.join(folder, "")
    for name, kind in names:
        if kind == "folder":
            yield from _walk(prefix + name, match, (*above, own))
        elif match is None or fnmatch.fnmatchcase(name, match):
            yield prefix + name


def _kind(entry: os.DirEntry[str]) -> str | None:
    """None for hidden entries, and for pipes and devices, on which a search would hang."""
    if entry.name.startswith("."):
        return None
    try:
        if entry.is_file():
            return "file"
        if entry.is_dir():
            return "folder"
        entry.stat()
    except OSError:  # A broken link: opening it will report that.
        return "file"
    return None
