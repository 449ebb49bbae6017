"""A whole file as a Struct, and the groups of parts that repeat within it."""

import copy
import functools
import io
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import construct
import numpy as np

from sacschema.errors import FieldError, did_you_mean
from sacschema.files.streams import read_up_to
from sacschema.layout.model import Bytes, Field, Part, Schema
from sacschema.layout.shapes import Numbers, names_in_rule, names_used
from sacschema.layout.structs.arrays import bytes_left, read_array
from sacschema.layout.structs.faults import at_path
from sacschema.layout.structs.members import ROWS, Block, Dependent, Member, WordTable
from sacschema.layout.structs.parsed import Parts, parts_class
from sacschema.layout.structs.place import Place
from sacschema.layout.table_codec import TableCodec

SHAPES = "_shapes"
_RUN_SIZE = 1 << 18  # Small enough to stay in the processor's cache.


class FileStruct(construct.Struct):
    """The parts of a file in order. The tables' rules say which are there and how large.

    A caller that has settled the shapes itself, as for a damaged file, passes them as `shapes=`. The context of the
    members is a plain dict. construct's own is slow to make and refers to itself, so it would keep every array alive
    until the next garbage collection.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        schema: Schema,
        codecs: Mapping[str, TableCodec],
        byteorder: str,
        outer: Sequence[Sequence[Part]] = (),
    ) -> None:
        self._members = {part.name: _member(Place(schema, codecs, byteorder, outer, parts, part)) for part in parts}
        super().__init__(*(name / member for name, member in self._members.items()))
        self._steps = [(name, f" -> {name}", member) for name, member in self._members.items()]
        self._parts = parts_class(self._members)
        for route, member in self.walk():
            self._link(route, member)

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("_subcons", ()):
            raise AttributeError(name)
        return self._subcons[name]

    def walk(self, route: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Member]]:
        for name, member in self._members.items():
            yield route, member
            if isinstance(member, Group):
                yield from member.item.walk((*route, name))

    def _link(self, route: tuple[str, ...], member: Member) -> None:
        """Tell each count here of the array that it must follow."""
        for axis, term in enumerate(member.part.shape):
            name = term.field if isinstance(term, Bytes) else term
            origin = member.place.origins.get(name) if isinstance(name, str) else None
            if origin and origin.depth == len(route):
                self._members[origin.part.name].dependents.append(Dependent(origin.field, route, member, axis))
        for name in () if route else member.part.also_counted_by:
            origin = member.place.origins[name]
            self._members[origin.part.name].echoes.append((origin.field, member))

    def parse_stream(self, stream: Any, **given: Any) -> Any:
        if shapes := given.get("shapes"):
            return self.read(stream, shapes, given, "(parsing)")
        return super().parse_stream(stream, **given)

    def build_stream(self, parts: Any, stream: Any, **given: Any) -> None:
        if shapes := given.get("shapes"):
            self._build({**parts, SHAPES: shapes}, stream, given, "(building)")
        else:
            super().build_stream(parts, stream, **given)

    def read(self, stream: Any, shapes: Mapping[str, Any], context: Any, path: str) -> Parts:
        scope, parts = {"_": context}, self._parts()
        for name, step, member in self._steps:
            shape = shapes[name]
            scope[name] = parts[name] = None if shape is None else member.read(stream, shape, scope, path + step)
        return parts

    def write(self, parts: Mapping[str, Any], stream: Any, shapes: Mapping[str, Any]) -> None:
        """The counterpart of `read`, for a caller that has settled the shapes."""
        scope = {"_": {}, **parts}
        for name, step, member in self._steps:
            if shapes[name] is not None:
                scope[name] = member.write(scope[name], stream, scope, "(building)" + step)

    def _parse(self, stream: Any, context: Any, path: str) -> Parts:
        scope, parts = {"_": context}, self._parts()
        for name, step, member in self._steps:
            scope[name] = parts[name] = member._parse(stream, scope, path + step)
        return parts

    def _build(self, parts: Any, stream: Any, context: Any, path: str) -> Parts:
        parts = {} if parts is None else parts
        if not isinstance(parts, Mapping):
            raise construct.FormatFieldError(f"expected a dict of parts, not {type(parts).__name__}", path=path)
        scope = {name: parts[name] for name in parts} | {"_": context}
        for name in scope.keys() - self._members.keys():  # As in any Struct, other keys are ignored, but not a slip.
            if not name.startswith("_") and (hint := did_you_mean(name, self._members, likeness=0.8)):
                raise at_path(FieldError(f"there is no part {name!r}{hint}"), path)
        shapes, built = scope.get(SHAPES), self._parts()
        for name, step, member in self._steps:
            if shapes is None:
                scope[name] = member._build(scope.get(name), stream, scope, path + step)
            elif shapes[name] is not None:
                scope[name] = member.write(scope[name], stream, scope, path + step)
            built[name] = scope.get(name)
        return built

    def _emitparse(self, code: Any) -> str:
        raise NotImplementedError  # `compile` then calls the methods above, which are quicker than its code.

    _emitbuild = _emitparse


class Group(Member):
    """Parts that repeat, so many times or to the end. Unlike in a GreedyRange, a damaged item is an error."""

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self.item = FileStruct(self.part.parts, place.schema, place.codecs, place.byteorder, place.levels)

    def read(self, stream: Any, shape: Any, context: Any, path: str) -> Any:
        if isinstance(shape, list):  # The shapes within each item, as the caller has settled them.
            return construct.ListContainer(self.item.read(stream, each, context, path) for each in shape)
        if self.part.to_end and bytes_left(stream) is None:
            stream = io.BytesIO(read_up_to(stream, sys.maxsize))
        left = bytes_left(stream)
        end = None if left is None else stream.tell() + left
        count, items = sys.maxsize if self.part.to_end else shape[0], construct.ListContainer()
        size, reach = None, 1
        while len(items) < count and not (self.part.to_end and stream.tell() >= end):
            start = end and stream.tell()
            items.append(self.item._parse(stream, context, f"{path}[{len(items)}]"))
            if end and self._deciding is not None:
                size, earlier = stream.tell() - start, size
                if size == earlier:  # Items tend to be alike, and are quicker to read many at a time.
                    most = min(reach, count - len(items), (end - stream.tell()) // size, _RUN_SIZE // size)
                    alike = self._read_alike(stream, items[-1], size, most, context, path)
                    items += alike
                    reach = 8 * max(len(alike), 1)
        return items

    @functools.cached_property
    def _deciding(self) -> dict[str, list[int]] | None:
        """The bytes of each part that settle an item's form. None where items must be read one by one."""
        schema, members = self.place.schema, [member for _, member in self.item.walk()]
        if any(isinstance(member, Group) for member in members) or any(rule.certain_when for rule in schema.rules):
            return None
        in_rules = [name for rule in schema.rules for name in names_in_rule(rule)]
        deciding: dict[str, list[int]] = {member.part.name: [] for member in members}
        for member in members:
            origins = [member.place.origins.get(name) for name in (*names_used(member.part), *in_rules)]
            for _, part, field in (origin for origin in origins if origin and origin.depth == 0):
                deciding[part.name] += _bytes_of(field) if field else range(part.item_size)
            for field in member.codec.table.fields if isinstance(member, WordTable) else ():
                if field.const is not None or (schema.probe and field == schema.probe.field):
                    deciding[member.part.name] += _bytes_of(field)
        return deciding

    def _read_alike(self, stream: Any, model: Parts, size: int, most: int, context: Any, path: str) -> list[Parts]:
        """Up to `most` items that have the form of `model`, the item just read."""
        if most < 1:
            return []
        start = stream.seek(-size, io.SEEK_CUR) + size
        rows = read_array(stream, np.dtype(np.uint8), (most + 1, size), path)
        spans, offset = {}, 0
        for _, member in self.item.walk():
            value = model[member.part.name]
            own = 0 if value is None else value.nbytes if member.part.shape else member.part.item_size
            spans[member], offset = (offset, own), offset + own
        deciding = self._deciding or {}
        columns = [at + byte for member, (at, own) in spans.items() if own for byte in deciding[member.part.name]]
        differs = (rows[1:, columns] != rows[0, columns]).any(axis=1)
        rows = rows[1 : 1 + (differs.argmax() if differs.any() else most)]
        stream.seek(start + rows.size)
        values: dict[str, list[Any]] = {}
        scope = {**{name: model[name] for name in model}, "_": context, ROWS: values}
        for member, (at, own) in spans.items():
            name = member.part.name
            if own and len(rows):
                values[name] = member.read_rows(rows[:, at : at + own], scope, path)
            else:
                values[name] = [copy.copy(model[name]) for _ in rows]
        make = type(model)
        return [make(zip(values, each)) for each in zip(*values.values(), strict=True)]  # noqa: B905

    def extent(self, value: Any) -> tuple[int, ...]:
        if not isinstance(value, Sequence):
            raise FieldError(f"expected a list, not {type(value).__name__}")
        return (len(value),)

    def _suits(self, value: Any, shape: Any) -> bool:
        return (shape is not None) if self.part.to_end and value else super()._suits(value, shape)

    def complete(self, value: Any, shape: tuple[int, ...] | None, context: Any, path: str) -> Any:
        items = [] if value is None else value
        if self.extent(items) != shape and shape:
            raise construct.RangeError(f"expected {shape[0]} items, found {len(items)}", path=path)
        return items

    def write(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        for index, item in enumerate(value):
            self.item._build(item, stream, context, f"{path}[{index}]")
        return value

    def size_of_one(self, numbers: Numbers, context: Any, path: str) -> int:
        return int(self.item._sizeof(context, path))


def _bytes_of(field: Field) -> range:
    return range(field.offset, field.offset + field.size)


def _member(place: Place) -> Member:
    if place.part.parts:
        return Group(place)
    return WordTable(place) if place.part.table and place.part.is_single else Block(place)
