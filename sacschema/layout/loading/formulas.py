"""Parsing the arithmetic and conditions that a table writes as text, such as `(size - 8) / 2 if has_data else 0`."""

import re
from collections.abc import Callable, Mapping
from typing import NoReturn

from sacschema.errors import did_you_mean
from sacschema.layout.expressions import Expression, Operation, Text, apply
from sacschema.layout.loading.mappings import Row
from sacschema.layout.model import Formula

MAX_LENGTH, MAX_DEPTH = 500, 30
NUMBER, TEXT, ARRAY = "a number", "text", "an array"
"""What a name or an expression can stand for."""

_TOKEN = re.compile(r"""\s*(0[xX][0-9a-fA-F]+|[0-9]+|[A-Za-z][\w.]*|"[^"]*"|'[^']*'|<<|>>|[<>=!]=|\S)""", re.ASCII)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_ARITHMETIC = [("|",), ("&",), ("<<", ">>"), ("+", "-"), ("*", "/", "%")]
"""From the loosest binding to the tightest, as in Python."""
_FUNCTIONS = {"min": (NUMBER, NUMBER), "max": (NUMBER, NUMBER), "bits": (NUMBER,), "mentions": (TEXT, TEXT)}


def load_formula(row: Row, written: object, kinds: Mapping[str, str], constants: Mapping[str, int]) -> Formula:
    """`kinds` tells what each known name stands for, and `constants` gives the numbers of enums by name."""
    if type(written) not in (int, str) or len(str(written)) > MAX_LENGTH:
        row.fail(f"expected a number, a name, or a formula of up to {MAX_LENGTH} characters, not {written!r:.60}")
    return Formula(str(written), _Parser(row, str(written), kinds, constants).whole())


class _Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, row: Row, text: str, kinds: Mapping[str, str], constants: Mapping[str, int]) -> None:
        self._row, self._text, self._kinds = row, text, kinds
        self._constants = {"true": 1, "false": 0, **constants}
        self._tokens = _TOKEN.findall(text)[::-1]
        self._depth = 0

    def whole(self) -> Expression:
        tree = self._of_kind(NUMBER, self._choice())
        if self._tokens:
            self._fail(f"{self._tokens[-1]!r} is not expected" + ("; write == to compare" * (self._tokens[-1] == "=")))
        if _depth(tree) > MAX_DEPTH:
            self._fail(f"it is nested deeper than {MAX_DEPTH} levels")
        return tree

    def _fail(self, problem: str, missing: str | None = None) -> NoReturn:
        self._row.fail(problem if missing == self._text else f"in {self._text!r:.80}: {problem}", missing)

    def _take(self, *wanted: str) -> str | None:
        return str(self._tokens.pop()) if self._tokens and self._tokens[-1] in wanted else None

    def _expect(self, wanted: str) -> None:
        if not self._take(wanted):
            self._fail(f"expected {wanted!r}, found {repr(self._tokens[-1]) if self._tokens else 'the end'}")

    def _kind(self, tree: Expression) -> str:
        return TEXT if isinstance(tree, Text) else self._kinds[tree] if isinstance(tree, str) else NUMBER

    def _of_kind(self, kind: str, tree: Expression) -> Expression:
        if self._kind(tree) != kind:
            self._fail(f"expected {kind}, found {self._kind(tree)}" + (f" ({tree})" if isinstance(tree, str) else ""))
        return tree

    def _numeric(self, name: str, *operands: Expression) -> Operation:
        return apply(name, *(self._of_kind(NUMBER, each) for each in operands))

    def _nested(self, parse: Callable[[], Expression]) -> Expression:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self._fail(f"it is nested deeper than {MAX_DEPTH} levels")
        tree = parse()
        self._depth -= 1
        return tree

    def _chain(self, operators: tuple[str, ...], operand: Callable[[], Expression]) -> Expression:
        tree = operand()
        while name := self._take(*operators):
            tree = self._numeric(name, tree, operand())
        return tree

    def _choice(self) -> Expression:
        value = self._either()
        if not self._take("if"):
            return value
        condition = self._either()
        self._expect("else")
        return self._numeric("if", condition, value, self._nested(self._choice))

    def _either(self) -> Expression:
        return self._chain(("or",), lambda: self._chain(("and",), self._negation))

    def _negation(self) -> Expression:
        return self._numeric("not", self._nested(self._negation)) if self._take("not") else self._comparison()

    def _comparison(self) -> Expression:
        first = self._arithmetic(0)
        kind = TEXT if self._kind(first) == TEXT else NUMBER
        if name := self._take(*_COMPARISONS):
            kind = kind if name in ("==", "!=") else NUMBER
            return apply(name, self._of_kind(kind, first), self._of_kind(kind, self._arithmetic(0)))
        is_negated = self._take("not")
        if not is_negated and not self._take("in"):
            return first
        if is_negated:
            self._expect("in")
        if not (is_square := self._take("[")):
            self._expect("(")
        listed = self._list("]" if is_square else ")")
        if any(isinstance(each, str | Operation) for each in listed):
            self._fail("only constants can follow 'in'")
        tree = apply("in", *(self._of_kind(kind, each) for each in (first, *listed)))
        return apply("not", tree) if is_negated else tree

    def _list(self, closing: str) -> list[Expression]:
        listed = [self._nested(self._choice)]
        while self._take(","):
            listed.append(self._nested(self._choice))
        self._expect(closing)
        return listed

    def _arithmetic(self, level: int) -> Expression:
        if level == len(_ARITHMETIC):
            return self._operand()
        return self._chain(_ARITHMETIC[level], lambda: self._arithmetic(level + 1))

    def _operand(self) -> Expression:
        if not self._tokens:
            self._fail("it ends where a value is expected")
        token: str = self._tokens.pop()
        if token == "-":
            value = self._nested(self._operand)
            return -value if isinstance(value, int) else self._numeric("-", 0, value)
        if token == "(":
            tree = self._nested(self._choice)
            self._expect(")")
            return tree
        if token[0] in "0123456789":
            if (number := int(token, 16 if token[1:2] in ("x", "X") else 10)) >= 2**63:
                self._fail(f"{token} does not fit 64 bits")
            return number
        if len(token) > 1 and token[0] in "\"'":
            return Text(token[1:-1].strip())
        if token in _FUNCTIONS and self._take("("):
            if len(given := self._list(")")) != len(_FUNCTIONS[token]):
                self._fail(f"{token} takes {' and '.join(_FUNCTIONS[token])}")
            return apply(token, *map(self._of_kind, _FUNCTIONS[token], given))
        return self._name(token)

    def _name(self, token: str) -> Expression:
        if token not in self._kinds:
            if token in self._constants:
                return self._constants[token]
            if not token[0].isalpha():
                self._fail(f"{token!r} is not expected")
            self._fail(f"unknown count {token!r:.60}{did_you_mean(token, self._kinds)}", token)
        if not self._take("["):
            return token
        index = self._of_kind(NUMBER, self._nested(self._choice))
        self._expect("]")
        return apply("at", self._of_kind(ARRAY, token), index)


def _depth(tree: Expression) -> int:
    return 1 + max(map(_depth, tree.operands)) if isinstance(tree, Operation) else 0
