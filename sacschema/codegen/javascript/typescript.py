"""The TypeScript declarations of the JavaScript module."""

import textwrap
from collections.abc import Iterator

from sacschema.codegen.javascript.description import is_never_null
from sacschema.codegen.javascript.syntax import WIDTH, literal, opening_comment
from sacschema.codegen.plan import file_plans, role_of
from sacschema.codegen.prose import comment_text, field_description
from sacschema.codegen.templating import fill
from sacschema.layout import Layout
from sacschema.layout.expressions import ALWAYS
from sacschema.layout.field_types import Complex, FieldType, IbmFloat
from sacschema.layout.model import Field, Table
from sacschema.layout.resolved import Node

_TEMPLATE = "javascript/declarations.d.mts"


def _camel(*names: str) -> str:
    return "".join(word.title() for name in names for word in name.split("_"))


def _array_type(kind: FieldType) -> str:
    return f"{kind.spelling.javascript}Array"


def _number_type(kind: FieldType) -> str:
    if isinstance(kind, Complex):
        return _array_type(kind)
    return "bigint" if kind.spelling.javascript.startswith("Big") else "number"


def _field_type(field: Field) -> str:
    if field.shape or field.type == "bytes":
        return _array_type(field.kind)
    kind = {"text": "string", "logical": "boolean"}.get(field.type) or _number_type(field.kind)
    return kind + " | string" * bool(field.enum) + " | null" * (field.undefined is not None)


def _comment(doc: str) -> list[str]:
    return [f"  /** {comment_text(doc)} */"] if doc.strip() else []


def _fields_interface(table: Table) -> Iterator[str]:
    yield f"export interface {_camel(table.name, 'fields')} {{"
    for field in table.fields:
        yield from (*_comment(field_description(field)), f"  {field.name}: {_field_type(field)};")
    yield from ("}", "")


def _member(node: Node, group_type: str) -> Iterator[str]:
    role, kinds = role_of(node), [item for _, item in node.items if isinstance(item, FieldType)]
    is_list = role == "array" or node.part.repeats
    null = " | null" * (node.is_optional or (node.when != ALWAYS and not is_list and not is_never_null(node)))
    yield from _comment(node.part.doc)
    if role == "array" and kinds:
        arrays = ("Float32Array" if isinstance(kind, IbmFloat) else _array_type(kind) for kind in kinds)
        numbers = ("bigint" if _number_type(kind) == "bigint" else "number" for kind in kinds)
        yield f"  get {node.name}(): {' | '.join(dict.fromkeys(arrays))}{null};"
        yield f"  set {node.name}(values: {' | '.join(f'ArrayLike<{each}>' for each in dict.fromkeys(numbers))}{null});"
        return
    if node.items:
        item = _camel(node.part.table, "fields") if node.part.table else _number_type(kinds[0])
    else:
        item = {"text": "string", "bytes": "Uint8Array"}.get(role, group_type)
    yield f"  {node.name}: {item}{'[]' * is_list}{null};"


def _parts_interfaces(name: str, stem: str, nodes: list[Node], is_record: bool) -> Iterator[str]:
    """The interface `name`, after those of its groups, whose names start with `stem`."""
    members: list[str] = []
    for node in (node for node in nodes if role_of(node) not in ("mirror", "padding")):
        inner = stem + _camel(node.name)
        if node.children:
            yield from _parts_interfaces(f"{inner}Parts", inner, node.children, False)
        members += _member(node, f"{inner}Parts")
    yield from (f"export interface {name} {{", *members, *["  byteOrder: ByteOrder;"] * is_record, "}", "")


def render_typescript(layout: Layout) -> str:
    schema, records, files = layout.schema, [], []
    lines = [opening_comment(schema), "", *(line for table in schema.tables for line in _fields_interface(table))]
    for file, _, resolved in file_plans(layout):
        name = _camel(file.name, "record" if file.repeated else "file")
        lines += _parts_interfaces(name, _camel(file.name), resolved.nodes, True)
        records.append(f"  {file.name}: {name};")
        files.append(f"  {file.name}: {name}{'[]' * file.repeated};")
    enums = (
        f"  {enum.name}: Record<{' | '.join(literal(value.name) for value in enum.values)}, number>;"
        for enum in schema.enums
    )
    wrapped = (textwrap.fill(each, WIDTH, subsequent_indent="    ", break_long_words=False) for each in enums)
    tables = (f"  {table.name}: {_camel(table.name, 'fields')};" for table in schema.tables)
    lines.append(fill(_TEMPLATE, "tables", tables="\n".join(tables), enums="\n".join(wrapped)))
    if files:
        lines.append(fill(_TEMPLATE, "files", records="\n".join(records), files="\n".join(files)))
    return "\n".join(lines)
