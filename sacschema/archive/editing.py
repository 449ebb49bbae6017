"""Editing the headers of many files."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from sacschema.archive.edit_table import EditRow, changed_values, read_edit_table
from sacschema.archive.finding import Paths, find_files
from sacschema.archive.running import Outcome, map_files
from sacschema.errors import FieldError, Warn
from sacschema.sac.contents import Contents
from sacschema.sac.editing import Change, apply_edit, read_for_editing
from sacschema.sac.format import DEFAULT_FORMAT
from sacschema.sac.rules import assign, resolve
from sacschema.sac.times import store_reference
from sacschema.support.streams import Source
from sacschema.support.timestamps import EPOCH

if TYPE_CHECKING:
    from concurrent.futures import Executor


def validate_fields(fields: Mapping[str, Any]) -> None:
    """Raise FieldError for what would be wrong in any file."""
    trial = Contents(DEFAULT_FORMAT, DEFAULT_FORMAT.header.fresh)
    store_reference(trial, EPOCH)
    for name, value in fields.items():
        if resolve(trial, name) not in ("npts", "data1", "data2"):  # `apply_edit` refuses to change these.
            assign(trial.copy(), {name: value})


def _edit_one(path: str, warn: Warn, fields: Mapping[str, Any], force: bool, dry_run: bool) -> list[Change]:
    return apply_edit(path, read_for_editing(path, warn=warn), fields, force, dry_run)


def edit_files(
    paths: Paths,
    fields: Mapping[str, Any],
    *,
    force: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[list[Change]]]:
    """`edit` for each file, as the outcomes are drawn. A bad value raises at once."""
    validate_fields(fields)
    job = functools.partial(_edit_one, fields=fields, force=force, dry_run=dry_run)
    return map_files(job, find_files(paths, match), executor)


def _plan_row(path: str, warn: Warn, row: EditRow) -> dict[str, Any] | str:
    """The values to set, or what is wrong with them."""
    contents = read_for_editing(path, warn=warn)
    try:
        values = changed_values(row, contents, warn)
        apply_edit(path, contents, values, force=True, dry_run=True)
    except FieldError as error:
        return f"{row.place}: {error}"
    return values


def edit_from_table(
    table: Source, *, force: bool = False, dry_run: bool = False, executor: Executor | None = None
) -> Iterator[Outcome[list[Change]]]:
    """Apply a table with a `path` column. A bad cell raises at once, before any file is changed."""
    plans = list(map_files(_plan_row, [(row.path, {"row": row}) for row in read_edit_table(table)], executor))
    if faults := [plan.result for plan in plans if isinstance(plan.result, str)]:
        more = f" (and {len(faults) - 1} more rows have a fault)" * (len(faults) > 1)
        raise FieldError(f"{faults[0]}{more}; no file was changed")
    job = functools.partial(_edit_one, force=force, dry_run=dry_run)
    edited = map_files(job, [(plan.path, {"fields": plan.result}) for plan in plans if plan.result], executor)
    return (
        (next(edited) if plan.result else Outcome(plan.path, None if plan.error else [], (), plan.error))._replace(
            warnings=plan.warnings
        )
        for plan in plans
    )
