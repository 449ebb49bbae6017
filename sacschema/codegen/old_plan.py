"""How a file is read and written, in no language's terms. Every renderer of whole files follows this plan.

Reading: find the byte order; read the header; settle the rules; for each later part that is there, check that it fits
and read it; a mirror then overrides the floats that it repeats. Writing: let each count follow its array; settle the
rules; check every array's length; write the parts, each field from its stored bytes unless its value was changed.
"""

from typing import Any, Literal, NamedTuple

from sacschema.codegen import features
from sacschema.codegen.old_names import names_used
from sacschema.codegen.size_functions import size_can_decide
from sacschema.layout.model import Bits, Condition, Field, File, Part, Rule, Schema, Table
from sacschema.layout.values import make_encoder

SUPPORTED = (features.LONG_INTEGERS, features.MARKS, features.FIXED_ORDER)


class Value(NamedTuple):
    """A field as a program sees it."""

    field: Field
    twin: Field | None
    """The double that repeats it. The value is then a double too."""
    initial: Any
    """In a new file: the stored number, the text, or the bytes."""


class Fields(NamedTuple):
    table: Table
    values: list[Value]
    mirror: Table | None


class Step(NamedTuple):
    part: Part
    role: Literal["table", "mirror", "number", "array"]
    partner: Part | None = None
    """A table's mirror, or a mirror's table."""
    sets: str | None = None
    """The count that follows this array's length."""
    may_lack: bool = False
    """A file that ends just before this mirror is still read."""


class FilePlan(NamedTuple):
    file: File
    name: str
    """What the names of its types and functions start with."""
    steps: list[Step]
    rules: list[Rule]
    open_rule: Rule | None
    """The rule that the file's size decides where the header does not."""

    def having(self, *roles: str) -> list[Step]:
        return [step for step in self.steps if step.role in roles]

    def free_name(self, name: str) -> str:
        """For a member of our own, beside those that the table names."""
        while name in [step.part.name for step in self.steps]:
            name += "_"
        return name


def file_plans(schema: Schema) -> list[FilePlan]:
    header = Part(schema.header.name, "", schema.header.name, None, schema.header.size, (), (), None, ())
    files = schema.files or (File(schema.name, "", schema.name, False, None, None, (header,)),)
    return [_file_plan(schema, file) for file in files]


def _file_plan(schema: Schema, file: File) -> FilePlan:
    used = {name for part in file.parts for name in names_used(part)}
    rules = [rule for rule in schema.rules if rule.name in used]
    name = schema.name if file.name == schema.name else f"{schema.name}_{file.name}"
    open_rule = next((rule for rule in rules if size_can_decide(schema, rule, file)), None)
    mirrors = _mirrors(schema, file)
    steps: list[Step] = []
    for part in file.parts:
        if part.shape:
            steps.append(Step(part, "array", sets=_count_of(schema, part, [step.sets for step in steps])))
        elif not part.table:
            steps.append(Step(part, "number"))
        elif part in mirrors.values():
            table = next(each for each, mirror in mirrors.items() if mirror == part)
            steps.append(Step(part, "mirror", table, may_lack=part == file.parts[-1] and not file.repeated))
        else:
            steps.append(Step(part, "table", mirrors.get(part)))
    return FilePlan(file, name, steps, rules, open_rule)


def _mirror_of(schema: Schema, name: str) -> Table | None:
    return next((table for table in schema.tables if table.mirrors == name), None)


def _mirrors(schema: Schema, file: File) -> dict[Part, Part]:
    singles, found = [part for part in file.parts if part.table and part.is_single], dict[Part, Part]()
    for position, part in enumerate(singles):
        mirror = _mirror_of(schema, part.table or "")
        later = [each for each in singles[position + 1 :] if mirror and each.table == mirror.name]
        if later and later[0] not in found.values():
            found[part] = later[0]
    return found


def _count_of(schema: Schema, part: Part, taken: list[str | None]) -> str | None:
    """A flat array can set one count, and the first array that is always there does."""
    rules = [rule.name for rule in schema.rules]
    names = [term for term in part.shape if isinstance(term, str) and term not in rules]
    return names[0] if len(names) == 1 and names[0] not in taken else None


def table_plans(schema: Schema) -> list[Fields]:
    """For each table that stands alone in a file."""
    used = {step.part.table for plan in file_plans(schema) for step in plan.having("table")}
    return [fields_of(schema, table) for table in schema.tables if table.name in used]


def fields_of(schema: Schema, table: Table) -> Fields:
    mirror = _mirror_of(schema, table.name)
    twins = {field.name: field for field in mirror.fields} if mirror else {}
    return Fields(
        table, [Value(field, twins.get(field.name), _initial(schema, field)) for field in table.fields], mirror
    )


def _initial(schema: Schema, field: Field) -> Any:
    given = field.undefined if field.default is None else field.default
    if field.type == "text":
        return str(given or "").strip()
    if given is None:
        return bytes(field.size) if field.type == "bytes" else 0
    return make_encoder(field, schema)(given)


def stored_mark(schema: Schema, field: Field) -> Any:
    return make_encoder(field, schema)(field.const)


def plan_as_data(schema: Schema) -> dict[str, Any]:
    """For languages that follow the plan as they run."""
    probe = schema.probe
    return {
        "title": schema.title,
        "byteOrder": schema.byte_order or "little",
        "probe": probe
        and {"name": probe.field.name, "offset": probe.offset, "size": probe.field.size, "range": probe.range},
        "padding": ord(" ") if schema.text_padding == "blank" else 0,
        "tables": {table.name: _table_data(schema, table) for table in schema.tables},
        "files": {plan.file.name: _file_data(plan) for plan in file_plans(schema)},
    }


def _table_data(schema: Schema, table: Table) -> dict[str, Any]:
    rows = []
    for field, twin, initial in fields_of(schema, table).values:
        mark = None if field.const is None else stored_mark(schema, field)
        row = {"name": field.name, "type": field.stored_type, "offset": field.offset, "size": field.size}
        extras = {"unset": field.undefined, "initial": None if field.default is None else initial, "mark": mark}
        extras |= {"twin": twin and twin.offset, "logical": field.type == "logical" or None, "names": field.enum}
        rows.append(row | {key: value for key, value in extras.items() if value is not None})
    return {"size": table.size, "fields": rows}


def _condition_data(condition: Condition) -> list[dict[str, Any]]:
    return [{"name": name, "values": values} for name, values in condition]


def _file_data(plan: FilePlan) -> dict[str, Any]:
    rules = [
        {
            "name": rule.name,
            "cases": [{"when": _condition_data(case.when), "value": case.value} for case in rule.cases],
            "certainWhen": _condition_data(rule.certain_when if rule is plan.open_rule else ()),
        }
        for rule in plan.rules
    ]
    parts = [
        {
            "name": part.name, "role": role, "item": part.table or part.type, "isTable": bool(part.table),
            "size": part.item_size, "when": _condition_data(part.when),
            "shape": [{"bits": term.field} if isinstance(term, Bits) else term for term in part.shape],
            "partner": partner and partner.name, "sets": sets, "mayLack": may_lack,
        }
        for part, role, partner, sets, may_lack in plan.steps
    ]  # fmt: skip
    file = plan.file
    return {
        "repeated": file.repeated,
        "prefix": file.prefix,
        "extension": file.extension,
        "rules": rules,
        "parts": parts,
    }
