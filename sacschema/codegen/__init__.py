"""Renders a loaded format file as source code or documentation. No format fact lives here.

c, fortran, javascript, matlab
                   a renderer and a fixed runtime for each language; the runtime follows a description of the format
kaitai, viewer     a Kaitai Struct spec, and a web page around the JavaScript
json_export, stub  the format as JSON, and the typing stub of SAC's fields
markdown           the format's reference page, with `reference_figures` for its diagram and hex dump
generated_files    writes the results, or finds the stale ones

The renderers share these:

plan               the resolved layout of each kind of file, also as plain data
formulas           spells a formula in a language
named_terms        gives the rules and enum values in a formula their names
stored_forms       constants and size functions for C and Fortran
prose              descriptions for comments
templating         fills in a runtime's files
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from sacschema.codegen.c import render_c
from sacschema.codegen.fortran import render_fortran
from sacschema.codegen.javascript import render_javascript, render_typescript
from sacschema.codegen.json_export import render_json
from sacschema.codegen.kaitai import render_kaitai
from sacschema.codegen.matlab import render_matlab
from sacschema.codegen.viewer import render_viewer
from sacschema.errors import FieldError
from sacschema.layout import Layout
from sacschema.layout.model import File, Part, Schema


class Target(NamedTuple):
    extension: str
    render: Callable[[Layout], str]


TARGETS = {
    "json": Target(".json", render_json),
    "c": Target(".h", render_c),
    "fortran": Target(".f90", render_fortran),
    "javascript": Target(".mjs", render_javascript),
    "typescript": Target(".d.mts", render_typescript),
    "matlab": Target("_file.m", render_matlab),
    "kaitai": Target(".ksy", render_kaitai),
    "html": Target(".html", render_viewer),
}


def export(layout: Layout, to: str, *, prefix: str | None = None) -> str:
    """A layout as the text of one file for a target in `TARGETS`. `prefix` replaces the format's name in its names."""
    if to not in TARGETS:
        raise FieldError(f"the target must be one of {', '.join(TARGETS)}, not {to!r}")
    schema = layout.schema if prefix is None else _renamed(layout.schema, prefix)
    if not schema.files and len(schema.tables) == 1 and to not in ("json", "kaitai"):
        schema = _with_header_as_file(schema)
    return TARGETS[to].render(layout if schema is layout.schema else Layout(schema))


def _with_header_as_file(schema: Schema) -> Schema:
    """A format file that has nothing but one word table describes files that hold just that table."""
    header = Part(schema.header.name, "", schema.header.name, None, schema.header.size, (), (), None, ())
    return schema._replace(files=(File(schema.name, "", schema.name, False, None, None, (header,)),))


def _renamed(schema: Schema, prefix: str) -> Schema:
    """The file and the enum that are named after the table give short names, so they are renamed with it."""
    name, old = prefix.removesuffix("_").lower(), schema.name
    if not re.fullmatch("[a-z][a-z0-9_]{0,30}", name):
        raise FieldError(f"the prefix {prefix!r:.60} must be a letter, then up to 30 letters, digits and _")
    new: dict[Any, Any] = {f"{old}_enum": f"{name}_enum"}
    tables = [
        table._replace(fields=tuple(field._replace(enum=new.get(field.enum, field.enum)) for field in table.fields))
        for table in schema.tables
    ]
    return schema._replace(
        name=name,
        tables=tuple(tables),
        enums=tuple(enum._replace(name=new.get(enum.name, enum.name)) for enum in schema.enums),
        files=tuple(file._replace(name=name) if file.name == old else file for file in schema.files),
    )


__all__ = ["TARGETS", "export"]
