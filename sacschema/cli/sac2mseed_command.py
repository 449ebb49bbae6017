"""The command `sacschema sac2mseed`, which writes SAC files as miniSEED."""

import sys

from sacschema.archive.running import open_executor
from sacschema.archive.to_mseed import sac_to_mseed
from sacschema.cli.arguments import Parser, chosen_files, settle_output
from sacschema.cli.console import Console, as_usage
from sacschema.to_mseed import Choices


def parser() -> Parser:
    made = Parser("sac2mseed", "Write SAC files as miniSEED, without loss. Each NAME.sac gives NAME.mseed by default.")
    made.add_files()
    made.add_where()
    target = made.add_mutually_exclusive_group()
    target.add_argument("-o", "--output", metavar="FILE", help="write all into this file; - is stdout")
    target.add_argument("--output-dir", metavar="DIR", help="write into this folder, keeping subfolders")
    made.add_argument("--overwrite", action="store_true", help="replace a NAME.mseed that holds something else")
    for flag, code in (("-n", "network"), ("-t", "station"), ("-l", "location"), ("-c", "channel")):
        made.add_argument(flag, f"--{code}", metavar="CODE", help=f"use this {code} code")
    made.add_argument("-r", "--record-length", type=int, default=4096, metavar="BYTES", help="default: %(default)s")
    made.add_argument("-e", dest="encoding", metavar="N", help="3 int32, 4 float32, 10 Steim-1 or 11 Steim-2")
    made.add_argument(
        "--mseed-version", "--version", dest="version", type=int, default=2, metavar="2|3", help="default: 2"
    )
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    if options.output == "-":
        options.output = sys.stdout.buffer
    else:
        settle_output(options)
    names = "output", "output_dir", "overwrite", "match", *Choices._fields
    with open_executor(options.jobs, options.scheduler) as executor:
        with as_usage():
            files = chosen_files(options, console, executor)
            outcomes = sac_to_mseed(files, executor=executor, **{name: getattr(options, name) for name in names})
        for outcome in console.results(outcomes):
            console.say(f"Wrote {outcome.result.samples} samples of {outcome.path} to {outcome.result.path}")
    return console.status
