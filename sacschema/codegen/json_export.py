"""The layout as JSON, with every offset, size and name resolved."""

import json
from typing import Any

from sacschema.codegen.prose import banner
from sacschema.layout.model import (
    TABLE_FORMAT,
    Bits,
    Bytes,
    Condition,
    Dimension,
    Field,
    File,
    Formula,
    Part,
    Rule,
    Schema,
)


def _condition(condition: Condition) -> dict[str, list[int]] | str:
    if isinstance(condition, Formula):
        return condition.text
    return {name: list(values) for name, values in condition}


def _field(field: Field) -> dict[str, Any]:
    marks = dict.fromkeys(("const", "default"), field.const.hex()) if isinstance(field.const, bytes) else {}
    return _described(field) | {"stored_type": field.stored_type, "aliases": dict(field.aliases)} | marks


def _part(part: Part) -> dict[str, Any]:
    choices = [{"when": _condition(choice.when), "type": choice.type} for choice in part.choices]
    resolved = {"shape": list(map(_dimension, part.shape)), "when": _condition(part.when), "choices": choices}
    return _described(part) | resolved | {"parts": list(map(_part, part.parts))}


def _dimension(term: Dimension) -> Any:
    if isinstance(term, Bits | Bytes):
        return {"bits" if isinstance(term, Bits) else "bytes": term.field}
    return term


def _described(item: Any) -> dict[str, Any]:
    return {"description" if key == "doc" else key: value for key, value in item._asdict().items()}


def _rule(rule: Rule) -> dict[str, Any]:
    cases = [
        {"when": _condition(case.when), "count": case.value, "label": case.label, "description": case.doc}
        for case in rule.cases
    ]
    return {"description": rule.doc, "cases": cases, "certain_when": _condition(rule.certain_when)}


def _file(file: File) -> dict[str, Any]:
    return _described(file) | {"parts": list(map(_part, file.parts))}


def render_json(schema: Schema) -> str:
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
        and {"field": probe.field.name, "offset": probe.offset, "size": probe.field.size, "range": probe.range},
        "fixed_byte_order": schema.byte_order,
        "text_encoding": schema.text_encoding,
        "notes": [note._asdict() for note in schema.notes],
        "tables": {
            table.name: _described(table) | {"fields": list(map(_field, table.fields))} for table in schema.tables
        },
        "rules": {rule.name: _rule(rule) for rule in schema.rules},
        "files": {file.name: _file(file) for file in schema.files},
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
