"""`sacschema set`"""

import os
import re

from sacschema.archive.editing import edit_files, edit_from_table
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser, chosen_files
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.sac.field_text import change_text, parse_assignments
from sacschema.sac.structure import format_of


def parser() -> Parser:
    made = Parser(
        "set",
        "Change header fields in place, as in: set stla=34.9 kstnm=ANMO o=2020-03-01T11:59:58 t0=undef FILE...",
    )
    made.add_files("*", "NAME=VALUE|FILE")
    made.add_where()
    made.add_argument("--from", dest="table", metavar="CSV", help="apply a table of edits that has a path column")
    made.add_argument("--literal", action="store_true", help="with --from: apply cells that look merely retyped, too")
    made.add_dry_run()
    made.add_encoding()
    made.add_argument("--force", action="store_true", help="change files whose lovrok is false too")
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console(changes_files=True)
    assignments = [word for word in options.files if re.match(r"\w+=", word) and not os.path.lexists(word)]
    files = [word for word in options.files if word not in assignments]
    is_complete = not (options.files or options.where) if options.table else assignments and files
    if not is_complete:
        raise UsageError("give NAME=VALUE pairs and files, or --from and nothing else")
    if options.literal and not options.table:
        raise UsageError("--literal goes with --from")
    with as_usage():
        format_of(None, options.encoding)
    with open_executor(options.jobs, options.scheduler) as executor:
        common = {
            "force": options.force,
            "dry_run": options.dry_run,
            "encoding": options.encoding,
            "executor": executor,
        }
        if options.table:
            outcomes = edit_from_table(options.table, literal=options.literal, **common)
        else:
            with as_usage():
                fields, options.files = parse_assignments(assignments), files
                chosen = chosen_files(options, console, executor, format_of(None, options.encoding).layout)
                outcomes = edit_files(chosen, fields, match=options.match, **common)
        for outcome in console.results(outcomes):
            for change in outcome.result:
                console.has_changed = True
                console.result(f"{outcome.path}: {change_text(*change)}")
    console.conclude(options.dry_run)
    return console.status
