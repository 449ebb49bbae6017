"""Checking and repairing many files."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from sacschema.archive.running import Outcome, attempt, locator, map_chunks, map_files
from sacschema.archive.targets import files_to_change, sparing_backups
from sacschema.errors import Failure, SacError, Warn, ignore_warning
from sacschema.files import interrupts
from sacschema.files.paths import working_folder
from sacschema.files.searching import Paths, find_files
from sacschema.sac.checking import SEVERITIES, Finding, check, findings_in, findings_of_damage
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.repairing import Side, repair_file
from sacschema.sac.screening import needed_checks

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SMALL, _BATCH_BYTES = 1 << 18, 1 << 21
_CHUNK_SIZE = 256


class Report(NamedTuple):
    """The `findings` that a file has now, and those that were `fixed`."""

    findings: list[Finding]
    """What is there now, after any repair."""
    fixed: list[Finding]


def _fix_one(path: str, warn: Warn, prefer: Side | None, force: bool, dry_run: bool) -> Report:
    findings = check(path)
    if not any(finding.fixable for finding in findings):
        return Report(findings, [])
    try:
        fixed, left = repair_file(path, prefer, force, dry_run)
    except SacError as error:
        cause = str(error).removeprefix(f"{path}: ")
        return Report([*findings, Finding("not-repaired", SEVERITIES["not-repaired"], None, None, cause)], [])
    return Report(left, fixed)


def _read_or_check(path: str, warn: Warn) -> Contents | Report:
    """The contents of a small file, which can wait for others, or else its report."""
    try:
        contents = read_contents(path, warn=ignore_warning)
    except SacError as error:
        return Report(findings_of_damage(path, error), [])
    return contents if contents.footer_offset <= _SMALL else Report(findings_in(contents), [])


def _screened(waiting: list[Outcome[Any]]) -> Iterator[Outcome[Report]]:
    needed = iter(needed_checks([each.result for each in waiting if isinstance(each.result, Contents)]))
    for each in waiting:
        if isinstance(each.result, Contents):
            yield Outcome(each.path, Report(findings_in(each.result, next(needed)), []))
        else:
            yield each


def _check_in_batches(items: Iterable[str | Failure], folder: str) -> Iterator[Outcome[Report]]:
    locate, waiting, size = locator(folder), list[Outcome[Any]](), 0
    for item in items:
        if isinstance(item, Failure):
            waiting.append(Outcome(item.path, error=item.message))
        else:
            interrupts.release()
            waiting.append(attempt(_read_or_check, item, locate(item)))
        # Any other file counts as the largest small one, so that reports on large files are not held up for long.
        size += read.footer_offset if isinstance(read := waiting[-1].result, Contents) else _SMALL
        if size >= _BATCH_BYTES:
            yield from _screened(waiting)
            waiting, size = [], 0
    yield from _screened(waiting)


def _check_chunk(chunk: list[str | Failure], folder: str) -> list[Outcome[Report]]:
    return list(_check_in_batches(chunk, folder))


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

    Yields an `Outcome` a file, whose result is a `Report`.
    """
    if fix:
        job = functools.partial(sparing_backups, _fix_one, prefer=prefer, force=force, dry_run=dry_run)
        return map_files(job, files_to_change(paths, match), executor, effect="reads" if dry_run else "edits")
    files = find_files(paths, match)
    if executor is None:
        return _check_in_batches(files, working_folder())
    return (outcome for chunk in map_chunks(_check_chunk, files, executor, _CHUNK_SIZE) for outcome in chunk)
