"""The command `sacschema list`, which shows the header of each file."""

import functools
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from sacschema.archive.listing import Description, describe, describe_fields, describe_other
from sacschema.archive.running import Outcome, map_files
from sacschema.archive.table.columns import columns_of, resolve_columns
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.cli.arguments import Parser, chosen_files, chosen_layout
from sacschema.cli.console import Console, as_usage
from sacschema.errors import Warn
from sacschema.files.searching import find_files
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser(
        "list",
        "Show each SAC file's header and footer by subject, or a CyberShake file's records.",
        "--fields kstnm,dist,a data",
    )
    made.add_files()
    made.add_where(sort=True)
    made.add_argument("-f", "--fields", metavar="A,B,C", help="show only these fields, in this order")
    made.add_argument("--all", action="store_true", help="show undefined fields too, and every record")
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a file")
    made.add_schema()
    made.add_encoding()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = chosen_layout(options)
    show = functools.partial(describe, undefined=options.all, layout=layout)
    format, fields = columns_of(layout), None
    if options.fields is not None:
        with as_usage():
            fields = resolve_columns(format, None if options.fields == "all" else options.fields)
        show = functools.partial(describe_fields, fields=fields, layout=layout)
    if isinstance(format, RecordColumns):
        choice = {"where": options.where, "sort": options.sort}
        show = functools.partial(describe_other, columns=format, everything=options.all, fields=fields, **choice)

    def job(path: str, warn: Warn) -> Description:
        return show(sys.stdin.buffer if path == "-" else path, warn)

    files = find_files(chosen_files(options, console, layout=layout), options.match)
    show_descriptions(console, map_files(job, files), options.json)
    return console.status


def _closed_after_use(outcomes: Iterable[Any]) -> Iterator[Any]:
    for outcome in outcomes:
        with closing(outcome.result):
            yield outcome


def show_descriptions(console: Console, outcomes: Iterable[Outcome[Description]], as_json: bool) -> None:
    """Print the messages and the description of each file."""
    described = _closed_after_use(console.results(outcomes))
    if as_json:
        write_json_array(sys.stdout, ({"path": each.path, **each.result.facts} for each in described), indent=2)
        return
    for number, outcome in enumerate(described):
        if number:
            console.result("")
        console.result(outcome.path)
        for line in outcome.result.lines:
            console.result(line)
