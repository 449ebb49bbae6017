"""The command `sacschema convert`, which writes SAC files in another version, byte order or form."""

import functools

from sacschema.archive.converting import convert_files
from sacschema.cli.arguments import Parser, chosen_layout
from sacschema.cli.batch import run_batch
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.sac.codec.forms import check_version
from sacschema.sac.sac_format import DEFAULT_FORMAT


def parser() -> Parser:
    made = Parser(
        "convert",
        "Write SAC files in another version, byte order or form. What is not given is kept.",
        "data --version 6 --output-dir v6",
    )
    made.add_files()
    made.add_where(sort=True)
    made.add_schema()
    made.add_outputs(in_place=True)
    made.add_argument("--version", "--sac-version", type=int, metavar="6|7", help="the header version")
    made.add_argument("--byteorder", choices=("little", "big"), help="the byte order; implies --binary")
    form = made.add_mutually_exclusive_group()
    form.add_argument("--text", "--alpha", dest="alpha", action="store_const", const=True, help="alphanumeric")
    form.add_argument("--binary", dest="alpha", action="store_const", const=False, help="binary")
    made.add_dry_run()
    made.add_workers()
    return made


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console(changes_files=True)
    if options.alpha and options.byteorder:
        raise UsageError("text has no byte order")
    if options.version is not None:
        with as_usage():
            check_version(DEFAULT_FORMAT, options.version)
    job = functools.partial(convert_files, announce=console.warn, layout=(layout := chosen_layout(options)))
    return run_batch(job, options, console=console, layout=layout)
