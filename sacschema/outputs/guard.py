"""Opens every output, and refuses to replace an input of the run or a file that holds another kind of data."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from sacschema.detection.stored_files import data_in, misleading_name
from sacschema.errors import FieldError, RefusedOutputError, SacError, Warn, file_error, issue_warning
from sacschema.files.packed import packed_into, packing_by_name, packing_of_file, without_packing
from sacschema.files.paths import FileSet, is_url
from sacschema.files.replacing import DESCRIPTOR_PATHS, Destination, destination_of, replaced_atomically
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
    overwrite: bool | None = None,
    dry_run: bool = False,
) -> Iterator[BinaryIO]:
    """Yield a binary stream for `target`. A path is replaced only if the block ends without an error.

    `kind`, `inputs` and `overwrite` are as for `check_output`, and `sync` and `size` as for `replaced_atomically`.
    A name that ends in .gz, .bz2 or .xz compresses, but a file that is rewritten `in_place` stays packed as it is.
    A `dry_run` makes the same checks, and throws away what is written.
    """
    try:
        if dry_run:
            if isinstance(target, PATH_TYPES):
                check_output(target, kind, inputs, warn, in_place, overwrite)
            with open(os.devnull, "wb") as nowhere:
                yield nowhere
        elif isinstance(target, PATH_TYPES):
            place = check_output(target, kind, inputs, warn, in_place, overwrite)
            packing = packing_of_file(place.path) if in_place and place.old else packing_by_name(os.fsdecode(target))
            with replaced_atomically(place, sync=sync, size=None if packing else size) as stream:
                if packing is None:
                    yield stream
                else:
                    with packed_into(stream, packing) as packer:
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
    overwrite: bool | None = None,
) -> Destination:
    """Raise unless `target` may be written. Return the place that a write to it reaches.

    `kind` says what is written: the name of a `FileKind`, or else words such as "a table". A file that holds an
    input of another kind is replaced only with `overwrite`. One of `inputs`, or a write-protected file, never is.
    `overwrite` is None if the user has no way to ask for it, and the refusal then does not advise it.
    """
    name = checked_path(target)
    try:
        path, old, is_stream = place = destination_of(name)
        if old and not is_stream:
            refuse_input(name, inputs)
            if not overwrite:
                packing = packing_of_file(path) if in_place else packing_by_name(name)
                _refuse_other_kind(name, kind, packing, overwrite)
    except OSError as error:
        if not isinstance(error, PermissionError):
            refuse_unwritable_place(name)
        raise file_error(error, name, "write") from None
    if old is None and is_url(name):
        refuse_unwritable_place(name)
    warn_of_name(without_packing(name), kind, warn)
    return place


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


def _refuse_other_kind(name: str, kind: str, packing: str | None, overwrite: bool | None) -> None:
    held = data_in(name)
    if held and held.name not in (kind, f"{packing}-compressed {kind}"):
        raise RefusedOutputError(
            f"{name} holds {held.holds} ({held.name}), and is not replaced with {kind}; {way_out(overwrite)}"
        )


def way_out(overwrite: bool | None) -> str:
    """Return the advice that ends a refusal. `overwrite` is as for `check_output`."""
    return "name another output, or " + ("move that file away" if overwrite is None else "give --overwrite")


def refuse_input(target: Source, inputs: FileSet) -> None:
    if target in inputs:
        raise RefusedOutputError(f"{name_of(target)} is an input of this run, and is not replaced; name another output")


def refuse_emptying(target: Source) -> None:
    """Raise if `target` is an existing file. A run with nothing to write calls this, to keep an earlier output."""
    if isinstance(target, PATH_TYPES) and os.path.isfile(target) and not name_of(target).startswith(DESCRIPTOR_PATHS):
        raise SacError(f"{name_of(target)} is left as it was, since no input gave anything to write")
