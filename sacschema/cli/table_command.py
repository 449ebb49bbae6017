"""The command `sacschema table`, which puts the headers of many files into one table."""

import argparse
import functools
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sacschema.archive.running import open_executor
from sacschema.archive.table.columns import columns_of, resolve_columns
from sacschema.archive.table.header_table import HeaderTable
from sacschema.archive.table.record_columns import RECORD, RecordColumns
from sacschema.archive.table.scanning import scan_chunks, table_of
from sacschema.archive.table.selecting import Query
from sacschema.archive.table.writing import FORMATS, write_table
from sacschema.cli.arguments import Parser, chosen_layout, output_of, spared_inputs, table_format
from sacschema.cli.console import Console, as_usage
from sacschema.errors import Failure, SacError, Warn
from sacschema.files.streams import Source
from sacschema.layout import Layout
from sacschema.outputs.guard import refuse_emptying
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.sac_format import describes_sac, format_of

DEFAULT_FIELDS = "knetwk,kstnm,khole,kcmpnm,starttime,delta,npts"


def parser() -> Parser:
    made = Parser(
        "table",
        "Put the headers of many SAC files into one header table. Samples are not read.",
        'data --fields kstnm,dist --where "dist<300" --sort dist -o table.csv',
    )
    made.add_files()
    made.add_where(sort=True)
    made.add_argument(
        "-f", "--fields", metavar="A,B,C",
        help="header fields, reftime, starttime, endtime, kzdate, kztime, frequency; or all "
        f"(default: {DEFAULT_FIELDS})",
    )  # fmt: skip
    made.add_argument("--format", choices=FORMATS, help="default: by the output's name; table on a terminal; else csv")
    made.add_output()
    made.add_schema()
    made.add_encoding()
    made.add_workers()
    return made


def _reported(console: Console, tables: Iterable[HeaderTable], target: Source, is_query: bool) -> Iterator[HeaderTable]:
    """Pass the tables on and print their messages. With no row at all, an earlier table at `target` is kept."""
    rows = 0
    for table in tables:
        rows += len(table)
        for warning in table.warnings:
            console.warn(warning)
        for error in table.errors:
            console.fail(error.message)
        yield table
    if not rows and is_query and not console.status:
        console.warn("no file meets the conditions")
    elif not rows:
        refuse_emptying(target)


def _scan(files: list[str], layout: Layout, fields: tuple[str, ...], query: Query, **how: Any) -> Iterator[HeaderTable]:
    needed = resolve_columns(columns_of(layout), fields + query.columns)

    def scanned() -> Iterator[HeaderTable]:
        for is_stdin, paths in itertools.groupby(files, lambda path: path == "-" and describes_sac(layout)):
            yield from [_from_stdin(layout, needed)] if is_stdin else scan_chunks(paths, needed, layout=layout, **how)

    return (table.with_columns(fields) for table in query.apply(scanned()))


def _from_stdin(layout: Layout, fields: tuple[str, ...]) -> HeaderTable:
    table = next(scan_chunks([], fields, layout=layout))
    try:
        return table_of(read_contents(sys.stdin.buffer, format_of(layout), samples=False), fields, "-")
    except SacError as error:
        table.errors.append(Failure("-", f"{error}; for a list of paths on stdin, give @/dev/stdin"))
    return table


def _scanner(layout: Layout, options: argparse.Namespace, warn: Warn) -> Callable[..., Iterator[Any]]:
    """Check the fields and conditions, and return the function that turns files into tables."""
    format, given = columns_of(layout), options.fields
    query = Query(format, options.where, options.sort, warn)
    if isinstance(format, RecordColumns):
        if given is None:
            given = format.usual_columns(format.are_of_records(query.columns))
        fields = resolve_columns(format, None if given == "all" else given)
        if format.are_of_records(fields + query.columns):
            fields = resolve_columns(format, (RECORD, *fields))
    else:
        fields = resolve_columns(format, None if given == "all" else DEFAULT_FIELDS if given is None else given)
    return functools.partial(_scan, layout=layout, fields=fields, query=query)


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = chosen_layout(options)
    with as_usage():
        scan = _scanner(layout, options, console.warn)
    to_terminal = options.output in (None, "", "-") and sys.stdout.isatty()
    format = table_format(options, FORMATS, "table" if to_terminal else "csv")
    inputs = [*spared_inputs(options), options.schema]
    with open_executor(options.jobs, options.scheduler) as executor:
        tables = scan(options.files, executor=executor, match=options.match)
        if not to_terminal:  # There the rows show the progress, and a bar would cut through them.
            tables = console.track(tables, lambda table: len(set(table.paths)) + len(table.errors))
        target = output_of(options)
        write_table(
            _reported(console, tables, target, bool(options.where)),
            target,
            format,
            inputs=inputs,
            overwrite=options.overwrite,
        )
    return console.status
