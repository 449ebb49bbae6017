"""Spelling the expressions of a resolved layout in a target language."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sacschema.layout.expressions import Expression, Operation, Text

CONDITIONS = frozenset(("==", "!=", "<", "<=", ">", ">=", "not", "and", "or", "in", "mentions"))
"""The operators whose result is true or false. Where it is used as a number, it is 1 or 0."""


class Dialect(NamedTuple):
    """How a language spells expressions. Each string is a template for `str.format`.

    `operators` has one for each operator but "in", and may have "text ==" and "text !=" for comparing text. A template
    in round brackets loses them where it stands alone. `/` and `%` round down, and fail for a divisor of 0.
    """

    name: Callable[[str], str]
    """Spells a variable by its key, as a 64-bit integer, a text or an array."""
    number: Callable[[int], str]
    text: Callable[[str], str]
    operators: Mapping[str, str]
    is_text: Callable[[str], bool] = lambda key: False
    as_condition: str = "{}"
    as_number: str = "{}"

    def value(self, expression: Expression) -> str:
        return _bare(self._spell(expression, False))

    def condition(self, expression: Expression) -> str:
        return _bare(self._spell(expression, True))

    def _spell(self, expression: Expression, as_condition: bool) -> str:
        if isinstance(expression, Text):
            return self.text(expression.value)
        if isinstance(expression, Operation):
            spelt, is_condition = self._operation(*expression), expression.operator in CONDITIONS
        else:
            spelt, is_condition = (
                self.name(expression) if isinstance(expression, str) else self.number(expression),
                False,
            )
        if is_condition == as_condition:
            return spelt
        return (self.as_condition if as_condition else self.as_number).format(spelt)

    def _operation(self, operator: str, operands: tuple[Expression, ...]) -> str:
        if operator == "in":
            tests = [self._operation("==", (operands[0], each)) for each in operands[1:]]
            spelt = tests[0]
            for test in tests[1:]:
                spelt = self.operators["or"].format(_bare(spelt), _bare(test))
            return spelt
        conditions = len(operands) if operator in ("and", "or", "not") else operator == "if"
        if any(isinstance(each, Text) or (isinstance(each, str) and self.is_text(each)) for each in operands):
            operator = f"text {operator}" if f"text {operator}" in self.operators else operator
        return self.operators[operator].format(
            *(self._spell(each, at < conditions) for at, each in enumerate(operands))
        )


def _bare(spelt: str) -> str:
    """Without round brackets that enclose all of it."""
    depth = 0
    for position, character in enumerate(spelt):
        depth += (character == "(") - (character == ")")
        if not depth:
            return spelt[1:-1] if 0 < position == len(spelt) - 1 else spelt
    return spelt
