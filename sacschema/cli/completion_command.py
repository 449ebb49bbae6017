"""The command `sacschema completion`, which has shtab write a shell's completion script from the commands' parsers."""

import argparse
import importlib

from sacschema.cli import COMMANDS, cybershake_command, mseed2sac_arguments
from sacschema.cli.arguments import Parser
from sacschema.support.late_imports import require


def parser() -> Parser:
    made = Parser("completion", "Print a script that lets a shell complete commands, flags and files.", "bash")
    made.add_argument("shell", choices=("bash", "zsh", "tcsh", "fish"), help="the shell that will load the script")
    return made


def _mseed2sac_parser() -> argparse.ArgumentParser:
    """A stand-in with the same flags, as that command does not use argparse."""
    made = argparse.ArgumentParser(add_help=False)
    made.add_argument("files", nargs="+")
    for name, flag in mseed2sac_arguments.FLAGS.items():
        made.add_argument(name, action="store" if flag.value else "store_true", help=flag.help)
    return made


def _whole_parser(file_names: object) -> argparse.ArgumentParser:
    """One parser for all commands. Every value that has no fixed choices is completed as `file_names`."""

    def add(commands: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, summary: str,
            own: argparse.ArgumentParser) -> None:  # fmt: skip
        for action in own._actions:
            if action.nargs != 0 and not action.choices:
                vars(action)["complete"] = file_names
        commands.add_parser(name, help=summary, parents=[own], add_help=False)

    whole = argparse.ArgumentParser("sacschema")
    whole.add_argument("--version", action="store_true", help="print the version")
    commands = whole.add_subparsers()
    for name, summary in COMMANDS.items():
        if name == "cybershake":
            actions = commands.add_parser(name, help=summary).add_subparsers()
            for action, text in cybershake_command.ACTIONS.items():
                add(actions, action, text, cybershake_command.parser(action))
        elif name == "mseed2sac":
            add(commands, name, summary, _mseed2sac_parser())
        else:
            add(commands, name, summary, importlib.import_module(f"sacschema.cli.{name}_command").parser())
    return whole


def run(arguments: list[str]) -> int:
    shell, shtab = parser().parse(arguments).shell, require("shtab", "completion")
    print(shtab.complete(_whole_parser(shtab.FILE), shell))
    return 0
