"""Checks and repairs many files."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from sacschema.archive.inputs import files_to_change, is_backup
from sacschema.archive.running import Outcome, map_files
from sacschema.archive.table.columns import columns_of
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.archive.table.selecting import narrowed
from sacschema.errors import FieldError, SacError, Warn
from sacschema.files.searching import Paths, find_files
from sacschema.layout import Layout
from sacschema.sac.checking import SEVERITIES, Finding, check
from sacschema.sac.repairing import Side, repair_file
from sacschema.sac.sac_format import format_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CHUNK_SIZE = 256  # A check is so quick that smaller tasks would mostly be overhead.


class Report(NamedTuple):
    """The `findings` that a file has now, and those that were `fixed`."""

    findings: list[Finding]
    fixed: list[Finding]


def _check_one(path: str, warn: Warn, layout: Layout | None) -> Report:
    return Report(check(path, layout=layout), [])


def _check_other(path: str, warn: Warn, findings_of: Callable[[str], list[Finding]]) -> Report:
    return Report(findings_of(path), [])


def _fix_one(
    path: str, warn: Warn, unasked: bool, prefer: Side | None, force: bool, dry_run: bool, layout: Layout | None
) -> Report:
    if is_backup(path, unasked, warn):
        return Report([], [])
    findings = check(path, layout=layout)
    if not any(finding.fixable for finding in findings):
        return Report(findings, [])
    try:
        fixed, left = repair_file(path, prefer, force, dry_run, format_of(layout))
    except SacError as error:
        cause = str(error).removeprefix(f"{path}: ")
        return Report([*findings, Finding("not-repaired", SEVERITIES["not-repaired"], None, None, cause)], [])
    return Report(left, fixed)


def check_files(
    paths: Paths,
    *,
    fix: bool = False,
    prefer: Side | None = None,
    force: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
    layout: Layout | None = None,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
) -> Iterator[Outcome[Report]]:
    """Check many files and, with `fix`, repair them as `repair` does.

    Yields an `Outcome` for each file, whose result is a `Report`. `where` and `sort` are as for `select`.
    With the `layout` of another format they choose records, which are checked against what the format file says.
    """
    if isinstance(columns := columns_of(layout), RecordColumns):
        from sacschema.archive.records.checking import check_records
        from sacschema.archive.records.choosing import Choice

        if fix:
            raise FieldError("only SAC files can be repaired; change fields of other formats with set")
        findings_of = functools.partial(check_records, choice=Choice(columns, where, sort))
        return map_files(functools.partial(_check_other, findings_of=findings_of), find_files(paths, match), executor)
    paths = narrowed(paths, where, sort, match, executor, layout)
    if fix:
        job = functools.partial(_fix_one, prefer=prefer, force=force, dry_run=dry_run, layout=layout)
        return map_files(job, files_to_change(paths, match), executor, effect="reads" if dry_run else "edits")
    return map_files(functools.partial(_check_one, layout=layout), find_files(paths, match), executor, _CHUNK_SIZE)
