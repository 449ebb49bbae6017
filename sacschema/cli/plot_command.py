"""`sacschema plot`"""

import argparse

from sacschema.archive.plotting import plot_files
from sacschema.cli.arguments import Parser, cybershake_hints
from sacschema.cli.console import Console, as_usage
from sacschema.plot.figures import require_window


def parser() -> Parser:
    made = Parser("plot", "Draw SAC or CyberShake files: a panel each or, for many, a record section by distance.")
    made.add_files()
    made.add_argument("-o", "--output", metavar="FILE", help="a .png, .svg or .pdf; without it, open a window")
    made.add_argument("--section", action=argparse.BooleanOptionalAction, help="force or forbid a record section")
    made.add_variations()
    made.add_cybershake_hints()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    if not options.output:
        require_window()
    with as_usage():
        plot_files(
            options.files, options.output, section=options.section, variations=options.variations,
            match=options.match, watch=console.results, **cybershake_hints(options),
        )  # fmt: skip
    return console.status
