"""The command `sacschema sac2mseed`, which writes SAC files as miniSEED."""

from collections.abc import Iterable

from sacschema.archive.running import Outcome
from sacschema.archive.staging import Written
from sacschema.archive.to_mseed import sac_to_mseed
from sacschema.cli.arguments import Parser, output_of
from sacschema.cli.batch import run_batch
from sacschema.cli.console import Console


def parser() -> Parser:
    made = Parser(
        "sac2mseed",
        "Write SAC files as miniSEED, without loss. Each NAME.sac gives NAME.mseed by default.",
        "data -o all.mseed",
    )
    made.add_files()
    made.add_where()
    made.add_outputs(joined=True)
    for flag, code in (("-n", "network"), ("-t", "station"), ("-l", "location"), ("-c", "channel")):
        made.add_argument(flag, f"--{code}", metavar="CODE", help=f"use this {code} code")
    made.add_argument("-r", "--record-length", type=int, default=4096, metavar="BYTES", help="default: %(default)s")
    made.add_argument("-e", dest="encoding", metavar="N", help="3 int32, 4 float32, 10 Steim-1 or 11 Steim-2")
    made.add_argument(
        "--mseed-version", "--version", dest="version", type=int, default=2, metavar="2|3", help="default: 2"
    )
    made.add_dry_run(short=False)  # -n is the network, as in the original sac2mseed.
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options = parser().parse(arguments)
    options.output = options.output and output_of(options)
    verb = "Would write" if options.dry_run else "Wrote"

    def show(console: Console, outcomes: Iterable[Outcome[Written]]) -> None:
        for outcome in console.results(outcomes):
            console.has_changed = True
            console.say(f"{verb} {outcome.result.samples} samples of {outcome.path} to {outcome.result.path}")

    return run_batch(sac_to_mseed, options, show)
