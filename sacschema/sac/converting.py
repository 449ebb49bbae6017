"""Writing a file again in another version, byte order or form."""

import io
import math
import os
from contextlib import nullcontext

import numpy as np

from sacschema.detection.stored_files import SAC
from sacschema.errors import SacError, Warn, ignore_warning, issue_warning
from sacschema.files.paths import exists, same_file
from sacschema.files.streams import PATH_TYPES, Source, name_of, write_all
from sacschema.layout.model import ByteOrder
from sacschema.layout.values import same_value
from sacschema.outputs.guard import open_output
from sacschema.sac.codec.forms import in_form, read_contents, write_stream
from sacschema.sac.comparing import field_differences
from sacschema.sac.contents import CODE_FIELDS, Contents
from sacschema.sac.editing import editing
from sacschema.sac.rules.times import moved_times, reference_time
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat

_TEXT_ROUNDING = 1e-6


def convert(
    source: Source,
    target: Source,
    version: int | None = None,
    byteorder: ByteOrder | None = None,
    alpha: bool | None = None,
    *,
    dry_run: bool = False,
    warn: Warn = issue_warning,
) -> None:
    """Change the form and nothing else; None keeps it, and a byte order implies binary.

    `target` may be `source`. Before anything is written, it warns if the new form holds less precision or if
    `target` holds another trace. `dry_run` stops there.
    """
    in_place = source == target or same_file(source, target)
    convert_file(source, target, in_place, warn, version, byteorder, alpha, dry_run)


def convert_file(
    source: Source,
    target: Source,
    in_place: bool,
    warn: Warn,
    version: int | None,
    byteorder: ByteOrder | None,
    alpha: bool | None,
    dry_run: bool,
    overwrite: bool | None = None,
    format: SacFormat = DEFAULT_FORMAT,
) -> int | None:
    """Do the work of `convert`. Return npts, or None if the file is its own target and has that form already."""
    with editing(target, dry_run) if in_place and isinstance(target, PATH_TYPES) else nullcontext():
        old = read_contents(source, format, warn=warn)
        new = in_form(old, version, byteorder, False if byteorder and alpha is None else alpha)
        if in_place and _form(old) == _form(new):
            return None
        text = io.BytesIO()
        if new.alpha:
            write_stream(new, text)
            text.seek(0)
        warn_of_name = ignore_warning if in_place else warn
        with open_output(
            target, SAC, warn=warn_of_name, in_place=in_place, overwrite=overwrite, dry_run=dry_run
        ) as stream:
            if not in_place:
                _warn_of_replacing(target, old, name_of(source), dry_run, warn)
            _warn_of_losses(
                old, read_contents(text, format, warn=ignore_warning) if new.alpha else new, name_of(source), warn
            )
            if new.alpha:
                write_all(stream, text.getbuffer())
            elif not dry_run:
                write_stream(new, stream)
    return int(new.get("npts"))


def write_over(contents: Contents, target: str, warn: Warn, source: str, overwrite: bool, dry_run: bool) -> None:
    """Write contents that were made from `source`, and warn if an earlier SAC file at `target` held other things."""
    with open_output(target, SAC, warn=warn, overwrite=overwrite, dry_run=dry_run) as stream:
        _warn_of_replacing(target, contents, source, dry_run, warn)
        write_stream(contents, stream)


def _warn_of_losses(old: Contents, new: Contents, name: str, warn: Warn) -> None:
    can_lose = new.alpha or (old.has_doubles and not new.has_doubles)
    if can_lose and (lost := _losses(old, new)):
        form = f"version {new.get('nvhdr')}{' text' * new.alpha}"
        warn(f"{name}: {form} loses precision in {', '.join(lost)}")
    if (can_lose or old.footer != new.footer) and (moved := moved_times(old, new)):
        warn(f"{name}: {moved}")


def earlier_output(target: Source, format: SacFormat = DEFAULT_FORMAT) -> Contents | None:
    """Read the SAC file that is about to be replaced, if there is one."""
    if not (isinstance(target, PATH_TYPES) and exists(name_of(target)) and os.path.isfile(target)):
        return None
    try:
        return read_contents(target, format, strict=False, warn=ignore_warning)
    except SacError:
        return None


def _warn_of_replacing(target: Source, ours: Contents, source: str, dry_run: bool, warn: Warn) -> None:
    """Warn unless the file at `target` is no more than an earlier conversion of the same record."""
    if (theirs := earlier_output(target, ours.format)) is None:
        return
    if _is_another_trace(ours, theirs):
        is_dropped = theirs.codes != ours.codes and theirs.codes.strip(".")
        held = "a different trace" + (f", of the channel {theirs.codes}" if is_dropped else "")
    elif lost := [name for name, first, second in field_differences(ours, theirs) if not _is_rounding(first, second)]:
        held = f"other values of {', '.join(lost)}"
    else:
        return
    warn(f"{source}: the output {'would replace' if dry_run else 'replaces'} {name_of(target)}, which held {held}")


def holds_samples(holder: Contents, held: Contents) -> bool:
    """Tell whether `holder` has all the samples of `held` in a row, exactly or as the text form rounds them."""
    assert holder.data1 is not None and held.data1 is not None
    if len(holder.data1) != len(held.data1):
        return held.data1.tobytes() in holder.data1.tobytes()
    with np.errstate(all="ignore"):
        return np.allclose(holder.data1, held.data1, rtol=_TEXT_ROUNDING, atol=0, equal_nan=True)


def _is_rounding(first: object, second: object) -> bool:
    return (
        isinstance(first, float) and isinstance(second, float) and math.isclose(first, second, rel_tol=_TEXT_ROUNDING)
    )


def _is_another_trace(ours: Contents, theirs: Contents) -> bool:
    if any(ours.get(name) != theirs.get(name) for name in (*CODE_FIELDS, "npts")):
        return True
    if reference_time(ours) != reference_time(theirs):
        return True
    for name in ("b", "delta"):
        if not math.isclose(ours.get(name) or 0, theirs.get(name) or 0, rel_tol=_TEXT_ROUNDING):
            return True
    return not holds_samples(ours, theirs)


def _form(contents: Contents) -> tuple[object, ...]:
    return contents.get("nvhdr"), contents.footer is None, contents.alpha or contents.byteorder


def _losses(old: Contents, new: Contents) -> list[str]:
    floats = [field.name for field in old.format.header.table.fields if field.is_float]
    # A double that stands for the same float32 as before, as the step of a new footer does, has lost nothing.
    gained = new.format.footer.fields if new.footer and not old.footer else {}
    lost = [name for name in floats if name not in gained and not same_value(old.get(name), new.get(name))]
    for name, before, after in (("data1", old.data1, new.data1), ("data2", old.data2, new.data2)):
        if before is not None and after is not None and not np.array_equal(before, after, equal_nan=True):
            lost.append(name)
    return lost
