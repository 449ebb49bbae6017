"""The `sacschema` command. It holds no logic that a library user would want.

NAME_command         one subcommand each, imported only when it runs
arguments            the flags that several of them share
batch                runs a command on many files, and prints its report
mseed2sac_arguments  the C program's command line, which argparse cannot express
console              messages, progress and the exit status
"""

import gc
import importlib
import sys
from collections.abc import Sequence

from sacschema import __version__
from sacschema.cli.console import USAGE, run_guarded
from sacschema.errors import did_you_mean

_ABOUT = """\
Reads, edits and writes seismic data files, and changes nothing but what you ask for.
It knows SAC v6 and v7, miniSEED, CyberShake, SEG-Y, SU, SEG-2, WAV, and formats that you describe."""
_GROUPS = {
    "Look at files": {
        "list": "show the header of each file",
        "table": "put the headers of many files into one header table",
        "diff": "compare two files or folders",
        "plot": "draw waveforms, record sections, spectra and grids",
        "view": "show files in a browser, with their fields and bytes",
    },
    "Change files in place": {
        "set": "change header fields, by hand or from stations, events and picks",
        "check": "find faults, and with --fix repair those that need no decision",
    },
    "Prepare a data set": {
        "merge": "join the pieces of each channel",
        "cut": "write a window of each file, or one for each event of a catalog",
        "rotate": "turn horizontals to radial and transverse, or north and east",
        "sacpz": "write the poles and zeros of the files' channels from StationXML",
    },
    "Convert": {
        "convert": "change version, byte order or form",
        "mseed2sac": "convert miniSEED to SAC, as mseed2sac does",
        "sac2mseed": "convert SAC to miniSEED, without loss",
        "cybershake": "list, tabulate, extract and convert CyberShake files",
    },
    "Set up": {
        "example": "write a synthetic earthquake to practise on",
        "export": "print a reader and writer for C, Fortran, JavaScript or MATLAB",
        "completion": "print the completion script for a shell",
    },
}
COMMANDS = {name: summary for group in _GROUPS.values() for name, summary in group.items()}


def _usage() -> str:
    groups = (
        "\n".join([f"{title}:", *(f"  {name:<12}{summary}" for name, summary in group.items())])
        for title, group in _GROUPS.items()
    )
    ending = "`sacschema COMMAND --help` tells more."
    return "\n\n".join(["usage: sacschema [--version] COMMAND ...", _ABOUT, *groups, ending])


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name in ("-h", "--help", "--version"):
        print(f"sacschema {__version__}" if name == "--version" else _usage())
        return 0
    if name not in COMMANDS:
        problem = f"sacschema: there is no command {name!r}{did_you_mean(name, COMMANDS)}\n" * bool(name)
        print(problem + _usage(), file=sys.stderr)
        return USAGE
    status: int = importlib.import_module(f"{__name__}.{name}_command").run(arguments[1:])
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for success, 1 where an input failed or a fault was found, 2 for wrong usage."""
    if argv is None:  # The process is ours: spare its collections, the last above all, what the imports made.
        gc.freeze()
        gc.set_threshold(50_000)  # Batches make many objects and few cycles.
    return run_guarded(lambda: _dispatch(list(sys.argv[1:] if argv is None else argv)))
