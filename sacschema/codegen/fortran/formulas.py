"""The table's formulas as one Fortran function, which the runtime calls with the number of a formula."""

import functools
import re
from collections.abc import Callable

from sacschema.codegen.formulas import Dialect, spelt
from sacschema.codegen.fortran.syntax import branches, free_name, indented, integer_literal, procedure, text_literal
from sacschema.codegen.named_terms import fields_by_key
from sacschema.codegen.stored_forms import with_constants
from sacschema.layout.expressions import ALWAYS, REST, Expression, Operation, apply, both
from sacschema.layout.model import Schema
from sacschema.layout.resolved import ACTUAL, ResolvedFile

_OPERATORS = {
    "+": "plus({}, {})", "-": "minus({}, {})", "*": "times({}, {})", "/": "quotient({}, {})",
    "items": "quotient({}, {})", "%": "remainder({}, {})", "&": "iand({}, {})", "|": "ior({}, {})",
    "<<": "shifted_left({}, {})", ">>": "shifted_right({}, {})", "min": "min({}, {})", "max": "max({}, {})",
    "bits": "int(popcnt(ibits({}, 0, 32)), i8)", "if": "merge({1}, {2}, {0})", "at": "element_of(s, {}, {})",
    "==": "({} == {})", "!=": "({} /= {})", "<": "({} < {})", "<=": "({} <= {})", ">": "({} > {})", ">=": "({} >= {})",
    "not": "(.not. {})", "and": "({} .and. {})", "or": "({} .or. {})",
    "text ==": "same({}, {})", "text !=": "(.not. same({}, {}))", "mentions": "mentions({}, {})",
}  # fmt: skip


def dialect(name: Callable[[str], str], text: Callable[[str], bytes] = str.encode) -> Dialect:
    """`name` spells a variable, and `text` gives the bytes in which a program holds a text."""
    return Dialect(
        name=name,
        number=lambda number: f"({integer_literal(number)})" if not 0 <= number < 2**63 else integer_literal(number),
        text=lambda value: f"bytes_of({text_literal(text(value))})",
        operators=_OPERATORS,
        is_text=lambda key: name(key).startswith(("text_of(", "bytes_of(")),
        as_condition="({} /= 0)",
        as_number="merge(1_i8, 0_i8, {})",
    )


def _failure(expression: Expression) -> Expression | None:
    """The condition under which Python would refuse to work an expression out; None if it never would.

    Fortran evaluates both sides of `merge` and `.and.`, so the arithmetic there never fails and this is asked instead.
    """
    if not isinstance(expression, Operation):
        return None
    operator, (first, *others) = expression
    reached = {"if": [first, apply("not", first)], "and": [first], "or": [apply("not", first)]}.get(operator)
    causes = [_failure(first)]
    for when, operand in zip(reached or [ALWAYS] * len(others), others, strict=True):
        causes.append((cause := _failure(operand)) and both(when, cause))
    if operator in ("/", "%") and not _is_positive(others[0]):
        causes.append(apply("==", others[0], 0))
    elif operator == "items":
        causes.append(apply("!=", apply("%", first, others[0]), 0))
    elif operator in ("<<", ">>") and others[0] not in range(64):
        causes.append(apply("or", apply("<", others[0], 0), apply(">", others[0], 63)))
    found = [cause for cause in causes if cause]
    return functools.reduce(functools.partial(apply, "or"), found) if found else None


def _is_positive(expression: Expression) -> bool:
    if isinstance(expression, Operation):
        return expression.operator == "max" and any(map(_is_positive, expression.operands))
    return isinstance(expression, int) and expression > 0


class Formulas:
    """Numbers the formulas and the variables of all of a table's files. Formulas that are alike share a number."""

    def __init__(self, schema: Schema, text: Callable[[str], bytes]) -> None:
        self._schema, self._dialect = schema, dialect(self._spelt_variable, text)
        self.file: ResolvedFile | None = None
        """The file whose formulas are being added."""
        self.variables = {REST: "REST", ACTUAL: "ACTUAL"}
        """The name of the constant that numbers each variable."""
        self._bodies: dict[tuple[str, ...], tuple[int, str]] = {}

    def variable(self, key: str) -> str:
        if key not in self.variables:
            name = "the_" + re.sub(r"\W", "_", key.replace("#", "_index"))[-50:]
            self.variables[key] = free_name(name, self.variables.values())
        return self.variables[key]

    def _spelt_variable(self, key: str) -> str:
        constant = self.variable(key)
        if self.file and (variable := self.file.variables.get(key)):
            part = self.file.by_key[variable.holder].part
            if (variable.field or part).type in ("text", "bytes"):
                return f"text_of(s, {constant})"
            if part.shape:
                return constant
        return f"s%numbers({constant})"

    def condition(self, expression: Expression, purpose: str) -> int | None:
        """As `add`, but None for the condition that always holds."""
        return None if expression == ALWAYS else self.add(expression, purpose)

    def add(self, expression: Expression, purpose: str, is_checked: bool = True) -> int:
        """The number of a formula. `purpose` becomes its comment."""
        rest = expression = with_constants(expression, self._schema, fields_by_key(self.file) if self.file else {})
        cases: list[tuple[str | None, str]] = []
        if is_checked and (failure := _failure(expression)):
            cases.append((self._dialect.condition(self._shortened(failure, purpose)), "answer = UNCOMPUTABLE"))
        while isinstance(rest, Operation) and rest.operator == "if":
            condition, value, rest = rest.operands
            test = self._dialect.condition(self._shortened(condition, purpose))
            cases.append((test, f"answer = {self._dialect.value(self._shortened(value, purpose))}"))
        cases.append((None, f"answer = {self._dialect.value(self._shortened(rest, purpose))}"))
        return self._bodies.setdefault(tuple(branches(cases)), (len(self._bodies) + 1, purpose))[0]

    def _shortened(self, expression: Expression, purpose: str) -> Expression:
        """The expression with each choice in it as a formula of its own, so that a rule is spelt only once."""
        if not isinstance(expression, Operation):
            return expression
        if expression.operator == "if":
            number = self.add(expression, f"a rule in {purpose.removeprefix('a rule in ')}", is_checked=False)
            return spelt(f"formula(s, {number})")
        return apply(expression.operator, *(self._shortened(each, purpose) for each in expression.operands))

    def function(self) -> str:
        body = ["type(stream), intent(in) :: s", "integer, intent(in) :: number", "select case (number)"]
        for lines, (number, purpose) in self._bodies.items():
            body += [f"case ({number})", *indented([f"! Gives {purpose}.", *lines])]
        body += ["case default", "  answer = merge(0, 1, failed(s))", "end select"]
        heading = "pure recursive integer(i8) function formula(s, number) result(answer)"
        return procedure(heading, body, "The table's formulas. Formula 0 is the condition that holds until a failure.")
