"""Which earlier numbers a part may name, and which it does name."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Bits, Bytes, Field, Part, Rule, Schema


class Origin(NamedTuple):
    """Where a named number stands: in `part`, which lies `level` groups deep, and there in `field` if it is a table."""

    level: int
    part: Part
    field: Field | None


def visible_numbers(schema: Schema, levels: Sequence[Sequence[Part]]) -> dict[str, Origin]:
    """The names that a part may use, given the parts before it in the file and in each group around it.

    A field is `name`, `part.name` or `table.name`. The innermost group wins a bare name, and in it the first table.
    """
    found: dict[str, Origin] = {}
    for level, parts in enumerate(levels):
        singles = [part for part in parts if part.is_single and not part.when]
        for part in reversed(singles):
            for field in schema.table(part.table).fields if part.table else ():
                if field.kind.is_integer:
                    names = field.name, f"{part.table}.{field.name}", f"{part.name}.{field.name}"
                    found |= dict.fromkeys(names, Origin(level, part, field))
        for part in singles:
            if part.type and TYPES[part.type].is_integer:
                found[part.name] = Origin(level, part, None)
    for rule in schema.rules:
        found.pop(rule.name, None)
    return found


def names_used(part: Part) -> list[str]:
    """The fields, rules and counts that a part's size depends on."""
    terms = [term.field if isinstance(term, Bits | Bytes) else term for term in part.shape]
    conditions = [part.when, *(choice.when for choice in part.choices)]
    return [name for each in conditions for name, _ in each] + [term for term in terms if isinstance(term, str)]


def names_in_rule(rule: Rule) -> list[str]:
    conditions = [rule.certain_when, *(case.when for case in rule.cases)]
    return list(dict.fromkeys(name for condition in conditions for name, _ in condition))


def all_parts(parts: Sequence[Part]) -> Iterator[Part]:
    """The parts in the order of the file, with the members of each group after it."""
    for part in parts:
        yield part
        yield from all_parts(part.parts)
