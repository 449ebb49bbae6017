"""`sacschema check`"""

from collections.abc import Iterable, Iterator
from typing import Any

from sacschema.archive.checking import check_files
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser, chosen_files
from sacschema.cli.console import FAILED, Console, UsageError
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser("check", "Report all that is wrong or odd in SAC files. Errors exit with 1, notes with 0.")
    made.add_files()
    made.add_where()
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a finding")
    made.add_argument("--fix", action="store_true", help="repair what has one right answer")
    made.add_argument("--prefer", choices=("header", "footer"), help="with --fix: who is right about a stale footer")
    made.add_argument("--force", action="store_true", help="with --fix: repair files whose lovrok is false too")
    made.add_dry_run()
    made.add_workers()
    return made


def _rows(console: Console, outcomes: Iterable[Any], dry_run: bool) -> Iterator[dict[str, Any]]:
    for outcome in console.results(outcomes):
        console.has_changed |= bool(outcome.result.fixed)
        for repaired, findings in ((True, outcome.result.fixed), (False, outcome.result.findings)):
            for finding in findings:
                row = {"path": outcome.path, **finding._asdict(), "fixed": repaired and not dry_run}
                if finding.severity == "error" and not repaired:
                    console.status = FAILED
                yield row | {"would_fix": repaired} if dry_run else row


def _line(row: dict[str, Any]) -> str:
    place = (row["field"] or "") + f" (byte {row['offset']})" * (row["offset"] is not None)
    remedy = "--fix --prefer header|footer" if row["code"] == "stale-footer" else "--fix"
    verdict = "fixed" if row["fixed"] else "would fix" if row.get("would_fix") else row["severity"]
    advice: str = f" [{remedy}]" * (row["fixable"] and verdict == row["severity"])
    parts = (
        row["path"],
        f"{verdict} {row['code']}",
        place,
        row["message"],
    )
    return ": ".join(filter(None, parts)) + advice


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    console = Console(changes_files=options.fix)
    if (options.prefer or options.force or options.dry_run) and not options.fix:
        raise UsageError("--prefer, --force and --dry-run go with --fix")
    with open_executor(options.jobs, options.scheduler) as executor:
        outcomes = check_files(
            chosen_files(options, console, executor), fix=options.fix, prefer=options.prefer, force=options.force,
            executor=executor, dry_run=options.dry_run, match=options.match,
        )  # fmt: skip
        rows = _rows(console, outcomes, options.dry_run)
        if options.json:
            write_json_array(console, rows)
        else:
            for row in rows:
                console.result(_line(row))
    if options.fix:
        console.conclude(options.dry_run)
    return console.status
