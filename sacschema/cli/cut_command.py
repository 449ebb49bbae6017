"""The command `sacschema cut`, which writes a window of each SAC file to a new file."""

from sacschema.archive.cutting import cut_files
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser, chosen_files, positive_integer, settle_output
from sacschema.cli.console import Console, UsageError, as_usage


def parser() -> Parser:
    made = Parser("cut", "Write a window of each SAC file to a new file. No input is ever replaced.")
    made.add_files()
    made.add_where()
    made.add_window()
    made.add_argument("--samples", type=positive_integer, metavar="N", help="keep N samples, in place of --end")
    made.add_argument("--strict", action="store_true", help="fail a file that does not cover the window")
    made.add_argument("--pad", type=float, metavar="VALUE", help="fill what the data lack with this, as 0 or nan")
    made.add_outputs()
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console(changes_files=True)
    if options.start is None and options.end is None and options.samples is None:
        raise UsageError("give --start, --end or both; --samples can take the place of --end")
    settle_output(options)
    names = "start", "end", "pad", "samples", "strict", "output", "output_dir", "dry_run", "match"
    with open_executor(options.jobs, options.scheduler) as executor:
        with as_usage():
            files = chosen_files(options, console, executor)
            outcomes = cut_files(files, executor=executor, **{name: getattr(options, name) for name in names})
        for outcome in console.results(outcomes):
            console.has_changed = True
            console.result(outcome.result)
    console.conclude(options.dry_run)
    return console.status
