"""`sacschema table`"""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sacschema.archive.running import open_executor
from sacschema.archive.table.columns import resolve_columns
from sacschema.archive.table.header_table import HeaderTable
from sacschema.archive.table.other_formats import resolve_fields, scan_other
from sacschema.archive.table.scanning import scan_chunks
from sacschema.archive.table.writing import FORMATS, write_table
from sacschema.cli.arguments import Parser, chosen_layout
from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.layout import Layout
from sacschema.outputs.guard import refuse_emptying
from sacschema.sac.structure import describes_sac, format_of

DEFAULT_FIELDS = "knetwk,kstnm,khole,kcmpnm,starttime,delta,npts"


def parser() -> Parser:
    made = Parser("table", "Put the headers of many SAC files into one table. Samples are not read.")
    made.add_files()
    made.add_argument(
        "-f", "--fields", metavar="A,B,C",
        help="header fields, reftime, starttime, endtime, kzdate, kztime, frequency; or all "
        f"(default: {DEFAULT_FIELDS})",
    )  # fmt: skip
    made.add_argument("--format", choices=FORMATS, help="default: by the output's name; table on a terminal; else csv")
    made.add_argument("-o", "--output", metavar="FILE", help="write here and not to stdout")
    made.add_schema()
    made.add_encoding()
    made.add_workers()
    return made


def _reported(console: Console, tables: Iterable[HeaderTable], target: Any) -> Iterator[HeaderTable]:
    rows = 0
    for table in tables:
        rows += len(table)
        for warning in table.warnings:
            console.warn(warning)
        for error in table.errors:
            console.fail(error.message)
        yield table
    if not rows:
        refuse_emptying(target)


def _scanner(layout: Layout, fields: str | None) -> Callable[..., Iterator[Any]]:
    if not describes_sac(layout):
        return functools.partial(scan_other, layout=layout, fields=resolve_fields(layout, fields))
    named = None if fields == "all" else DEFAULT_FIELDS if fields is None else fields
    return functools.partial(scan_chunks, layout=layout, fields=resolve_columns(format_of(layout), named))


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = chosen_layout(options)
    with as_usage():
        scan = _scanner(layout, options.fields)
    options.output = None if options.output == "-" else options.output
    to_terminal = not options.output and sys.stdout.isatty()
    extension = os.path.splitext(options.output or "")[1][1:].lower()
    extension = "jsonl" if extension in ("json", "ndjson") else extension
    format = options.format or (extension if extension in FORMATS else "table" if to_terminal else "csv")
    if format == "parquet" and to_terminal:
        raise UsageError("Parquet is binary; name a file with --output")
    with open_executor(options.jobs, options.scheduler) as executor:
        tables = scan(options.files, executor=executor, match=options.match)
        if not to_terminal:  # There the rows show the progress, and a bar would cut through them.
            tables = console.track(tables, lambda table: len(table) + len(table.errors))
        target = options.output or sys.stdout.buffer
        write_table(_reported(console, tables, target), target, format, inputs=[*options.files, options.schema])
    return console.status
