"""Validating how tables and arrays make up files: rules, parts, the byte order and the text form."""

from collections.abc import Mapping, Sequence
from typing import Any

from sacschema.layout.field_types import NUMBER_TYPES
from sacschema.layout.loading.mappings import Faults, Keys, Row
from sacschema.layout.loading.tables import check_known, check_name, load_range
from sacschema.layout.model import (
    ORDER_MARKS,
    Bits,
    Bytes,
    Case,
    Choice,
    Condition,
    Dimension,
    Field,
    File,
    Part,
    Probe,
    Rule,
    Schema,
    TextForm,
    TextSection,
)
from sacschema.layout.names import names_in_rule, names_used, visible_numbers

RULE_KEYS: Keys = {"doc": str, "cases": list, "certain_when": dict}
CASE_KEYS: Keys = {"when": dict, "count": int, "label": str, "doc": str}
FILE_KEYS: Keys = {"doc": str, "kind": str, "repeated": bool, "prefix": str, "extension": str, "parts": list}
PART_KEYS: Keys = {
    "name": str, "doc": str, "table": str, "type": str, "types": list, "parts": list, "repeat": object, "shape": list,
    "when": dict, "unit": str, "order": list, "also_counted_by": list,
}  # fmt: skip
CHOICE_KEYS: Keys = {"when": dict, "type": str}
PROBE_KEYS: Keys = {"field": str, "range": list}
TEXT_FORM_KEYS: Keys = {"doc": str, "sections": list}
TEXT_SECTION_KEYS: Keys = {"part": str, "type": str, "words": list, "per_line": int, "width": int, "digits": int}

TO_THE_END = "end"
_COUNTS = range(2**31)
_Known = Mapping[str, Field | None]


def _integer_fields(schema: Schema) -> dict[str, Field]:
    """Of all tables, as `table.name` and as a bare name, which the first table to have it wins."""
    known = {}
    for table in reversed(schema.tables):
        for field in table.fields:
            if field.kind.is_integer:
                known[field.name] = known[f"{table.name}.{field.name}"] = field
    return known


def _load_condition(row: Row, key: str, schema: Schema, known: _Known) -> Condition:
    condition = []
    for name, values in row.get(key, {}).items():
        field = known[check_known(row, "integer field or rule", name, known)]
        if type(values) is not list or not values:
            row.fail(f"{key} must give a list of values for {name}")
        condition.append((name, tuple(_stored_number(row, value, field, schema) for value in values)))
    return tuple(condition)


def _stored_number(row: Row, value: Any, field: Field | None, schema: Schema) -> int:
    if isinstance(value, str) and field and field.enum:
        numbers = {entry.name: entry.value for entry in schema.enum(field.enum).values}
        return numbers[check_known(row, f"value of {field.name}", value, numbers)]
    if not isinstance(value, int):
        row.fail(f"{value!r:.60} is not a whole number, true, false or an enum's name")
    return int(value)


def load_rules(top: Row, schema: Schema, faults: Faults) -> tuple[Rule, ...]:
    rules = []
    fields = _integer_fields(schema)
    taken = {field.name for field in schema.header.fields}
    for name, row in top.sections("rules").items():
        with faults.at(name):
            check_name(row.check(RULE_KEYS, "cases"), name, taken)
            rows = row.items_of("cases", dict)
            cases = faults.each(rows, lambda case: _load_case(case, schema, fields))
            if not rows or rows[-1].get("when") or any(case.get("when") == {} for case in rows[:-1]):
                row.fail("the last case, and only that one, must match always: 'when: {}'")
            certain_when = _load_condition(row, "certain_when", schema, fields)
            rules.append(Rule(name, row.get("doc", ""), tuple(cases), certain_when))
    return tuple(rules)


def _load_case(row: Row, schema: Schema, fields: _Known) -> Case:
    if row.check(CASE_KEYS, "when", "count")["count"] not in _COUNTS:
        row.fail("count must fit 32 bits and not be negative")
    return Case(_load_condition(row, "when", schema, fields), row["count"], row.get("label", ""), row.get("doc", ""))


def load_files(top: Row, schema: Schema, faults: Faults) -> tuple[File, ...]:
    files = []
    taken: set[str] = set()
    for name, row in top.sections("files").items():
        with faults.at(name):
            check_name(row.check(FILE_KEYS, "parts"), name, taken)
            parts = _load_parts(row, schema, [], faults, must_fill=row.get("repeated", False))
            naming = row.get("kind", name), row.get("repeated", False), row.get("prefix"), row.get("extension")
            files.append(File(name, row.get("doc", ""), *naming, parts))
    return tuple(files)


def _load_parts(
    row: Row, schema: Schema, outer: list[Sequence[Part]], faults: Faults, must_fill: bool
) -> tuple[Part, ...]:
    parts: list[Part] = []
    names = {rule.name for rule in schema.rules}
    rows = row.items_of("parts", dict)
    for part_row in rows:
        with faults.at(part_row.get("name"), *_field_names(schema, part_row)):
            part = _load_part(part_row, schema, [*outer, parts], faults)
            check_name(part_row, part.name, names)
            if part.to_end and (must_fill or part_row is not rows[-1]):
                part_row.fail("only the last part of a file can repeat to the end")
            parts.append(part)
    if not rows:
        row.fail("parts must list at least one part")
    if must_fill and len(parts) == len(rows) and not any(map(_always_takes_room, parts)):
        row.fail("what repeats needs a table or a number that is always there, or it could take no bytes")
    return tuple(parts)


def _field_names(schema: Schema, row: Row) -> list[str]:
    return [field.name for table in schema.tables if table.name == row.get("table") for field in table.fields]


def _always_takes_room(part: Part) -> bool:
    return not part.when and not part.parts and all(type(term) is int and term for term in part.shape)


def _load_part(row: Row, schema: Schema, levels: list[Sequence[Part]], faults: Faults) -> Part:
    row.check(PART_KEYS, "name")
    if len(row.keys() & {"table", "type", "types", "parts"}) != 1:
        row.fail("a part has either a table or a type, or else types to choose from or parts to repeat")
    if ("parts" in row) != ("repeat" in row) or ("parts" in row and "shape" in row):
        row.fail("a group has parts and, in place of a shape, repeat: a count, or end")
    origins = visible_numbers(schema, levels)
    known = {name: origin.field for name, origin in origins.items()} | dict.fromkeys(rule.name for rule in schema.rules)
    size = 0
    if "table" in row:
        size = schema.table(check_known(row, "table", row["table"], [table.name for table in schema.tables])).size
    elif "type" in row:
        size = NUMBER_TYPES[check_known(row, "type", row["type"], NUMBER_TYPES)].size
    to_end = row.get("repeat") == TO_THE_END
    terms = [row["repeat"]] if "repeat" in row and not to_end else row.get("shape", ())
    shape = _load_shape(row, terms, known)
    part = Part(
        row["name"], row.get("doc", ""), row.get("table"), row.get("type"), size, shape,
        _load_condition(row, "when", schema, known), row.get("unit"), _load_order(row, schema, shape, known),
        _load_choices(row, schema, known), (), to_end, tuple(row.items_of("also_counted_by", str)),
    )  # fmt: skip
    for rule in schema.rules:
        for name in names_in_rule(rule) if rule.name in names_used(part) else ():
            check_known(row, f"earlier field for the rule {rule.name},", name, origins)
    for name in part.also_counted_by:
        origin = origins[check_known(row, "count", name, origins)]
        if (
            origin.level < len(levels) - 1
            or not origin.field
            or "parts" in row
            or len(shape) != 1
            or shape[0] not in origins
        ):
            row.fail("also_counted_by names fields of the same group, for an array whose shape is one count")
    if "parts" in row:
        return part._replace(parts=_load_parts(row, schema, levels, faults, must_fill=True))
    return part


def _load_choices(row: Row, schema: Schema, known: _Known) -> tuple[Choice, ...]:
    choices = []
    for each in row.items_of("types", dict):
        kind = check_known(each, "type", each.check(CHOICE_KEYS, "when", "type")["type"], NUMBER_TYPES)
        choices.append(Choice(_load_condition(each, "when", schema, known), kind))
    if "types" in row and not (choices and row.get("shape")):
        row.fail("types must list at least one type, for an array")
    return tuple(choices)


def _load_order(row: Row, schema: Schema, shape: tuple[Dimension, ...], known: _Known) -> tuple[str, ...]:
    order = tuple(row.items_of("order", str))
    if order:
        field = known[shape[0].field] if shape and isinstance(shape[0], Bits) else None
        flags = [value.name for value in schema.enum(field.enum).values] if field and field.enum else []
        if sorted(order) != sorted(flags):
            row.fail("order must list each flag of the field whose bits give the first dimension")
    return order


def _load_shape(row: Row, terms: Sequence[Any], known: _Known) -> tuple[Dimension, ...]:
    shape = tuple(_load_dimension(row, term, known) for term in terms)
    if len(shape) > 3:
        row.fail("a shape has at most three dimensions")
    if any(isinstance(term, Bytes) for term in shape) and (len(shape) > 1 or "parts" in row):
        row.fail("a count in bytes must be the only dimension of an array")
    return shape


def _load_dimension(row: Row, term: Any, known: _Known) -> Dimension:
    if type(term) is int and term in _COUNTS:
        return term
    if type(term) is str:
        return check_known(row, "count", term, known)
    if type(term) is Row and "bytes" in term:
        return Bytes(check_known(row, "count", term.check({"bytes": str})["bytes"], known))
    if type(term) is Row:
        flags = [name for name, field in known.items() if field and field.type == "flags"]
        return Bits(check_known(row, "flags field", term.check({"bits": str, "bytes": str}, "bits")["bits"], flags))
    row.fail("a dimension is a number, the name of a count, {bits: FIELD} or {bytes: FIELD}")


def load_byte_order(top: Row, schema: Schema) -> Schema:
    """The schema with its fixed byte order, or with the probe that finds it."""
    row = top.get("byte_order")
    if row is None:
        return schema
    if not isinstance(row, Row):
        if not isinstance(row, str) or row not in ORDER_MARKS:
            top.fail(f"byte_order must be little, big or {{field, range}}, not {row!r:.60}")
        return schema._replace(byte_order=row)
    name = row.check(PROBE_KEYS, "field", "range")["field"]
    header = Part(schema.header.name, "", schema.header.name, None, schema.header.size, (), (), None, ())
    found = set()
    for parts in [file.parts for file in schema.files if file.parts] or [(header,)]:
        leading = _at_fixed_offsets(parts)
        origins = visible_numbers(schema, [leading])
        origin = origins[check_known(row, "integer field at a fixed place", name, origins)]
        found.add((origin.field, sum(part.item_size for part in leading[: leading.index(origin.part)])))
    (field, start), (low, high) = found.pop(), load_range(row, "range")
    if found or field is None or field.size == 1:
        row.fail("the probe must be a table's field of two bytes or more, at the same place in every file")
    if low < 1:
        row.fail("range must start at 1 or above, as 0 is the same in both byte orders")
    return schema._replace(probe=Probe(field, (low, high), start))


def _at_fixed_offsets(parts: Sequence[Part]) -> list[Part]:
    if parts and parts[0].parts and not parts[0].when:
        return _at_fixed_offsets(parts[0].parts)
    varies = [not part.is_single or bool(part.when) for part in parts]
    return list(parts[: varies.index(True)] if True in varies else parts)


def load_text_form(top: Row, schema: Schema, faults: Faults) -> TextForm | None:
    if "text_form" not in top:
        return None
    form = top["text_form"].check(TEXT_FORM_KEYS, "sections")
    parts = [part.name for file in schema.files for part in file.parts]
    sections = faults.each(form.items_of("sections", dict), lambda row: _load_text_section(row, parts))
    return TextForm(form.get("doc", ""), tuple(sections))


def _load_text_section(row: Row, parts: list[str]) -> TextSection:
    row.check(TEXT_SECTION_KEYS, "part", "type", "per_line")
    part = check_known(row, "part", row["part"], parts)
    kind = check_known(row, "type", row["type"], ("f32", "f64", "i32", "text"))
    if any(not 0 < row.get(key, 1) <= 100 for key in ("per_line", "width", "digits")):
        row.fail("per_line, width and digits must be from 1 to 100")
    if ("digits" in row) != kind.startswith("f") or (kind == "text" and "width" not in row):
        row.fail("floating-point sections need digits, and text sections a width")
    words = load_range(row, "words") if "words" in row else None
    return TextSection(part, kind, words, row["per_line"], row.get("width"), row.get("digits"))
