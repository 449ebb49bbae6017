"""From files, folders, globs and @lists to files."""

import fnmatch
import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import Any, Self

from sacschema.errors import Failure, SacError, Warn, file_error, issue_warning
from sacschema.files.lists import read_list
from sacschema.files.packed import FIRST_BYTES
from sacschema.files.paths import Identity, identity, is_url
from sacschema.files.streams import PATH_TYPES, Path

Paths = Path | Iterable[Any]
"""Files, folders, globs and @lists, or a header table."""
_LIST_OR_GLOB = re.compile(r"[@*?[]")
_ARCHIVE_ENDINGS = (".zip", ".ZIP", ".tar", "gz", "z2", "xz", "bz")
_LONG_RUN = 100
_TAR_HEADER = 512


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
    files whose names do not fit that glob. An archive that is named stands for
    its members. A name that exists is never taken as a glob or a list.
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
        if run >= _LONG_RUN and isinstance(path, str) and not (_LIST_OR_GLOB.search(path) or _may_be_more(path)):
            yield path
        else:
            for found, root in find_with_roots([path], match):
                run = run + 1 if root is None else 0
                yield found


def _may_be_more(path: str) -> bool:
    return path.endswith(_ARCHIVE_ENDINGS) or "://" in path


def find_with_roots(
    paths: Paths, match: str | None = None, warn: Warn = issue_warning
) -> Iterator[tuple[str | Failure, str | None]]:
    """As `find_files`, each with the folder or archive in which the search for it began."""
    for number, given in enumerate(listed(paths)):
        if isinstance(given, Failure):
            yield given, None
        elif isinstance(given, Found):
            yield str(given), given.root
        else:
            path = given if type(given) is str else os.fsdecode(given)
            yield from _existing(path, match, warn, number) or _expand(path, match, warn)


def _existing(
    path: str, match: str | None, warn: Warn, number: int
) -> Iterable[tuple[str | Failure, str | None]] | None:
    """None if nothing has this name. Deep in a long list, only a file that is named like an archive is looked into."""
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return None
    if stat.S_ISDIR(mode):
        return _below(path, _walk(path, match, ()), match, warn)
    if stat.S_ISREG(mode) and (number < _LONG_RUN or _may_be_more(path)) and _is_archive(path):
        return _below(path, _members(path, "", match), match, warn)
    return [(path, None)]


def _is_archive(path: str) -> bool:
    try:
        with open(path, "rb", buffering=0) as stream:
            head = stream.read(_TAR_HEADER)
    except OSError:
        return False
    if not head.startswith((b"PK", *FIRST_BYTES)) and b"ustar" not in head:  # Spares most runs the import.
        return False
    from sacschema.files.members import holds_archive

    return holds_archive(path)


def _below(
    root: str, files: Iterable[str | Failure], match: str | None, warn: Warn
) -> Iterator[tuple[str | Failure, str]]:
    found = None
    for found in files:
        yield found, root
    if found is None:
        warn(f"{root}: " + (f"no file in this folder fits {match!r}" if match else "this folder holds no files"))


def _fits(name: str, match: str | None) -> bool:
    return match is None or fnmatch.fnmatchcase(name.rpartition("/")[2], match)


def _members(path: str, within: str, match: str | None) -> Iterator[str | Failure]:
    """Of the whole archive, or of a folder or glob `within` it. Its faults come last."""
    from sacschema.files.members import archive_at

    try:
        archive = archive_at(path, anew=not within)
    except (OSError, SacError) as error:
        yield Failure(path, str(file_error(error, path, "read") if isinstance(error, OSError) else error))
        return
    if within in archive.members:
        yield f"{path}/{within}"
        return
    names = [name for name in archive.members if not re.search(r"(?:^|/)(?:\.|__MACOSX/)", name)]
    if within:
        names = [name for name in names if name.startswith(f"{within}/") or fnmatch.fnmatchcase(name, within)]
        if not names:
            yield Failure(f"{path}/{within}", f"{path}/{within}: the archive has no such member")
    yield from (f"{path}/{name}" for name in sorted(names, key=lambda name: name.split("/")) if _fits(name, match))
    yield from (Failure(path, fault) for fault in archive.faults)


def _remote(url: str, match: str | None, warn: Warn) -> Iterator[tuple[str | Failure, str | None]]:
    from sacschema.files.members import holds_archive
    from sacschema.files.remote import urls_below

    try:
        urls, is_folder = urls_below(url)
    except (OSError, SacError) as error:
        yield (
            Failure(url, str(file_error(error, url, "list")) if isinstance(error, OSError) else f"{url}: {error}"),
            None,
        )
        return
    if is_folder:
        yield from _below(url, (each for each in urls if _fits(each, match)), match, warn)
        return
    for each in urls:
        yield from _below(each, _members(each, "", match), match, warn) if holds_archive(each) else [(each, None)]


def name_below(path: str, root: str | None) -> str:
    """A found file's place below the folder that was searched, or else its bare name."""
    return (
        path.removeprefix(os.path.join(root, ""))
        if root
        else os.path.basename(path.partition("?")[0] if is_url(path) else path)
    )


def _expand(path: str, match: str | None, warn: Warn) -> Iterator[tuple[str | Failure, str | None]]:
    if not path.startswith("@") and "\0" not in path and not os.path.isdir(os.path.dirname(path) or os.curdir):
        from sacschema.files.members import split_member

        if member := split_member(path):
            root = None if _LIST_OR_GLOB.search(member[1]) else path
            yield from ((found, None if found == path else root) for found in _members(*member, match))
            return
        if is_url(path):
            yield from _remote(path, match, warn)
            return
    if path.startswith("@"):
        names: Iterable[str | Failure] = read_list(path[1:])
    elif re.search(r"[*?[]", path) and "\0" not in path:
        names = sorted(glob.glob(path, recursive=True)) or [Failure(path, f"{path}: no file matches this pattern")]
        if "**" in path:  # It has named the files in every folder already.
            names = [found for found in names if isinstance(found, Failure) or not os.path.isdir(found)]
    else:
        names = [path]  # Opening it will say what is wrong.
    number = -1
    for number, found in enumerate(names):
        if isinstance(found, str) and is_url(found):
            yield from _expand(found, match, warn)
        else:
            yield from (isinstance(found, str) and _existing(found, match, warn, number)) or [(found, None)]
    if number < 0:
        warn(f"{path}: this names no file")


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
