"""One ES module for Node and browsers, and its TypeScript declarations."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from sacschema.codegen.old_plan import FilePlan, file_plans, plan_as_data
from sacschema.codegen.prose import comment_text, field_description, preamble
from sacschema.codegen.templating import fill
from sacschema.layout.model import Field, Schema

_WIDTH = 118
_ARRAYS = {"f32": "Float32", "f64": "Float64", "i64": "BigInt64", "u64": "BigUint64"}


def literal(value: Any, indent: int = 0) -> str:
    """On one line where that fits. It holds no `<`, so it is safe in a page's script too."""
    if isinstance(value, dict):
        keys = {key: key if re.fullmatch(r"[a-zA-Z]\w*", key) else literal(key) for key in value}
        brackets, items = "{}", [f"{keys[key]}: {literal(item, indent + 2)}" for key, item in value.items()]
    elif isinstance(value, list | tuple | bytes):
        brackets, items = "[]", [literal(item, indent + 2) for item in value]
    elif type(value) is int and abs(value) > 2**53:
        return f"{value}n"
    else:
        return json.dumps(value).replace("<", "\\u003c").replace("\x7f", "\\u007f")
    line = f"{{ {', '.join(items)} }}" if brackets == "{}" and items else brackets[0] + ", ".join(items) + brackets[1]
    if "\n" not in line and indent + len(line) <= _WIDTH:
        return line
    inner = "".join(f"{' ' * (indent + 2)}{item},\n" for item in items)
    return f"{brackets[0]}\n{inner}{' ' * indent}{brackets[1]}"


def _preamble(schema: Schema) -> str:
    text = "\n".join(
        textwrap.fill(each, _WIDTH, initial_indent="// ", subsequent_indent="// ") for each in preamble(schema)
    )
    return text.replace("<", "(")


def render_javascript(schema: Schema) -> str:
    enums = {enum.name: {value.name: value.value for value in enum.values} for enum in schema.enums}
    return fill(
        "templates/runtime.mjs", preamble=_preamble(schema), layout=literal(plan_as_data(schema)), enums=literal(enums)
    )


def _camel(*names: str) -> str:
    return "".join(word.title() for name in names for word in name.split("_"))


def _field_type(field: Field) -> str:
    kinds = {"text": "string", "bytes": "Uint8Array", "logical": "boolean", "i64": "bigint", "u64": "bigint"}
    kind = kinds.get(field.type, "number | string" if field.enum else "number")
    return kind if field.undefined is None else f"{kind} | null"


def _member(name: str, kind: str, doc: str) -> Iterator[str]:
    if doc.strip():
        yield f"  /** {comment_text(doc)} */"
    yield f"  {name}: {kind};"


def _record(plan: FilePlan) -> Iterator[str]:
    yield f"export interface {_camel(plan.file.name, 'record' if plan.file.repeated else 'file')} {{"
    for part, role, *_ in plan.having("table", "number", "array"):
        kind = part.type or ""
        item = _camel(part.table, "fields") if part.table else "bigint" if kind in ("i64", "u64") else "number"
        typed = _ARRAYS.get(kind) or f"{'Int' if kind[:1] == 'i' else 'Uint'}{kind[1:]}"
        array = f"{item}[]" if part.table else f"{typed}Array | {item}[]"
        yield from _member(part.name, array if role == "array" else item, part.doc)
    yield from ('  byteOrder: "little" | "big";', "}", "")


def render_typescript(schema: Schema) -> str:
    lines, plans = [_preamble(schema), ""], file_plans(schema)
    used = {step.part.table for plan in plans for step in plan.having("table", "array")}
    for table in (table for table in schema.tables if table.name in used):
        lines.append(f"export interface {_camel(table.name, 'fields')} {{")
        lines += [
            line for field in table.fields for line in _member(field.name, _field_type(field), field_description(field))
        ]
        lines += ["}", ""]
    lines += [line for plan in plans for line in _record(plan)]
    names = {plan.file.name: _camel(plan.file.name, "record" if plan.file.repeated else "file") for plan in plans}
    records = "\n".join(f"  {kind}: {name};" for kind, name in names.items())
    files = "\n".join(
        f"  {plan.file.name}: {names[plan.file.name]}{'[]' if plan.file.repeated else ''};" for plan in plans
    )
    enums = "\n".join(
        f"  {enum.name}: Record<{' | '.join(literal(value.name) for value in enum.values)}, number>;"
        for enum in schema.enums
    )
    enums = textwrap.fill(enums, _WIDTH, subsequent_indent="    ", replace_whitespace=False, break_long_words=False)
    return "\n".join(lines) + "\n" + fill("templates/declarations.d.mts", records=records, files=files, enums=enums)
