"""The one way to write a file, and all that it refuses."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sacschema.detection.stored_files import data_in, misleading_name
from sacschema.errors import FieldError, RefusedOutputError, SacError, Warn, file_error, issue_warning
from sacschema.files.packed import packed_into, packing_by_name, packing_of_file, without_packing
from sacschema.files.paths import FileSet, is_url, real_path
from sacschema.files.streams import PATH_TYPES, Source, checked_path, name_of
from sacschema.outputs.replacing import replacing

NO_INPUTS = FileSet()
_EFFECTIVE_IDS = os.access in os.supports_effective_ids
_DESCRIPTOR_PATHS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


@contextmanager
def open_output(
    target: Source,
    kind: str,
    inputs: FileSet = NO_INPUTS,
    *,
    warn: Warn = issue_warning,
    sync: bool | None = None,
    size: int | None = None,
    in_place: bool = False,
) -> Iterator[Any]:
    """A binary stream for `target`. A path is replaced only if the block ends without an error.

    `kind` says what is written: one of the kinds in `identify`, or else words such as "a table". A file that is
    replaced is synced first unless `sync` is False, which is quicker with the exact `size`; True syncs a new file too.
    A name that ends in .gz, .bz2 or .xz compresses, but a file that is rewritten `in_place` stays packed as it is.
    """
    try:
        if isinstance(target, PATH_TYPES):
            path, old = check_output(target, kind, inputs, warn, in_place)
            packing = packing_of_file(path) if in_place and old else packing_by_name(name_of(target))
            size = None if packing else size
            with (
                open(path, "ab") if _is_stream(path, old) else replacing(path, old, sync, size) as stream,
                packed_into(stream, packing) as packer,
            ):
                yield packer
        elif hasattr(target, "write"):
            yield target
        else:
            raise FieldError(f"expected a path or a binary file object, not {type(target).__name__}")
    except OSError as error:
        raise file_error(error, name_of(target), "write") from None


def check_output(
    target: Any, kind: str, inputs: FileSet = NO_INPUTS, warn: Warn = issue_warning, in_place: bool = False
) -> tuple[str, os.stat_result | None]:
    """Raise unless `target` may be written. Returns the path behind any link, and the status of what is there."""
    name = path = checked_path(target)
    try:
        old = _status(path, follow=False)
        if old and stat.S_ISLNK(old.st_mode) and not path.startswith(_DESCRIPTOR_PATHS):
            old, path = _status(path, follow=True), real_path(path)
        if old and not _is_stream(path, old):
            _refuse_loss(name, kind, inputs, packing_of_file(path) if in_place else packing_by_name(name))
    except OSError as error:
        refuse_unwritable_place(name)
        raise file_error(error, name, "write") from None
    if old is None and is_url(name):
        refuse_unwritable_place(name)
    warn_of_name(without_packing(name), kind, warn)
    return path, old


def refuse_unwritable_place(name: str) -> None:
    from sacschema.files.members import split_member

    if is_url(name) or split_member(name):
        what = "a URL" if is_url(name) else "a member of an archive"
        raise SacError(
            f"{name}: {what} cannot be written; make copies with `convert --output-dir DIR`, and change those"
        )


def warn_of_name(name: str, kind: str, warn: Warn) -> None:
    if promised := misleading_name(name, kind):
        warn(f"{name}: the name suggests {promised}, but what is written is {kind}")


def _refuse_loss(name: str, kind: str, inputs: FileSet, packing: str | None) -> None:
    if not os.access(name, os.W_OK, effective_ids=_EFFECTIVE_IDS):  # A rename would ignore the file's own protection.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    held = data_in(name)
    if held not in (None, kind, f"{packing}-compressed {kind}"):
        raise RefusedOutputError(
            f"{name} holds seismic data ({held}), and is not replaced with {kind}; name another output"
        )
    refuse_input(name, inputs)


def refuse_input(target: Source, inputs: FileSet) -> None:
    if target in inputs:
        raise RefusedOutputError(f"{name_of(target)} is an input of this run, and is not replaced; name another output")


def refuse_emptying(target: Source) -> None:
    """For a run that has nothing to write: an earlier output is worth more."""
    if isinstance(target, PATH_TYPES) and os.path.isfile(target) and not name_of(target).startswith(_DESCRIPTOR_PATHS):
        raise SacError(f"{name_of(target)} is left as it was, since no input gave anything to write")


def _is_stream(path: str, status: os.stat_result | None) -> bool:
    """A pipe or a device cannot be replaced."""
    return path.startswith(_DESCRIPTOR_PATHS) or (status is not None and not stat.S_ISREG(status.st_mode))


def _status(path: str, follow: bool) -> os.stat_result | None:
    try:
        return os.stat(path, follow_symlinks=follow)
    except FileNotFoundError:
        return None
