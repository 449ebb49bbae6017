"""Integer arithmetic and conditions as small trees, which are evaluated here and rendered for other languages.

A leaf is a number, a text, or the name of a value that was read earlier. No text of a table is ever run as Python.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from sacschema.errors import FieldError


class Operation(NamedTuple):
    """An operator with its operands, which are expressions.

    "if" has a condition, the value where it holds and the other value. "in" has a value and then the constants to
    compare it with. "at" has an array and an index. The others are listed in `_FUNCTIONS`, beside "and" and "or".
    """

    operator: str
    operands: tuple[Any, ...]


class Text(NamedTuple):
    value: str


Expression = int | str | Text | Operation
Numbers = Mapping[str, Any]
"""The value of each name."""
Evaluator = Callable[[Numbers], Any]

ALWAYS = 1
REST = "rest!"
"""The name of the number of bytes that are left in the enclosing region or the file."""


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


def leaves(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from leaves(operand)
    else:
        yield expression


def names_in(*expressions: Expression | None) -> list[str]:
    """Each name once, in the order of appearance."""
    found = (leaf for each in expressions if each is not None for leaf in leaves(each))
    return list(dict.fromkeys(leaf for leaf in found if isinstance(leaf, str)))


def substituted(expression: Expression, value_of: Callable[[str], Expression]) -> Expression:
    """The expression with each name replaced."""
    if isinstance(expression, Operation):
        return Operation(expression.operator, tuple(substituted(each, value_of) for each in expression.operands))
    return value_of(expression) if isinstance(expression, str) else expression


def _divisor(number: int) -> int:
    if not number:
        raise FieldError("the format divides by a value that is 0 here")
    return number


def _shift(number: int) -> int:
    if not 0 <= number < 64:
        raise FieldError(f"the format shifts by {number} bits")
    return number


def _whole_items(size: int, item_size: int) -> int:
    if size % item_size:
        raise FieldError(f"{size} bytes are not a whole number of items of {item_size} bytes")
    return size // item_size


def _element(array: list[int], index: int) -> int:
    return array[index] if 0 <= index < len(array) else 0


def _mentions(text: str, words: str) -> bool:
    return words.upper().replace(" ", "") in text.upper().replace(" ", "")


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "&": operator.and_, "|": operator.or_,
    "/": lambda first, second: first // _divisor(second), "%": lambda first, second: first % _divisor(second),
    "<<": lambda first, second: first << _shift(second), ">>": lambda first, second: first >> _shift(second),
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "not": operator.not_, "min": min, "max": max, "bits": lambda flags: (flags & 0xFFFFFFFF).bit_count(),
    "items": _whole_items, "at": _element, "mentions": _mentions,
}  # fmt: skip


def evaluator(expression: Expression) -> Evaluator:
    """A function from the values of the names to the value of the expression."""
    if isinstance(expression, str):
        return operator.itemgetter(expression)
    if not isinstance(expression, Operation):
        constant = expression.value if isinstance(expression, Text) else expression
        return lambda numbers: constant
    first, *others = map(evaluator, expression.operands)
    if expression.operator == "in":
        listed = frozenset(each({}) for each in others)
        return lambda numbers: first(numbers) in listed
    if expression.operator == "if":
        return lambda numbers: others[0](numbers) if first(numbers) else others[1](numbers)
    if expression.operator == "and":
        return lambda numbers: bool(first(numbers) and others[0](numbers))
    if expression.operator == "or":
        return lambda numbers: bool(first(numbers) or others[0](numbers))
    function = _FUNCTIONS[expression.operator]
    return lambda numbers: function(first(numbers), *[each(numbers) for each in others])


class Solution(NamedTuple):
    """Where `when` holds, an expression gets the wanted value if `name`, or its element `index`, is set to `value`."""

    when: Expression
    name: str
    value: Expression
    index: Expression | None = None  # type: ignore[assignment]  # It hides tuple's method, which nothing uses.


def solutions(expression: Expression, wanted: Expression, when: Expression = ALWAYS) -> Iterator[Solution]:
    """The ways to give an expression the `wanted` value, which is how a count follows its array.

    The name that is solved for is the first one outside the conditions. The caller checks the result, since a
    division may leave a remainder.
    """
    if isinstance(expression, str):
        yield Solution(when, expression, wanted)
    if not isinstance(expression, Operation):
        return
    name, (first, *others) = expression
    if name == "if":
        yield from solutions(others[0], wanted, both(when, first))
        yield from solutions(others[1], wanted, both(when, apply("not", first)))
    elif name == "at":
        yield Solution(when, first, wanted, others[0])
    elif name in ("+", "*", "min", "max"):
        subject, other = (first, others[0]) if names_in(first) else (others[0], first)
        factor = max(other, 1) if isinstance(other, int) else apply("max", other, 1)
        rounded_up = apply("/", apply("+", wanted, apply("-", factor, 1)), factor)
        undone = {"+": apply("-", wanted, other), "*": rounded_up}.get(name, wanted)
        yield from solutions(subject, undone, when)
    elif name == "-" and not names_in(first):
        yield from solutions(others[0], apply("-", first, wanted), when)
    elif name in _UNDOING:
        yield from solutions(first, apply(_UNDOING[name], wanted, others[0]), when)


_UNDOING = {"-": "+", "/": "*", "items": "*", "<<": ">>", ">>": "<<"}
