"""Fixes the problems in a SAC file that need no decision from the user, such as a missing footer."""

from contextlib import suppress
from typing import Literal

from sacschema.detection.stored_files import SAC
from sacschema.errors import FieldError, ignore_warning
from sacschema.files.streams import Path, name_of
from sacschema.outputs.guard import check_output
from sacschema.sac.axis import widen
from sacschema.sac.checking import Fault, Finding, faults, finding
from sacschema.sac.codec.forms import in_form, read_contents, write_contents
from sacschema.sac.codec.text_editing import rewrite_text_header
from sacschema.sac.contents import Contents
from sacschema.sac.editing import editing, refuse_if_protected
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat

Side = Literal["header", "footer"]


def repair(path: Path, prefer: Side | None = None, force: bool = False, *, dry_run: bool = False) -> list[Finding]:
    """Repair a file atomically and return the findings that were fixed.

    A stale footer is fixed only if `prefer` says which side is right. `force` overrides lovrok.
    """
    return repair_file(path, prefer, force, dry_run)[0]


def repair_file(
    path: Path, prefer: Side | None, force: bool, dry_run: bool, format: SacFormat = DEFAULT_FORMAT
) -> tuple[list[Finding], list[Finding]]:
    """Repair a file, and return the findings that were fixed and those that remain."""
    if prefer not in (None, "header", "footer"):
        raise FieldError(f"prefer must be 'header' or 'footer', not {prefer!r}")
    with editing(path, dry_run):
        contents = read_contents(path, format, warn=ignore_warning)
        fixed = _fix(contents, prefer)
        if fixed:
            refuse_if_protected(contents, name_of(path), force)
            contents = in_form(contents, None, None, None)
            if dry_run:
                check_output(path, SAC, warn=ignore_warning, in_place=True)
            elif contents.alpha:
                rewrite_text_header(path, contents)
            else:
                write_contents(contents, path, ignore_warning, in_place=True)
    return [finding(fault, contents) for fault in fixed], [finding(fault, contents) for fault in faults(contents)]


def _fix(contents: Contents, prefer: Side | None) -> list[Fault]:
    """Apply every certain fix to `contents`, and return the faults that were fixed."""
    found = faults(contents)
    stale = [fault for fault in found if fault.code == "stale-footer"]
    mended = [fault for fault in found if fault.code == "missing-footer"]
    if mended:
        widen(contents)
    if stale and prefer:
        contents.reconcile(prefer_footer=prefer == "footer")
        mended, stale, found = stale, [], faults(contents)
    # While header and footer disagree on the time axis, the right b and e are unknown.
    undecided = any(fault.field in ("b", "delta", "e") for fault in stale)
    for fault in found:
        if fault.fix is not None and not (undecided and fault.field in ("b", "e")):
            with suppress(FieldError):  # An end past the largest float stays a finding.
                contents.put(fault.field, *fault.fix)
                mended.append(fault)
    return mended
