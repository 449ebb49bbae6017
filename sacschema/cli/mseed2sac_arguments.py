"""Parses the command line of mseed2sac, which argparse cannot express: -ic, -z0, and values like -47.6/122.3."""

import re
from typing import NamedTuple

from sacschema.cli.console import UsageError, example_text
from sacschema.errors import did_you_mean

_EXAMPLE = "-m quake/stations.xml -E quake/event.xml --output-dir sac quake/waveforms.mseed"


class Flag(NamedTuple):
    """`value` names the flag's value in the help, and is empty if it takes none. -h lists the `common` flags."""

    value: str
    help: str
    common: bool = True


FLAGS = {
    "-V": Flag("", "print the version"),
    "-h": Flag("", "print the common options"),
    "-H": Flag("", "print all options"),
    "-v": Flag("", "say more; -vv lists every record"),
    "-O": Flag("", "replace files from earlier runs, not add -1, -2 to names"),
    "-k": Flag("LAT/LON", "station coordinates in degrees; they win over metadata"),
    "-m": Flag("FILE", "channel metadata: StationXML, FDSN text, or comma-separated; may be repeated"),
    "-M": Flag("LINE", "one line of metadata; may be repeated"),
    "-msi": Flag("", "comma-separated metadata gives SEED's dip, not SAC's inclination"),
    "-E": Flag("EVENT", "a QuakeML or FDSN text file, or TIME[/LAT/LON/DEPTH/NAME]"),
    "--event-id": Flag("ID", "choose among several events in that file"),
    "--picks": Flag("", "put the event's picks into t0 to t9"),
    "--slots": Flag("P=a,S=t2", "put only these picks, each into its own marker"),
    "-l": Flag("FILE", "convert only what this selection file names; may be repeated"),
    "-f": Flag("FORMAT", "1 text, 2 binary in this machine's order (default), 3 little-endian, 4 big-endian"),
    "-N": Flag("CODE", "use this network code", False),
    "-S": Flag("CODE", "use this station code", False),
    "-L": Flag("CODE", "use this location code", False),
    "-C": Flag("CODE", "use this channel code", False),
    "-r": Flag("BYTES", "accepted for old scripts; record lengths are always detected", False),
    "-i": Flag("", "do not join series across input files", False),
    "-ic": Flag("", "write a channel as soon as a record of another follows", False),
    "-dr": Flag("", "take the sample rate from the time stamps where they contradict it", False),
    "-z": Flag("ZIP", "write one ZIP archive; - is stdout", False),
    "-z0": Flag("ZIP", "the same, not compressed", False),
    "--output-dir": Flag("DIR", "write into this folder"),
    "--overwrite": Flag("", "the same as -O; it also lets a ZIP archive replace another kind of data", False),
    "--name": Flag("TEMPLATE", "name files as in '{station}/{channel}.{year}.{doy}.sac'"),
    "--fill-gaps": Flag("VALUE", "fill gaps with this number, or nan"),
    "--max-gap": Flag("SECONDS", "the longest gap to fill (default: 3600)", False),
    "--min-samples": Flag("N", "skip series with fewer samples"),
    "--sac-version": Flag("6|7", "7 keeps the exact rate of long files, but ObsPy cannot read it (default: 6)"),
    "--jobs": Flag("N", "decode in N threads (default: the cores, up to 8)"),
    "--scheduler": Flag("ADDRESS", "convert file by file, as with -i, on a Dask cluster", False),
    "--match": Flag("GLOB", "in folders, take only the names that fit", False),
    "--help": Flag("", "the same as -H", False),
}
_OTHER_COMMANDS_NAMES = {"-j": "--jobs", "--stations": "-m", "--event": "-E"}


def usage(everything: bool) -> str:
    lines = [f"  {f'{name} {flag.value}':<22}{flag.help}" for name, flag in FLAGS.items() if everything or flag.common]
    inputs = "An input is a miniSEED 2 or 3 file, a folder, @LIST, or - for stdin."
    return "\n".join(
        [
            "Usage: sacschema mseed2sac [options] input...",
            "",
            inputs,
            "",
            *lines,
            "",
            example_text("mseed2sac", _EXAMPLE),
        ]
    )


def split_arguments(arguments: list[str]) -> tuple[list[tuple[str, str]], list[str]]:
    """Split a command line into the flags with their values, in order, and the inputs."""
    flags, inputs = [], list[str]()
    words = iter(arguments)
    for word in words:
        name, equals, value = word.partition("=") if word.startswith("--") else (word, "", "")
        name = _OTHER_COMMANDS_NAMES.get(name, name)
        if word == "--":
            inputs += words
        elif word == "-" or not word.startswith("-"):
            inputs.append(word)
        elif re.fullmatch("-v+", word):
            flags += [("-v", "")] * word.count("v")
        elif name not in FLAGS or (equals and not FLAGS[name].value):
            raise UsageError(f"unknown option {word}{did_you_mean(name, FLAGS)}")
        elif not FLAGS[name].value or equals:
            flags.append((name, value))
        elif (following := next(words, None)) is None or following in FLAGS:
            raise UsageError(f"option {name} needs a value: {FLAGS[name].value}")
        else:
            flags.append((name, following))
    return flags, inputs
