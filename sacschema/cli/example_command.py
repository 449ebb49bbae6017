"""The command `sacschema example`, which writes the tutorial's files."""

from sacschema.cli.arguments import Parser
from sacschema.cli.console import Console, refuse_stdout
from sacschema.examples.synthetic_event import write_example


def parser() -> Parser:
    made = Parser(
        "example", "Write a small synthetic earthquake as miniSEED, StationXML and QuakeML, to practise on.", "quake"
    )
    made.add_argument("folder", metavar="DIR", help="the folder to write into")
    made.add_overwrite()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    refuse_stdout(options.folder)
    for path in write_example(options.folder, options.overwrite):
        console.result(path)
    return console.status
