"""The `sacschema check` command, which prints the problems in SAC files and can fix some."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sacschema.archive.checking import Report, check_files
from sacschema.archive.running import Outcome
from sacschema.cli.arguments import Parser, chosen_layout, record_choice
from sacschema.cli.batch import run_batch
from sacschema.cli.console import FAILED, Console, UsageError
from sacschema.sac.checking import Finding
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser(
        "check",
        "Report all that is wrong or odd in files. Errors exit with 1, notes with 0.",
        "--fix --dry-run data",
    )
    made.add_files()
    made.add_where(sort=True)
    made.add_schema()
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a finding")
    made.add_argument("--fix", action="store_true", help="fix the problems that need no decision from you")
    made.add_argument("--prefer", choices=("header", "footer"), help="with --fix: the side to keep if the two differ")
    made.add_argument("--force", action="store_true", help="with --fix: repair files whose lovrok is false too")
    made.add_dry_run()
    made.add_workers()
    return made


class _Row(NamedTuple):
    path: str
    finding: Finding
    is_repaired: bool
    """Whether the problem was fixed, or in a dry run would be."""


def _rows(console: Console, outcomes: Iterable[Outcome[Report]]) -> Iterator[_Row]:
    """Yield a row for each finding, and note on the console whether files changed or errors remain."""
    for outcome in console.results(outcomes):
        for finding in outcome.result.fixed:
            console.has_changed = True
            yield _Row(outcome.path, finding, True)
        for finding in outcome.result.findings:
            if finding.severity == "error":
                console.status = FAILED
            yield _Row(outcome.path, finding, False)


def _json_object(row: _Row, dry_run: bool) -> dict[str, object]:
    made = {"path": row.path, **row.finding._asdict(), "fixed": row.is_repaired and not dry_run}
    return made | {"would_fix": row.is_repaired} if dry_run else made


def _line(row: _Row, dry_run: bool) -> str:
    path, finding, is_repaired = row
    place = (finding.field or "") + f" (byte {finding.offset})" * (finding.offset is not None)
    verdict = finding.severity if not is_repaired else "would fix" if dry_run else "fixed"
    line = ": ".join(filter(None, (path, f"{verdict} {finding.code}", place, finding.message)))
    remedy = "--fix --prefer header|footer" if finding.code == "stale-footer" else "--fix"
    return f"{line} [{remedy}]" if finding.fixable and not is_repaired else line


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    if (options.prefer or options.force or options.dry_run) and not options.fix:
        raise UsageError("--prefer, --force and --dry-run go with --fix")
    as_json = vars(options).pop("json")

    def show(console: Console, outcomes: Iterable[Outcome[Report]]) -> None:
        rows = _rows(console, outcomes)
        if as_json:
            write_json_array(console, (_json_object(row, options.dry_run) for row in rows))
        else:
            for row in rows:
                console.result(_line(row, options.dry_run))

    job = functools.partial(check_files, **record_choice(options, layout := chosen_layout(options)))
    return run_batch(job, options, show, Console(changes_files=options.fix), layout)
