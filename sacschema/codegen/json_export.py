"""The layout as JSON, with every offset, size and name resolved.

A formula is {"formula": its text, "tree": its tree}. A tree is a number, a name, {"text": ...}, or a list of an
operator and its operands. Each part has its trees once more under "resolved", with the rules written out and with paths
for names.
"""

import json
from typing import Any

from sacschema.codegen.plan import expression_data
from sacschema.codegen.prose import banner
from sacschema.layout import Layout
from sacschema.layout.compiler import compile_schema, resolve
from sacschema.layout.model import (
    TABLE_FORMAT,
    Bits,
    Bytes,
    Condition,
    Derived,
    Dimension,
    Field,
    File,
    Formula,
    Rule,
    Schema,
)
from sacschema.layout.resolved import Node


def _condition(condition: Condition) -> object:
    return _term(condition) if isinstance(condition, Formula) else {name: list(values) for name, values in condition}


def _term(term: Dimension) -> object:
    if isinstance(term, Formula):
        return {"formula": term.text, "tree": expression_data(term.tree)}
    if isinstance(term, Bits | Bytes):
        return {"bits" if isinstance(term, Bits) else "bytes": term.field}
    return term


def _described(item: Any) -> dict[str, Any]:
    """The members of one of the model's named tuples, with `doc` as "description"."""
    return {
        "description" if key == "doc" else key: _term(value) if isinstance(value, Formula) else value
        for key, value in item._asdict().items()
    }


def _field(field: Field) -> dict[str, Any]:
    marks = dict.fromkeys(("const", "default"), field.const.hex()) if isinstance(field.const, bytes) else {}
    return _described(field) | {"stored_type": field.stored_type, "aliases": dict(field.aliases)} | marks


def _part(node: Node) -> dict[str, Any]:
    part = node.part
    return _described(part) | {
        "shape": list(map(_term, part.shape)),
        "when": _condition(part.when),
        "choices": [{"when": _condition(choice.when), "type": choice.type} for choice in part.choices],
        "also_counted_by": list(map(_term, part.also_counted_by)),
        "parts": list(map(_part, node.children)),
        "resolved": _resolved(node),
    }


def _resolved(node: Node) -> dict[str, Any]:
    """The name "rest!" is the bytes that are left, and a group's path followed by "#" is the number of its item."""
    measures = {"size": node.size, "at": node.at, "until": node.until, "equals": node.equals}
    return {
        "path": node.key,
        "when": expression_data(node.when),
        "shape": [expression_data(each.expression) for each in node.shape],
        "choices": [expression_data(when) for when, _ in node.items if node.part.choices],
        "also_counted_by": [expression_data(each.expression) for each in node.echoes],
        **{key: each and expression_data(each.expression) for key, each in measures.items()},
        "open_rules": {
            rule.name: {
                "value": expression_data(rule.value),
                "certain_when": expression_data(rule.certain_when),
                "values": rule.values,
            }
            for rule in node.rules
        },
        "may_be_missing": node.may_lack,
    }


def _rule(rule: Rule) -> dict[str, Any]:
    cases = [
        {"when": _condition(case.when), "count": _term(case.value), "label": case.label, "description": case.doc}
        for case in rule.cases
    ]
    return {"description": rule.doc, "cases": cases, "certain_when": _condition(rule.certain_when)}


def _file(schema: Schema, file: File) -> dict[str, Any]:
    return _described(file) | {"parts": list(map(_part, resolve(compile_schema(schema), file.name).nodes))}


def _derived(derived: Derived) -> dict[str, Any]:
    return _described(derived) | {"when": _condition(derived.when)}


def render_json(layout: Layout) -> str:
    schema = layout.schema
    probe, text = schema.probe, schema.text_form
    document = {
        "$comment": banner(schema),
        "table_format": TABLE_FORMAT,
        "name": schema.name,
        "title": schema.title,
        "description": schema.doc,
        "sources": schema.sources,
        "word_size": schema.word_size,
        "text_padding": schema.text_padding,
        "byte_order": probe
        and {"field": probe.field.name, "offset": probe.offset, "size": probe.field.size, "range": probe.range}
        | (
            {"range": None, "marks": {"little": probe.marks[0].hex(), "big": probe.marks[1].hex()}}
            if probe.marks
            else {}
        ),
        "fixed_byte_order": schema.byte_order,
        "text_encoding": schema.text_encoding,
        "notes": [note._asdict() for note in schema.notes],
        "tables": {
            table.name: _described(table) | {"fields": list(map(_field, table.fields))} for table in schema.tables
        },
        "rules": {rule.name: _rule(rule) for rule in schema.rules},
        "files": {file.name: _file(schema, file) for file in schema.files},
        "derived": list(map(_derived, schema.derived)),
        "text_form": text
        and {
            "description": text.doc,
            "sections": [each._asdict() | {"c_format": each.c_format} for each in text.sections],
        },
        "enums": {
            enum.name: _described(enum) | {"values": list(map(_described, enum.values))} for enum in schema.enums
        },
        "constants": {constant.name: _described(constant) for constant in schema.constants},
        "lookups": {each.name: {"description": each.doc, "rows": schema.lookup(each.name)} for each in schema.lookups},
    }
    return json.dumps(document, indent=1).replace("\x7f", "\\u007f") + "\n"
