"""The command `sacschema table`, which puts the headers of many files into one table."""

import argparse
import functools
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sacschema.archive.running import open_executor
from sacschema.archive.table.columns import resolve_columns
from sacschema.archive.table.header_table import HeaderTable
from sacschema.archive.table.other_formats import resolve_fields, scan_other
from sacschema.archive.table.scanning import scan_chunks, table_of
from sacschema.archive.table.selecting import Query
from sacschema.archive.table.writing import FORMATS, write_table
from sacschema.cli.arguments import Parser, chosen_layout, output_of, spared_inputs, table_format
from sacschema.cli.console import Console, UsageError, as_usage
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
        "Put the headers of many SAC files into one table. Samples are not read.",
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


def _scan_sac(
    files: list[str], layout: Layout, fields: tuple[str, ...], query: Query, **how: Any
) -> Iterator[HeaderTable]:
    needed = resolve_columns(format_of(layout), fields + query.columns)

    def scanned() -> Iterator[HeaderTable]:
        for is_stdin, paths in itertools.groupby(files, lambda path: path == "-"):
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
    if not describes_sac(layout):
        if options.where or options.sort:
            raise UsageError("--where and --sort are for SAC files")
        return functools.partial(scan_other, layout=layout, fields=resolve_fields(layout, options.fields))
    format, given = format_of(layout), options.fields
    fields = resolve_columns(format, None if given == "all" else DEFAULT_FIELDS if given is None else given)
    query = Query(format, options.where, options.sort, warn)
    return functools.partial(_scan_sac, layout=layout, fields=fields, query=query)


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
            tables = console.track(tables, lambda table: len(table) + len(table.errors))
        target = output_of(options)
        write_table(
            _reported(console, tables, target, bool(options.where)),
            target,
            format,
            inputs=inputs,
            overwrite=options.overwrite,
        )
    return console.status
