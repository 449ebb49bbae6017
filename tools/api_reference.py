"""docs/api.md, from the signatures and docstrings of the public names."""

import importlib
import inspect
import re
from collections.abc import Iterator
from typing import Any

import sacschema

MODULES = (
    "",
    ".archive",
    ".metadata",
    ".preparing",
    ".mseed",
    ".to_mseed",
    ".cybershake",
    ".obspy_plugin",
    ".words",
    ".codegen",
    ".errors",
)
_INTRODUCTION = """<!-- Generated from the docstrings by tools/generate.py. Do not edit. -->
# API

The names on this page are public; other modules and names may change. These arguments mean the same everywhere:

| Argument | Meaning |
| --- | --- |
| `source`, `target` | A path or a binary file object. A source may be compressed, a member of an archive, or a URL |
| `paths` | Files, folders, archives, globs and `@lists`, one or many; or a `HeaderTable` |
| `match` | A glob that names in folders and archives must fit, such as `"*.SAC"` |
| `executor` | Any `concurrent.futures` executor to do the work on |
| `layout` | [Your own format file](table-format.md), from `load_layout` |
| `encoding` | That of the text in SAC headers; the default is Latin-1 |
| `version`, `byteorder`, `alpha` | 6 or 7; `"little"` or `"big"`; true for the text form |
| `dry_run`, `force` | Write nothing; change a file even if its `lovrok` is false |
| `warn` | A function that gets each warning's text in place of a `SacWarning` |

The functions of `sacschema.archive` that yield outcomes do their work as you draw them, and go on after a bad file.
"""


def _doc(thing: Any) -> str:
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{getattr(thing, '__name__', '')}("):  # A named tuple's default.
        raise SystemExit(f"{thing} is public, and needs a docstring")
    return text


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    shown = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    arguments = str(signature.replace(parameters=shown, return_annotation=signature.empty))
    return name + re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", arguments)


def _members(kind: type) -> Iterator[str]:
    for name, raw in vars(kind).items():
        member = getattr(kind, name)
        if name.startswith("_") or name in getattr(kind, "_fields", ()) or not getattr(member, "__doc__", None):
            continue
        if isinstance(member, property) or inspect.isroutine(member):
            shown = name if isinstance(raw, property) or isinstance(member, property) else _call(name, member)
            yield f"- `{shown}`: {' '.join(_doc(member).split())}"


def _entry(name: str, thing: Any) -> str:
    if inspect.isroutine(thing):
        return f"### {name}\n\n`{_call(name, thing)}`\n\n{_doc(thing)}"
    if not inspect.isclass(thing):
        value = tuple(thing) if isinstance(thing, dict) else thing
        return f"### {name}\n\n`{value!r}`"
    parts = [f"### {name}", _doc(thing)]
    if hasattr(thing, "_fields"):
        parts.append("A named tuple: " + ", ".join(f"`{field}`" for field in thing._fields) + ".")
    if issubclass(thing, BaseException):
        parts.append("It is a " + " and a ".join(f"`{base.__name__}`" for base in thing.__bases__) + ".")
    return "\n\n".join(filter(None, [*parts, "\n".join(_members(thing))]))


def render() -> str:
    sections, seen = [_INTRODUCTION.rstrip()], dict[int, str]()
    for suffix in MODULES:
        module = importlib.import_module(sacschema.__name__ + suffix)
        names = sorted(module.__all__, key=lambda name: (not name.islower(), name))
        repeated = [f"[`{name}`](#{name.lower()})" for name in names if id(getattr(module, name)) in seen]
        sections += [f"## {module.__name__}"] + [f"It also offers {', '.join(repeated)}."] * bool(repeated)
        for name in names:
            if id(thing := getattr(module, name)) not in seen:
                seen[id(thing)] = name
                sections.append(_entry(name, thing))
    return "\n\n".join(sections) + "\n"
