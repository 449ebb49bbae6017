"""Tells what a file on disk holds, also inside compressed files and archives, and what a file's name promises.

Damaged files count too, as they may be the only copy.
"""

import functools
import importlib
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO

from sacschema.detection.kinds import FileKind, kinds_by_extension
from sacschema.detection.signatures import CYBERSHAKE, kind_of
from sacschema.detection.signatures import SAC as SAC
from sacschema.files.packed import MODULES
from sacschema.files.streams import read_up_to

ZIPPED_SAC = "zipped SAC"

_HEAD_SIZE = 8192
_LONG_HEAD_SIZE = 1 << 20  # A format file may give its table_format last, and XML may start with long comments.
_DEEPEST_PACKING = 3
_MOST_TAR_MEMBERS = 10_000
_CONTAINERS = (*MODULES, "zstd", "zip", "tar")


def data_in(path: str) -> FileKind | None:
    """Return the kind of input that a file holds, or None if it holds none.

    For a packed file the kind's name tells the packing too, as in "gzip-compressed miniSEED".
    """
    try:
        with open(path, "rb") as stream:
            return _identify(stream, path, os.fstat(stream.fileno()).st_size, _DEEPEST_PACKING)
    except PermissionError:
        return _data_by_name(path)


def misleading_name(name: str, kind: str) -> str | None:
    """Return the words for what a file's name promises, if that is not the `kind` that is written to it."""
    promised = _promised_by(name)
    if promised is None or promised.name == kind or (promised.name, kind) == ("zip", ZIPPED_SAC):
        return None
    if promised.name in _CONTAINERS:
        return "a packed file"
    # Tables, pictures and exports come in many formats, so the name of any document may be right for them.
    return promised.name if promised.holds or kind in (SAC, ZIPPED_SAC, CYBERSHAKE) else None


def _promised_by(name: str) -> FileKind | None:
    return kinds_by_extension().get(name[name.rfind(".") :].lower())


def _renamed(kind: FileKind | None, template: str) -> FileKind | None:
    if kind is None:
        return None
    return FileKind(template.format(kind.name), template.format(kind.name), holds=kind.holds)


def _data_by_name(name: str) -> FileKind | None:
    """Go by the name alone, for a file whose content cannot be read."""
    promised = _promised_by(name)
    if promised and promised.name in _CONTAINERS:
        return _renamed(_data_by_name(os.path.splitext(name)[0]), "packed {}")
    return promised if promised and promised.holds else None


def _identify(stream: IO[bytes], name: str, size: int | None, depth: int) -> FileKind | None:
    """Do the work of `data_in` for an open file, looking through at most `depth` layers of packing."""
    head = read_up_to(stream, _HEAD_SIZE)
    kind = kind_of(head, size, name)
    if (kind is None or kind.name == "XML") and (more := read_up_to(stream, _LONG_HEAD_SIZE)):
        kind = kind_of(head + more, size, name)
    if kind is None or kind.name not in _CONTAINERS:
        return kind if kind and kind.holds else None
    if depth:
        with suppress(Exception):  # Each unpacker has its own errors. The name is then all that we have.
            stream.seek(0)
            return _identify_packed(stream, name, kind.name, depth - 1)
    return _data_by_name(name)


def _identify_packed(stream: IO[bytes], name: str, container: str, depth: int) -> FileKind | None:
    if container in MODULES:
        with importlib.import_module(MODULES[container]).open(stream) as unpacked:
            return _renamed(_identify(unpacked, os.path.splitext(name)[0], None, depth), container + "-compressed {}")
    if container == "tar":
        return _renamed(next(filter(None, _tar_members(stream, depth)), None), "{} in a tar archive")
    if container != "zip":
        return _data_by_name(name)
    kinds = list(dict.fromkeys(_zip_members(stream, depth)))
    names = sorted(kind.name if kind else "other files" for kind in kinds)
    return _renamed(next(filter(None, kinds), None), "zipped " + " and ".join(names))


def _zip_members(stream: IO[bytes], depth: int) -> Iterator[FileKind | None]:
    import zipfile

    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                yield _member_kind(functools.partial(archive.open, member), member.filename, member.file_size, depth)


def _tar_members(stream: IO[bytes], depth: int) -> Iterator[FileKind | None]:
    import tarfile

    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for member in itertools.islice(archive, _MOST_TAR_MEMBERS):
            if member.isfile():
                yield _member_kind(functools.partial(archive.extractfile, member), member.name, member.size, depth)


def _member_kind(open_member: Callable[[], IO[bytes] | None], name: str, size: int, depth: int) -> FileKind | None:
    with suppress(Exception):  # The member is encrypted or damaged.
        if member := open_member():
            with member:
                return _identify(member, name, size, depth)
    return _data_by_name(name)
