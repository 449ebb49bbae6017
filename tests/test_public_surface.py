"""Programs rely on every line of public_surface.txt. Lines may be added to it, never removed.

To list what is there now: python tests/test_public_surface.py
"""

import importlib
import inspect
from pathlib import Path

from sacschema import SacEnum, builtin_layout, cli
from sacschema.cli import cybershake_command, mseed2sac_arguments
from sacschema.sac.checking import SEVERITIES

MODULES = [
    "", ".archive", ".codegen", ".cybershake", ".errors", ".metadata", ".mseed", ".obspy_plugin", ".preparing",
    ".to_mseed", ".words",
]  # fmt: skip
ENTRY_POINTS = [
    "obspy_plugin.is_format", "obspy_plugin.read_format", "obspy_plugin.write_format", "cli.main", "docs.main",
    "demo.main",
]  # fmt: skip
RESULTS = [
    "sac.checking.Finding", "sac.editing.Change", "sac.comparing.Difference", "sac.comparing.FieldDifference",
    "sac.comparing.BlockDifference", "archive.checking.Report", "archive.staging.Written",
]  # fmt: skip


def parameters(name, function):
    """One line for each parameter, so that adding one breaks no line."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = (
            f"#{position}"
            if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
            else each.kind.name.lower()
        )
        default = getattr(each.default, "__name__", None) or repr(each.default)
        if each.name != "self":
            yield f"{name}({each.name}{'' if each.default is each.empty else '=' + default}) {place}"


def described(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, BaseException):
        yield from (f"{name} is {base.__name__}" for base in thing.__mro__[1:-3])
    elif inspect.isclass(thing) and thing is not SacEnum:
        if issubclass(thing, tuple) or inspect.isfunction(thing.__init__):
            yield from parameters(name, thing)
        fields = builtin_layout("sac").codecs["header"].fields
        for member in dir(thing):
            if not member.startswith("_") and member not in fields and not hasattr(tuple, member):
                yield from described(f"{name}.{member}", getattr(thing, member))


def surface():
    for suffix in MODULES:
        module = importlib.import_module(f"sacschema{suffix}")
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for path in RESULTS:
        module, _, name = path.rpartition(".")
        yield from parameters(name, getattr(importlib.import_module(f"sacschema.{module}"), name))
    for path in ENTRY_POINTS:
        module, _, name = path.rpartition(".")
        yield from described(f"sacschema.{path}", getattr(importlib.import_module(f"sacschema.{module}"), name))
    for table in ("sac", "cybershake"):
        schema = builtin_layout(table).schema
        yield from (f"field {table}.{each.name}.{field.name}" for each in schema.tables for field in each.fields)
    yield from (f"enum {member.name} = {member.value}" for member in SacEnum)
    yield from (f"finding {code} {severity}" for code, severity in SEVERITIES.items())
    parsers = [cybershake_command.parser(action) for action in cybershake_command.ACTIONS]
    for command in cli.COMMANDS.keys() - {"cybershake", "mseed2sac"}:
        parsers.append(importlib.import_module(f"sacschema.cli.{command}_command").parser())
    for parser in parsers:
        for action in parser._actions:
            for flag in action.option_strings:
                yield from (f"{parser.prog} {flag} {choice}".rstrip() for choice in ["", *(action.choices or ())])
    yield from (f"sacschema mseed2sac {flag}" for flag in mseed2sac_arguments.FLAGS)


def test_the_public_surface_is_the_pinned_one():
    pinned, found = set((Path(__file__).parent / "public_surface.txt").read_text().splitlines()), set(surface())
    assert sorted(pinned - found) == [], "these are gone, which breaks users' programs"
    assert sorted(found - pinned) == [], "these are new: add them to public_surface.txt"


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))
