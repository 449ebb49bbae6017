"""Checks and repairs many files."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from sacschema.archive.inputs import files_to_change, is_backup
from sacschema.archive.running import Outcome, map_files
from sacschema.errors import SacError, Warn
from sacschema.files.searching import Paths, find_files
from sacschema.sac.checking import SEVERITIES, Finding, check
from sacschema.sac.repairing import Side, repair_file

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CHUNK_SIZE = 256  # A check is so quick that smaller tasks would mostly be overhead.


class Report(NamedTuple):
    """The `findings` that a file has now, and those that were `fixed`."""

    findings: list[Finding]
    fixed: list[Finding]


def _check_one(path: str, warn: Warn) -> Report:
    return Report(check(path), [])


def _fix_one(path: str, warn: Warn, unasked: bool, prefer: Side | None, force: bool, dry_run: bool) -> Report:
    if is_backup(path, unasked, warn):
        return Report([], [])
    findings = check(path)
    if not any(finding.fixable for finding in findings):
        return Report(findings, [])
    try:
        fixed, left = repair_file(path, prefer, force, dry_run)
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
) -> Iterator[Outcome[Report]]:
    """Check many files and, with `fix`, repair them as `repair` does.

    Yields an `Outcome` for each file, whose result is a `Report`.
    """
    if fix:
        job = functools.partial(_fix_one, prefer=prefer, force=force, dry_run=dry_run)
        return map_files(job, files_to_change(paths, match), executor, effect="reads" if dry_run else "edits")
    return map_files(_check_one, find_files(paths, match), executor, _CHUNK_SIZE)
