"""`sacschema check`"""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

from sacschema.archive.checking import check_files
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser
from sacschema.cli.console import FAILED, Console, UsageError
from sacschema.support.rows import write_json_array


def parser() -> Parser:
    made = Parser("check", "Report all that is wrong or odd in SAC files. Errors exit with 1, notes with 0.")
    made.add_files()
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a finding")
    made.add_argument("--fix", action="store_true", help="repair what has one right answer")
    made.add_argument("--prefer", choices=("header", "footer"), help="with --fix: who is right about a stale footer")
    made.add_argument("--force", action="store_true", help="with --fix: repair files whose lovrok is false too")
    made.add_workers()
    return made


def _rows(console: Console, outcomes: Iterable[Any]) -> Iterator[dict[str, Any]]:
    for outcome in console.results(outcomes):
        for fixed, findings in ((True, outcome.result.fixed), (False, outcome.result.findings)):
            for finding in findings:
                if finding.severity == "error" and not fixed:
                    console.status = FAILED
                yield {"path": outcome.path, **finding._asdict(), "fixed": fixed}


def _line(row: dict[str, Any]) -> str:
    place = (row["field"] or "") + f" (byte {row['offset']})" * (row["offset"] is not None)
    remedy = "--fix --prefer header|footer" if row["code"] == "stale-footer" else "--fix"
    advice = f" [{remedy}]" * (row["fixable"] and not row["fixed"])
    parts = (
        row["path"],
        f"{'fixed' if row['fixed'] else row['severity']} {row['code']}",
        place,
        row["message"],
    )
    return ": ".join(filter(None, parts)) + advice


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    if (options.prefer or options.force) and not options.fix:
        raise UsageError("--prefer and --force go with --fix")
    with open_executor(options.jobs, options.scheduler) as executor:
        outcomes = check_files(
            options.files, fix=options.fix, prefer=options.prefer, force=options.force, executor=executor,
            match=options.match,
        )  # fmt: skip
        if options.json:
            write_json_array(sys.stdout, _rows(console, outcomes))
        else:
            for row in _rows(console, outcomes):
                console.result(_line(row))
    return console.status
