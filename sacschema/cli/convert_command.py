"""`sacschema convert`"""

from sacschema.archive.converting import convert_files
from sacschema.archive.running import open_executor
from sacschema.cli.arguments import Parser, chosen_files, settle_output
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.sac.codec.forms import check_version
from sacschema.sac.sac_format import DEFAULT_FORMAT


def parser() -> Parser:
    made = Parser("convert", "Write SAC files in another version, byte order or form. What is not given is kept.")
    made.add_files()
    made.add_where()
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
    settle_output(options)
    names = "output", "output_dir", "in_place", "version", "byteorder", "alpha", "dry_run", "match"
    with open_executor(options.jobs, options.scheduler) as executor:
        with as_usage():
            if options.version is not None:
                check_version(DEFAULT_FORMAT, options.version)
            outcomes = convert_files(
                chosen_files(options, console, executor),
                executor=executor,
                announce=console.warn,
                **{name: getattr(options, name) for name in names},
            )
        for outcome in console.results(outcomes):
            console.has_changed = True
            console.result(outcome.result)
    console.conclude(options.dry_run)
    return console.status
