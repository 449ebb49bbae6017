"""Validating how tables and arrays make up files: rules, parts, the byte order and the text form."""

from collections.abc import Mapping, Sequence
from typing import Any

from sacschema.layout.expressions import leaves, names_in
from sacschema.layout.field_types import NUMBER_TYPES, parse_type
from sacschema.layout.loading.formulas import ARRAY, NUMBER, TEXT, load_formula
from sacschema.layout.loading.mappings import Faults, Keys, Row, as_number
from sacschema.layout.loading.tables import check_known, check_name, load_range
from sacschema.layout.model import (
    ORDER_MARKS,
    Bits,
    Bytes,
    Case,
    Choice,
    Condition,
    Derived,
    Dimension,
    Field,
    File,
    Formula,
    Part,
    Probe,
    Rule,
    Schema,
    TextForm,
    TextSection,
)
from sacschema.layout.names import Origin, visible_names
from sacschema.layout.values import make_encoder

RULE_KEYS: Keys = {"doc": str, "cases": list, "certain_when": object}
CASE_KEYS: Keys = {"when": object, "count": object, "label": str, "doc": str}
FILE_KEYS: Keys = {"doc": str, "kind": str, "repeated": bool, "prefix": str, "extension": str, "parts": list}
PART_KEYS: Keys = {
    "name": str, "doc": str, "table": str, "type": str, "types": list, "parts": list, "repeat": object, "shape": list,
    "when": object, "unit": str, "order": list, "also_counted_by": list, "size": object, "at": object, "align": int,
    "until": str, "equals": object, "terminator": int,
}  # fmt: skip
CHOICE_KEYS: Keys = {"when": object, "type": str}
PROBE_KEYS: Keys = {"field": str, "range": list, "little": str, "big": str}
DERIVED_KEYS: Keys = {
    "field": str, "is": str, "when": object, "of": str, "start": str, "step": str, "steps": object, "doc": str,
}  # fmt: skip
TEXT_FORM_KEYS: Keys = {"doc": str, "sections": list}
TEXT_SECTION_KEYS: Keys = {"part": str, "type": str, "words": list, "per_line": int, "width": int, "digits": int}

TO_THE_END = "end"
STRINGS = ("text", "bytes", "padding")
"""The types of parts whose length is given by `size` or `terminator`."""
MAX_RULE_TERMS = 1000
_COUNTS = range(2**31)


class _Names:
    """What one row may name, and the loading of its conditions and formulas."""

    def __init__(self, row: Row, schema: Schema, kinds: Mapping[str, str], fields: Mapping[str, Field | None]) -> None:
        self.row, self.schema, self.kinds, self.fields = row, schema, kinds, fields
        self.used: list[str] = []

    def formula(self, written: object) -> Formula:
        constants = {value.name: value.value for enum in self.schema.enums for value in enum.values}
        formula = load_formula(self.row, written, self.kinds, constants)
        self.used += names_in(formula.tree)
        return formula

    def optional_formula(self, key: str) -> Formula | None:
        return self.formula(self.row[key]) if key in self.row else None

    def integer(self, what: str, name: str) -> str:
        self.used.append(name)
        return check_known(self.row, what, name, [each for each, kind in self.kinds.items() if kind == NUMBER])

    def condition(self, written: object) -> Condition:
        if isinstance(written, str | bool):
            return self.formula(str(written).lower() if isinstance(written, bool) else written)
        if not isinstance(written, dict):
            self.row.fail(f"a condition must be a mapping or a formula, not {written!r:.60}")
        condition = []
        for name, values in written.items():
            field = self.fields.get(self.integer("integer field or rule", name))
            if type(values) is not list or not values:
                self.row.fail(f"a condition must give a list of values for {name}")
            condition.append((name, tuple(self._stored_number(as_number(value), field) for value in values)))
        return tuple(condition)

    def _stored_number(self, value: object, field: Field | None) -> int:
        if isinstance(value, str) and field and field.enum:
            numbers = {entry.name: entry.value for entry in self.schema.enum(field.enum).values}
            return numbers[check_known(self.row, f"value of {field.name}", value, numbers)]
        if not isinstance(value, int):
            self.row.fail(f"{value!r:.60} is not a whole number, true, false or an enum's name")
        return int(value)

    def dimension(self, term: object) -> Dimension:
        if type(term := as_number(term)) is int and term in _COUNTS:
            return term
        if type(term) is str:
            return self.integer("count", term) if term in self.fields else self.formula(term)
        if type(term) is Row and "bytes" in term:
            return Bytes(self.integer("count", term.check({"bytes": str})["bytes"]))
        if type(term) is Row:
            flags = [name for name, field in self.fields.items() if field and field.type == "flags"]
            name = term.check({"bits": str, "bytes": str}, "bits")["bits"]
            return Bits(check_known(self.row, "flags field", name, flags))
        self.row.fail("a dimension is a number, the name of a count, a formula, {bits: FIELD} or {bytes: FIELD}")


def load_rules(top: Row, schema: Schema, faults: Faults) -> tuple[Rule, ...]:
    """A rule may name the fields of any table, and earlier rules. Each part that uses it must know them too."""
    fields: dict[str, Field | None] = {}
    for table in reversed(schema.tables):
        for field in table.fields:
            if field.kind.is_integer or (field.type == "text" and field.name not in fields):
                fields[field.name] = fields[f"{table.name}.{field.name}"] = field
    kinds = {name: TEXT if field and field.type == "text" else NUMBER for name, field in fields.items()}
    rules: dict[str, Rule] = {}
    taken = {field.name for field in schema.header.fields}
    for name, row in top.sections("rules").items():
        with faults.at(name):
            check_name(row.check(RULE_KEYS, "cases"), name, taken)
            known = kinds | {each: NUMBER for each in rules if each not in kinds}
            rows = row.items_of("cases", dict)
            cases = faults.each(rows, lambda case, known=known: _load_case(_Names(case, schema, known, fields)))  # type: ignore[misc]
            if not rows or rows[-1].get("when") or any(case.get("when") == {} for case in rows[:-1]):
                row.fail("the last case, and only that one, must match always: 'when: {}'")
            certain_when = _Names(row, schema, known, fields).condition(row.get("certain_when", {}))
            if certain_when and any(isinstance(case.value, Formula) for case in cases):
                row.fail("the counts of a rule with certain_when must be plain numbers")
            rule = Rule(name, row.get("doc", ""), tuple(cases), certain_when)
            if len(_terms_of(rule, rules)) > MAX_RULE_TERMS:
                row.fail(f"with the rules that it names, it has over {MAX_RULE_TERMS:,} terms")
            rules[name] = rule
    return tuple(rules.values())


def _load_case(names: _Names) -> Case:
    row = names.row.check(CASE_KEYS, "when", "count")
    count = as_number(row["count"])
    if type(count) is not str and (type(count) is not int or count not in _COUNTS):
        row.fail("count must fit 32 bits and not be negative, or else be a formula")
    value = names.formula(count) if type(count) is str else count
    return Case(names.condition(row["when"]), value, row.get("label", ""), row.get("doc", ""))


def _terms_of(rule: Rule, rules: Mapping[str, Rule]) -> list[object]:
    """The names and constants in a rule, with those of the earlier rules that it names in their place."""
    terms: list[object] = []
    for each in (rule.certain_when, *(item for case in rule.cases for item in (case.when, case.value))):
        named = [] if isinstance(each, int | Formula) else [name for name, _ in each]
        for leaf in leaves(each.tree) if isinstance(each, Formula) else named:
            is_rule = isinstance(leaf, str) and leaf in rules and leaf != rule.name
            terms += _terms_of(rules[str(leaf)], rules) if is_rule else [leaf]
    return terms


def load_files(top: Row, schema: Schema, faults: Faults) -> tuple[File, ...]:
    files = []
    taken: set[str] = set()
    for name, row in top.sections("files").items():
        with faults.at(name):
            check_name(row.check(FILE_KEYS, "parts"), name, taken)
            repeated = row.get("repeated", False)
            parts = _load_parts(row, schema, [], faults, repeated, repeated)
            naming = row.get("kind", name), repeated, row.get("prefix"), row.get("extension")
            files.append(File(name, row.get("doc", ""), *naming, parts))
    return tuple(files)


def _load_parts(
    row: Row, schema: Schema, outer: list[Sequence[Part]], faults: Faults, repeats: bool, is_counted: bool
) -> tuple[Part, ...]:
    """`repeats` tells that these parts do, and `is_counted` that they lie in any group that does."""
    parts: list[Part] = []
    names = {rule.name for rule in schema.rules}
    rows = row.items_of("parts", dict)
    for part_row in rows:
        with faults.at(part_row.get("name"), *_field_names(schema, part_row)):
            part = _load_part(part_row, schema, [*outer, parts], faults, is_counted)
            check_name(part_row, part.name, names)
            is_last = part_row is rows[-1] and (not repeats or "at" in row)
            if part.to_end and not (part.size or part.until or part.at or is_last):
                part_row.fail("only the last part of a file or of a region can repeat to the end")
            parts.append(part)
    if not rows:
        row.fail("parts must list at least one part")
    if repeats and len(parts) == len(rows) and not any(map(_can_take_room, parts)):
        row.fail("what repeats needs a table or a number that is always there, or it could take no bytes")
    return tuple(parts)


def _field_names(schema: Schema, row: Row) -> list[str]:
    return [field.name for table in schema.tables if table.name == row.get("table") for field in table.fields]


def _can_take_room(part: Part) -> bool:
    """An item that takes no bytes after all is refused when it is read."""
    if part.when or part.repeats:
        return False
    return (
        any(map(_can_take_room, part.parts)) if part.parts else all(type(term) is int and term for term in part.shape)
    )


def _names_for(row: Row, schema: Schema, origins: dict[str, Origin], is_counted: bool) -> _Names:
    kinds = dict.fromkeys(("rest", "index") if is_counted else ("rest",), NUMBER)
    for name, origin in origins.items():
        kinds[name] = TEXT if origin.is_text else ARRAY if origin.part.shape else NUMBER
    rules = dict.fromkeys(rule.name for rule in schema.rules)
    fields = {name: origin.field for name, origin in origins.items()} | rules
    return _Names(row, schema, kinds | dict.fromkeys(rules, NUMBER), fields)


def _check_rules_used(names: _Names) -> None:
    rules = {rule.name: rule for rule in names.schema.rules}
    for rule in (rules[name] for name in dict.fromkeys(names.used) if name in rules):
        for term in _terms_of(rule, rules):
            if isinstance(term, str):
                check_known(names.row, f"earlier field for the rule {rule.name},", term, names.fields.keys() - rules)


def _load_part(row: Row, schema: Schema, levels: list[Sequence[Part]], faults: Faults, is_counted: bool) -> Part:
    _check_keys_of_part(row.check(PART_KEYS, "name"))
    is_repeated = bool(row.keys() & {"repeat", "until"})
    names = _names_for(row, schema, origins := visible_names(schema, levels), is_counted)
    kind, item_size, size = row.get("type"), 0, names.optional_formula("size")
    if "table" in row:
        item_size = schema.table(check_known(row, "table", row["table"], [each.name for each in schema.tables])).size
    elif kind is not None and (sized := parse_type(kind)) and not sized.is_number and not size:
        kind, size = sized.name, names.formula(sized.size)
    elif kind is not None and kind not in STRINGS:
        item_size = NUMBER_TYPES[check_known(row, "type", kind, [*NUMBER_TYPES, *STRINGS])].size
    if kind in STRINGS and ("shape" in row or not (size or "terminator" in row)):
        row.fail(f"{kind} has a size or a terminator, and no shape")
    to_end = is_repeated and row.get("repeat", TO_THE_END) == TO_THE_END
    shape = _load_shape(names, [row["repeat"]] if is_repeated and not to_end else row.get("shape", ()))
    at = (_names_for(row, schema, origins, True) if is_repeated else names).optional_formula("at")
    part = Part(
        row["name"], row.get("doc", ""), row.get("table"), kind, item_size, shape,
        names.condition(row.get("when", {})), row.get("unit"), _load_order(names, shape), _load_choices(names), (),
        to_end, _load_echoes(names), size, at, row.get("align", 0), None, names.optional_formula("equals"),
        row.get("terminator"),
    )  # fmt: skip
    _check_rules_used(names)
    if "parts" not in row:
        return part
    part = part._replace(parts=_load_parts(row, schema, levels, faults, is_repeated, is_counted or is_repeated))
    after_item = _names_for(row, schema, visible_names(schema, [*levels, part.parts]), True)
    part = part._replace(until=after_item.optional_formula("until"))
    _check_rules_used(after_item)
    return part


def _check_keys_of_part(row: Row) -> None:
    if len(row.keys() & {"table", "type", "types", "parts"}) != 1:
        row.fail("a part has either a table or a type, or else types to choose from or parts to repeat")
    if ("parts" in row and "shape" in row) or ("parts" not in row and row.keys() & {"repeat", "until"}):
        row.fail("a group has parts and, in place of a shape, repeat: a count, or end")
    kind = NUMBER_TYPES.get(row.get("type", ""))
    if "equals" in row and ("shape" in row or not (kind and kind.is_integer)):
        row.fail("equals goes with a single integer")
    if "terminator" in row and (row.get("type") not in ("text", "bytes") or row["terminator"] not in range(256)):
        row.fail("terminator is the value of one byte, and goes with the types text and bytes")
    if not 0 < row.get("align", 1) <= 1 << 16:
        row.fail("align must be from 1 to 65,536")
    if (
        "at" in row
        and row.keys() & {"repeat", "until"}
        and row.get("repeat", TO_THE_END) == TO_THE_END
        and "index" in str(row["at"])
    ):
        row.fail("a group whose items each lie at an offset needs a count")
    if "also_counted_by" in row and not row.keys() & {"shape", "repeat", "until"}:
        row.fail("also_counted_by goes with an array or a repeated group")


def _load_echoes(names: _Names) -> tuple[str | Formula, ...]:
    listed = names.row.items_of("also_counted_by", str)
    return tuple(names.integer("count", each) if each in names.fields else names.formula(each) for each in listed)


def _load_choices(names: _Names) -> tuple[Choice, ...]:
    choices, row = [], names.row
    for each in row.items_of("types", dict):
        kind = check_known(each, "type", each.check(CHOICE_KEYS, "when", "type")["type"], NUMBER_TYPES)
        own = _Names(each, names.schema, names.kinds, names.fields)
        choices.append(Choice(own.condition(each["when"]), kind))
        names.used += own.used
    if "types" in row and not (choices and row.get("shape")):
        row.fail("types must list at least one type, for an array")
    return tuple(choices)


def _load_order(names: _Names, shape: tuple[Dimension, ...]) -> tuple[str, ...]:
    order = tuple(names.row.items_of("order", str))
    if order:
        field = names.fields[shape[0].field] if shape and isinstance(shape[0], Bits) else None
        flags = [value.name for value in names.schema.enum(field.enum).values] if field and field.enum else []
        if sorted(order) != sorted(flags):
            names.row.fail("order must list each flag of the field whose bits give the first dimension")
    return order


def _load_shape(names: _Names, terms: Sequence[Any]) -> tuple[Dimension, ...]:
    shape = tuple(map(names.dimension, terms))
    if len(shape) > 3:
        names.row.fail("a shape has at most three dimensions")
    if any(isinstance(term, Bytes) for term in shape) and (len(shape) > 1 or "parts" in names.row):
        names.row.fail("a count in bytes must be the only dimension of an array")
    if Formula("rest", "rest") in (shape if "parts" in names.row else shape[1:]):
        names.row.fail("rest can be the first dimension of an array; a group has 'repeat: end'")
    return shape


def load_derived(top: Row, schema: Schema, faults: Faults) -> tuple[Derived, ...]:
    """They describe the first file, and may name the fields of its first part."""
    parts = schema.files[0].parts if schema.files else ()
    floats = (
        [field.name for field in schema.table(parts[0].table).fields if field.is_float]
        if parts and parts[0].table
        else []
    )
    arrays = [part.name for part in parts if part.shape and part.type in ("f32", "f64")]
    origins = visible_names(schema, [parts[:1]])

    def load(row: Row) -> Derived:
        kind = check_known(row, "kind", row.check(DERIVED_KEYS, "field", "is")["is"], ("min", "max", "mean", "end"))
        row.check(DERIVED_KEYS, *(("start", "step", "steps") if kind == "end" else ("of",)))
        for key in row.keys() & {"field", "start", "step", "of"}:
            check_known(
                row, "array of floats" if key == "of" else "float field", row[key], arrays if key == "of" else floats
            )
        names = _names_for(row, schema, origins, False)
        when, steps = names.condition(row.get("when", {})), names.optional_formula("steps")
        if not set(names.used) <= names.fields.keys() - {rule.name for rule in schema.rules}:
            row.fail("when and steps may name only the fields of the first part")
        return Derived(
            row["field"], kind, when, row.get("of"), row.get("start"), row.get("step"), steps, row.get("doc", "")
        )

    return tuple(faults.each(top.items_of("derived", dict), load))


def load_byte_order(top: Row, schema: Schema) -> Schema:
    """The schema with its fixed byte order, or with the probe that finds it."""
    row = top.get("byte_order")
    if row is None:
        return schema
    if not isinstance(row, Row):
        if not isinstance(row, str) or row not in ORDER_MARKS:
            top.fail(f"byte_order must be little, big or {{field, range}}, not {row!r:.60}")
        return schema._replace(byte_order=row)
    has_marks = bool(row.keys() & ORDER_MARKS.keys())
    name = row.check(PROBE_KEYS, "field", *(ORDER_MARKS if has_marks else ["range"]))["field"]
    header = Part(schema.header.name, "", schema.header.name, None, schema.header.size, (), (), None, ())
    found = set()
    for parts in [file.parts for file in schema.files if file.parts] or [(header,)]:
        leading = _at_fixed_offsets(parts)
        origins = {key: each for key, each in visible_names(schema, [leading]).items() if each.is_text == has_marks}
        origin = origins[
            check_known(row, f"{'text' if has_marks else 'integer'} field at a fixed place", name, origins)
        ]
        found.add((origin.field, sum(part.item_size for part in leading[: leading.index(origin.part)])))
    field, start = found.pop()
    if found or field is None or field.size == 1 or field.bits:
        row.fail("the probe must be a table's field of two bytes or more, at the same place in every file")
    if has_marks:
        if row["little"] == row["big"] or any(
            len(row[key]) != field.size or not row[key].isascii() for key in ORDER_MARKS
        ):
            row.fail(f"little and big must be two different texts of {field.size} ASCII characters")
        encode = make_encoder(field, schema)
        return schema._replace(probe=Probe(field, (0, 0), start, (encode(row["little"]), encode(row["big"]))))
    low, high = load_range(row, "range")
    if low < 1:
        row.fail("range must start at 1 or above, as 0 is the same in both byte orders")
    return schema._replace(probe=Probe(field, (low, high), start))


def _at_fixed_offsets(parts: Sequence[Part]) -> list[Part]:
    if parts and parts[0].parts and not (parts[0].when or parts[0].at):
        return _at_fixed_offsets(parts[0].parts)
    varies = [
        not (part.is_single and part.item_size) or any((part.when, part.size, part.at, part.align)) for part in parts
    ]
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
