"""How MATLAB spells values, calls and the formulas of a table."""

import re
from collections.abc import Callable, Iterable

from sacschema.codegen.formulas import Dialect
from sacschema.layout.expressions import Expression, Operation

KEYWORDS = {
    "break", "case", "catch", "classdef", "continue", "do", "else", "elseif", "end", "for", "function", "global", "if",
    "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "until", "while",
}  # fmt: skip
_WIDTH, _FORMULA_WIDTH = 110, 95
_OPERATORS = {each: f"({{}} {each} {{}})" for each in ("+", "-", "*", "==", "<", "<=", ">", ">=")} | {
    "!=": "({} ~= {})", "text ==": "strcmp({}, {})", "text !=": "(~strcmp({}, {}))",
    "and": "({} && {})", "or": "({} || {})", "not": "(~{})",
    "/": "floor({} / divisor({}))", "%": "mod({}, divisor({}))", "safe /": "floor({} / {})", "safe %": "mod({}, {})",
    "<<": "({} * shift_factor({}))", ">>": "floor({} / shift_factor({}))",
    "&": "bitwise(@bitand, {}, {})", "|": "bitwise(@bitor, {}, {})",
    "if": "pick({}, {}, {})", "lazy if": "pick_lazily({}, @() {}, @() {})",
    "min": "min({}, {})", "max": "max({}, {})", "bits": "bits_set({})", "items": "whole_items({}, {})",
    "at": "element({}, {})", "mentions": "mentions({}, {})", "call": "{}(v)",
}  # fmt: skip


def literal(value: object) -> str:
    if value is None:
        return "[]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        if value.isascii() and value.isprintable():
            return "'" + value.replace("'", "''") + "'"
        return f"native2unicode(uint8({literal(value.encode())}), 'UTF-8')"
    if isinstance(value, list | tuple | bytes):
        return call("[", map(literal, value), "]")
    return repr(value)


def member(owner: str, name: str) -> str:
    is_plain = name.isascii() and name.isidentifier() and name not in KEYWORDS
    return f"{owner}.{name}" if is_plain else f"{owner}.({literal(name)})"


def call(opening: str, arguments: Iterable[str], closing: str = ")") -> str:
    """Arguments between brackets, continued on further lines where they are too long for one."""
    lines = [opening]
    for argument in arguments:
        if lines != [opening]:
            is_full = len(lines[-1]) + len(argument) > _WIDTH or "\n" in argument + lines[-1]
            lines[-1] += ", ..." if is_full else ", "
            lines += ["  "] * is_full
        lines[-1] += argument.replace("\n", "\n  ")
    return "\n".join(lines) + closing


def cells(values: Iterable[str]) -> str:
    return call("{", values, "}")


def rows(values: Iterable[str]) -> str:
    """A cell array with one row a line."""
    return "{ ...\n" + "".join(f"  {each}".replace("\n", "\n  ") + "\n" for each in values) + "}"


def pairs(**members: object) -> list[str]:
    """Names with their spelt values, as arguments. A true one is spelt here, and a false or empty one is left out."""
    return [f"'{name}', {'true' if value is True else value}" for name, value in members.items() if value]


def struct(**members: str) -> str:
    """A cell is wrapped once more, or `struct` would make an array of it."""
    wrapped = {name: f"{{{value}}}" if value.startswith("{") else value for name, value in members.items()}
    return call("struct(", pairs(**wrapped))


def formula(
    expression: Expression, name: Callable[[str], str], is_text: Callable[[str], bool], inputs: str = "v"
) -> str:
    """An anonymous function of `inputs`. It stands in brackets, so that blanks in it cannot split a cell array."""
    dialect = Dialect(name, lambda number: f"({number})" if number < 0 else str(number), literal, _OPERATORS, is_text)
    return _continued(f"(@({inputs}) {dialect.value(_specialised(expression))})")


def _continued(formula: str) -> str:
    """A long formula on several lines. A line ends after a comma or a logical operator, and never within text."""
    lines = [""]
    for piece in re.findall(r"(?:'[^']*'|.)+?(?:, |&& |\|\| |$)", formula):
        if lines[-1] and len(lines[-1]) + len(piece) > _FORMULA_WIDTH:
            lines.append("")
        lines[-1] += piece
    return "...\n  ".join(lines)


def _specialised(expression: Expression) -> Expression:
    """Spare the check of a constant divisor, and delay the branches of an "if" only where one of them can fail."""
    if not isinstance(expression, Operation):
        return expression
    operator, operands = expression.operator, tuple(map(_specialised, expression.operands))
    if operator in ("/", "%") and isinstance(operands[1], int) and operands[1]:
        operator = f"safe {operator}"
    elif operator == "if" and any(map(_can_fail, operands[1:])):
        operator = "lazy if"
    return Operation(operator, operands)


def _can_fail(expression: Expression) -> bool:
    return isinstance(expression, Operation) and (
        expression.operator in ("/", "%", "<<", ">>", "items", "call") or any(map(_can_fail, expression.operands))
    )
