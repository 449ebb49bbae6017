"""The command `sacschema set`, which changes header fields in place."""

import argparse
import functools
import os
import re
from collections.abc import Iterable

from sacschema.archive.editing import edit_files, edit_from_table, parse_fields
from sacschema.archive.running import Outcome, open_executor
from sacschema.cli.arguments import Once, Parser, chosen_layout, record_choice
from sacschema.cli.batch import run_batch
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.sac.editing import Change
from sacschema.sac.field_text import change_text


def parser() -> Parser:
    made = Parser(
        "set",
        "Change header fields in place, as in: set stla=34.9 kstnm=ANMO o=2020-03-01T11:59:58 t0=undef FILE...",
        "reftime=o t1=a+5 kuser0=checked data",
    )
    made.add_files("*", "NAME=VALUE|FILE")
    made.add_where(sort=True)
    made.add_schema()
    made.add_argument(
        "--from", action=Once, dest="table", metavar="CSV", help="apply an edit sheet, which has a path column"
    )
    made.add_argument("--literal", action="store_true", help="with --from: apply cells that look merely retyped, too")
    made.add_argument(
        "--stations",
        action="append",
        metavar="FILE",
        help="fill in stations from StationXML, FDSN text or CSV; may be repeated",
    )
    made.add_argument(
        "--event", action=Once, metavar="FILE", help="fill in the event from QuakeML, FDSN text or TIME/LAT/LON/DEPTH"
    )
    made.add_argument("--event-id", action=Once, metavar="ID", help="choose among several events")
    made.add_picks()
    made.add_argument("--predict", action=Once, metavar="P=t1,S=t2", help="put predicted arrivals into these markers")
    made.add_argument("--model", metavar="NAME", help="with --predict: TauP's earth model (default: iasp91)")
    made.add_dry_run()
    made.add_encoding()
    made.add_argument("--force", action="store_true", help="change files whose lovrok is false too")
    made.add_workers()
    return made


def _show_changes(console: Console, outcomes: Iterable[Outcome[list[Change]]]) -> None:
    for outcome in console.results(outcomes):
        for change in outcome.result:
            console.has_changed = True
            console.result(f"{outcome.path}: {change_text(*change)}")


def _from_table(options: argparse.Namespace) -> int:
    """Apply an edit sheet. A fault in it is a failed input and not wrong usage, so this is no `run_batch`."""
    console = Console(changes_files=True)
    keywords = {name: getattr(options, name) for name in ("force", "dry_run", "literal", "encoding")}
    with open_executor(options.jobs, options.scheduler) as executor:
        _show_changes(console, edit_from_table(options.table, executor=executor, **keywords))
    console.conclude(options.dry_run)
    return console.status


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    assignments = [word for word in options.files if re.match(r"\w+(\.\w+)*=", word) and not os.path.lexists(word)]
    files = [word for word in options.files if word not in assignments]
    has_values = assignments or options.stations or options.event or options.event_id or options.picks
    has_values = has_values or any(value is not None for value in (options.slots, options.predict, options.model))
    is_complete = not (options.files or options.where or has_values) if options.table else has_values and files
    if not is_complete:
        raise UsageError(
            "give files and NAME=VALUE pairs, --stations, --event or --predict; or --from and nothing else"
        )
    if options.literal and not options.table:
        raise UsageError("--literal goes with --from")
    if options.table and (options.schema or options.sort):
        raise UsageError("--from is for standard SAC files, and takes neither --schema nor --sort")
    layout = chosen_layout(options)
    with as_usage():
        options.fields, options.files = parse_fields(assignments, layout), files
    if options.table:
        return _from_table(options)
    del options.table, options.literal
    return run_batch(
        functools.partial(edit_files, **record_choice(options, layout)), options, _show_changes, layout=layout
    )
