"""Which earlier values a part may name."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Field, Part, Schema


class Origin(NamedTuple):
    """Where a named value stands: in `part`, and there in `field` if the part is a table.

    The part is found by `path` among the parts that lie `level` groups deep.
    """

    level: int
    path: str
    part: Part
    field: Field | None
    is_optional: bool = False

    @property
    def is_text(self) -> bool:
        return (self.field or self.part).type == "text"


def visible_names(schema: Schema, levels: Sequence[Sequence[Part]]) -> dict[str, Origin]:
    """The names that a part may use, given the parts before it in the file and in each group around it.

    A field is `name`, `part.name` or `table.name`. The innermost group wins a bare name, and in it the first table.
    Integers that are always there win over all other values.
    """
    plain: dict[str, Origin] = {}
    others: dict[str, Origin] = {}
    for level, parts in enumerate(levels):
        origins = list(_origins(schema, parts, level, "", False))
        origins.reverse()  # Later entries replace earlier ones, and the first table must win.
        for origin in sorted(origins, key=lambda each: each.field is None):
            _, path, part, field, is_optional = origin
            names = [field.name, f"{part.table}.{field.name}", f"{part.name}.{field.name}"] if field else [part.name]
            is_plain = not (is_optional or origin.is_text or part.shape or "." in path)
            (plain if is_plain else others).update(
                dict.fromkeys([*names, f"{path}.{field.name}" if field else path], origin)
            )
    rules = {rule.name for rule in schema.rules}
    return {name: origin for name, origin in (others | plain).items() if name not in rules}


def _origins(schema: Schema, parts: Sequence[Part], level: int, prefix: str, is_optional: bool) -> Iterator[Origin]:
    for part in parts:
        path, optional = prefix + part.name, is_optional or bool(part.when)
        if part.parts and not part.repeats:
            yield from _origins(schema, part.parts, level, path + ".", optional)
        elif part.table and part.is_single:
            for field in schema.table(part.table).fields:
                if field.kind.is_integer or field.type == "text":
                    yield Origin(level, path, part, field, optional)
        elif part.type == "text" or (part.type in TYPES and TYPES[part.type].is_integer and len(part.shape) < 2):
            yield Origin(level, path, part, None, optional)


def all_parts(parts: Sequence[Part]) -> Iterator[Part]:
    """The parts in the order of the file, with the members of each group after it."""
    for part in parts:
        yield part
        yield from all_parts(part.parts)
