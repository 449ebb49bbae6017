"""Gives back to a resolved expression the names of enum values and rules, so that generated code can show them."""

from collections.abc import Callable, Mapping

from sacschema.codegen.formulas import spelt
from sacschema.layout.expressions import ALWAYS, Expression, Operation, names_in
from sacschema.layout.model import Enum, EnumValue, Field, Schema
from sacschema.layout.resolved import ACTUAL, ResolvedFile

Fields = Mapping[str, Field | None]
"""The field behind each name in an expression, if it has one."""
EnumNamer = Callable[[Enum, EnumValue], str]
"""Spells an enum's value in the target language."""


def fields_by_key(file: ResolvedFile) -> Fields:
    return {key: variable.field for key, variable in file.variables.items()}


def enum_name(schema: Schema, field: Field | None, number: object, name_of: EnumNamer) -> str | None:
    """The name of this value of a field, if the field has an enum that lists it."""
    if field is None or not field.enum:
        return None
    enum = schema.enum(field.enum)
    return next((name_of(enum, each) for each in enum.values_for(field.name) if each.value == number), None)


def with_enum_names(expression: Expression, schema: Schema, fields: Fields, name_of: EnumNamer) -> Expression:
    """The expression with a name for each number that it compares an enum field with."""
    if not isinstance(expression, Operation):
        return expression
    first, *others = (with_enum_names(each, schema, fields, name_of) for each in expression.operands)
    if expression.operator in ("==", "!=", "in", "&"):
        names = [enum_name(schema, _enum_field(first, fields), each, name_of) for each in others]
        others = [spelt(name) if name else each for name, each in zip(names, others, strict=True)]
    return Operation(expression.operator, (first, *others))


def _enum_field(expression: Expression, fields: Fields) -> Field | None:
    """The enum field whose value an expression gives, in at least one of its branches."""
    if isinstance(expression, Operation) and expression.operator == "if":
        return _enum_field(expression.operands[1], fields) or _enum_field(expression.operands[2], fields)
    field = fields.get(expression) if isinstance(expression, str) else None
    return field if field and field.enum else None


def with_all_names(
    expression: Expression, file: ResolvedFile, name_of: EnumNamer, for_rule: Callable[[str, Expression], Expression]
) -> Expression:
    """As `with_enum_names`, and each rule is replaced by what `for_rule` gives for its name and its expression."""

    def with_rules(plain: Expression, with_enums: Expression) -> Expression:
        if not (isinstance(plain, Operation) and isinstance(with_enums, Operation)):
            return with_enums
        replaced = Operation(plain.operator, tuple(map(with_rules, plain.operands, with_enums.operands)))
        return for_rule(rule, replaced) if (rule := _rule_of(plain, file)) else replaced

    return with_rules(expression, with_enum_names(expression, file.schema, fields_by_key(file), name_of))


def _rule_of(expression: Expression, file: ResolvedFile) -> str | None:
    """The rule whose conditions an expression tests in turn. One with a single case cannot be told."""
    tested, remainder = [], expression
    while isinstance(remainder, Operation) and remainder.operator == "if":
        tested.append(remainder.operands[0])
        remainder = remainder.operands[2]
    for rule, cases in file.cases.items():
        conditions = [condition for condition, _ in cases if condition != ALWAYS]
        if conditions and tested[: len(conditions)] == conditions and ACTUAL not in names_in(expression):
            return rule
    return None
