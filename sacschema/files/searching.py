"""Finding the files that names of files, folders, archives, globs and @lists stand for."""

import fnmatch
import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import Any, Self

from sacschema.errors import Failure, SacError, Warn, file_error, ignore_warning, issue_warning
from sacschema.files.lists import read_list
from sacschema.files.packed import ARCHIVE_MARK_SIZE, archive_in, packing_in
from sacschema.files.paths import Identity, identity, is_url
from sacschema.files.streams import PATH_TYPES, READ_FLAGS, Path

Paths = Path | Iterable[Any]
"""Files, folders, globs and @lists, or a header table."""
Rooted = tuple[str | Failure, str | None]
"""A file that was found, and the folder or archive in which the search for it began, if any."""
_GLOB = re.compile(r"[*?[]")
_ARCHIVE_ENDINGS = (".zip", ".tar", "gz", "z2", "xz", "bz")
_LONG_RUN = 100


class Presumed(str):
    """A name that `find_presuming_files` has not looked at. It may yet prove to be a folder or an archive."""

    __slots__ = ()


class Found(str):
    """A path from an earlier search. `root` is the folder or archive in which that search began."""

    root: str | None

    def __new__(cls, path: str, root: str | None = None) -> Self:
        made = super().__new__(cls, path)
        made.root = root
        return made


class Selection(list[str | Failure]):
    """The files that were chosen from those in `considered`. The guard protects all of the latter as inputs."""

    considered: Iterable[Path | Failure] = ()


def listed(paths: Paths) -> Iterable[Any]:
    """The entries of `paths`, which may be one path, several, or a header table."""
    names: Iterable[Any] = [paths] if isinstance(paths, PATH_TYPES) else getattr(paths, "paths", paths)
    return names


def considered(paths: Paths) -> list[Path | Failure]:
    """The files from which `paths` were selected, if they are a `Selection`."""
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
    """As `find_files`, but after a long run of plain files, names are yielded unseen, as `Presumed`.

    Looking at each file would double the time of a scan. The caller must pass any `Presumed` name that it cannot
    read to `find_with_roots`. A name with an archive's ending is still looked at, so that workers share its members.
    """
    run = 0
    for name in _names(paths, issue_warning):
        if run >= _LONG_RUN and type(name) is str and not name.endswith(_ARCHIVE_ENDINGS) and "://" not in name:
            yield Presumed(name)
        else:
            for found, root in _files_of(name, match, issue_warning):
                run = run + 1 if root is None else 0
                yield found


def find_with_roots(paths: Paths, match: str | None = None, warn: Warn = issue_warning) -> Iterator[Rooted]:
    """As `find_files`, but each file comes with the folder or archive in which the search for it began."""
    for name in _names(paths, warn):
        yield from _files_of(name, match, warn)


def without_repeats(found: Iterable[Rooted], warn: Warn = ignore_warning) -> Iterator[Rooted]:
    """Keep only the first name of each file that `find_with_roots` has found. `warn` hears of each other spelling."""
    first_names: dict[Identity | str, str] = {}
    for path, root in found:
        if isinstance(path, Failure):
            yield path, root
        elif (key := identity(path) or path) not in first_names:
            first_names[key] = path
            yield path, root
        elif first_names[key] != path:
            warn(f"{path}: taken only once, as it is the same file as {first_names[key]}")


def _names(paths: Paths, warn: Warn) -> Iterator[str | Failure]:
    """The entries of `paths` as text, with each @list and each glob on this machine replaced by its names."""
    for given in listed(paths):
        if type(given) is not str:
            if isinstance(given, Failure | Found):
                yield given
                continue
            given = str(os.fsdecode(given))
        if not ("@" in given or "*" in given or "?" in given or "[" in given) or os.path.exists(given):
            yield given
        elif given.startswith("@"):
            yield from _in_list(given, warn)
        elif _GLOB.search(given) and "\0" not in given and not is_url(given) and not _as_member(given):
            yield from _matching(given, warn)
        else:
            yield given


def _in_list(given: str, warn: Warn) -> Iterator[str | Failure]:
    name = None
    for name in read_list(given[1:]):
        yield name
    if name is None:
        warn(f"{given}: this names no file")


def _matching(pattern: str, warn: Warn) -> Iterable[str | Failure]:
    if not (names := sorted(glob.glob(pattern, recursive=True))):
        return [Failure(pattern, f"{pattern}: no file matches this pattern")]
    if "**" in pattern:  # The pattern has named the files in every folder already.
        names = [name for name in names if not os.path.isdir(name)]
    if not names:
        warn(f"{pattern}: this names no file")
    return names


def _files_of(name: str | Failure, match: str | None, warn: Warn) -> Iterable[Rooted]:
    """The files that one name stands for: those in a folder or an archive, or else the name itself."""
    if isinstance(name, Failure):
        return [(name, None)]
    if isinstance(name, Found):
        return [(str(name), name.root)]
    try:
        mode = os.stat(name).st_mode
    except (OSError, ValueError):
        return _elsewhere(name, match, warn)
    if stat.S_ISDIR(mode):
        return _below(name, _walk(name, match, ()), match, warn)
    if stat.S_ISREG(mode) and _is_archive(name):
        return _below(name, _members(name, "", match, warn), match, warn)
    return [(name, None)]


def _elsewhere(name: str, match: str | None, warn: Warn) -> Iterable[Rooted]:
    """The files of a name that is not on disk: members of an archive, or URLs."""
    if member := _as_member(name):
        root = None if _GLOB.search(member[1]) else name
        return ((found, None if found == name else root) for found in _members(*member, match, warn))
    if is_url(name) and "\0" not in name:
        return _remote(name, match, warn)
    return [(name, None)]  # Opening it will say what is wrong.


def _as_member(name: str) -> tuple[str, str] | None:
    if "\0" in name or os.path.isdir(os.path.dirname(name) or os.curdir):
        return None
    from sacschema.files.members import split_member

    return split_member(name)


def _is_archive(path: str) -> bool:
    try:
        descriptor = os.open(path, READ_FLAGS)
        try:
            head = os.read(descriptor, ARCHIVE_MARK_SIZE)
        finally:
            os.close(descriptor)
    except OSError:
        return False
    if not packing_in(head):
        return archive_in(head) is not None
    from sacschema.files.members import holds_archive

    return holds_archive(path)


def _below(root: str, files: Iterable[str | Failure], match: str | None, warn: Warn) -> Iterator[Rooted]:
    """Pair the files of a folder or an archive with it, and warn if there are none."""
    found = None
    for found in files:
        yield found, root
    if found is None:
        warn(f"{root}: " + (f"no file in this folder fits {match!r}" if match else "this folder holds no files"))


def _fits(name: str, match: str | None) -> bool:
    return match is None or fnmatch.fnmatchcase(name.rpartition("/")[2], match)


def _members(path: str, within: str, match: str | None, warn: Warn) -> Iterator[str | Failure]:
    """The members of an archive, or those that the name, folder or glob `within` means. Its faults come last."""
    from sacschema.files.members import archive_at

    try:
        archive = archive_at(path, anew=not within)
    except (OSError, SacError) as error:
        yield Failure(path, str(file_error(error, path, "read") if isinstance(error, OSError) else error))
        return
    asked, real = f"{path}/{within}" if within else path, archive.behind_links(within)
    if archive.damage:
        yield Failure(asked, archive.damage)
        return
    if within and real in archive.members:
        if archive.is_unchecked:
            warn(f"{asked}: no checksum vouches for this member, as its archive cannot be unpacked to the end")
        yield asked
        return
    names = [name for name in archive.members if not re.search(r"(?:^|/)(?:\.|__MACOSX/)", name)]
    if within:
        names = [name for name in names if name.startswith(f"{real}/") or fnmatch.fnmatchcase(name, real)]
        if not names:
            yield Failure(asked, f"{asked}: the archive has no such member")
    yield from (f"{path}/{name}" for name in sorted(names, key=lambda name: name.split("/")) if _fits(name, match))
    yield from (Failure(path, fault) for fault in archive.faults)


def _remote(url: str, match: str | None, warn: Warn) -> Iterator[Rooted]:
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
        if holds_archive(each):
            yield from _below(each, _members(each, "", match, warn), match, warn)
        else:
            yield each, None


def name_below(path: str, root: str | None) -> str:
    """A found file's place below the folder that was searched, or else its bare name."""
    return (
        path.removeprefix(os.path.join(root, ""))
        if root
        else os.path.basename(path.partition("?")[0] if is_url(path) else path)
    )


def _walk(folder: str, match: str | None, above: tuple[Identity | None, ...]) -> Iterator[str | Failure]:
    """The files below a folder, in order of name. `above` holds the folders through which the search came."""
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
    """Tell a "file" from a "folder". Hidden entries give None, as do pipes and devices, which could hang a reader."""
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
