"""Integer arithmetic and conditions as small trees, which are evaluated here and rendered for other languages.

A leaf is a number, or the name of a value that was read earlier. No text of a table is ever run as Python.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from sacschema.errors import FieldError


class Operation(NamedTuple):
    operator: str
    operands: tuple[Any, ...]
    """Expressions. The operator "if" has the condition, then the value where it holds, then the other value."""


Expression = int | str | Operation
Numbers = Mapping[str, Any]
"""The value of each name."""
Evaluator = Callable[[Numbers], Any]

ALWAYS = 1


def apply(name: str, *operands: Expression) -> Operation:
    return Operation(name, operands)


def both(first: Expression, second: Expression) -> Expression:
    if first == ALWAYS or second == ALWAYS:
        return second if first == ALWAYS else first
    return apply("and", first, second)


def first_match(cases: list[tuple[Expression, Expression]], otherwise: Expression) -> Expression:
    """The value of the first case whose condition holds."""
    for condition, value in reversed(cases):
        otherwise = value if condition == ALWAYS else apply("if", condition, value, otherwise)
    return otherwise


def names_in(*expressions: Expression) -> list[str]:
    """Each name once, in the order of appearance."""
    names: list[str] = []
    for expression in expressions:
        if isinstance(expression, Operation):
            names += names_in(*expression.operands)
        elif isinstance(expression, str):
            names.append(expression)
    return list(dict.fromkeys(names))


def _whole_items(size: int, item_size: int) -> int:
    if size % item_size:
        raise FieldError(f"{size} bytes are not a whole number of items of {item_size} bytes")
    return size // item_size


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "*": operator.mul,
    "not": operator.not_,
    "bits": lambda flags: (flags & 0xFFFFFFFF).bit_count(),
    "items": _whole_items,
}


def evaluator(expression: Expression) -> Evaluator:
    """A function from the values of the names to the value of the expression."""
    if isinstance(expression, str):
        return operator.itemgetter(expression)
    if not isinstance(expression, Operation):
        return lambda numbers: expression
    first, *others = map(evaluator, expression.operands)
    if expression.operator == "in":
        listed = frozenset(expression.operands[1:])
        return lambda numbers: first(numbers) in listed
    if expression.operator == "if":
        return lambda numbers: others[0](numbers) if first(numbers) else others[1](numbers)
    if expression.operator == "and":
        return lambda numbers: bool(first(numbers) and others[0](numbers))
    function = _FUNCTIONS[expression.operator]
    return lambda numbers: function(first(numbers), *[each(numbers) for each in others])


class Solution(NamedTuple):
    """Where `when` holds, an expression gets the wanted value if `name` is set to `value`."""

    when: Expression
    name: str
    value: Expression


def solutions(expression: Expression, wanted: Expression, when: Expression = ALWAYS) -> Iterator[Solution]:
    """The ways to give an expression the `wanted` value, which is how a count follows its array."""
    if isinstance(expression, str):
        yield Solution(when, expression, wanted)
    elif isinstance(expression, Operation):
        first, *others = expression.operands
        if expression.operator == "items":
            yield from solutions(first, apply("*", wanted, others[0]), when)
