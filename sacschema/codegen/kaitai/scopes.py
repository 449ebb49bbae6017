"""Variables in a language that has none.

A table's variable keeps its value until its part is read again. A Kaitai type therefore takes, as parameters, the
variables that it needs from before it, and offers as instances those that are needed after it. Both are made only when
an expression asks for them.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping

from sacschema.codegen.formulas import Dialect, folded, spelt
from sacschema.codegen.kaitai.tables import (
    Spec,
    encodings_of,
    enum_entries,
    identifier,
    is_own_type,
    known_encoding,
    quoted,
    type_name,
)
from sacschema.codegen.named_terms import with_all_names
from sacschema.errors import TableError
from sacschema.layout.expressions import Expression, Operation, Text, apply
from sacschema.layout.field_types import FieldType
from sacschema.layout.model import Enum, EnumValue
from sacschema.layout.resolved import ResolvedFile

END, ORIGIN = "end!", "origin!"
"""The variables for the byte at which the enclosing region ends, and the one from which alignment counts."""
Known = Mapping[str, Callable[[], str]]
"""For each variable that a type has set up to some point, a function that spells its value there."""

_INFIX = ("+", "-", "*", "/", "%", "&", "|", "<<", ">>", "==", "!=", "<", "<=", ">", ">=", "and", "or")
_OPERATORS = {each: f"({{}} {each} {{}})" for each in _INFIX} | {
    "not": "(not {})", "if": "({} ? {} : {})", "min": "({0} < {1} ? {0} : {1})", "max": "({0} > {1} ? {0} : {1})",
    "items": "({0} % {1} == 0 ? {0} / {1} : -1)",
    "at": "({1} >= 0 and {1} < {0}.size ? {0}[{1}] : 0)",
    "at value": "({1} >= 0 and {1} < {0}.size ? {0}[{1}].value : 0)",
}  # fmt: skip
_LONGEST_MENTION = 30


def _enum_value(enum: Enum, value: EnumValue) -> str:
    return f"{identifier(enum.name)}::{identifier(enum_entries(enum)[value.value].name)}.to_i"


class Scope:
    """One Kaitai type that holds parts. `types` are all the types of the spec, to which it adds itself."""

    def __init__(self, file: ResolvedFile, types: dict[str, Spec], name: str, taken: Iterable[str]) -> None:
        self.file, self.types, self.name = file, types, unique(name, types)
        self.seq: list[Spec] = []
        self.instances: dict[str, Spec] = {}
        self.params: dict[str, Spec] = {}
        self.known: Known = {}
        self.is_outermost = False
        self._taken, self._offered = set(map(identifier, taken)), dict[str, str]()
        self._shared: dict[str, str] = {}
        types[self.name] = {}

    def new_id(self, name: str) -> str:
        self._taken.add(name := unique(name, self._taken))
        return name

    def instance(self, name: str, spec: Spec) -> str:
        self.instances[name := self.new_id(name)] = spec
        return name

    def shared(self, name: str, expression: Expression) -> str:
        """An instance for a number that several expressions need, so that it is spelt once."""
        value = self._dialect().value(self._translated(expression))
        if value not in self._shared:
            self._shared[value] = self.instance(name, {"value": value})
        return spelt(self._shared[value])

    def set(self, key: str, text: str) -> None:
        self.known = {**self.known, key: lambda: text}

    def value(self, key: str, known: Known) -> str:
        if key in known:
            return known[key]()
        if self.is_outermost:
            return self.initial(key)
        if key not in self.params:
            name = self.new_id(key + "_before" * (key in self.file.variables))
            self.params[key] = {"id": name, "type": self._type(key)}
        return str(self.params[key]["id"])

    def offer(self, key: str) -> str:
        """The instance that gives a variable's value after this type."""
        if key not in self._offered:
            self._offered[key] = self.instance(f"last_{key}", {"value": self.value(key, self.known)})
        return self._offered[key]

    def spec(self) -> Spec:
        members = {"params": list(self.params.values()), "seq": self.seq, "instances": self.instances}
        return {name: member for name, member in members.items() if member}

    def initial(self, key: str) -> str:
        kind = self._type(key)
        if kind.endswith("_number[]"):
            raise TableError(f"{self.file.schema.source}: Kaitai Struct cannot index {key}, which a file may lack")
        return {END: "_io.size"}.get(key) or {"str": '""', "s8": "0"}.get(kind, f"[0].as<{kind}>")

    def _encodings(self, key: Expression) -> tuple[str, ...]:
        """The encodings of a variable that is text, and none for anything else."""
        variable = self.file.variables.get(key) if isinstance(key, str) else None
        if variable and (variable.field or self.file.by_key[variable.holder].part).type == "text":
            return encodings_of(self.file.schema, variable.field)
        return ()

    def _type(self, key: str) -> str:
        if encodings := self._encodings(key):
            return "str" if known_encoding(encodings) else "bytes"
        node = self.file.by_key.get(key)
        return (
            f"{type_name(kind)}[]" if node and node.shape and isinstance(kind := node.items[0][1], FieldType) else "s8"
        )

    def number(self, expression: Expression) -> str:
        return self._dialect().value(self._translated(self.named(expression)))

    def condition(self, expression: Expression) -> str:
        return self._dialect().condition(self._translated(self.named(expression)))

    def named(self, expression: Expression) -> Expression:
        return with_all_names(expression, self.file, _enum_value, self._rule)

    def _rule(self, name: str, expression: Expression) -> Expression:
        return self.shared(name + "_by_cases" * bool(self.file.schema.rule(name).certain_when), expression)

    def _dialect(self) -> Dialect:
        return Dialect(
            lambda key: self.value(key, self.known),
            lambda number: f"({number})" if number < 0 else str(number),
            quoted, _OPERATORS, as_condition="({} != 0)", as_number="({} ? 1 : 0)",
        )  # fmt: skip

    def _translated(self, expression: Expression) -> Expression:
        """The expression with only the operations that Kaitai has."""
        if not isinstance(expression := folded(expression), Operation):
            return expression
        operator, operands = expression.operator, [self._translated(each) for each in expression.operands]
        first, last = operands[0], operands[-1]
        if operator == "mentions" and isinstance(last, Text):
            return apply("!=", spelt(self._search(first, last.value)), 0)
        if operator in ("<<", ">>") and isinstance(last, int) and 0 <= last < 63:  # JavaScript shifts only 32 bits.
            return apply("*" if operator == "<<" else "/", first, 1 << last)
        if operator == "bits":
            flags = f"({self.number(first)})"
            return spelt("(" + " + ".join(f"({flags} >> {bit} & 1)" for bit in range(32)) + ")")
        if operator == "at":
            kind = self.file.by_key[str(first)].only_item
            operator += " value" * (isinstance(kind, FieldType) and is_own_type(kind))
        if operator in ("==", "!=") and isinstance(first, Text):
            operands.reverse()
        if operator in ("==", "!=", "in") and (forms := self._stored_forms(operands[0], operands[1:])):
            found = apply("in", operands[0], *forms)
            return apply("not", found) if operator == "!=" else found
        return apply(operator, *operands)

    def _stored_forms(self, key: Expression, texts: list[Expression]) -> list[str]:
        """For text that is held as bytes: the bytes that stand for each of `texts`, padded with blanks or not."""
        if not (encodings := self._encodings(key)) or known_encoding(encodings):
            return []
        field = self.file.variables[str(key)].field
        plain = [text.value for text in texts if isinstance(text, Text)]
        padded = [text.ljust(field.size if field else 0) for text in plain]
        forms = (text.encode(encoding, "replace") for text in plain + padded for encoding in encodings)
        return [spelt(f"{list(form)}" + ".as<bytes>" * (not form)) for form in dict.fromkeys(forms)]

    def _search(self, key: Expression, words: str) -> str:
        """Kaitai cannot search text, so a type steps through it. Bit n of its state means n + 1 letters match."""
        words, encodings = words.upper().replace(" ", ""), self._encodings(key)
        if not 0 < len(words) <= _LONGEST_MENTION:
            raise TableError(f"{self.file.schema.source}: Kaitai Struct can search for 1 to {_LONGEST_MENTION} letters")
        is_str, found = bool(known_encoding(encodings)), 1 << len(words) - 1

        def is_letter(letter: str) -> str:
            cases = sorted({letter, letter.lower()})
            forms = (
                map(quoted, cases)
                if is_str
                else {each.encode(one, "replace")[0]: 0 for each in cases for one in encodings}
            )
            return " or ".join(f"letter == {form}" for form in forms)

        masks = {letter: sum(1 << at for at, each in enumerate(words) if each == letter) for letter in words}
        mask = " + ".join(f"({is_letter(letter)} ? {bits} : 0)" for letter, bits in masks.items())
        state = f"before >= {found} or {is_letter(' ')} ? before : (before * 2 + 1) & ({mask})"
        letter = "text.substring(_index, _index + 1)" if is_str else "text[_index]"
        step = f"step({letter}, _index == 0 ? 0 : steps[_index - 1].state)"
        self.types[name := unique("search", self.types)] = {
            "doc": f"Looks for {quoted(words)}, whatever the letter case and the blanks.",
            "params": [{"id": "text", "type": "str" if is_str else "bytes"}],
            "seq": [{"id": "steps", "type": step, "repeat": "expr", "repeat-expr": "text.length"}],
            "instances": {"found": {"value": f"text.length > 0 and steps.last.state >= {found} ? 1 : 0"}},
            "types": {
                "step": {
                    "params": [{"id": "letter", "type": "str" if is_str else "u1"}, {"id": "before", "type": "s4"}],
                    "instances": {"state": {"value": state}},
                }
            },
        }
        return self.instance("search", {"pos": 0, "type": f"{name}({self.number(key)})"}) + ".found"


def unique(name: str, taken: Iterable[str]) -> str:
    stem = identifier(name.replace(".", "_").replace("#", "_index").replace("!", "_byte"))
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(each for each in names if each not in taken)
