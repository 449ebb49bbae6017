"""Rendering loaded tables as documentation, type stubs and source code. No format fact lives here.

prose             descriptions that every renderer needs
features          what of the table language a target may refuse
reference_figures the diagram and the hex dump of the reference
size_functions    sizes, offsets and constants, in terms that any language can spell
c, fortran, kaitai, json_export, markdown, stub
                  one renderer each
generated_files   writes the results, or finds the stale ones
"""

from collections.abc import Callable
from typing import NamedTuple

from sacschema.codegen.c import render_c
from sacschema.codegen.features import require_supported
from sacschema.codegen.fortran import render_fortran
from sacschema.codegen.json_export import render_json
from sacschema.codegen.kaitai import render_kaitai
from sacschema.errors import FieldError
from sacschema.layout import Layout
from sacschema.layout.model import Schema


class Target(NamedTuple):
    extension: str
    render: Callable[[Schema], str]


TARGETS = {
    "json": Target(".json", render_json),
    "c": Target(".h", render_c),
    "fortran": Target(".f90", render_fortran),
    "kaitai": Target(".ksy", render_kaitai),
}


def export(layout: Layout, to: str) -> str:
    """A layout as the text of a JSON, C, Fortran or Kaitai Struct file."""
    if to not in TARGETS:
        raise FieldError(f"the target must be one of {', '.join(TARGETS)}, not {to!r}")
    if to != "json":
        require_supported(layout.schema, to, ())
    return TARGETS[to].render(layout.schema)


__all__ = ["TARGETS", "export"]
