"""Opens every output, and refuses to replace an input of the run or a file that holds another kind of data."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from sacschema.detection.stored_files import data_in, misleading_name
from sacschema.errors import FieldError, RefusedOutputError, SacError, Warn, file_error, issue_warning
from sacschema.files.packed import packed_into, packing_by_name, packing_of_file, without_packing
from sacschema.files.paths import FileSet, is_url
from sacschema.files.replacing import DESCRIPTOR_PATHS, destination_of, replaced_atomically
from sacschema.files.streams import PATH_TYPES, Path, Source, checked_path, name_of

NO_INPUTS = FileSet()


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
    overwrite: bool = False,
) -> Iterator[BinaryIO]:
    """Yield a binary stream for `target`. A path is replaced only if the block ends without an error.

    `kind`, `inputs` and `overwrite` are as for `check_output`, and `sync` and `size` as for `replaced_atomically`.
    A name that ends in .gz, .bz2 or .xz compresses, but a file that is rewritten `in_place` stays packed as it is.
    """
    try:
        if isinstance(target, PATH_TYPES):
            path, old = check_output(target, kind, inputs, warn, in_place, overwrite)
            packing = packing_of_file(path) if in_place and old else packing_by_name(name_of(target))
            with (
                replaced_atomically(target, sync=sync, size=None if packing else size) as stream,
                packed_into(stream, packing) as packer,
            ):
                yield cast("BinaryIO", packer)
        elif hasattr(target, "write"):
            yield cast("BinaryIO", target)
        else:
            raise FieldError(f"expected a path or a binary file object, not {type(target).__name__}")
    except OSError as error:
        raise file_error(error, name_of(target), "write") from None


def check_output(
    target: Path,
    kind: str,
    inputs: FileSet = NO_INPUTS,
    warn: Warn = issue_warning,
    in_place: bool = False,
    overwrite: bool = False,
) -> tuple[str, os.stat_result | None]:
    """Raise unless `target` may be written. Return the path behind any link, and the status of what is there.

    `kind` says what is written: the name of a `FileKind`, or else words such as "a table". A file that holds an
    input of another kind is replaced only with `overwrite`. One of `inputs`, or a write-protected file, never is.
    """
    name = checked_path(target)
    try:
        path, old, is_stream = destination_of(name)
        if old and not is_stream:
            refuse_input(name, inputs)
            if not overwrite:
                _refuse_other_kind(name, kind, packing_of_file(path) if in_place else packing_by_name(name))
    except OSError as error:
        refuse_unwritable_place(name)
        raise file_error(error, name, "write") from None
    if old is None and is_url(name):
        refuse_unwritable_place(name)
    warn_of_name(without_packing(name), kind, warn)
    return path, old


def refuse_unwritable_place(name: str) -> None:
    """Raise if `name` is a URL or a member of an archive."""
    from sacschema.files.members import split_member  # It imports zipfile and tarfile.

    if is_url(name) or split_member(name):
        what = "a URL" if is_url(name) else "a member of an archive"
        raise SacError(
            f"{name}: {what} cannot be written; make copies with `convert --output-dir DIR`, and change those"
        )


def warn_of_name(name: str, kind: str, warn: Warn) -> None:
    if promised := misleading_name(name, kind):
        warn(f"{name}: the name suggests {promised}, but what is written is {kind}")


def _refuse_other_kind(name: str, kind: str, packing: str | None) -> None:
    held = data_in(name)
    if held and held.name not in (kind, f"{packing}-compressed {kind}"):
        raise RefusedOutputError(
            f"{name} holds {held.holds} ({held.name}), and is not replaced with {kind}; "
            "name another output, or give --overwrite"
        )


def refuse_input(target: Source, inputs: FileSet) -> None:
    if target in inputs:
        raise RefusedOutputError(f"{name_of(target)} is an input of this run, and is not replaced; name another output")


def refuse_emptying(target: Source) -> None:
    """Raise if `target` is an existing file. A run with nothing to write calls this, to keep an earlier output."""
    if isinstance(target, PATH_TYPES) and os.path.isfile(target) and not name_of(target).startswith(DESCRIPTOR_PATHS):
        raise SacError(f"{name_of(target)} is left as it was, since no input gave anything to write")
