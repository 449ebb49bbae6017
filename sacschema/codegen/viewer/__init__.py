"""One self-contained page that shows and edits the files of any table, built on the JavaScript module.

page.html holds the page, and the .mjs files beside it are joined into its script.
"""

import base64
import html
import re
from collections.abc import Iterable

from sacschema.codegen.javascript import render_javascript
from sacschema.codegen.javascript.syntax import literal
from sacschema.codegen.plan import FilePlan, expression_data, file_plans
from sacschema.codegen.prose import banner, comment_text
from sacschema.codegen.templating import fill
from sacschema.errors import TableError
from sacschema.layout import Layout
from sacschema.layout.model import Bits, Field, Part, Schema


def _given(**values: object) -> dict[str, object]:
    return {key: value for key, value in values.items() if value}


def _about_field(schema: Schema, field: Field) -> dict[str, object]:
    listed = schema.enum(field.enum).values_for(field.name) if field.enum and field.is_enum else []
    return _given(doc=field.doc, unit=field.unit, group=field.group, choices=[(one.value, one.name) for one in listed])


def _about_part(schema: Schema, part: Part) -> dict[str, object]:
    """`order` names an array's rows. If the bits of a field count the rows, each name comes with its bit."""
    flags = part.shape[0].field if part.shape and isinstance(part.shape[0], Bits) else None
    enum = next((field.enum for field in schema.header.fields if field.name == flags), None)
    bits = {value.name: value.value for value in schema.enum(enum).values} if enum else {}
    return _given(doc=part.doc, unit=part.unit, flags=flags, order=[(name, bits.get(name)) for name in part.order])


def _axis(rows: list[dict[str, object]], plan: FilePlan) -> dict[str, object] | None:
    """The table's `axis` lookup, with the condition and the label of each case of the rule that it names."""
    if not rows:
        return None
    cases = plan.resolved.cases.get(str(rows[0].get("rule")), [])
    return rows[0] | {"cases": [{"when": expression_data(when), "label": case.label} for when, case in cases]}


def render_viewer(layout: Layout, files: Iterable[tuple[str, bytes]] = ()) -> str:
    """The page. It opens with `files`, each of which is a name and its content."""
    schema, plans = layout.schema, file_plans(layout)
    if not plans:
        raise TableError(
            f"{schema.source}: the format file describes no whole file, so there is nothing for a viewer to open"
        )
    lookups = {lookup.name: schema.lookup(lookup.name) for lookup in schema.lookups}
    about = {
        "groups": schema.groups,
        "axis": _axis(lookups.get("axis", []), plans[0]),
        "picks": lookups.get("picks", []),
        "fields": {
            table.name: {one.name: _about_field(schema, one) for one in table.fields} for table in schema.tables
        },
        "parts": {
            plan.file.name: {node.key: _about_part(schema, node.part) for node in plan.resolved.walk()}
            for plan in plans
        },
    }
    return fill(
        "viewer/page.html",
        banner=comment_text(banner(schema)).replace(">", ")").replace("--", "-") + " MIT licence.",
        title=html.escape(comment_text(schema.title)),
        module=re.sub(r"^export ", "", render_javascript(layout), flags=re.MULTILINE),
        about=literal(about),
        files=literal([(name, base64.b64encode(content).decode()) for name, content in files]),
        script="\n".join(fill(f"viewer/{name}.mjs") for name in ("records", "picture", "fields", "files")),
    )
