"""`sacschema list`"""

import sys
from typing import Any

from sacschema.archive.describing import describe
from sacschema.archive.running import map_files
from sacschema.cli.arguments import Parser, chosen_layout
from sacschema.cli.console import Console
from sacschema.files.searching import find_files
from sacschema.text.row_writers import write_json_array


def parser() -> Parser:
    made = Parser("list", "Show each SAC file's header and footer by subject, or a CyberShake file's records.")
    made.add_files()
    made.add_argument("--all", action="store_true", help="show undefined fields too")
    made.add_argument("--json", action="store_true", help="print a JSON array with one object a file")
    made.add_schema()
    made.add_encoding()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = chosen_layout(options)

    def job(path: str, warn: Any) -> Any:
        return describe(sys.stdin.buffer if path == "-" else path, warn, undefined=options.all, layout=layout)

    show_descriptions(console, console.results(map_files(job, find_files(options.files, options.match))), options.json)
    return console.status


def show_descriptions(console: Console, outcomes: Any, as_json: bool) -> None:
    if as_json:
        write_json_array(sys.stdout, ({"path": each.path, **each.result.facts} for each in outcomes), indent=2)
        return
    for number, outcome in enumerate(outcomes):
        if number:
            console.result("")
        for line in (outcome.path, *outcome.result.lines):
            console.result(line)
