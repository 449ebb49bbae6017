"""Evaluating a file's rules: which parts are there, of which type, and how large."""

import math
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sacschema.errors import FieldError
from sacschema.layout.model import (
    INTEGER_TYPES,
    NUMBER_CODES,
    Bits,
    Bytes,
    Case,
    Condition,
    Dimension,
    Field,
    File,
    Part,
    Rule,
    Schema,
)

Numbers = Callable[[str], int]
"""Gives the stored number of a field, rule or count by its name."""
Shape = tuple[int, ...] | None
"""None for a part that is absent, and () for a single item."""


class Origin(NamedTuple):
    """Where a named number stands: so many groups further out, in this part, and there in this field."""

    depth: int
    part: Part
    field: Field | None


def visible_numbers(schema: Schema, levels: Sequence[Sequence[Part]]) -> dict[str, Origin]:
    """What a part may name, given the parts before it in the file and in each group around it.

    A field is `name`, `part.name` or `table.name`. The innermost group wins a bare name, and in it the first table.
    """
    found: dict[str, Origin] = {}
    for level, parts in enumerate(levels):
        depth, singles = len(levels) - 1 - level, [part for part in parts if part.is_single and not part.when]
        for part in reversed(singles):
            for field in schema.table(part.table).fields if part.table else ():
                if field.stored_type in INTEGER_TYPES:
                    names = field.name, f"{part.table}.{field.name}", f"{part.name}.{field.name}"
                    found |= dict.fromkeys(names, Origin(depth, part, field))
        found |= {part.name: Origin(depth, part, None) for part in singles if part.type in INTEGER_TYPES}
    for rule in schema.rules:
        found.pop(rule.name, None)
    return found


def holds(condition: Condition, numbers: Numbers) -> bool:
    return all(numbers(name) in values for name, values in condition)


def matching_case(rule: Rule, numbers: Numbers) -> Case:
    return next(case for case in rule.cases if holds(case.when, numbers))


def type_size(kind: str) -> int:
    return struct.calcsize("<" + NUMBER_CODES[kind])


def type_of(part: Part, numbers: Numbers) -> str | None:
    """The type of the part's numbers; None for tables and groups."""
    for choice in part.choices:
        if holds(choice.when, numbers):
            return choice.type
    if part.choices:
        names = dict.fromkeys(name for choice in part.choices for name, _ in choice.when)
        raise FieldError("the table has no type for " + " and ".join(f"{name} = {numbers(name)}" for name in names))
    return part.type


def item_size(part: Part, numbers: Numbers) -> int:
    return type_size(type_of(part, numbers) or "") if part.choices else part.item_size


def shape_of(part: Part, numbers: Numbers) -> Shape:
    if part.when and not holds(part.when, numbers):
        return None
    return tuple([dimension(part, term, numbers) for term in part.shape])


def dimension(part: Part, term: Dimension, numbers: Numbers) -> int:
    if isinstance(term, Bits):
        return (numbers(term.field) & 0xFFFFFFFF).bit_count()
    if isinstance(term, Bytes):
        count, rest = divmod(numbers(term.field), item_size(part, numbers))
        if rest:
            raise FieldError(f"{term.field} = {numbers(term.field)} is not a whole number of items")
        return count
    return numbers(term) if isinstance(term, str) else term


def size_of(part: Part, shape: Shape) -> int:
    """For a part of one type."""
    return 0 if shape is None else part.item_size * math.prod(shape)


def file_size(file: File, numbers: Numbers) -> int:
    return sum(size_of(part, shape_of(part, numbers)) for part in file.parts)


def names_used(part: Part) -> list[str]:
    """The fields, rules and counts that a part's size depends on."""
    terms = [term.field if isinstance(term, Bits | Bytes) else term for term in part.shape]
    conditions = [part.when, *(choice.when for choice in part.choices)]
    return [name for each in conditions for name, _ in each] + [term for term in terms if isinstance(term, str)]


def names_in_rule(rule: Rule) -> list[str]:
    conditions = [rule.certain_when, *(case.when for case in rule.cases)]
    return list(dict.fromkeys(name for condition in conditions for name, _ in condition))


def all_parts(parts: Sequence[Part]) -> Iterator[Part]:
    """With the members of each group after it."""
    for part in parts:
        yield part
        yield from all_parts(part.parts)
