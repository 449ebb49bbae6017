"""Constants and size functions for programs that read stored tables themselves, in terms that C and Fortran share."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sacschema.codegen.formulas import folded
from sacschema.codegen.named_terms import Fields, enum_name, with_enum_names
from sacschema.codegen.plan import name_of_file
from sacschema.codegen.prose import condition_text, undefined_values
from sacschema.errors import TableError
from sacschema.layout import Layout
from sacschema.layout.expressions import ALWAYS, Expression, apply, first_match, names_in, substituted
from sacschema.layout.model import Bits, Enum, EnumValue, Field, File, Formula, Schema, Table
from sacschema.layout.resolved import Node, ResolvedFile

HEADER = "h"
"""The name of the functions' first argument. In their expressions, its fields are "h.NAME"."""
FILE_SIZE = "file_size"


class SizeFunction(NamedTuple):
    """A function to a 64-bit integer. Its arguments are the header if it needs it, and then 64-bit integers."""

    name: str
    doc: str
    takes_header: bool
    arguments: list[str]
    expression: Expression


def size_functions(layout: Layout) -> Iterator[SizeFunction]:
    """The rules, and the offsets and counts of each file that is the first table followed by plain parts."""
    schema = layout.schema
    rules: dict[str, SizeFunction] = {}
    for file in filter(functools.partial(_starts_with_header, schema), schema.files):
        resolved = ResolvedFile(schema, layout.codecs, file.parts, {rule.name: rule.name for rule in schema.rules})
        header = resolved.nodes[0]
        variables = resolved.variables.values()
        is_simple = all(each.initial is None and (each.holder == header.key or not each.field) for each in variables)
        if not is_simple or not all(node.is_plain and node.only_item for node in resolved.nodes):
            continue
        if any(each.field and each.field.type == "text" for each in variables):
            continue
        for function in _rule_functions(layout, file):
            if function.name not in rules:
                yield rules.setdefault(function.name, function)
        yield from _file_functions(layout, file, resolved, rules)


def _starts_with_header(schema: Schema, file: File) -> bool:
    first = file.parts[0]
    return first.table == schema.header.name and first.is_single and not first.when


def _function(name: str, doc: str, expression: Expression, header: Node) -> SizeFunction:
    expression = substituted(expression, lambda key: key.replace(f"{header.key}.", f"{HEADER}.", 1))
    arguments = [each for each in names_in(expression) if "." not in each]
    return SizeFunction(name, doc, len(arguments) < len(names_in(expression)), arguments, expression)


def _rule_functions(layout: Layout, file: File) -> Iterator[SizeFunction]:
    resolved = ResolvedFile(layout.schema, layout.codecs, file.parts[:1])
    for rule in layout.schema.rules:
        try:
            resolved.expression(Formula(rule.name, rule.name))
        except KeyError:  # It names a field of another table.
            continue
        cases = [
            (when, resolved.expression(case.value) if isinstance(case.value, Formula) else case.value)
            for when, case in resolved.cases[rule.name]
        ]
        yield _function(f"{layout.schema.name}_{rule.name}", rule.doc, first_match(cases, 0), resolved.nodes[0])


def _count(node: Node) -> Expression:
    count = functools.reduce(functools.partial(apply, "*"), [each.expression for each in node.shape] or [1])
    return first_match([(node.when, count)], 0)


def _size(nodes: Sequence[Node]) -> Expression:
    sizes = [
        apply("*", node.part.item_size, _count(node)) if node.shape or node.when != ALWAYS else node.part.item_size
        for node in nodes
    ]
    return functools.reduce(functools.partial(apply, "+"), sizes)


def _file_functions(
    layout: Layout, file: File, resolved: ResolvedFile, rules: dict[str, SizeFunction]
) -> Iterator[SizeFunction]:
    schema, nodes = layout.schema, resolved.nodes
    prefix, whole = name_of_file(schema, file), "record" if file.repeated else "file"
    for position, node in enumerate(nodes[1:], 1):
        doc = f"The byte of the {whole} at which {node.name} starts."
        yield _function(f"{prefix}_{node.name}_offset", doc, _size(nodes[:position]), nodes[0])
        if node.shape or node.when != ALWAYS:
            doc = f"The number of items in {node.name}; 0 if the part is absent."
            yield _function(f"{prefix}_{node.name}_count", doc, _count(node), nodes[0])
    yield (size := _function(f"{prefix}_size", f"The bytes in one {whole}. {file.doc}", _size(nodes), nodes[0]))
    for rule in schema.rules:
        by_rule = rules.get(f"{schema.name}_{rule.name}")
        if (
            by_rule
            and by_rule.takes_header
            and rule.certain_when
            and not file.repeated
            and size.arguments == [rule.name]
        ):
            cases = [(resolved.expression(rule.certain_when), by_rule.expression)]
            for value in sorted({case.value for case in rule.cases}):
                with_value = substituted(size.expression, lambda key, value=value: value if "." not in key else key)  # type: ignore[misc]
                cases.append((apply("==", folded(with_value), FILE_SIZE), value))
            doc = f"{rule.doc} The file's size decides unless {condition_text(schema, rule.certain_when)}."
            yield _function(f"{prefix}_{rule.name}_for_size", doc, first_match(cases, by_rule.expression), nodes[0])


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
        yield named("undefined_text", text, "Text that is only this mark, once or repeated, is undefined.")
    for file in schema.files:
        for part in file.parts:
            if part.order and isinstance(bits := part.shape[0], Bits):
                fields = (field for table in schema.tables for field in table.fields)
                enum = next(field.enum for field in fields if field.name == bits.field.rpartition(".")[2])
                flags = {value.name: value.value for value in schema.enum(enum or "").values}
                doc = f"The flags of {bits.field} in their order on disk: {', '.join(part.order)}."
                yield named(f"{file.name}_{part.name}_order", tuple(flags[name] for name in part.order), doc)
    for constant in schema.constants:
        yield named(constant.name, constant.value, constant.doc + f" [{constant.unit}]" * bool(constant.unit))


def constant_name(schema: Schema, enum: Enum, value: EnumValue) -> str:
    """The enum called NAME_enum has the short names."""
    prefix = schema.name if enum.name == f"{schema.name}_enum" else f"{schema.name}_{enum.name}"
    return f"{prefix}_{value.name}".upper()


def enum_constants(schema: Schema, enum: Enum) -> list[Named]:
    return [Named(constant_name(schema, enum, value), value.value, value.doc) for value in enum.values]


def enum_constant(schema: Schema, field: Field, number: object) -> str | None:
    """The constant for this value of a field, if there is one."""
    return enum_name(schema, field, number, functools.partial(constant_name, schema))


def with_constants(expression: Expression, schema: Schema, fields: Fields) -> Expression:
    """The expression with the constants of the enums in place of their numbers."""
    return with_enum_names(expression, schema, fields, functools.partial(constant_name, schema))


def swapped_runs(table: Table) -> list[tuple[int, int, int]]:
    """Offset, item size and count of each run of numbers that have a byte order."""
    runs: list[tuple[int, int, int]] = []
    for field in {field.offset: field for field in table.fields}.values():  # Bit fields share a word.
        if (item := field.kind.swapped_size) > 1:
            offset, size, count = runs[-1] if runs else (0, 0, 0)
            if size == item and offset + size * count == field.offset:
                runs[-1] = offset, size, count + field.size // item
            else:
                runs.append((field.offset, item, field.size // item))
    return runs


def require_distinct(schema: Schema, names: Sequence[str], language: str, longest: int = 255) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen or len(name) > longest:
            raise TableError(f"{schema.source}: the {language} name {name} would be too long or occur twice; rename")
        seen.add(name)
