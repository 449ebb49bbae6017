"""The members of a file's Struct. Each keeps construct's contract by itself, so they can be used in other Structs."""

import functools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.files.streams import write_all
from sacschema.layout.model import NUMBER_CODES, ORDER_MARKS, Bytes, Field
from sacschema.layout.shapes import Numbers, Shape, dimension, item_size, shape_of, type_of
from sacschema.layout.structs import arrays, parsed
from sacschema.layout.structs.faults import at_path
from sacschema.layout.structs.parsed import Given, Words
from sacschema.layout.structs.place import AUTO, NotInContextError, Place
from sacschema.layout.values import same_value, to_float32

ROWS = "_rows"
"""In the scope of `read_rows`: what the earlier members made of the same rows."""


class Dependent(NamedTuple):
    """An array or group whose length along `axis` a field or a number gives."""

    field: Field | None
    route: tuple[str, ...]
    """The groups in which it stands."""
    member: "Member"
    axis: int


class Member(construct.Construct):
    """Settles whether its part is there and its shape. Subclasses `read` and `write` it."""

    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place, self.part = place, place.part
        self.flagbuildnone = True
        self.dependents: list[Dependent] = []
        self._fixed_order = None if place.byteorder == AUTO else place.byteorder

    def read(self, stream: Any, shape: Any, context: Any, path: str) -> Any:
        raise NotImplementedError

    def read_rows(self, rows: Any, scope: Any, path: str) -> list[Any]:
        """This part of many items at once, from a row of bytes each. `scope` holds an item that is like them."""
        raise NotImplementedError

    def write(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        raise NotImplementedError

    def complete(self, value: Any, shape: tuple[int, ...] | None, context: Any, path: str) -> Any:
        """What is to be written for `value`. The shape is None for a member that is used alone."""
        raise NotImplementedError

    def extent(self, value: Any) -> tuple[int, ...]:
        return ()

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        try:
            shape = self._shape_in(stream, context) if self.part.shape or self.part.when else ()
            if shape and min(shape) < 0:
                raise construct.RangeError(f"the count {min(shape)} is negative", path=path)
            return None if shape is None else self.read(stream, shape, context, path)
        except FieldError as error:
            raise at_path(error, path) from None

    def _shape_in(self, stream: Any, context: Any) -> Shape:
        try:
            readings = self.place.readings(context)
            if len(readings) > 1:
                left = arrays.bytes_left(stream)
                readings.sort(key=lambda numbers: self._size_of_the_rest(numbers) != left)
            return shape_of(self.part, readings[0])
        except NotInContextError:
            if not self.part.shape:
                return ()
            if len(self.part.shape) > 1 or not self.part.item_size or (left := arrays.bytes_left(stream)) is None:
                raise
            return (left // self.part.item_size,)

    def _size_of_the_rest(self, numbers: Numbers) -> int | None:
        """None where it depends on what has not been read yet."""
        size = 0
        for part in (self.part, *self.place.later):
            try:
                shape = shape_of(part, numbers)
                size += 0 if shape is None else math.prod(shape) * item_size(part, numbers)
            except KeyError:
                return None
        return size

    def _build(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        try:
            try:
                shapes = [shape_of(self.part, numbers) for numbers in self.place.readings(context)]
            except NotInContextError:
                return self.write(self.complete(value, None, context, path), stream, context, path)
            shape = next((each for each in shapes if self._suits(value, each)), shapes[0])
            if shape is not None:
                return self.write(self.complete(value, shape, context, path), stream, context, path)
            if not self._suits(value, None):
                names = " and ".join(name for name, _ in self.part.when)
                raise construct.RangeError(f"by {names} the file has no such part; set it to None", path=path)
            return None
        except FieldError as error:
            raise at_path(error, path) from None

    def _suits(self, value: Any, shape: Shape) -> bool:
        size = 0 if value is None else math.prod(self.extent(value))
        return size == (0 if shape is None else math.prod(shape))

    def _sizeof(self, context: Any, path: str) -> int:
        try:
            numbers, *others = self.place.readings(context)
            shape = shape_of(self.part, numbers)
            if not others and not self.part.to_end:
                return 0 if shape is None else math.prod(shape) * self.size_of_one(numbers, context, path)
        except FieldError as error:
            raise construct.SizeofError(str(error), path=path) from None
        raise construct.SizeofError("only the length of the data tells the size", path=path)

    def size_of_one(self, numbers: Numbers, context: Any, path: str) -> int:
        return item_size(self.part, numbers)

    def _with(self, own: Any, context: Any) -> dict[str, Any]:
        return {**{name: context[name] for name in context}, self.part.name: own}

    def counts(self, own: Any, context: Any, path: str) -> dict[str | None, int]:
        """The value that each of this member's counts must have, for the arrays that are given with it."""
        found: dict[str | None, tuple[int, str]] = {}
        scope = self._with(own, context)
        for field, route, member, axis in self.dependents:
            for inner in _scopes(scope, route):
                if (count := member.count_along(axis, inner, path)) is None:
                    continue
                first, of = found.setdefault(field and field.name, (count, member.part.name))
                if count != first:
                    counter = field.name if field else self.part.name
                    raise construct.RangeError(
                        f"{counter} cannot be {first} for {of} and {count} for {member.part.name}", path=path
                    )
        return {name: count for name, (count, _) in found.items()}

    def count_along(self, axis: int, scope: Mapping[str, Any], path: str) -> int | None:
        part, value = self.part, scope.get(self.part.name)
        if value is None:
            return None
        try:
            extent = self.extent(value)
        except FieldError as error:
            raise at_path(error, f"{path.rpartition(' -> ')[0]} -> {part.name}") from None
        if part.when and not math.prod(extent):
            return None
        numbers = functools.partial(self.place.number, scope)
        if isinstance(part.shape[axis], Bytes):
            return math.prod(extent) * item_size(part, numbers)
        if len(extent) == len(part.shape):
            return extent[axis]
        others = math.prod(dimension(part, term, numbers) for term in part.shape[:axis] + part.shape[axis + 1 :])
        return math.prod(extent) // others if others > 0 else None


def _scopes(scope: Mapping[str, Any], route: tuple[str, ...]) -> Iterator[Mapping[str, Any]]:
    """The context of each item of the innermost group."""
    if not route:
        yield scope
        return
    for item in scope.get(route[0]) or ():
        if isinstance(item, Mapping):
            yield from _scopes({**{name: item[name] for name in item}, "_": scope}, route[1:])


class WordTable(Member):
    """A whole table, read in one piece and parsed to `Words`."""

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self.codec = codec = place.codecs[self.part.table or ""]
        self._words = parsed.words_class(codec.fields)
        self._marks = [field for field in codec.table.fields if field.const is not None]
        singles = [part for part in (*place.levels[-1], *place.later) if part.table and part.is_single]
        self._mirror = next(
            (part for part in singles if place.codecs[part.table or ""].table.mirrors == self.part.table), None
        )
        self._mirrored = next((part for part in singles if part.table == codec.table.mirrors), None)
        self.echoes: list[tuple[Field, Block]] = []
        """Fields that repeat the length of an array, which another field gives."""

    def read(self, stream: Any, shape: Any, context: Any, path: str) -> Words:
        codec, order = self.codec, self._fixed_order or self.place.order(context, stream, path)
        if len(raw := stream.read(codec.size)) != codec.size:
            raw = arrays.read_exactly(stream, codec.size, path, raw)
        if order == "big":
            raw = codec.swap(raw)
        if self._marks:
            self._check_marks(raw, path)
        return self._words(codec, raw, order)

    def read_rows(self, rows: Any, scope: Any, path: str) -> list[Any]:
        codec, order, make = self.codec, parsed.byteorder_of(scope[self.part.name]), self._words
        rows = rows.take(codec.swap_index, axis=1) if order == "big" else np.ascontiguousarray(rows)
        return [make(codec, raw, order) for raw in rows.view(f"V{codec.size}").ravel().tolist()]

    def write(self, value: Words, stream: Any, context: Any, path: str) -> Words:
        raw = parsed.table_bytes(value)
        self._check_marks(raw, path)
        write_all(stream, self.codec.swap(raw) if self.place.order(context, None, path) == "big" else raw)
        return value

    def _check_marks(self, raw: bytes, path: str) -> None:
        for field in self._marks:
            if (found := self.codec.stored(raw, field.name)) != self.codec.stored(self.codec.fresh, field.name):
                raise construct.ConstError(f"expected {field.name} to be {field.const!r}, found {found!r}", path=path)

    def _suits(self, value: Any, shape: Shape) -> bool:
        return self._mirrored is not None or (value is None) == (shape is None)  # A mirror comes and goes by itself.

    def complete(self, value: Any, shape: tuple[int, ...] | None, context: Any, path: str) -> Words:
        words = parsed.as_words(self.codec, value)
        if self._mirror and (doubles := context.get(self._mirror.name)) is not None:
            _take_over(words, parsed.as_words(self.place.codecs[self._mirror.table or ""], doubles))
        if self._mirrored and (singles := context.get(self._mirrored.name)) is not None:
            singles = parsed.as_words(self.place.codecs[self._mirrored.table or ""], singles)
            for name in self.codec.fields if not isinstance(value, Words) else ():
                if name not in parsed.given_values(words):
                    parsed.give(words, name, Given(singles[name], 0))
            _take_over(words, singles)
        for counter, count in self.counts(words, context, path).items():
            self._follow(words, counter or "", count, path)
        for field, member in self.echoes:
            if not isinstance(value, Words) or member.has_new_count(self._with(words, context)):
                self._follow(words, field.name, member.count_along(0, context, path) or 0, path)
        return words

    def _follow(self, words: Words, name: str, count: int, path: str) -> None:
        given = parsed.given_values(words).get(name)
        if parsed.stored_number(words, name) != count:
            if given and given.turn:
                raise construct.RangeError(f"{name} was set to {given.value}, but its array has {count}", path=path)
            parsed.give(words, name, Given(count, 0))


def _take_over(words: Words, twin: Words) -> None:
    """Give `words` what was assigned to the same fields of its twin in the other precision. The later one wins."""
    own = parsed.given_values(words)
    for name, given in parsed.given_values(twin).items():
        if name not in words or (name in own and own[name].turn > given.turn):
            continue
        if not given.turn and same_value(_rounded(words[name]), _rounded(given.value)):
            if name in own or same_value(_rounded(given.value), given.value):
                continue
        elif not given.turn and name in own:
            raise FieldError(f"{name} is given twice, as {words[name]!r} and as {given.value!r}")
        parsed.give(words, name, given)


def _rounded(value: Any) -> Any:
    with suppress(TypeError, ValueError, OverflowError):
        return to_float32(float(value))
    return value


class Block(Member):
    """Numbers or table rows, read straight into a numpy array. A single number is a plain one."""

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self._codec = place.codecs.get(self.part.table or "")
        self._dtype = functools.cache(self._make_dtype)
        self._keeper = next((part.name for part in place.levels[-1] if part.table and part.is_single), None)

    def _make_dtype(self, kind: str | None, order: str) -> np.dtype[Any]:
        return self._codec.dtype(order) if self._codec else np.dtype(ORDER_MARKS[order] + NUMBER_CODES[kind or ""])

    def _type(self, context: Any) -> str | None:
        return (
            type_of(self.part, functools.partial(self.place.number, context)) if self.part.choices else self.part.type
        )

    def read(self, stream: Any, shape: Any, context: Any, path: str) -> Any:
        kind = self._type(context) if self.part.choices else self.part.type
        order = self._fixed_order or self.place.order(context, stream, path)
        array = arrays.read_array(stream, self._dtype(kind, order), shape, path)
        if kind == "ibm32":
            if isinstance(keeper := context.get(self._keeper), Words):
                parsed.keep_original(keeper, self.part.name, array)
            array = arrays.ibm_values(array)
        return array if shape else array.item()

    def read_rows(self, rows: Any, scope: Any, path: str) -> list[Any]:
        kind, shape = self._type(scope), np.shape(scope[self.part.name])
        stored = self._dtype(kind, self.place.order(scope, None, path))
        array = rows.view(stored).astype(stored.newbyteorder("="), order="C").reshape(len(rows), *shape)
        if kind == "ibm32":
            for keeper, original in zip(scope[ROWS].get(self._keeper, ()), array, strict=False):
                parsed.keep_original(keeper, self.part.name, original)
            array = arrays.ibm_values(array)
        values: list[Any] = list(array) if shape else array.tolist()
        return values

    def _as_array(self, value: Any) -> Any:
        return arrays.as_rows(value, self._codec) if self._codec else arrays.as_numbers(value)

    def extent(self, value: Any) -> tuple[int, ...]:
        shape: tuple[int, ...] = self._as_array(value).shape
        return shape

    def has_new_count(self, context: Any) -> bool:
        origin = self.place.origins[str(self.part.shape[0])]
        holder = self.place.holder(context, origin)
        return not isinstance(holder, Words) or getattr(origin.field, "name", "") in parsed.given_values(holder)

    def complete(self, value: Any, shape: tuple[int, ...] | None, context: Any, path: str) -> Any:
        if not self.part.shape:
            value = self.counts(value, context, path).get(None, value)
        if value is None and (shape is None or 0 not in shape):
            raise construct.RangeError(f"{self.part.name} is missing", path=path)
        array = self._as_array([] if value is None else value)
        if shape is None:
            return array
        if array.shape != shape and (array.ndim > 1 or array.size != math.prod(shape) or min(shape, default=0) < 0):
            raise construct.RangeError(f"{self.part.name} must have the shape {shape}, not {array.shape}", path=path)
        return array.reshape(shape)

    def write(self, value: Any, stream: Any, context: Any, path: str) -> Any:
        kind, stored = self._type(context), np.asarray(value)
        dtype = self._dtype(kind, self.place.order(context, None, path))
        if kind == "ibm32":
            keeper = context.get(self._keeper)
            original = parsed.original_of(keeper, self.part.name) if isinstance(keeper, Words) else None
            stored = arrays.ibm_words(stored, original)
        elif kind:
            stored = arrays.fitted(stored, dtype.newbyteorder("="))
        arrays.write_array(stream, stored, dtype)
        return value if self.part.shape else np.asarray(value).item()
