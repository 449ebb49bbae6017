"""The formulas, variables, encodings and other small definitions that the descriptions in a C header point to."""

import codecs
import functools
import re
from collections.abc import Callable, Iterable

from sacschema.codegen.c.syntax import braces, function, literal, statement
from sacschema.codegen.formulas import Dialect
from sacschema.codegen.named_terms import fields_by_key
from sacschema.codegen.plan import is_text_variable
from sacschema.codegen.stored_forms import with_constants
from sacschema.errors import TableError
from sacschema.layout.expressions import ALWAYS, REST, Expression
from sacschema.layout.field_types import FieldType
from sacschema.layout.model import Schema
from sacschema.layout.resolved import ACTUAL, ResolvedFile


def dialect(schema: Schema, name: Callable[[str], str], stream: str = "s") -> Dialect:
    """Spells formulas with the runtime's arithmetic, which reports a division by 0 to `stream`."""
    io = f"{schema.name}_io_"
    operators = {each: f"({{}} {each} {{}})" for each in ("&", "|", "==", "!=", "<", "<=", ">", ">=")}
    calls = {"+": "add", "-": "subtract", "*": "multiply", "min": "min", "max": "max", "mentions": "mentions"}
    operators |= {each: f"{io}{call}({{}}, {{}})" for each, call in (calls | {"at": "element"}).items()}
    for each, call in {"/": "divide", "%": "modulo", "items": "items"}.items():
        operators[each] = f"{io}{call}({stream}, {{}}, {{}})"
    operators |= {
        "<<": f"{io}shift({stream}, {{}}, {{}}, 1)", ">>": f"{io}shift({stream}, {{}}, {{}}, 0)",
        "and": "({} && {})", "or": "({} || {})", "not": "(!{})", "if": "({} ? {} : {})",
        "bits": f"{schema.name}_bits({{}})", "text ==": "(strcmp({}, {}) == 0)", "text !=": "(strcmp({}, {}) != 0)",
    }  # fmt: skip
    return Dialect(
        name, lambda number: literal(min(number, 2**63 - 1)), literal, operators,
        as_condition="({} != 0)", as_number="(int64_t){}",
    )  # fmt: skip


def _characters(schema: Schema, encoding: str) -> list[int]:
    """The character of each byte. A byte that the encoding lacks stands for the Latin-1 character of its number."""
    decoded = [codecs.getincrementaldecoder(encoding)("replace").decode(bytes([byte])) for byte in range(256)]
    if any(len(each) != 1 for each in decoded):
        raise TableError(f"{schema.source}: C takes UTF-8 and encodings of one byte a character, not {encoding}")
    return [byte if each == "\ufffd" else ord(each) for byte, each in enumerate(decoded)]


class Definitions:
    """Collects the text of a header. A definition that is asked for twice is written once."""

    def __init__(self, schema: Schema) -> None:
        self.schema, self.io, self.upper = schema, f"{schema.name}_io_", schema.name.upper()
        self.lines: list[str] = []
        self.public_names: list[str] = []
        self.variables = {REST: f"{self.upper}_IO_REST", ACTUAL: f"{self.upper}_IO_ACTUAL"}
        self._names: dict[tuple[str, str], str] = {}
        used = [schema.text_encoding, *(name for t in schema.tables for field in t.fields for name in field.encodings)]
        names = {codecs.lookup(name).name for name in used}
        is_latin = "utf-8" not in names and all(max(_characters(schema, name)) < 256 for name in names)
        self.program_encoding = "iso8859-1" if is_latin else "utf-8"
        """The encoding in which C programs hold the text of this table."""

    def text(self, value: str) -> str:
        return literal(value.encode(self.program_encoding, "replace"))

    def type_constant(self, kind: FieldType) -> str:
        return f"{self.upper}_TYPE_{kind.stored_as.upper()}"

    def variable(self, key: str) -> str:
        """The constant that numbers a variable."""
        if key not in self.variables:
            name = f"{self.upper}_IO_VAR_{_word(key.replace('#', '_index')).upper()}"
            self.variables[key] = _unused(name, self.variables.values())
        return self.variables[key]

    def _define(self, hint: str, content: tuple[str, str], spell: Callable[[str], str]) -> str:
        if content not in self._names:
            # The number keeps a name that comes from the table apart from those of the runtime.
            self._names[content] = f"{self.io}{_word(hint)}_{len(self._names) + 1}"
            self.lines.append(spell(self._names[content]))
        return self._names[content]

    def constant(self, kind: str, hint: str, *values: object) -> str:
        """A pointer to a constant struct of the runtime's type `kind`."""
        text = braces(values)
        return "&" + self._define(
            hint, (kind, text), lambda name: statement(f"static const {self.io}{kind} {name} = {text};", 0)
        )

    def array(self, c_type: str, hint: str, items: Iterable[object], end: str | None = None) -> str | None:
        """The name of a constant array, which `end` closes; None if there are no items."""
        if not (listed := list(items)):
            return None
        text = braces(listed + [end] * bool(end))
        return self._define(hint, (c_type, text), lambda name: statement(f"static {c_type} {name}[] = {text};", 0))

    def pointers(self, kind: str, hint: str, items: Iterable[str | None]) -> str | None:
        return self.array(f"const {self.io}{kind} *const", hint, items, "NULL")

    def formula(self, hint: str, expression: Expression | None, file: ResolvedFile) -> str | None:
        """The name of a function that evaluates an expression over the variables of a file."""
        if expression is None:
            return None

        is_text = functools.partial(is_text_variable, file)

        def spell(key: str) -> str:
            place = f"s->vars[{self.variable(key)}]"
            if key in file.variables and key in file.by_key and file.by_key[key].shape:
                return f"&{place}"
            return f"{self.io}text(&{place})" if is_text(key) else f"{place}.number"

        named = with_constants(expression, self.schema, fields_by_key(file))
        value = dialect(self.schema, spell)._replace(is_text=is_text, text=self.text).value(named)
        body = ["(void)s;"] * ("s->" not in value) + [f"return {value};"]
        return self._define(
            hint, ("formula", value), lambda name: function(f"int64_t {name}({self.io}stream *s)", body).rstrip()
        )

    def condition(self, hint: str, expression: Expression, file: ResolvedFile) -> str | None:
        return None if expression == ALWAYS else self.formula(hint, expression, file)

    def is_translated(self, encoding: str) -> bool:
        return codecs.lookup(encoding).name != self.program_encoding

    def encodings(self, names: tuple[str, ...]) -> str:
        tables = [
            self.array("const uint16_t", name, _characters(self.schema, name)) if self.is_translated(name) else None
            for name in names
        ]
        return self.constant("encodings", "encodings", len(names), self.array("const uint16_t *const", "each", tables))


def _word(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")


def _unused(name: str, taken: Iterable[str]) -> str:
    others = set(taken)
    while name in others:
        name += "X"
    return name
