"""Defines the arguments that several commands share, and reads their values."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from sacschema.archive.inputs import find_inputs
from sacschema.cli.console import Console, UsageError, as_usage, example_text, refuse_stdout
from sacschema.detection.stored_files import data_in
from sacschema.errors import Failure, TableError, did_you_mean
from sacschema.files.packed import without_packing
from sacschema.files.streams import Source
from sacschema.layout import Layout, builtin_layout, load_layout
from sacschema.layout.loading.schema import builtin_names
from sacschema.sac.sac_format import describes_sac, format_of
from sacschema.text.escaping import printable

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Parser(argparse.ArgumentParser):
    """A command's argument parser, with a method for each group of flags that commands share."""

    def __init__(self, command: str, description: str, example: str) -> None:
        # No abbreviations: a later flag could make one ambiguous and break a script.
        super().__init__(f"sacschema {command}", description=description, allow_abbrev=False)
        self.set_defaults(where=[], sort=[])
        self._example = example_text(command, example)
        self._has_stdout = self._has_output_dir = False

    def format_help(self) -> str:
        return f"{super().format_help()}\n{self._example}\n"

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))

    def parse(self, arguments: list[str]) -> argparse.Namespace:
        """Parse the arguments, allowing options to stand among the files."""
        arguments = _with_dashed_values(arguments)
        options = self.parse_args(arguments) if "--" in arguments else self.parse_intermixed_args(arguments)
        self._settle_output(options)
        return options

    def _settle_output(self, options: argparse.Namespace) -> None:
        """Refuse an empty output, and "-" unless it can be stdout. An -o that names a folder means --output-dir."""
        output, folder = getattr(options, "output", None), getattr(options, "output_dir", None)
        if self._has_output_dir and "" in (output, folder):
            raise UsageError("the name of the output is empty")
        refuse_stdout(folder, None if self._has_stdout else output)
        if (
            self._has_output_dir
            and output not in (None, "-")
            and (os.path.isdir(output) or output.endswith(("/", os.sep)))
        ):
            options.output, options.output_dir = None, output

    def add_files(self, nargs: str = "+", metavar: str = "FILE") -> None:
        self.add_argument("files", nargs=nargs, metavar=metavar, help="files, folders, archives, globs, @lists or URLs")
        self.add_argument("--match", metavar="GLOB", help="in folders, take only the names that fit, as in '*.SAC'")

    def add_where(self, sort: bool = False) -> None:
        self.add_argument(
            "--where", action="append", default=[], metavar="CONDITION",
            help='take only files or records for which this holds, as in "dist<300" or "kcmpnm=??Z"; may be repeated',
        )  # fmt: skip
        if sort:
            self.add_argument("--sort", action="append", metavar="A,B", help="order by fields; -dist descends")

    def add_window(self) -> None:
        self.add_argument("--start", metavar="TIME", help="seconds, an absolute time, or a marker as in a-5 or P-5")
        self.add_argument("--end", metavar="TIME", help="likewise; this sample is included")

    def add_picks(self) -> None:
        self.add_argument("--picks", action="store_true", help="put the event's picks into the free ones of t0 to t9")
        self.add_argument("--slots", action=Once, metavar="P=a,S=t2", help="put only these picks, each into its marker")

    def add_outputs(self, in_place: bool = False, joined: bool = False, single: bool = True) -> None:
        """Add the flags for the members of `Outputs`, apart from the dry run.

        A command that can write all its inputs `joined` into one file can also write to stdout, and needs no flag.
        One that never gives a `single` file has no -o.
        """
        target = self.add_mutually_exclusive_group(required=not joined)
        one = "write all into this file; - is stdout" if joined else "write the one input here"
        if single:
            target.add_argument("-o", "--output", metavar="FILE", help=one)
        target.add_argument("--output-dir", metavar="DIR", help="write into this folder, keeping subfolders")
        if in_place:
            target.add_argument("--in-place", action="store_true", help="replace each file")
        self.add_argument(
            "--name", metavar="TEMPLATE", help="with --output-dir: name files as in '{kevnm}/{kstnm}.{kcmpnm}.sac'"
        )
        self.add_overwrite()
        self._has_stdout, self._has_output_dir = joined, True

    def add_output(
        self, help: str = "write here and not to stdout", stdout: bool = True, required: bool = False
    ) -> None:
        """Add the flags of a command that writes one file. `stdout` tells whether "-" may stand for that."""
        self.add_argument("-o", "--output", required=required, metavar="FILE", help=help)
        self.add_overwrite()
        self._has_stdout = stdout

    def add_overwrite(self) -> None:
        self.add_argument(
            "--overwrite", action="store_true", help="replace a file that would be kept as data; never an input"
        )

    def add_workers(self) -> None:
        workers = self.add_mutually_exclusive_group()
        workers.add_argument("-j", "--jobs", type=positive_integer, metavar="N", help="work in N processes")
        workers.add_argument("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")

    def add_schema(self) -> None:
        self.add_argument(
            "--schema", metavar="NAME|YAML", help="the format: segy, su, seg2, wav, cybershake, or your own format file"
        )

    def add_encoding(self) -> None:
        self.add_argument("--encoding", metavar="NAME", help="of the text in SAC headers, as utf-8 (default: Latin-1)")

    def add_dry_run(self, short: bool = True) -> None:
        self.add_argument(
            *["-n"] * short, "--dry-run", action="store_true", help="show what would be done, and write nothing"
        )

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
        if (
            joined
            and joined[-1] in ("--sort", "--start", "--end", "--pad", "--fill")
            and re.match(r"-\w\w|-[\d.]", word)
        ):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class Once(argparse.Action):
    """Stores a flag's value, and refuses a second one, which would silently displace the first."""

    def __call__(
        self, parser: argparse.ArgumentParser, options: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if getattr(options, self.dest) not in (None, value):
            parser.error(f"{flag} can be given only once")
        setattr(options, self.dest, value)


def output_of(options: argparse.Namespace) -> Source:
    """Return the file that -o names, or stdout if that is "-" or is not given."""
    return sys.stdout.buffer if options.output in (None, "", "-") else str(options.output)


def spared_inputs(options: argparse.Namespace) -> list[object]:
    """Return the inputs that the output of a command which streams its files must not replace.

    The guard keeps data by their kind. With --overwrite it does not, so folders and lists are then searched first.
    """
    named = list(options.files)
    if options.overwrite:
        options.files = find_inputs(named, options.match).files
        return [*named, *options.files]
    return named


def chosen_files(
    options: argparse.Namespace, console: Console, executor: "Executor | None" = None, layout: Layout | None = None
) -> list[str | Failure]:
    """List the inputs that meet --where, in the order of --sort."""
    if not (options.where or options.sort):
        return list(options.files)
    from sacschema.archive.table.selecting import select

    if "-" in options.files:
        raise UsageError("--where and --sort need files that can be read twice")
    with as_usage():
        chosen = select(
            options.files,
            options.where,
            options.sort,
            match=options.match,
            executor=executor,
            layout=layout,
            warn=console.warn,
        )
    if not chosen and options.where:
        console.warn("no file meets the conditions")
    return chosen


def record_choice(options: argparse.Namespace, layout: Layout) -> dict[str, Any]:
    """The keywords for a job with --schema. Where `chosen_files` has chosen files, the job chooses their records."""
    return {"layout": layout} | ({} if describes_sac(layout) else {"where": options.where, "sort": options.sort})


def table_format(options: argparse.Namespace, formats: Sequence[str], default: str) -> str:
    """Choose the format of a table from --format, or else from the ending of the output's name."""
    options.output = None if options.output == "-" else options.output
    extension = os.path.splitext(without_packing(options.output or ""))[1][1:].lower()
    extension = "jsonl" if extension in ("json", "ndjson") and extension not in formats else extension
    format: str = options.format or (extension if extension in formats else default)
    if format == "parquet" and not options.output and sys.stdout.isatty():
        raise UsageError("Parquet is binary; name a file with --output")
    return format


def named_layout(name: str) -> Layout:
    """Load a format file by its path, or a built-in one by its name. A format file of such a name wins."""
    known = builtin_names()
    if name.lower() in known and not _is_format_file(name):
        return builtin_layout(name.lower())
    if re.fullmatch(r"[\w-]+", name) and (not os.path.lexists(name) or os.path.isdir(name)):
        hint = did_you_mean(name, known) or f"; those are {', '.join(known)}"
        raise TableError(f"{name}: there is no such format file, and no built-in one of this name{hint}")
    return load_layout(name)


def _is_format_file(path: str) -> bool:
    kind = data_in(path) if os.path.isfile(path) else None
    return kind is not None and kind.name == "a format file"


def chosen_layout(options: argparse.Namespace) -> Layout:
    """Load the layout that --schema and --encoding ask for."""
    layout, encoding = named_layout(options.schema) if options.schema else None, getattr(options, "encoding", None)
    if layout and not describes_sac(layout):
        if encoding:
            raise UsageError("--encoding is for SAC; give your format file a text_encoding")
        return layout
    with as_usage():
        return format_of(layout, encoding).layout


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
