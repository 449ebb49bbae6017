"""Repairing the findings that have one right answer."""

from contextlib import suppress
from typing import Literal

from sacschema.errors import FieldError, ignore_warning
from sacschema.sac.checking import Finding, faults, finding
from sacschema.sac.codec import in_form, read_contents, write_contents
from sacschema.sac.editing import refuse_if_protected
from sacschema.sac.text_editing import rewrite_text_header
from sacschema.support.streams import Path, name_of

Side = Literal["header", "footer"]


def repair(path: Path, prefer: Side | None = None, force: bool = False) -> list[Finding]:
    """Repair a file atomically and return the findings that were mended.

    A stale footer is mended only if `prefer` says which side is right. `force` overrides lovrok.
    """
    if prefer not in (None, "header", "footer"):
        raise FieldError(f"prefer must be 'header' or 'footer', not {prefer!r}")
    contents = read_contents(path, warn=ignore_warning)
    found = faults(contents)
    stale = [fault for fault in found if fault.code == "stale-footer"]
    mended = [fault for fault in found if fault.code == "missing-footer"]
    if stale and prefer:
        contents.reconcile(prefer_footer=prefer == "footer")
        mended, stale, found = stale, [], faults(contents)
    undecided = any(fault.field in ("b", "delta", "e") for fault in stale)
    for fault in found:
        if fault.fix is not None and not (undecided and fault.field in ("b", "e")):
            with suppress(FieldError):  # An end past the largest float stays a finding.
                contents.put(fault.field, *fault.fix)
                mended.append(fault)
    if mended:
        refuse_if_protected(contents, name_of(path), force)
        ready = in_form(contents, None, None, None)
        if contents.alpha:
            rewrite_text_header(path, ready)
        else:
            write_contents(ready, path)
    return [finding(fault, contents) for fault in mended]
