"""The command `sacschema cut`, which writes a window of each SAC file to a new file."""

from sacschema.archive.cutting import cut_files
from sacschema.cli.arguments import Once, Parser, positive_integer
from sacschema.cli.batch import run_batch
from sacschema.cli.console import UsageError


def parser() -> Parser:
    made = Parser(
        "cut",
        "Write a window of each SAC file to a new file. No input is ever replaced.",
        "--start a-5 --end a+30 data --output-dir cut",
    )
    made.add_files()
    made.add_where()
    made.add_window()
    made.add_argument("--samples", type=positive_integer, metavar="N", help="keep N samples, in place of --end")
    made.add_argument("--strict", action="store_true", help="fail a file that does not cover the window")
    made.add_argument("--pad", type=float, metavar="VALUE", help="fill what the data lack with this, as 0 or nan")
    made.add_argument(
        "--events", action=Once, metavar="CATALOG", help="cut each event of this QuakeML or text file, as from o-10"
    )
    made.add_picks()
    made.add_outputs()
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    if options.start is None and options.end is None and options.samples is None:
        raise UsageError("give --start, --end or both; --samples can take the place of --end")
    if options.events is not None:
        from sacschema.archive.event_cutting import cut_event_files  # It imports the readers of catalogs.

        return run_batch(cut_event_files, options)
    if options.picks or options.slots is not None:
        raise UsageError("--picks and --slots go with --events")
    del options.events, options.picks, options.slots
    return run_batch(cut_files, options)
