"""The arguments that several commands share, and the reading of their values."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from sacschema.cli.console import Console, UsageError, as_usage
from sacschema.cli.examples import example_for
from sacschema.files.packed import without_packing
from sacschema.layout import Layout, load_layout
from sacschema.sac.sac_format import describes_sac, format_of
from sacschema.text.escaping import printable

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Parser(argparse.ArgumentParser):
    """A command's argument parser, with a method for each group of flags that commands share."""

    def __init__(self, command: str, description: str) -> None:
        # No abbreviations: a later flag could make one ambiguous and break a script.
        super().__init__(f"sacschema {command}", description=description, allow_abbrev=False)
        self._command = command

    def format_help(self) -> str:
        return f"{super().format_help()}\n{example_for(self._command)}\n"

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))

    def parse(self, arguments: list[str]) -> argparse.Namespace:
        """Parse the arguments, allowing options to stand among the files."""
        arguments = _with_dashed_values(arguments)
        return self.parse_args(arguments) if "--" in arguments else self.parse_intermixed_args(arguments)

    def add_files(self, nargs: str = "+", metavar: str = "FILE") -> None:
        self.add_argument("files", nargs=nargs, metavar=metavar, help="files, folders, archives, globs, @lists or URLs")
        self.add_argument("--match", metavar="GLOB", help="in folders, take only the names that fit, as in '*.SAC'")

    def add_where(self, sort: bool = False) -> None:
        self.add_argument(
            "--where", action="append", default=[], metavar="CONDITION",
            help='take only files for which this holds, as in "dist<300" or "kcmpnm=??Z"; may be repeated',
        )  # fmt: skip
        self.set_defaults(sort=[])
        if sort:
            self.add_argument("--sort", action="append", metavar="A,B", help="order by fields; -dist descends")

    def add_window(self) -> None:
        self.add_argument("--start", metavar="TIME", help="seconds, an absolute time, or a marker as in a-5")
        self.add_argument("--end", metavar="TIME", help="likewise; this sample is included")

    def add_outputs(self, in_place: bool = False) -> None:
        target = self.add_mutually_exclusive_group(required=True)
        target.add_argument("-o", "--output", metavar="FILE", help="write the one input here")
        target.add_argument("--output-dir", metavar="DIR", help="write into this folder, keeping subfolders")
        if in_place:
            target.add_argument("--in-place", action="store_true", help="replace each file")

    def add_workers(self) -> None:
        workers = self.add_mutually_exclusive_group()
        workers.add_argument("-j", "--jobs", type=positive_integer, metavar="N", help="work in N processes")
        workers.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")

    def add_schema(self) -> None:
        self.add_argument("--schema", metavar="YAML", help="use your own table, of SAC or of another format")

    def add_encoding(self) -> None:
        self.add_argument("--encoding", metavar="NAME", help="of the text in SAC headers, as utf-8 (default: Latin-1)")

    def add_dry_run(self) -> None:
        self.add_argument("-n", "--dry-run", action="store_true", help="show what would be done, and write nothing")

    def add_cybershake_hints(self) -> None:
        group = self.add_argument_group("what a CyberShake file does not say itself")
        group.add_argument("--kind", help="seismogram, psa, rotd, duration, vertical_rsp or period_duration")
        group.add_argument("--components", metavar="XYZ", help="the components on disk, for _hf files")
        group.add_argument(
            "--periods", type=positive_integer, metavar="N", help="values a component, for headerless PSA"
        )
        group.add_argument("--nt", type=positive_integer, help="samples a component, for headerless seismograms")
        group.add_argument("--dt", type=float, help="time step, for headerless seismograms")
        group.add_argument("--byteorder", choices=("little", "big"), help="for headerless files (default: little)")

    def add_variations(self, required: bool = False) -> None:
        self.add_argument(
            "--variations", type=_id_list, action="extend", required=required, metavar="IDS",
            help="CyberShake rup_var_ids, as in 0,4,10-19",
        )  # fmt: skip


def _with_dashed_values(arguments: list[str]) -> list[str]:
    """Join a flag to a value that starts with a dash, since argparse would take `-dist` for another flag."""
    joined: list[str] = []
    for word in arguments:
        if joined and joined[-1] in ("--sort", "--start", "--end", "--pad") and re.match(r"-\w\w|-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def settle_output(options: argparse.Namespace) -> None:
    """Refuse an empty output or stdout, and treat an -o that names a folder as --output-dir."""
    if "" in (options.output, options.output_dir):
        raise UsageError("the name of the output is empty")
    if options.output == "-":
        raise UsageError("this command writes files, not to stdout")
    if options.output and (os.path.isdir(options.output) or options.output.endswith(("/", os.sep))):
        options.output, options.output_dir = None, options.output


def chosen_files(
    options: argparse.Namespace, console: Console, executor: "Executor | None" = None, layout: Layout | None = None
) -> list[Any]:
    """List the inputs that meet --where, in the order of --sort."""
    if not (options.where or options.sort):
        return list(options.files)
    from sacschema.archive.table.selecting import select

    if "-" in options.files or not describes_sac(layout):
        raise UsageError("--where and --sort need SAC files that can be read twice")
    with as_usage():
        chosen = select(
            options.files, options.where, options.sort, match=options.match, executor=executor, layout=layout
        )
    if not chosen and options.where:
        console.warn("no file meets the conditions")
    return chosen


def table_format(options: argparse.Namespace, formats: Sequence[str], default: str) -> str:
    """Choose the format of a table from --format, or else from the ending of the output's name."""
    options.output = None if options.output == "-" else options.output
    extension = os.path.splitext(without_packing(options.output or ""))[1][1:].lower()
    extension = "jsonl" if extension in ("json", "ndjson") and extension not in formats else extension
    format: str = options.format or (extension if extension in formats else default)
    if format == "parquet" and not options.output and sys.stdout.isatty():
        raise UsageError("Parquet is binary; name a file with --output")
    return format


def chosen_layout(options: argparse.Namespace) -> Layout:
    """Load the layout that --schema and --encoding ask for."""
    layout = load_layout(options.schema) if options.schema else None
    if layout and not describes_sac(layout):
        if options.encoding:
            raise UsageError("--encoding is for SAC; give your own table a text_encoding")
        return layout
    with as_usage():
        return format_of(layout, options.encoding).layout


def cybershake_hints(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("kind", "components", "periods", "nt", "dt", "byteorder")}


def positive_integer(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, found {text!r}")
    return int(text)


def _id_list(text: str) -> list[int]:
    """Read a list of ids and ranges, such as 0,4,10-19."""
    ids: list[int] = []
    for part in text.split(","):
        first, _, last = part.strip().partition("-")
        if not (first + last).isdecimal() or not first or not 0 <= int(last or first) - int(first) < 1_000_000:
            raise argparse.ArgumentTypeError(f"expected ids such as 0,4,10-19, found {text!r}")
        ids += range(int(first), int(last or first) + 1)
    return ids
