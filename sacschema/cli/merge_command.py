"""The command `sacschema merge`, which joins the pieces of each channel."""

from sacschema.archive.merging import merge_files
from sacschema.cli.arguments import Parser
from sacschema.cli.batch import run_batch


def parser() -> Parser:
    made = Parser(
        "merge",
        "Join the pieces of each channel by absolute time. No input is ever replaced.",
        "data --fill 0 --output-dir merged",
    )
    made.add_files()
    made.add_where()
    made.add_argument(
        "--fill", type=float, metavar="VALUE", help="fill gaps with this, as 0 or nan; else a gap starts a new file"
    )
    made.add_outputs()
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    return run_batch(merge_files, parser().parse(arguments))
