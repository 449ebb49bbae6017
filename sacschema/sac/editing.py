"""Changing header fields in place."""

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from sacschema.errors import FieldError, ProtectedFileError, Warn, file_error, ignore_warning, issue_warning
from sacschema.files.interrupts import uninterrupted
from sacschema.files.locking import locked
from sacschema.files.streams import PATH_TYPES, READ_FLAGS, Input, Path, name_of
from sacschema.layout import Layout
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import same_value, to_float32
from sacschema.outputs.guard import refuse_unwritable_place
from sacschema.sac.checking import header_errors
from sacschema.sac.codec.forms import read_opened, write_contents
from sacschema.sac.codec.text_editing import rewrite_text_header
from sacschema.sac.contents import Contents
from sacschema.sac.rules.assignment import DERIVED, HAVE_RULES, assign_resolved, resolve_values
from sacschema.sac.rules.markers import Marker
from sacschema.sac.rules.orientation import stale_rotation
from sacschema.sac.rules.times import DATE_FIELDS, moved_times
from sacschema.sac.sac_format import SacFormat, format_of

_MOST_ROUNDS = 3
_CHECKED_FIELDS = {"b", "delta", "frequency", "iftype", "leven", "nxsize", "nysize", "kzdate", *DATE_FIELDS}
LAYOUT_FIELDS = ("npts", "nvhdr")
_NOT_IN_PLACE = {*LAYOUT_FIELDS, "data1", "data2"}
Fields = Mapping[str, object] | Callable[[Contents, Warn], Mapping[str, object]]
"""The values to set, or a function that works them out from a file's header."""


class Change(NamedTuple):
    """One header field that an edit changed, with its old and new value."""

    name: str
    old: Any
    new: Any


def refuse_if_protected(contents: Contents, name: str, force: bool) -> None:
    if contents.get("lovrok") is False and not force:
        raise ProtectedFileError(f"{name}: lovrok is false, which forbids changing the file; force overrides it")


def editing(path: Path, dry_run: bool) -> AbstractContextManager[int | None]:
    """Lock a file that is changed in place, from its reading to its writing. A dry run takes no lock."""
    if not isinstance(path, PATH_TYPES):
        raise FieldError(f"editing in place needs a path, not {type(path).__name__}")
    return nullcontext() if dry_run else locked(path)


def _needs_no_assignment(contents: Contents, name: str, value: object) -> bool:
    """Whether the field holds this value already and has no rules.

    Assigning it again would drop the junk after a NUL, or be refused if the file holds a value out of range.
    """
    format = contents.format
    if name not in format.getters or name in HAVE_RULES or name in DERIVED:
        return False
    if name in format.footer.fields or format.header.fields[name].relative:  # The footer or the reference may change.
        return False
    if isinstance(value, float):
        value = to_float32(value)
    return isinstance(value, int | float | str | None) and same_value(contents.get(name), value)


def _stands_alone(contents: Contents, name: str, value: object) -> bool:
    """Whether the assignment neither reads nor changes another field, so that a repeat would store the same."""
    field = contents.format.header.fields.get(name)
    if field is None or name in HAVE_RULES:
        return False
    return not field.relative or isinstance(value, int | float | None)


def _assigned(old: Contents, fields: Mapping[str, object], warn: Warn) -> Contents:
    """Return the header as the file would hold it after one assignment of values from `resolve_values`."""
    values = {name: value for name, value in fields.items() if not _needs_no_assignment(old, name, value)}
    if refused := _NOT_IN_PLACE.intersection(values):
        raise FieldError(f"{min(refused)} would change the file's layout; use convert, or read and write")
    exact = old.copy()
    exact.data1 = exact.data2 = None
    assign_resolved(exact, values, warn)
    if old.footer is not None or exact.footer is None:
        return exact
    stored = exact.copy()
    stored.footer = None
    if moved := moved_times(exact, stored):
        warn(moved)
    return stored


def refuse_self_reference(values: Mapping[str, object]) -> None:
    for name, value in values.items():
        if isinstance(value, Marker) and name != "reftime" and value.name in values:
            raise FieldError(
                f"{name}={value} depends on {value.name}, which this edit changes, so a rerun could repeat it; "
                "give the value outright, or read, assign and write"
            )


def edited(old: Contents, fields: Mapping[str, object], warn: Warn = ignore_warning) -> Contents:
    """Return the header after an edit, making sure that the same edit would not change it again.

    Users and clusters repeat edits. One that only settles its rounding is repeated here, and any other is refused.
    """
    values = resolve_values(old, fields)
    marked = {name: value for name, value in values.items() if isinstance(value, Marker)}
    if marked:
        refuse_self_reference(values)
    new = _assigned(old, values, warn)
    if not marked and (len(values) < 2 or all(_stands_alone(old, *each) for each in values.items())):
        return new
    for _ in range(_MOST_ROUNDS):
        try:
            again = _assigned(new, values, ignore_warning)
        except FieldError:  # A repeat would be refused, and so change nothing.
            return new
        if (again.header, again.footer) == (new.header, new.footer):
            return new
        new = again
    if len(values) < 2:
        raise FieldError(
            f"setting {min(marked)} moves {min(marked.values()).name}, so each run would change the file again"
        )
    raise FieldError(
        f"setting {' and '.join(values)} together would change the file again at each run; set them one after the other"
    )


def _refuse_other_blocks(old: Contents, new: Contents) -> None:
    """An edit in place cannot add or drop a block, so the new header must call for as many as the file has."""
    format = old.format
    if format.deciding_numbers(old.header) == format.deciding_numbers(new.header):
        return
    if any(old.get(name) != new.get(name) for name in format.deciding_fields):
        blocks, needed = len(old.skipped) or 1 + (old.data2 is not None), format.form(new.header).case.value
        if needed != blocks:
            raise FieldError(f"this would change the file's layout: it has {blocks} data block(s), not {needed}")


def _changes(old: Contents, new: Contents) -> list[Change]:
    format = old.format
    changed = format.header.differing(old.header, new.header)
    if old.footer and new.footer and (doubles := format.footer.differing(old.footer, new.footer)):
        changed = sorted({*changed, *doubles}, key=lambda name: format.header.fields[name].offset)
    return [Change(name, _replaced_value(old, new, name), new.get(name)) for name in changed]


def _replaced_value(old: Contents, new: Contents, name: str) -> object:
    """The old value to report. Where header and footer disagreed, it is the one that differs from the new value."""
    value, format = old.get(name), old.format
    if old.footer and name in format.footer.fields and same_value(value, new.get(name)):
        double = format.footer.readers[name](old.footer)
        return format.header.readers[name](old.header) if same_value(double, value) else double
    return value


def checked_edit(path: Path, old: Contents, fields: Mapping[str, object], warn: Warn) -> Contents:
    """Call `edited` for the file at `path`, refuse a change of its layout, and put its name into the messages."""
    try:
        new = edited(old, fields, lambda message: warn(f"{name_of(path)}: {message}"))
        _refuse_other_blocks(old, new)
    except FieldError as error:
        raise type(error)(f"{name_of(path)}: {error}") from None
    if not _CHECKED_FIELDS.isdisjoint(map(str.lower, fields)):
        for problem in [each for each in header_errors(new) if each not in header_errors(old)]:
            warn(f"{name_of(path)}: after this edit, check and other programs will reject the file: {problem}")
    if stale := stale_rotation(old, new):
        warn(f"{name_of(path)}: {stale}")
    return new


def edit_file(
    path: Path,
    warn: Warn,
    fields: Fields,
    format: SacFormat,
    force: bool,
    dry_run: bool,
    is_spared: Callable[[], bool] = lambda: False,
) -> list[Change]:
    """Do the work of `edit`. If the file is compressed, `is_spared` is asked whether to leave it alone."""
    with editing(path, dry_run) as descriptor:
        with Input(path) as opened:
            if not opened.is_plain:
                refuse_unwritable_place(name_of(path))
            if opened.packing and is_spared():
                return []
            old = read_opened(opened, format, True, not opened.is_plain, warn, None)
        new = checked_edit(path, old, fields(old, warn) if callable(fields) else fields, warn)
        changes = _changes(old, new)
        if changes:
            refuse_if_protected(old, name_of(path), force)
        if changes and not dry_run:
            if old.alpha:
                rewrite_text_header(path, new)
            elif opened.packing:
                new.data1, new.data2 = old.data1, old.data2
                write_contents(new, path, ignore_warning, in_place=True)
            else:
                _patch(path, descriptor, old, new)
    return changes


def _patch(path: Path, locked_descriptor: int | None, old: Contents, new: Contents) -> None:
    """Write the changed bytes of header and footer into a plain binary file, through the lock's descriptor if any."""

    def write_changed(codec: TableCodec, start: int, before: bytes, after: bytes) -> None:
        if differing := codec.differing(before, after):
            first, last = codec.fields[differing[0]], codec.fields[differing[-1]]
            left = (codec.swap(after) if old.byteorder == "big" else after)[first.offset : last.offset + last.size]
            os.lseek(descriptor, start + first.offset, os.SEEK_SET)
            while left:
                left = left[os.write(descriptor, left) :]

    try:
        descriptor = os.open(path, READ_FLAGS | os.O_RDWR) if locked_descriptor is None else locked_descriptor
        try:
            with uninterrupted():
                if old.footer and new.footer:  # First, as it wins: an edit that is killed then reads as the new value.
                    last = old.skipped[-1]
                    write_changed(old.format.footer, last.offset + last.nbytes, old.footer, new.footer)
                write_changed(old.format.header, 0, old.header, new.header)
        finally:
            if locked_descriptor is None:
                os.close(descriptor)
    except OSError as error:
        raise file_error(error, name_of(path), "write") from None


def edit(
    path: Path,
    /,
    *,
    force: bool = False,
    dry_run: bool = False,
    layout: Layout | None = None,
    encoding: str | None = None,
    **fields: Any,
) -> list[Change]:
    """Set header fields in place, under Trace's rules, and return what changed.

    Everything is validated before anything is written, and the samples are not touched. `force`
    overrides lovrok = false. `encoding` is that of the header's text.
    """
    if encoding is not None and "encoding" in format_of(layout).getters:  # A user's table may have such a field.
        fields, encoding = fields | {"encoding": encoding}, None
    return edit_file(path, issue_warning, fields, format_of(layout, encoding), force, dry_run)
