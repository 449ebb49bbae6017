"""One class file for MATLAB and Octave: a fixed runtime, and a description of the format that the runtime follows.

class.m     the public methods
tables.m    numbers, text, fields and tables
parts.m     what reading and saving share about the parts of a file
reading.m, saving.m, drafting.m
            loading a file, checking the user's structs, and making counts, sizes and offsets follow them
"""

import textwrap
from collections.abc import Iterator

from sacschema.codegen.matlab.files import file_lines
from sacschema.codegen.matlab.syntax import literal, struct
from sacschema.codegen.matlab.tables import table_lines
from sacschema.codegen.plan import file_plans
from sacschema.codegen.prose import comment_text, preamble
from sacschema.codegen.templating import fill
from sacschema.layout import Layout
from sacschema.layout.model import Probe


def render_matlab(layout: Layout) -> str:
    schema = layout.schema
    name = {"class": f"{schema.name}_file"}
    paragraphs = [*preamble(schema), "MIT licence."]
    comment = "\n".join(textwrap.fill(each, 118, initial_indent="% ", subsequent_indent="% ") for each in paragraphs)
    runtime = ("tables", "parts", "reading", "saving", "drafting") if schema.files else ("tables",)
    return fill(
        "matlab/class.m",
        "class",
        preamble=comment.replace("% {", "% ("),
        usage=fill("matlab/class.m", "usage", **name) if schema.files else "",
        methods=fill("matlab/class.m", "methods", **name) if schema.files else "",
        runtime="\n".join(fill(f"matlab/{each}.m", None, **name) for each in runtime),
        layout=textwrap.indent("\n".join(_description(layout)), "  "),
        **name,
    )


def _description(layout: Layout) -> Iterator[str]:
    schema = layout.schema
    yield f"format.title = {literal(comment_text(schema.title))};"
    yield f"format.byte_order = {literal(schema.byte_order or 'little')};"
    yield f"format.has_one_order = {literal(schema.byte_order is not None)};"
    yield f"format.has_text_form = {literal(schema.text_form is not None)};"
    yield f"format.probe = {_probe(schema.probe) if schema.probe else '[]'};"
    yield from table_lines(layout)
    for plan in file_plans(layout):
        yield ""
        yield from file_lines(schema, plan)


def _probe(probe: Probe) -> str:
    name, (low, high) = probe.field.name, probe.range
    return struct(
        span=f"{probe.offset + 1}:{probe.offset + probe.field.size}",
        range=literal(probe.range),
        marks="{" + ", ".join(map(literal, probe.marks or ())) + "}",
        complaint=literal(f"the mark {name} is wrong" if probe.marks else f"{name} is not from {low} to {high}"),
    )
