"""The command `sacschema set`, which changes header fields in place."""

import os
import re

from sacschema.archive.editing import edit_files, edit_from_table
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser, chosen_files
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.sac.field_text import change_text, parse_assignments
from sacschema.sac.sac_format import format_of


def parser() -> Parser:
    made = Parser(
        "set",
        "Change header fields in place, as in: set stla=34.9 kstnm=ANMO o=2020-03-01T11:59:58 t0=undef FILE...",
    )
    made.add_files("*", "NAME=VALUE|FILE")
    made.add_where()
    made.add_argument("--from", dest="table", metavar="CSV", help="apply a table of edits that has a path column")
    made.add_argument("--literal", action="store_true", help="with --from: apply cells that look merely retyped, too")
    made.add_argument(
        "--stations",
        action="append",
        metavar="FILE",
        help="fill in stations from StationXML, FDSN text or CSV; may be repeated",
    )
    made.add_argument("--event", metavar="FILE", help="fill in the event from QuakeML, FDSN text or TIME/LAT/LON/DEPTH")
    made.add_argument("--event-id", metavar="ID", help="choose among several events")
    made.add_argument("--picks", action="store_true", help="put the event's picks into the free ones of t0 to t9")
    made.add_dry_run()
    made.add_encoding()
    made.add_argument("--force", action="store_true", help="change files whose lovrok is false too")
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console(changes_files=True)
    assignments = [word for word in options.files if re.match(r"\w+=", word) and not os.path.lexists(word)]
    files = [word for word in options.files if word not in assignments]
    metadata = {name: getattr(options, name) for name in ("stations", "event", "event_id", "picks")}
    has_values = assignments or any(metadata.values())
    is_complete = not (options.files or options.where or has_values) if options.table else has_values and files
    if not is_complete:
        raise UsageError("give files and NAME=VALUE pairs, --stations or --event; or --from and nothing else")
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
                outcomes = edit_files(chosen, fields, match=options.match, **metadata, **common)
        for outcome in console.results(outcomes):
            for change in outcome.result:
                console.has_changed = True
                console.result(f"{outcome.path}: {change_text(*change)}")
    console.conclude(options.dry_run)
    return console.status
