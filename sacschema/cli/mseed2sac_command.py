"""The command `sacschema mseed2sac`, which converts miniSEED to SAC and takes the flags of the C program."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

from sacschema import __version__, metadata, mseed
from sacschema.archive.channels import channels_in, warn_of_dropped
from sacschema.cli.console import Console, UsageError, as_usage, refuse_stdout
from sacschema.cli.mseed2sac_arguments import split_arguments, usage
from sacschema.errors import Failure
from sacschema.files.lists import read_list
from sacschema.files.replacing import make_folder
from sacschema.files.searching import find_files
from sacschema.files.streams import Source, name_of
from sacschema.metadata.events import parse_coordinates
from sacschema.mseed.converting import convert_and_write
from sacschema.mseed.records.headers import Batch

VERSION = f"mseed2sac version: 2.3 (sacschema {__version__})"
_FORMS: dict[str, dict[str, Any]] = {
    "1": {"alpha": True},
    "2": {"byteorder": sys.byteorder},
    "3": {"byteorder": "little"},
    "4": {"byteorder": "big"},
}
_PLAIN_OPTIONS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "-N": ("network", str),
    "-S": ("station", str),
    "-L": ("location", str),
    "-C": ("channel", str),
    "-i": ("each_file", lambda _: True),
    "-ic": ("each_channel", lambda _: True),
    "-dr": ("derive_rate", lambda _: True),
    "--event-id": ("event_id", str),
    "--picks": ("picks", lambda _: True),
    "--slots": ("slots", str),
    "--name": ("name", str),
    "--fill-gaps": ("fill_gaps", float),
    "--max-gap": ("max_gap", float),
    "--min-samples": ("min_samples", int),
    "--sac-version": ("version", int),
    "--jobs": ("jobs", int),
}


class _ConsoleReporter(mseed.Reporter):
    """Prints the messages of a conversion, and with each -v more of them."""

    def __init__(self, console: Console, verbosity: int) -> None:
        super().__init__()
        self.console, self.verbosity = console, verbosity

    @property
    def takes_notes(self) -> bool:
        return self.verbosity > 0

    def warn(self, message: str) -> None:
        self.console.warn(message)

    def fail(self, message: str) -> None:
        self.console.fail(message)

    def note(self, message: str) -> None:
        if self.verbosity:
            self.console.say(message)

    def records(self, batch: Batch) -> None:
        for row in batch.rows if self.verbosity > 1 else ():
            channel = batch.channels[row["channel"]]
            self.console.say(
                f"{channel}, {channel.quality}, byte {row['offset']}, {row['length']} bytes, "
                f"{row['samples']} samples, {row['rate']:g} Hz, {row['start'].astype('M8[ns]')}"
            )


def _values_of(flag: str, flags: list[tuple[str, str]]) -> list[str]:
    return [value for each, value in flags if each == flag]


def _options(flags: list[tuple[str, str]], console: Console) -> mseed.Options:
    given = dict(flags)  # The last of each wins.
    if given.get("-f", "2") not in _FORMS:
        raise UsageError(f"-f takes {', '.join(_FORMS)}, not {given['-f']!r}")
    values = dict(_FORMS[given.get("-f", "2")])
    for flag in given.keys() & _PLAIN_OPTIONS:
        name, convert = _PLAIN_OPTIONS[flag]
        try:
            values[name] = convert(given[flag])
        except ValueError:
            raise UsageError(f"{flag} takes a number, not {given[flag]!r}") from None
    with as_usage():
        if "-k" in given:
            values["latitude"], values["longitude"] = parse_coordinates(given["-k"], console.warn)
        if "-E" in given:
            if len(set(_values_of("-E", flags))) > 1:
                console.warn(f"-E is given more than once, and only the last counts: {given['-E']}")
            values["event"] = metadata.read_event(given["-E"], given.get("--event-id"), warn=console.warn)
        mseed.Options(**values).checked()
    dips = "-msi" in given
    if "-M" in given:
        values["metadata"] = mseed.parse_metadata(_values_of("-M", flags), dips, name="-M", warn=console.warn)
    # The first epoch that matches wins, so the last file goes first: it is the only one that the C program reads.
    for path in dict.fromkeys(reversed(_values_of("-m", flags))):
        values["metadata"] = [*values.get("metadata", ()), *metadata.read_metadata(path, dips, warn=console.warn)]
    for path in dict.fromkeys(_values_of("-l", flags)):
        values["selections"] = [*values.get("selections", ()), *mseed.read_selections(path, warn=console.warn)]
    return mseed.Options(**values)


def _sources(inputs: list[str], match: str | None) -> Iterator[Source | Failure]:
    """Yield the inputs. As in mseed2sac, listed files come after those that are named, and stdin is read once."""
    lists = [word for word in inputs if word.startswith("@") and not os.path.lexists(word)]
    named = [word for word in inputs if word not in lists]
    first_dash = named.index("-") if "-" in named else len(named)
    yield from find_files(named[:first_dash], match)
    if first_dash < len(named):
        yield sys.stdin.buffer
        yield from find_files([word for word in named[first_dash:] if word != "-"], match)
    for word in lists:
        yield from find_files(read_list(word[1:], leading_words=2), match)


def _on_cluster(
    sources: list[Source | Failure],
    spared: list[object],
    given: dict[str, str],
    options: mseed.Options,
    console: Console,
) -> Iterator[tuple[str, int]]:
    from sacschema.archive import mseed_to_sac, open_executor

    with open_executor(scheduler=given["--scheduler"]) as executor:
        folder, overwrite = given.get("--output-dir", ""), "-O" in given
        for outcome in mseed_to_sac(
            sources, folder, overwrite=overwrite, executor=executor, inputs=spared, **options._asdict()
        ):
            if console.report(outcome):
                yield from outcome.result or ()


def _naming_dropped_channels(
    written: Iterator[tuple[str, int]], archive: Source, console: Console
) -> Iterator[tuple[str, int]]:
    """Pass on the members as they are written, and then warn of channels that only an earlier archive held."""
    held = channels_in(archive)
    yield from written
    if held:
        warn_of_dropped(name_of(archive), held - channels_in(archive), False, console.warn)


def run(arguments: list[str]) -> int:
    flags, inputs = split_arguments(arguments)
    given, console = dict(flags), Console()
    if given.keys() & {"-V", "-h", "-H", "--help"}:
        text = VERSION if "-V" in given else usage(everything="-h" not in given)
        print(text, file=sys.stdout if "--help" in given else sys.stderr)
        return 0
    refuse_stdout(given.get("--output-dir"))
    if "--overwrite" in given:
        given["-O"] = ""
    if not inputs:
        raise UsageError("no input files were given; -h shows the usage")
    zips = [(value, flag == "-z") for flag, value in flags if flag in ("-z", "-z0")]
    if "--scheduler" in given and (zips or "-" in inputs):
        raise UsageError("--scheduler works on files, not with stdin or a ZIP archive")
    reporter = _ConsoleReporter(console, flags.count(("-v", "")))
    reporter.note(VERSION)
    options, sources = _options(flags, console), list(_sources(inputs, given.get("--match")))
    folder = given.get("--output-dir", "")
    spared: list[object] = [*inputs, *sources, *(value for flag, value in flags if flag in ("-m", "-E", "-l"))]
    if "--scheduler" in given:
        written = _on_cluster(sources, spared, given, options, console)
    elif zips:
        target, compress = zips[-1]
        if target != "-":
            make_folder(folder)
        reporter.note(f"Writing ZIP archive to {target}")
        archive = sys.stdout.buffer if target == "-" else os.path.join(folder, target)
        write = functools.partial(
            mseed.write_zip, target=archive, compress=compress, inputs=spared, overwrite="--overwrite" in given
        )
        written = _naming_dropped_channels(convert_and_write(sources, options, reporter, write), archive, console)
    else:
        write = functools.partial(
            mseed.write_files, reporter=reporter, folder=folder, overwrite="-O" in given, inputs=spared
        )
        written = convert_and_write(sources, options, reporter, write)
    for path, samples in console.track(written):
        console.say(f"Wrote {samples} samples to {path}")
    return console.status
