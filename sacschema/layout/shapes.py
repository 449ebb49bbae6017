"""Evaluating a file's rules: which parts are there, and how large."""

import math
from collections.abc import Callable

from sacschema.layout.model import Bits, Case, Condition, File, Part, Rule

Numbers = Callable[[str], int]
"""Gives the stored number of a field, rule or count by its name."""
Shape = tuple[int, ...] | None
"""None for a part that is absent, and () for a single item."""


def holds(condition: Condition, numbers: Numbers) -> bool:
    return all(numbers(name) in values for name, values in condition)


def matching_case(rule: Rule, numbers: Numbers) -> Case:
    return next(case for case in rule.cases if holds(case.when, numbers))


def shape_of(part: Part, numbers: Numbers) -> Shape:
    if part.when and not holds(part.when, numbers):
        return None
    return tuple([_dimension(term, numbers) for term in part.shape])


def _dimension(term: int | str | Bits, numbers: Numbers) -> int:
    if isinstance(term, Bits):
        return numbers(term.field).bit_count()
    return numbers(term) if isinstance(term, str) else term


def size_of(part: Part, shape: Shape) -> int:
    return 0 if shape is None else part.item_size * math.prod(shape)


def file_size(file: File, numbers: Numbers) -> int:
    return sum(size_of(part, shape_of(part, numbers)) for part in file.parts)


def names_used(part: Part) -> list[str]:
    """The fields, rules and counts that a part's size depends on."""
    terms = [term.field if isinstance(term, Bits) else term for term in part.shape]
    return [name for name, _ in part.when] + [term for term in terms if isinstance(term, str)]
