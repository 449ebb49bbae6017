"""Changing header fields in place."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from sacschema.errors import FieldError, ProtectedFileError, Warn, file_error, issue_warning
from sacschema.layout import Layout
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import same_value, to_float32
from sacschema.sac.binary import fitting_plan
from sacschema.sac.codec import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.format import DEFAULT_FORMAT, SacFormat, format_of
from sacschema.sac.rules import DERIVED, assign, resolve
from sacschema.sac.text_editing import rewrite_text_header
from sacschema.support.streams import PATH_TYPES, Path, name_of, write_all

LAYOUT_FIELDS = ("npts", "nvhdr")


class Change(NamedTuple):
    name: str
    old: Any
    new: Any


def refuse_if_protected(contents: Contents, name: str, force: bool) -> None:
    if contents.get("lovrok") is False and not force:
        raise ProtectedFileError(f"{name}: lovrok is false, which forbids changing the file; force overrides it")


def read_for_editing(path: Path, format: SacFormat = DEFAULT_FORMAT, warn: Warn = issue_warning) -> Contents:
    if not isinstance(path, PATH_TYPES):
        raise FieldError(f"editing in place needs a path, not {type(path).__name__}")
    return read_contents(path, format, samples=False, warn=warn)


def _is_already(contents: Contents, name: str, value: Any) -> bool:
    """An assignment that changes nothing must not set off the rules."""
    format, current = contents.format, contents.get(name)
    if contents.footer and any(found[0] == name for found in format.disagreements(contents.header, contents.footer)):
        return False
    if isinstance(value, float) and not (contents.footer and name in format.footer.fields):
        value = to_float32(value)
    return isinstance(value, int | float | str | None) and same_value(current, value)


def _edited(old: Contents, path: Path, fields: Mapping[str, Any]) -> Contents:
    values = {resolve(old, name): value for name, value in fields.items()}
    moves_reference = "reftime" in values
    values = {
        name: value
        for name, value in values.items()
        if name not in old.format.getters
        or name in DERIVED
        or (moves_reference and old.format.header.fields[name].relative)
        or not _is_already(old, name, value)
    }
    if refused := values.keys() & {*LAYOUT_FIELDS, "data1", "data2"}:
        raise FieldError(f"{min(refused)} would change the file's layout; use convert, or read and write")
    new = old.copy()
    new.data1 = new.data2 = None
    assign(new, values)
    if values.keys() & set(old.format.deciding_fields):
        blocks, needed = _blocks_on_disk(old, path), old.format.block_case(new.header).value
        if needed != blocks:
            raise FieldError(f"this would change the file's layout: it has {blocks} data block(s), not {needed}")
    if old.footer is None:
        new.footer = None
    return new


def _blocks_on_disk(contents: Contents, path: Path) -> int:
    if contents.alpha:
        return 1 + (contents.data2 is not None)
    npts, plans = contents.format.plans(contents.header)
    return (fitting_plan(plans, npts, os.path.getsize(path)) or plans[0]).blocks


def _changes(old: Contents, new: Contents) -> list[Change]:
    def words(contents: Contents, name: str) -> list[bytes]:
        tables = (contents.format.header, contents.header), (contents.format.footer, contents.footer)
        fields = [(codec.fields[name], raw) for codec, raw in tables if raw and name in codec.fields]
        return [raw[field.offset : field.offset + field.size] for field, raw in fields]

    if (old.header, old.footer) == (new.header, new.footer):
        return []
    changed = [name for name in old.format.getters if words(old, name) != words(new, name)]
    return [Change(name, old.get(name), new.get(name)) for name in changed]


def apply_edit(path: Path, old: Contents, fields: Mapping[str, Any], force: bool, dry_run: bool) -> list[Change]:
    """Edit the file whose header, from `read_for_editing`, is `old`."""
    try:
        new = _edited(old, path, fields)
    except FieldError as error:
        raise type(error)(f"{name_of(path)}: {error}") from None
    changes = _changes(old, new)
    if changes:
        refuse_if_protected(old, name_of(path), force)
        if not dry_run and old.alpha:
            rewrite_text_header(path, new)
        elif not dry_run:
            _patch(path, old, new)
    return changes


def _patch(path: Path, old: Contents, new: Contents) -> None:
    def write_changed(codec: TableCodec, start: int, before: bytes, after: bytes) -> None:
        if old.byteorder == "big":
            before, after = codec.swap(before), codec.swap(after)
        if differing := [index for index in range(codec.size) if before[index] != after[index]]:
            stream.seek(start + differing[0])
            write_all(stream, after[differing[0] : differing[-1] + 1])

    try:
        with open(path, "r+b", buffering=0) as stream:
            if old.footer and new.footer:  # First, as it wins: an interrupted edit then reads as the new value.
                footer = old.format.footer
                write_changed(footer, stream.seek(0, os.SEEK_END) - footer.size, old.footer, new.footer)
            write_changed(old.format.header, 0, old.header, new.header)
    except OSError as error:
        raise file_error(error, name_of(path), "write") from None


def edit(
    path: Path, /, *, force: bool = False, dry_run: bool = False, layout: Layout | None = None, **fields: Any
) -> list[Change]:
    """Set header fields in place, under Trace's rules, and return what changed.

    Everything is validated before anything is written, and the samples are not touched. `force`
    overrides lovrok = false.
    """
    return apply_edit(path, read_for_editing(path, format_of(layout)), fields, force, dry_run)
