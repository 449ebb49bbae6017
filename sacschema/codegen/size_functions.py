"""The helper functions and constants of a layout, in terms that any compiled language can render."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sacschema.codegen.old_names import names_used
from sacschema.codegen.prose import condition_text, undefined_values
from sacschema.errors import TableError
from sacschema.layout.model import Bits, Condition, Enum, File, Part, Rule, Schema, Table

HEADER_ARGUMENT, SIZE_ARGUMENT = "h", "file_size"


class Dialect(NamedTuple):
    """How a language spells expressions. Each string is a template for `str.format`."""

    field: Callable[[str], str]
    argument: Callable[[str], str]
    number: str
    wide: str
    """Makes a count 64 bits wide, before it is multiplied."""
    bits: str
    both: str
    either: str
    choose: str
    """{0} is the condition, {1} the value if it holds and {2} the value if not."""
    product: str = "{} * {}"


class Expressions:
    def __init__(self, schema: Schema, dialect: Dialect) -> None:
        self.schema, self.dialect = schema, dialect
        self.fields = {field.name for field in schema.header.fields}

    def name(self, name: str, fixed: dict[str, int] | None = None) -> str:
        if fixed and name in fixed:
            return self.number(fixed[name])
        return self.dialect.field(name) if name in self.fields else self.dialect.argument(name)

    def number(self, number: int) -> str:
        text = self.dialect.number.format(number)
        return f"({text})" if number < 0 else text

    def condition(self, condition: Condition, fixed: dict[str, int] | None = None) -> str:
        tests = [
            [f"{self.name(name, fixed)} == {self.number(number)}" for number in numbers] for name, numbers in condition
        ]
        grouped = [f"({self.dialect.either.join(test)})" if len(test) > 1 else test[0] for test in tests]
        return self.dialect.both.join(grouped)

    def choose(self, cases: Sequence[tuple[str, str]], otherwise: str) -> str:
        for condition, value in reversed(cases):
            otherwise = self.dialect.choose.format(condition, value, otherwise)
        return otherwise

    def rule(self, rule: Rule) -> str:
        *cases, last = rule.cases
        return self.choose(
            [(self.condition(case.when), self.number(case.value)) for case in cases], self.number(last.value)
        )

    def items(self, part: Part, fixed: dict[str, int] | None = None) -> str:
        """How many items a part has if it is there."""
        terms = [
            self.dialect.bits.format(self.name(term.field)) if isinstance(term, Bits)
            else self.dialect.wide.format(self.name(term, fixed)) if isinstance(term, str)
            else self.number(term if isinstance(term, int) else 0)
            for term in part.shape
        ]  # fmt: skip
        return functools.reduce(self.dialect.product.format, terms) if terms else self.number(1)

    def other_items(self, part: Part, name: str) -> str:
        """The product of the dimensions beside the named one."""
        return self.items(part._replace(shape=tuple(term for term in part.shape if term != name)))

    def count(self, part: Part, fixed: dict[str, int] | None = None) -> str:
        return (
            self.choose([(self.condition(part.when, fixed), self.items(part, fixed))], self.number(0))
            if part.when
            else self.items(part, fixed)
        )

    def size(self, parts: Sequence[Part], fixed: dict[str, int] | None = None) -> str:
        return " + ".join(
            self.dialect.product.format(self.number(part.item_size), self.count(part, fixed))
            if part.shape or part.when
            else self.number(part.item_size)
            for part in parts
        )

    def rule_by_size(self, rule: Rule, by_rule: str, sizes: dict[int, str], size: str) -> str:
        """The rule's value where it is certain, else the value whose file size, in `sizes`, is the true one."""
        fits = [(f"{sizes[value]} == {size}", self.number(value)) for value in sorted(sizes)]
        return self.choose([(self.condition(rule.certain_when), by_rule), *fits], by_rule)


def size_can_decide(schema: Schema, rule: Rule, file: File) -> bool:
    fields = {field.name for field in schema.header.fields}
    others = {name for part in file.parts for name in names_used(part)} - fields
    return bool(rule.certain_when) and not file.repeated and others == {rule.name}


class Helper(NamedTuple):
    """A function to a 64-bit integer. Its arguments are the header, then other 64-bit integers."""

    name: str
    doc: str
    takes_header: bool
    arguments: list[str]
    expression: str


def _prefix(schema: Schema, file: File) -> str:
    return schema.name if file.name == schema.name else f"{schema.name}_{file.name}"


def helpers(schema: Schema, dialect: Dialect) -> Iterator[Helper]:
    spell = Expressions(schema, dialect)

    def over(parts: Sequence[Part], name: str, doc: str, expression: str) -> Helper:
        used = list(dict.fromkeys(used for part in parts for used in names_used(part)))
        arguments = [dialect.argument(each) for each in used if each not in spell.fields]
        return Helper(name, doc, len(arguments) < len(used), arguments, expression)

    for rule in schema.rules:
        yield Helper(f"{schema.name}_{rule.name}", rule.doc, len(rule.cases) > 1, [], spell.rule(rule))
    for file in schema.files:
        prefix, whole = _prefix(schema, file), "record" if file.repeated else "file"
        for position, part in enumerate(file.parts[1:], 1):
            before = file.parts[:position]
            doc = f"The byte of the {whole} at which {part.name} starts."
            yield over(before, f"{prefix}_{part.name}_offset", doc, spell.size(before))
            if part.shape or part.when:
                doc = f"The number of items in {part.name}; 0 if the part is absent."
                yield over([part], f"{prefix}_{part.name}_count", doc, spell.count(part))
        size = over(file.parts, f"{prefix}_size", f"The bytes in one {whole}. {file.doc}", spell.size(file.parts))
        yield size
        for rule in schema.rules:
            if size_can_decide(schema, rule, file) and size.takes_header and len(rule.cases) > 1:
                doc = f"{rule.doc} The file's size decides unless {condition_text(schema, rule.certain_when)}."
                sizes = {
                    case.value: f"{size.name}({HEADER_ARGUMENT}, {spell.number(case.value)})" for case in rule.cases
                }
                by_size = spell.rule_by_size(
                    rule, f"{schema.name}_{rule.name}({HEADER_ARGUMENT})", sizes, SIZE_ARGUMENT
                )
                yield Helper(f"{prefix}_{rule.name}_for_size", doc, True, [SIZE_ARGUMENT], by_size)


class Named(NamedTuple):
    name: str
    value: Any
    doc: str


def constants(schema: Schema) -> Iterator[Named]:
    """Sizes, undefined values, orders of components and the table's own constants."""

    def named(name: str, value: Any, doc: str) -> Named:
        return Named(f"{schema.name}_{name}".upper(), value, doc)

    for table in schema.tables:
        yield named(f"{table.name}_size", table.size, f"Bytes in the {table.name}.")
    number, text = undefined_values(schema)
    if number is not None:
        yield named("undefined", number, "An undefined number of any type.")
    if text is not None:
        yield named("undefined_text", text, "Text that begins so is undefined.")
    for file in schema.files:
        for part in file.parts:
            if part.order and isinstance(bits := part.shape[0], Bits):
                enum = next(field.enum for field in schema.header.fields if field.name == bits.field)
                flags = {value.name: value.value for value in schema.enum(enum or "").values}
                doc = f"The flags of {bits.field} in their order on disk: {', '.join(part.order)}."
                yield named(f"{file.name}_{part.name}_order", tuple(flags[name] for name in part.order), doc)
    for constant in schema.constants:
        yield named(constant.name, constant.value, constant.doc + f" [{constant.unit}]" * bool(constant.unit))


def enum_constants(schema: Schema, enum: Enum) -> list[Named]:
    """The enum called NAME_enum has the short names."""
    prefix = schema.name if enum.name == f"{schema.name}_enum" else f"{schema.name}_{enum.name}"
    return [Named(f"{prefix}_{value.name}".upper(), value.value, value.doc) for value in enum.values]


def swapped_runs(table: Table) -> list[tuple[int, int, int]]:
    """Offset, item size and count of each run of numbers that have a byte order."""
    runs: list[tuple[int, int, int]] = []
    for field in table.fields:
        if field.kind.is_number and field.size > 1:
            offset, size, count = runs[-1] if runs else (0, 0, 0)
            if size == field.size and offset + size * count == field.offset:
                runs[-1] = offset, size, count + 1
            else:
                runs.append((field.offset, field.size, 1))
    return runs


def require_alignment(schema: Schema, language: str) -> None:
    """A compiler would pad a misplaced number, and the struct would no longer be the file's bytes."""
    for table in schema.tables:
        for field in table.fields:
            if field.kind.is_number and (field.offset % field.size or table.size % field.size):
                raise TableError(
                    f"{schema.source}: {table.name}.{field.name} is not aligned to its {field.size} bytes, "
                    f"which a {language} structure needs; the other targets can express it"
                )


def require_distinct(schema: Schema, names: Sequence[str], language: str, longest: int = 255) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen or len(name) > longest:
            raise TableError(f"{schema.source}: the {language} name {name} would be too long or occur twice; rename")
        seen.add(name)
