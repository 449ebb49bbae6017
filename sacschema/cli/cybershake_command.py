"""The command `sacschema cybershake`, whose actions list, tabulate, extract and convert CyberShake files."""

import argparse
import codecs
import functools
from collections.abc import Callable, Iterator
from typing import Any, get_args, get_type_hints

from sacschema import cybershake
from sacschema.archive.from_cybershake import cybershake_to_sac
from sacschema.archive.listing import describe_cybershake
from sacschema.archive.running import map_files
from sacschema.archive.table.plain_table import PlainTable
from sacschema.archive.table.writing import FORMATS, write_table
from sacschema.cli.arguments import Parser, cybershake_hints, output_of, spared_inputs, table_format
from sacschema.cli.batch import run_batch
from sacschema.cli.console import Console, UsageError, as_usage, example_text
from sacschema.cli.list_command import show_descriptions
from sacschema.cybershake.kinds import files_of_kind, parse_components
from sacschema.cybershake.measures import acceleration_unit
from sacschema.cybershake.sac_export import VELOCITY_UNITS
from sacschema.errors import Failure, SacError, Warn, did_you_mean
from sacschema.files.paths import FileSet
from sacschema.files.searching import find_files
from sacschema.outputs.guard import open_output, refuse_emptying, refuse_input
from sacschema.text import row_writers
from sacschema.text.timestamps import parse_time

ACTIONS = {
    "list": "Show the header of each record.",
    "table": "Print the intensity measures, one value a row.",
    "extract": "Copy chosen variations, from one or more files, into a new file.",
    "to-sac": "Write a version 6 SAC file for each record and component of seismograms.",
}
_EXAMPLES = {
    "list": "Seismogram_USC_12_0.grm",
    "table": "RotD_USC_12_0.rotd -o measures.csv",
    "extract": "Seismogram_USC_12_0.grm --variations 144 -o chosen.grm",
    "to-sac": "Seismogram_USC_12_0.grm --output-dir sac",
}
_FORMATS = ("json", *FORMATS)
_MEASURE_TYPES = {"record": "i64"} | {
    name: "f64" if float in (kind, *get_args(kind)) else "i64" if int in (kind, *get_args(kind)) else "text"
    for name, kind in get_type_hints(cybershake.Measure).items()
}


def parser(action: str) -> Parser:
    made = Parser(f"cybershake {action}", ACTIONS[action], _EXAMPLES[action])
    made.add_files()
    if action == "list":
        made.add_argument("--json", action="store_true", help="print a JSON array with one object a file")
    else:
        made.add_variations(required=action == "extract")
    if action == "table":
        made.add_argument("--format", choices=_FORMATS, help="default: by the output's name, else csv")
        made.add_output()
        made.add_argument("--json", dest="format", action="store_const", const="json", help="the same as --format json")
        made.add_argument("--units", default="cm/s2", metavar="cm/s2|g", help="of accelerations (default: cm/s2)")
    if action == "extract":
        made.add_output("the new file; - is stdout", required=True)
    if action == "to-sac":
        made.add_argument("--output-dir", default="", metavar="DIR", help="default: the current folder")
        made.add_argument("--overwrite", action="store_true", help="replace earlier files, not add -1, -2 to names")
        made.add_argument("--units", choices=VELOCITY_UNITS, default="cm/s", help="nm/s scales, and sets idep to IVEL")
        made.add_argument("--stla", type=float, metavar="DEGREES", help="the station's latitude")
        made.add_argument("--stlo", type=float, metavar="DEGREES", help="the station's longitude")
        made.add_argument("--origin", metavar="TIME", help="the origin time, as in 2020-03-01T11:59:58")
        made.add_workers()
    made.add_cybershake_hints()
    return made


def _list(options: argparse.Namespace, console: Console) -> None:
    job = functools.partial(describe_cybershake, **cybershake_hints(options))
    show_descriptions(console, map_files(job, find_files(options.files, options.match)), options.json)


def _table(options: argparse.Namespace, console: Console) -> None:
    with as_usage():
        units = acceleration_unit(options.units)

    def job(path: str, warn: Warn) -> list[tuple[object, ...]]:
        records = cybershake.read(path, warn=warn, **cybershake_hints(options))
        if options.variations is not None:
            try:
                records.require(options.variations)
            except SacError as error:  # The rows of the others are still wanted.
                console.fail(str(error))
        return [
            (path, position, *measure)
            for position, record in enumerate(records)
            if options.variations is None or record.rup_var_id in options.variations
            for measure in cybershake.measures(record, units, warn=warn)
        ]

    def tables() -> Iterator[Any]:
        rows = 0
        for outcome in console.results(map_files(job, find_files(options.files, options.match))):
            table = PlainTable(_MEASURE_TYPES)
            table.values = outcome.result
            rows += len(table)
            yield table
        if not rows:
            refuse_emptying(target)
        yield PlainTable(_MEASURE_TYPES)

    format, target = table_format(options, _FORMATS, "csv"), output_of(options)
    inputs = spared_inputs(options)
    if format != "json":
        write_table(tables(), target, format, inputs=inputs, overwrite=options.overwrite)
        return
    with open_output(target, "a table", FileSet(inputs), overwrite=options.overwrite) as stream:
        objects = (dict(zip(table.columns, row, strict=True)) for table in tables() for row in table.values)
        row_writers.write_json_array(codecs.getwriter("utf-8")(stream), objects)


def _extract(options: argparse.Namespace, console: Console) -> None:
    refuse_input(options.output, FileSet(word for word in options.files if word.startswith("@")))
    files = []
    for found in find_files(options.files, options.match):
        if isinstance(found, Failure):
            raise SacError(found.message)
        files.append(found)
    count = cybershake.extract(
        console.track(files),
        output_of(options),
        options.variations,
        overwrite=options.overwrite,
        warn=console.warn,
        **cybershake_hints(options),
    )
    console.say(f"Wrote {count} record{'s' * (count != 1)} to {options.output}")


def _to_sac(options: argparse.Namespace, console: Console) -> None:
    stla, stlo, origin = (vars(options).pop(name) for name in ("stla", "stlo", "origin"))
    with as_usage():
        options.fields = {"stla": stla, "stlo": stlo, "reftime": origin and parse_time(origin)}
    run_batch(cybershake_to_sac, options, console=console)


_RUNNERS: dict[str, Callable[[argparse.Namespace, Console], None]] = {
    "list": _list,
    "table": _table,
    "extract": _extract,
    "to-sac": _to_sac,
}


def run(arguments: list[str]) -> int:
    action = arguments[0] if arguments else ""
    if action in ("-h", "--help"):
        print("usage: sacschema cybershake ACTION ...\n")
        print("\n".join(f"  {name:<10}{summary}" for name, summary in ACTIONS.items()))
        print(f"\n{example_text('cybershake list', _EXAMPLES['list'])}")
        return 0
    if action not in ACTIONS:
        raise UsageError(f"expected an action: {', '.join(ACTIONS)}{did_you_mean(action, ACTIONS)}")
    options, console = parser(action).parse(arguments[1:]), Console(changes_files=action == "to-sac")
    with as_usage():
        if options.kind:
            files_of_kind(options.kind)
        if options.components:
            parse_components(options.components)
    _RUNNERS[action](options, console)
    return console.status
