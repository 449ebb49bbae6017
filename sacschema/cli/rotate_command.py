"""The command `sacschema rotate`, which turns horizontal components."""

from sacschema.archive.rotating import rotate_files
from sacschema.cli.arguments import Parser
from sacschema.cli.batch import run_batch


def parser() -> Parser:
    made = Parser(
        "rotate",
        "Turn the horizontals of each instrument and event, and copy their vertical. No input is ever replaced.",
        "--to rt sac --output-dir rotated",
    )
    made.add_files()
    made.add_where()
    made.add_argument(
        "--to", required=True, type=str.lower, choices=("rt", "ne"), help="radial and transverse, or north and east"
    )
    made.add_outputs(single=False)
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    return run_batch(rotate_files, parser().parse(arguments))
