"""`sacschema plot` draws files into a picture or a window."""

import argparse

from sacschema.archive.plotting import plot_files
from sacschema.cli.arguments import Parser, chosen_files, chosen_layout, cybershake_hints, record_choice
from sacschema.cli.console import Console, as_usage
from sacschema.plot.figures import require_window


def parser() -> Parser:
    made = Parser(
        "plot",
        "Draw files: a panel each or, for many, a record section by distance.",
        "data --section --reduce 6 -o section.png",
    )
    made.add_files()
    made.add_output("a .png, .svg or .pdf; without it, open a window", stdout=False)
    made.add_argument("--section", action=argparse.BooleanOptionalAction, help="force or forbid a record section")
    made.add_where(sort=True)
    made.add_schema()
    made.add_window()
    made.add_argument(
        "--align", metavar="MARKER", help="count time, and plain --start and --end, from this marker or phase"
    )
    made.add_argument("--band", metavar="LOW,HIGH", help="band-pass between these Hz, for display only")
    made.add_argument(
        "--reduce", "--reduction-velocity", type=float, metavar="KM/S", help="plot time - distance / this"
    )
    made.add_argument("--scale", choices=("trace", "common"), default="trace", help="of amplitudes (default: trace)")
    made.add_argument("--title", metavar="TEXT", help="put this above the picture")
    made.add_variations()
    made.add_cybershake_hints()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    if not options.output:
        require_window()
    names = "section", "variations", "match", "start", "end", "align", "band", "reduce", "scale", "title", "overwrite"
    choices = {name: getattr(options, name) for name in names} | cybershake_hints(options)
    choices |= record_choice(options, layout := chosen_layout(options))
    with as_usage():
        plot_files(chosen_files(options, console, layout=layout), options.output, watch=console.results, **choices)
    return console.status
