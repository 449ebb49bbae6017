"""The command `sacschema sacpz`, which writes SAC poles-and-zeros files."""

from sacschema.archive.poles_zeros import sacpz_files
from sacschema.cli.arguments import Parser
from sacschema.cli.batch import run_batch


def parser() -> Parser:
    made = Parser(
        "sacpz",
        "Write a poles-and-zeros file, from metres to counts, for each channel and epoch that the SAC files use.",
        "--stations quake/stations.xml sac --output-dir responses",
    )
    made.add_files()
    made.add_where()
    made.add_argument(
        "--stations", action="append", required=True, metavar="FILE", help="StationXML with responses; may be repeated"
    )
    made.add_outputs(single=False)
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    return run_batch(sacpz_files, parser().parse(arguments))
