"""Rendering loaded tables as documentation, type stubs and source code. No format fact lives here.

prose             descriptions that every renderer needs
features          what of the table language a target may refuse
reference_figures the diagram and the hex dump of the reference
size_functions    sizes, offsets and constants, in terms that any language can spell
plan              how a whole file is read and written, in no language's terms
templating        fills `templates`, the code that is the same for every table
c, fortran        the stored tables; their `_fields` and `_files` add whole files, and `_syntax` the spelling
javascript, matlab, viewer, kaitai, json_export, markdown, stub
                  one renderer each
generated_files   writes the results, or finds the stale ones
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from sacschema.codegen.c import render_c
from sacschema.codegen.features import require_supported
from sacschema.codegen.fortran import render_fortran
from sacschema.codegen.javascript import render_javascript, render_typescript
from sacschema.codegen.json_export import render_json
from sacschema.codegen.kaitai import render_kaitai
from sacschema.codegen.matlab import render_matlab
from sacschema.codegen.old_plan import SUPPORTED
from sacschema.codegen.viewer import render_viewer
from sacschema.errors import FieldError
from sacschema.layout import Layout
from sacschema.layout.model import Schema


class Target(NamedTuple):
    extension: str
    render: Callable[[Layout], str]


def _old(render: Callable[[Schema], str], target: str) -> Callable[[Layout], str]:
    def render_layout(layout: Layout) -> str:
        if target != "json":
            require_supported(layout.schema, target, SUPPORTED)
        return render(layout.schema)

    return render_layout


TARGETS = {
    "json": Target(".json", _old(render_json, "json")),
    "c": Target(".h", _old(render_c, "c")),
    "fortran": Target(".f90", _old(render_fortran, "fortran")),
    "javascript": Target(".mjs", render_javascript),
    "typescript": Target(".d.mts", render_typescript),
    "matlab": Target("_file.m", _old(render_matlab, "matlab")),
    "kaitai": Target(".ksy", _old(render_kaitai, "kaitai")),
    "html": Target(".html", render_viewer),
}


def export(layout: Layout, to: str, *, prefix: str | None = None) -> str:
    """A layout as the text of one file for a target in `TARGETS`. `prefix` replaces the format's name in its names."""
    if to not in TARGETS:
        raise FieldError(f"the target must be one of {', '.join(TARGETS)}, not {to!r}")
    return TARGETS[to].render(layout if prefix is None else Layout(_renamed(layout.schema, prefix)))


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
