"""A part's place in its file. It asks construct's context for the other parts, so it works in any Struct."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import construct

from sacschema.errors import FieldError
from sacschema.layout.model import Part, Schema
from sacschema.layout.shapes import (
    Numbers,
    Origin,
    holds,
    matching_case,
    names_used,
    visible_numbers,
)
from sacschema.layout.structs.parsed import Words, as_words, byteorder_of, stored_number
from sacschema.layout.table_codec import TableCodec, probed_order

AUTO = "auto"


class NotInContextError(FieldError):
    """A member is used without the part that gives its size."""


class Place:
    def __init__(
        self,
        schema: Schema,
        codecs: Mapping[str, TableCodec],
        byteorder: str,
        outer: Sequence[Sequence[Part]],
        siblings: Sequence[Part],
        part: Part,
    ) -> None:
        self.schema, self.codecs, self.byteorder = schema, codecs, byteorder
        position = siblings.index(part)
        self.part, self.later = part, siblings[position + 1 :]
        self.levels = [*outer, siblings[:position]]
        self._rules = {rule.name: rule for rule in schema.rules}
        self._open_rule = next(
            (rule for rule in schema.rules if rule.certain_when and rule.name in names_used(part)), None
        )

    @functools.cached_property
    def origins(self) -> dict[str, Origin]:
        return visible_numbers(self.schema, self.levels)

    def holder(self, context: Any, origin: Origin) -> Any:
        """The parsed or given part in which a number stands."""
        scope = context
        for _ in range(origin.depth):
            scope = scope.get("_") or {}
        for known in (scope, context.get("_params") or {}):
            if origin.part.name in known:
                return known[origin.part.name]
        raise NotInContextError(f"{self.part.name} depends on {origin.part.name}, which is not in the context")

    def number(self, context: Any, name: str) -> int:
        if name in self._rules:
            return matching_case(self._rules[name], functools.partial(self.number, context)).value
        origin = self.origins[name]
        holder = self.holder(context, origin)
        if origin.field is None:
            return int(holder or 0)
        if not isinstance(holder, Words):
            holder = as_words(self.codecs[origin.part.table or ""], holder)
        return stored_number(holder, origin.field.name)

    def readings(self, context: Any) -> list[Numbers]:
        """The numbers by the rules; then, where a rule is not certain, with each of its other values."""
        numbers, rule = functools.partial(self.number, context), self._open_rule
        if rule is None or holds(rule.certain_when, numbers):
            return [numbers]

        def with_value(value: int, name: str) -> int:
            return value if name == rule.name else numbers(name)

        others = sorted({case.value for case in rule.cases} - {numbers(rule.name)})
        return [numbers, *(functools.partial(with_value, value) for value in others)]

    def order(self, context: Any, stream: Any, path: str) -> str:
        """The byte order. For "auto" it is that of the file's parsed tables, or else what the probe finds."""
        if self.byteorder != AUTO:
            return self.byteorder
        scope = context
        for depth, parts in enumerate(reversed(self.levels)):
            for part in parts if depth or stream else (*parts, self.part, *self.later):
                if isinstance(words := scope.get(part.name), Words) and (order := byteorder_of(words)):
                    return order
            scope = scope.get("_") or {}
        return self._probe(stream, path) if stream else "little"

    def _probe(self, stream: Any, path: str) -> str:
        probe = self.schema.probe
        assert probe is not None
        here = sum(part.item_size for parts in self.levels for part in parts)
        position = construct.core.stream_tell(stream, path)
        if here > probe.start:
            raise NotInContextError(f'with "auto", {self.part.name} needs the parts before it for its byte order')
        head = bytes(here) + stream.read(probe.offset + probe.field.size - here)
        construct.core.stream_seek(stream, position, 0, path)
        if len(head) < probe.offset + probe.field.size:
            raise construct.StreamError(
                f"the data end before {probe.field.name}, which gives the byte order", path=path
            )
        if (order := probed_order(probe, head)) is None:
            low, high = probe.range
            raise construct.ValidationError(
                f"cannot tell the byte order: expected {probe.field.name} at byte {probe.offset} to be from {low} to "
                f"{high} in just one, found the bytes {head[probe.offset :].hex(' ')}",
                path=path,
            )
        return order
