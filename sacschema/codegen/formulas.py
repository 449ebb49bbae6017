"""Spelling the expressions of a resolved layout in a target language."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sacschema.layout.expressions import Expression, Operation, Text

CONDITIONS = frozenset(("==", "!=", "<", "<=", ">", ">=", "not", "and", "or", "in", "mentions"))
"""The operators whose result is true or false. Where it is used as a number, it is 1 or 0."""
_SPELT = "="


def spelt(text: str) -> str:
    """Make a name for an expression out of code in the target language, which a `Dialect` then leaves as it is."""
    return _SPELT + text


def code_of(name: Expression) -> str:
    """The code that `spelt` was given."""
    return str(name).removeprefix(_SPELT)


def folded(expression: Expression) -> Expression:
    """The expression without the operations that their constants decide, or that change nothing."""
    if not isinstance(expression, Operation):
        return expression
    operator, operands = expression.operator, [folded(each) for each in expression.operands]
    first, last = operands[0], operands[-1]
    if operator == "if" and isinstance(first, int):
        return operands[1] if first else last
    if operator in ("==", "in") and all(isinstance(each, int) for each in operands):
        return int(first in operands[1:])
    if operator == "*" and isinstance(first, int) and isinstance(last, int):
        return first * last
    neutral = {"+": 0, "*": 1}.get(operator)
    return last if first == neutral else first if last == neutral else Operation(operator, tuple(operands))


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
            code = self._operation(*expression)
        elif isinstance(expression, str):
            code = code_of(expression) if expression.startswith(_SPELT) else self.name(expression)
        else:
            code = self.number(expression)
        if as_condition == (isinstance(expression, Operation) and expression.operator in CONDITIONS):
            return code
        return (self.as_condition if as_condition else self.as_number).format(code)

    def _operation(self, operator: str, operands: tuple[Expression, ...]) -> str:
        if operator == "in":
            tests = [self._operation("==", (operands[0], each)) for each in operands[1:]]
            code = tests[0]
            for test in tests[1:]:
                code = self.operators["or"].format(_bare(code), _bare(test))
            return code
        conditions = len(operands) if operator in ("and", "or", "not") else operator == "if"
        names = (each for each in operands if isinstance(each, str) and not each.startswith(_SPELT))
        if any(isinstance(each, Text) for each in operands) or any(map(self.is_text, names)):
            operator = f"text {operator}" if f"text {operator}" in self.operators else operator
        return self.operators[operator].format(
            *(self._spell(each, at < conditions) for at, each in enumerate(operands))
        )


def _bare(code: str) -> str:
    """Without round brackets that enclose all of it."""
    depth = 0
    for position, character in enumerate(code):
        depth += (character == "(") - (character == ")")
        if not depth:
            return code[1:-1] if 0 < position == len(code) - 1 else code
    return code
