"""Giving back to a resolved expression the names of rules and of enum values, so that generated code can show them."""

from collections.abc import Callable
from typing import NamedTuple

from sacschema.layout.expressions import ALWAYS, Expression, Operation, names_in
from sacschema.layout.model import Enum, EnumValue, Field
from sacschema.layout.resolved import ACTUAL, ResolvedFile


class TermNamer(NamedTuple):
    file: ResolvedFile
    rule: Callable[[str, Expression], Expression]
    """Gives what stands for a rule, from its name and its expression."""
    enum_value: Callable[[Enum, EnumValue], Expression]

    def named(self, expression: Expression) -> Expression:
        if not isinstance(expression, Operation):
            return expression
        operator, operands = expression.operator, [self.named(each) for each in expression.operands]
        if operator in ("==", "!=", "in") and (field := self._enum_field(expression.operands[0])):
            enum = self.file.schema.enum(field.enum or "")
            values: dict[Expression, EnumValue] = {each.value: each for each in enum.values_for(field.name)}
            operands[1:] = [self.enum_value(enum, values[each]) if each in values else each for each in operands[1:]]
        named = Operation(operator, tuple(operands))
        rule = self._rule_of(expression)
        return self.rule(rule, named) if rule else named

    def _enum_field(self, expression: Expression) -> Field | None:
        """The enum field whose value an expression gives, in at least one of its branches."""
        if isinstance(expression, Operation) and expression.operator == "if":
            return self._enum_field(expression.operands[1]) or self._enum_field(expression.operands[2])
        variable = self.file.variables.get(expression) if isinstance(expression, str) else None
        return variable.field if variable and variable.field and variable.field.is_enum else None

    def _rule_of(self, expression: Expression) -> str | None:
        """The rule whose conditions an expression tests in turn. One with a single case cannot be told."""
        tested, remainder = [], expression
        while isinstance(remainder, Operation) and remainder.operator == "if":
            tested.append(remainder.operands[0])
            remainder = remainder.operands[2]
        for rule, cases in self.file.cases.items():
            conditions = [condition for condition, _ in cases if condition != ALWAYS]
            if conditions and tested[: len(conditions)] == conditions and ACTUAL not in names_in(expression):
                return rule
        return None
