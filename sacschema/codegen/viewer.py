"""One self-contained page that shows and edits files, built on the JavaScript module."""

import html
import re
from typing import Any

from sacschema.codegen.javascript import literal, render_javascript
from sacschema.codegen.old_plan import file_plans
from sacschema.codegen.prose import banner, comment_text
from sacschema.codegen.templating import fill
from sacschema.errors import TableError
from sacschema.layout.model import Field, Schema


def _meaning(schema: Schema, field: Field) -> dict[str, Any]:
    listed = schema.enum(field.enum).values_for(field.name) if field.enum and field.type == "enum" else []
    meaning: dict[str, Any] = {"doc": field.doc, "unit": field.unit, "group": field.group, "relative": field.relative}
    meaning["choices"] = [(value.value, value.name) for value in listed]
    return {key: value for key, value in meaning.items() if value}


def render_viewer(schema: Schema) -> str:
    plan, *others = file_plans(schema)
    if others or plan.file.repeated:
        raise TableError(f"{schema.source}: the html export does not support repeated records or several kinds of file")
    lookups = {lookup.name: schema.lookup(lookup.name) for lookup in schema.lookups}
    tables = [schema.table(step.part.table or "") for step in plan.having("table")]
    about = {
        "groups": schema.groups,
        "axis": next(iter(lookups.get("axis", [])), None),
        "picks": lookups.get("picks", []),
        "cases": {rule.name: [case.label for case in rule.cases] for rule in plan.rules},
        "fields": {table.name: {field.name: _meaning(schema, field) for field in table.fields} for table in tables},
    }
    module = re.sub(r"^export ", "", render_javascript(schema), flags=re.MULTILINE)
    return fill(
        "templates/viewer.html", banner=comment_text(banner(schema)).replace(">", ")").replace("--", "-"), module=module,
        title=html.escape(comment_text(schema.title)), about=literal(about),
    )  # fmt: skip
