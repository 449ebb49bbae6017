"""One ES module for Node and browsers, and its TypeScript declarations.

description  the object that describes the format to the runtime
syntax       values and comments as JavaScript
typescript   the declarations
*.mjs        the runtime, which is the same for every table; its files are joined into one module
"""

from sacschema.codegen.javascript.description import Description, enum_numbers
from sacschema.codegen.javascript.syntax import literal, opening_comment
from sacschema.codegen.javascript.typescript import render_typescript
from sacschema.codegen.templating import fill
from sacschema.layout import Layout


def render_javascript(layout: Layout) -> str:
    schema, description = layout.schema, Description(layout)
    rules = "".join(f"const {name} = {formula};\n" for formula, name in description.rules.items())
    start = fill(
        "javascript/head.mjs",
        "start",
        preamble=opening_comment(schema),
        usage=fill("javascript/head.mjs", "usage") if schema.files else "",
        enums=literal(enum_numbers(schema)),
        rules=rules and f"\n// The formulas of the table's rules.\n{rules}",
        layout=literal(description.layout),
    )
    runtime = ("tables", "parts", "reading", "writing", "calls") if schema.files else ("tables",)
    return "\n".join([start, *(fill(f"javascript/{name}.mjs") for name in runtime)])


__all__ = ["render_javascript", "render_typescript"]
