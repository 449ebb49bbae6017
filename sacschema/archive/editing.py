"""Edits the headers of many files."""

from __future__ import annotations

import functools
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

from sacschema.archive.inputs import files_to_change, is_backup
from sacschema.archive.running import Outcome, map_files, map_steps
from sacschema.archive.table.columns import columns_of
from sacschema.archive.table.edit_reader import EditRow, read_edit_table
from sacschema.archive.table.edit_rows import assignments
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.archive.table.selecting import narrowed
from sacschema.errors import Failure, FieldError, Warn, ignore_warning
from sacschema.files.searching import Paths
from sacschema.files.streams import Source
from sacschema.layout import Layout
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.editing import Change, Fields, checked_edit, edit_file, edited, refuse_self_reference
from sacschema.sac.field_text import parse_assignments
from sacschema.sac.rules.assignment import assign, resolve_values
from sacschema.sac.rules.markers import Marker
from sacschema.sac.rules.times import REFERENCE_FIELDS, store_reference
from sacschema.sac.sac_format import format_of
from sacschema.text.timestamps import EPOCH

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from sacschema.archive.records.choosing import Choice


def parse_fields(words: Iterable[str], layout: Layout | None) -> dict[str, object]:
    """Read words such as `stla=34.9` into values by field name, for a format of any kind."""
    if isinstance(format := columns_of(layout), RecordColumns):
        from sacschema.archive.records.editing import parse_record_assignments

        return parse_record_assignments(words, format)
    return parse_assignments(words, format)


def validate_fields(fields: Mapping[str, object], encoding: str | None = None, layout: Layout | None = None) -> None:
    """Raise FieldError for values that would be wrong in any file."""
    format = format_of(layout, encoding)
    trial = Contents(format, format.header.fresh)
    store_reference(trial, EPOCH)
    values = resolve_values(trial, fields)
    refuse_self_reference(values)
    for name, value in values.items():
        if name not in ("npts", "data1", "data2") and not isinstance(value, Marker):  # These depend on the file.
            assign(trial.copy(), {name: value}, ignore_warning)
    if not isinstance(values.get("reftime"), Marker):
        edited(trial, {name: value for name, value in values.items() if name in ("reftime", *REFERENCE_FIELDS)})


def _edit_one(
    path: str,
    warn: Warn,
    fields: Fields,
    encoding: str | None,
    force: bool,
    dry_run: bool,
    unasked: bool = False,
    layout: Layout | None = None,
) -> list[Change]:
    return edit_file(
        path, warn, fields, format_of(layout, encoding), force, dry_run, lambda: is_backup(path, unasked, warn)
    )


def _edit_other(
    path: str, warn: Warn, unasked: bool, values: Mapping[str, object], choice: Choice, force: bool, dry_run: bool
) -> Generator[list[Change], None, None]:
    from sacschema.archive.records.choosing import is_unrecognised
    from sacschema.archive.records.editing import edit_records

    if not (is_backup(path, unasked, warn) or is_unrecognised(path, choice.columns, unasked, warn)):
        yield from edit_records(path, values, choice, force, dry_run)


def edit_files(
    paths: Paths,
    fields: Mapping[str, object],
    *,
    force: bool = False,
    dry_run: bool = False,
    encoding: str | None = None,
    executor: Executor | None = None,
    match: str | None = None,
    stations: object = None,
    event: object = None,
    event_id: str | None = None,
    picks: bool = False,
    slots: str | Mapping[str, str] | None = None,
    predict: str | Mapping[str, str] | None = None,
    model: str | None = None,
    layout: Layout | None = None,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
) -> Iterator[Outcome[list[Change]]]:
    """Set header fields in many files, as `edit` does in one. A bad value raises at once.

    `stations`, `event`, `event_id`, `picks` and `slots` add fields as `metadata.fill` does, and `predict` and
    `model` as `metadata.predict` does; those in `fields` win.
    Yields an `Outcome` a file, whose result lists each `Change`. `where` and `sort` are as for `select`.
    With the `layout` of another format they choose records, and a file gives an `Outcome` for each few hundred.
    """
    effect: Literal["reads", "edits"] = "reads" if dry_run else "edits"
    if isinstance(columns := columns_of(layout, encoding), RecordColumns):
        from sacschema.archive.records.choosing import Choice
        from sacschema.archive.records.editing import checked_values

        if picks or any(given is not None for given in (stations, event, event_id, slots, predict, model)):
            raise FieldError("stations, events, picks and predictions are for SAC files")
        checked, choice = checked_values(columns, fields), Choice(columns, where, sort)
        steps = functools.partial(_edit_other, values=checked, choice=choice, force=force, dry_run=dry_run)
        return map_steps(steps, files_to_change(paths, match), executor, effect)
    validate_fields(fields, encoding, layout)
    paths = narrowed(paths, where, sort, match, executor, layout)
    values: Fields = dict(fields)
    if stations is not None or event is not None or event_id is not None or picks or slots is not None:
        from sacschema.metadata.filling import make_filler

        given = {name.lower(): value for name, value in fields.items()}
        values = functools.partial(make_filler(stations, event, event_id, picks, slots=slots).fields, given)
    if predict is not None or model is not None:
        from sacschema.metadata.arrivals import with_predictions

        values = with_predictions(values, predict, model, picks, slots)
    job = functools.partial(_edit_one, fields=values, encoding=encoding, force=force, dry_run=dry_run, layout=layout)
    return map_files(job, files_to_change(paths, match), executor, effect=effect)


def _plan_row(path: str, warn: Warn, row: EditRow, encoding: str | None, literal: bool) -> dict[str, object] | str:
    """Give the values that one row sets in its file, or the text of what is wrong with them."""
    contents = read_contents(path, format_of(None, encoding), samples=False, warn=warn)
    try:
        values = assignments(row, contents, literal, warn)
        checked_edit(path, contents, values, ignore_warning)
    except FieldError as error:
        return f"{row.place}: {error}"
    return values


def _apply_plan(path: str, warn: Warn, fields: Mapping[str, object], **how: Any) -> list[Change]:
    return _edit_one(path, warn, fields, **how) if fields else []


def edit_from_table(
    table: Source,
    *,
    force: bool = False,
    dry_run: bool = False,
    literal: bool = False,
    encoding: str | None = None,
    executor: Executor | None = None,
) -> Iterator[Outcome[list[Change]]]:
    """Apply an edit sheet, which is a CSV file with a `path` column. Yields an `Outcome` a row, as `edit_files` does.

    A bad cell raises at once, before any file is changed.
    `literal` applies also the cells that look retyped by a spreadsheet. `encoding` is that of the headers' text.
    """
    format_of(None, encoding)
    plan_row = functools.partial(_plan_row, encoding=encoding, literal=literal)
    plans = list(map_files(plan_row, [(row.path, {"row": row}) for row in read_edit_table(table)], executor))
    if faults := [plan.result for plan in plans if isinstance(plan.result, str)]:
        more = f" (and {len(faults) - 1} more rows have a fault)" * (len(faults) > 1)
        raise FieldError(f"{faults[0]}{more}; no file was changed")
    job = functools.partial(_apply_plan, encoding=encoding, force=force, dry_run=dry_run)
    items = [Failure(plan.path, plan.error) if plan.error else (plan.path, {"fields": plan.result}) for plan in plans]
    warned = {plan.path: plan.warnings for plan in plans}
    return (
        outcome._replace(warnings=tuple(dict.fromkeys(warned[outcome.path] + outcome.warnings)))
        for outcome in map_files(job, items, executor, effect="reads" if dry_run else "edits")
    )
