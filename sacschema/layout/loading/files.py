"""Validating how tables and arrays make up files: rules, parts and the text form."""

import struct
from collections.abc import Mapping
from typing import Any

from sacschema.layout.loading.mappings import Keys, Row
from sacschema.layout.loading.tables import INT32_RANGE, check_known, check_name, load_range
from sacschema.layout.model import (
    NUMBER_CODES,
    Bits,
    Case,
    Condition,
    Field,
    File,
    Part,
    Rule,
    Schema,
    TextForm,
    TextSection,
)

RULE_KEYS: Keys = {"doc": str, "cases": list, "certain_when": dict}
CASE_KEYS: Keys = {"when": dict, "count": int, "label": str, "doc": str}
FILE_KEYS: Keys = {"doc": str, "kind": str, "repeated": bool, "prefix": str, "extension": str, "parts": list}
PART_KEYS: Keys = {
    "name": str, "doc": str, "table": str, "type": str, "shape": list, "when": dict, "unit": str, "order": list,
}  # fmt: skip
TEXT_FORM_KEYS: Keys = {"doc": str, "sections": list}
TEXT_SECTION_KEYS: Keys = {
    "part": str,
    "type": str,
    "words": list,
    "per_line": int,
    "width": int,
    "digits": int,
}

_COUNTS = range(2**31)


def integer_fields(schema: Schema) -> dict[str, Field]:
    """The header fields that rules, shapes and the byte-order probe may name."""
    return {field.name: field for field in schema.header.fields if field.stored_type == "i32"}


def _load_condition(row: Row, key: str, schema: Schema, known: Mapping[str, Field | None]) -> Condition:
    condition = []
    for name, values in row.get(key, {}).items():
        field = known[check_known(row, "32-bit integer field or rule", name, known)]
        if type(values) is not list or not values:
            row.fail(f"{key} must give a list of values for {name}")
        condition.append((name, tuple(_stored_number(row, value, field, schema) for value in values)))
    return tuple(condition)


def _stored_number(row: Row, value: Any, field: Field | None, schema: Schema) -> int:
    if isinstance(value, str) and field and field.enum:
        numbers = {entry.name: entry.value for entry in schema.enum(field.enum).values}
        return numbers[check_known(row, f"value of {field.name}", value, numbers)]
    if not isinstance(value, int) or value not in INT32_RANGE:
        row.fail(f"{value!r:.60} is not a whole number, true, false or an enum's name")
    return int(value)


def load_rules(top: Row, schema: Schema) -> tuple[Rule, ...]:
    rules = []
    fields = integer_fields(schema)
    taken = {field.name for field in schema.header.fields}
    for name, row in top.sections("rules").items():
        check_name(row.check(RULE_KEYS, "cases"), name, taken)
        cases = []
        for case in row.items_of("cases", dict):
            if case.check(CASE_KEYS, "when", "count")["count"] not in _COUNTS:
                case.fail("count must fit 32 bits and not be negative")
            when = _load_condition(case, "when", schema, fields)
            cases.append(Case(when, case["count"], case.get("label", ""), case.get("doc", "")))
        if not cases or cases[-1].when or not all(case.when for case in cases[:-1]):
            row.fail("the last case, and only that one, must match always: 'when: {}'")
        certain_when = _load_condition(row, "certain_when", schema, fields)
        rules.append(Rule(name, row.get("doc", ""), tuple(cases), certain_when))
    return tuple(rules)


def load_files(top: Row, schema: Schema) -> tuple[File, ...]:
    files = []
    taken: set[str] = set()
    for name, row in top.sections("files").items():
        check_name(row.check(FILE_KEYS, "parts"), name, taken)
        known: dict[str, Field | None] = {
            **integer_fields(schema),
            **{rule.name: None for rule in schema.rules},
        }
        names = {*(field.name for field in schema.header.fields), *known}
        parts = []
        for part_row in row.items_of("parts", dict):
            part = _load_part(part_row, schema, known)
            check_name(part_row, part.name, names)
            if part.type == "i32" and not part.shape and not part.when:
                known[part.name] = None
            parts.append(part)
        if not parts or parts[0].table != schema.header.name or parts[0].shape or parts[0].when:
            row.fail(f"a file must start with the first table, {schema.header.name!r}, once")
        naming = row.get("kind", name), row.get("repeated", False), row.get("prefix"), row.get("extension")
        files.append(File(name, row.get("doc", ""), *naming, tuple(parts)))
    return tuple(files)


def _load_part(row: Row, schema: Schema, known: dict[str, Field | None]) -> Part:
    row.check(PART_KEYS, "name")
    if ("table" in row) == ("type" in row):
        row.fail("a part has either a table or a type")
    if "table" in row:
        size = schema.table(check_known(row, "table", row["table"], [table.name for table in schema.tables])).size
    else:
        size = struct.calcsize("<" + NUMBER_CODES[check_known(row, "type", row["type"], NUMBER_CODES)])
    shape = tuple(_load_dimension(row, term, known) for term in row.get("shape", ()))
    if len(shape) > 3:
        row.fail("a shape has at most three dimensions")
    order = tuple(row.items_of("order", str))
    if order:
        field = known[shape[0].field] if shape and isinstance(shape[0], Bits) else None
        flags = [value.name for value in schema.enum(field.enum).values] if field and field.enum else []
        if sorted(order) != sorted(flags):
            row.fail("order must list each flag of the field whose bits give the first dimension")
    when = _load_condition(row, "when", schema, known)
    stored = row.get("table"), row.get("type"), size
    return Part(row["name"], row.get("doc", ""), *stored, shape, when, row.get("unit"), order)


def _load_dimension(row: Row, term: Any, known: dict[str, Field | None]) -> int | str | Bits:
    if type(term) is int and term in _COUNTS:
        return term
    if type(term) is str:
        return check_known(row, "count", term, known)
    if type(term) is Row:
        flags = [name for name, field in known.items() if field and field.type == "flags"]
        return Bits(check_known(row, "flags field", term.check({"bits": str}, "bits")["bits"], flags))
    row.fail("a dimension is a number, the name of a count, or {bits: FIELD}")


def load_text_form(top: Row, schema: Schema) -> TextForm | None:
    if "text_form" not in top:
        return None
    form = top["text_form"].check(TEXT_FORM_KEYS, "sections")
    parts = [part.name for file in schema.files for part in file.parts]
    sections = []
    for row in form.items_of("sections", dict):
        row.check(TEXT_SECTION_KEYS, "part", "type", "per_line")
        part = check_known(row, "part", row["part"], parts)
        kind = check_known(row, "type", row["type"], ("f32", "f64", "i32", "text"))
        if any(not 0 < row.get(key, 1) <= 100 for key in ("per_line", "width", "digits")):
            row.fail("per_line, width and digits must be from 1 to 100")
        if ("digits" in row) != kind.startswith("f") or (kind == "text" and "width" not in row):
            row.fail("floating-point sections need digits, and text sections a width")
        words = load_range(row, "words") if "words" in row else None
        sections.append(TextSection(part, kind, words, row["per_line"], row.get("width"), row.get("digits")))
    return TextForm(form.get("doc", ""), tuple(sections))
