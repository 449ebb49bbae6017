"""What every renderer starts from: the resolved layout of each of a table's files, and the same as plain data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sacschema.layout import Layout
from sacschema.layout.expressions import ALWAYS, Expression, Operation, Text, first_match
from sacschema.layout.model import Derived, Field, File, Part, Schema
from sacschema.layout.resolved import Measure, Node, ResolvedFile
from sacschema.layout.table_codec import TableCodec


class FilePlan(NamedTuple):
    file: File
    name: str
    """What the names of its types and functions start with."""
    resolved: ResolvedFile
    """Of the whole file, or of one record if the file is `repeated`."""


def file_plans(layout: Layout) -> list[FilePlan]:
    """None for a table that describes only headers."""
    schema = layout.schema
    return [
        FilePlan(file, name_of_file(schema, file), ResolvedFile(schema, layout.codecs, file.parts))
        for file in schema.files
    ]


def name_of_file(schema: Schema, file: File) -> str:
    return schema.name if file.name == schema.name else f"{schema.name}_{file.name}"


def role_of(node: Node) -> str:
    """What a part is: a `group` that repeats, `nested` parts, an `array`, a `table`, the `mirror` of an earlier table,
    a `number`, or else `text`, `bytes` or `padding`."""
    if node.children:
        return "group" if node.part.repeats else "nested"
    if not node.items:
        return str(node.part.type)
    if node.shape:
        return "array"
    if isinstance(node.only_item, TableCodec):
        return "mirror" if node.twin and node.only_item.table.mirrors else "table"
    return "number"


def mirror_of(schema: Schema, table: str) -> str | None:
    """The name of the table that repeats this one's floats as doubles."""
    return next((each.name for each in schema.tables if each.mirrors == table), None)


def twins_in(schema: Schema, table: str) -> dict[str, Field]:
    """The doubles that repeat a table's floats. A program sees such a field as one double."""
    mirror = mirror_of(schema, table)
    return {field.name: field for field in schema.table(mirror).fields} if mirror else {}


def required_when(file: ResolvedFile, rules: Sequence[Derived], field: str) -> Expression | None:
    """When a program must give a required field: a step only where a rule takes it. None if a rule derives it."""
    if any(rule.field == field for rule in rules):
        return None
    end = next((rule.field for rule in rules if rule.step == field), None)
    return first_match(
        [(file.expression(rule.when), int(rule.step == field)) for rule in rules if rule.field == end], 1
    )


def is_text_variable(file: ResolvedFile, key: str) -> bool:
    variable = file.variables.get(key)
    return variable is not None and (variable.field or file.by_key[variable.holder].part).type == "text"


def fill_byte(schema: Schema, part: Part) -> int:
    """The byte that fills what a part leaves of its size."""
    is_blank = part.type == "text" and schema.text_padding == "blank" and part.terminator is None
    return " ".encode(schema.text_encoding)[0] if is_blank else 0


def plan_as_data(layout: Layout) -> dict[str, Any]:
    """For languages that follow the plan as they run. A key is left out where its value would be empty or false.

    An expression is a number, the key of a variable, {"text": ...}, or a list of an operator and its operands.
    """
    schema, probe = layout.schema, layout.schema.probe
    return {
        "title": schema.title,
        "byteOrder": schema.byte_order,
        "probe": probe
        and _given(
            name=probe.field.name, offset=probe.offset, size=probe.field.size, range=probe.range, marks=probe.marks
        )
        | {"offset": probe.offset},
        "padding": schema.text_padding,
        "encoding": schema.text_encoding,
        "tables": {name: _table(schema, codec) for name, codec in layout.codecs.items()},
        "files": {plan.file.name: _file(schema, plan) for plan in file_plans(layout)},
    }


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not False and value not in (None, (), [], {})}


def expression_data(expression: Expression) -> object:
    if isinstance(expression, Operation):
        return [expression.operator, *map(expression_data, expression.operands)]
    return {"text": expression.value} if isinstance(expression, Text) else expression


def _table(schema: Schema, codec: TableCodec) -> dict[str, Any]:
    twins, rows = twins_in(schema, codec.name), []
    for name, field in codec.fields.items():
        has_initial = field.default is not None
        rows.append(
            _given(
                name=name, type=field.stored_type, offset=field.offset, size=field.size, bits=field.bits,
                shape=field.shape, unset=field.undefined, logical=field.type == "logical", names=field.enum,
                initial=codec.variable(codec.fresh, name) if has_initial else None, range=field.range,
                required=field.required, mark=None if field.const is None else codec.stored(codec.fresh, name),
                twin=twins[name].offset if name in twins else None, encodings=field.encodings,
                equals=field.equals and expression_data(field.equals.tree),
            )
        )  # fmt: skip
    return {"size": codec.size, "fields": rows}


def _measure(measure: Measure | None) -> dict[str, Any] | None:
    if measure is None:
        return None
    solutions = [
        _given(when=_condition(when), name=name, value=expression_data(value), index=index and expression_data(index))
        for when, name, value, index in measure.solutions
    ]
    return _given(value=expression_data(measure.expression), solutions=solutions)


def _condition(expression: Expression) -> object:
    return None if expression == ALWAYS else expression_data(expression)


def _node(node: Node) -> dict[str, Any]:
    part: Part = node.part
    rules = [
        {
            "name": each.name,
            "value": expression_data(each.value),
            "certainWhen": expression_data(each.certain_when),
            "values": each.values,
        }
        | _given(isKept=each.name in node.kept_rules)
        for each in node.rules
    ]
    return _given(
        name=node.name, table=part.table, type=part.type, when=_condition(node.when), isOptional=node.is_optional,
        types=[_given(when=_condition(when), type=item.name) for when, item in node.items if part.choices],
        shape=list(map(_measure, node.shape)), size=_measure(node.size), at=_measure(node.at), align=part.align or None,
        isScattered=node.is_scattered, repeats=part.repeats,
        until=node.until and expression_data(node.until.expression),
        equals=node.equals and expression_data(node.equals.expression), terminator=part.terminator,
        echoes=list(map(_measure, node.echoes)), holdsOffsets=node.holds_offsets, rules=rules,
        readsToTheEnd=bool(node.size) and node.reads_to_the_end,
        twin=node.twin and node.twin.name, mayLack=node.may_lack, parts=list(map(_node, node.children)),
    )  # fmt: skip


def _file(schema: Schema, plan: FilePlan) -> dict[str, Any]:
    file, resolved = plan.file, plan.resolved
    derived = [
        _given(
            field=each.field, kind=each.kind, when=_condition(resolved.expression(each.when)), of=each.of,
            start=each.start, step=each.step, steps=each.steps and expression_data(resolved.expression(each.steps)),
        )
        for each in schema.derived
        if file == schema.files[0]
    ]  # fmt: skip
    return _given(
        repeated=file.repeated, prefix=file.prefix, extension=file.extension, parts=list(map(_node, resolved.nodes)),
        variables=list(resolved.variables), derived=derived,
    )  # fmt: skip
