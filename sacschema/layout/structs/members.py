"""The members of a file's Struct that hold values: tables, single numbers and arrays."""

import functools
import io
import math
from collections.abc import MutableMapping
from contextlib import suppress
from typing import Any

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.files.replacing import replaced_atomically
from sacschema.files.streams import PIECE_SIZE, Path
from sacschema.layout.expressions import Numbers
from sacschema.layout.field_types import Complex, as_numbers
from sacschema.layout.model import Probe
from sacschema.layout.resolved import Extent, Node
from sacschema.layout.structs import arrays, parsed
from sacschema.layout.structs.drafting import ArrayPiece, Draft
from sacschema.layout.structs.parsed import Given, Words
from sacschema.layout.structs.reading import Reading, SkippedArray
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import same_value, to_float32
from sacschema.support.hints import Array

Siblings = MutableMapping[str, Any]
"""The parts of one file or record by name."""
_LONGEST_EMPTY = 1 << 32
"""The file's size does not limit the other dimensions of an array that has one of 0, so this number does."""


class SafeFileBuilding(construct.Construct):
    def build_file(self, value: object, filename: Path, **keywords: Any) -> None:
        """As construct's own, except that a build which fails leaves the old file as it was."""
        with replaced_atomically(filename) as stream:
            self.build_stream(value, stream, **keywords)


class Member:
    """Reads and lays out the part of one node. Its list of members has already found the part to be present."""

    def __init__(self, node: Node) -> None:
        self.node, self.name = node, node.name

    def read(self, reading: Reading, siblings: Siblings) -> Any:
        raise NotImplementedError

    def read_rows(self, rows: Array, extent: Extent, order: str, columns: dict[str, list[Any]]) -> list[Any]:
        """This part of many like items, from a row of bytes for each. `columns` holds their earlier parts."""
        raise NotImplementedError

    def draft(self, value: Any, draft: Draft, siblings: Siblings) -> Any:
        """Add the part's pieces to the draft, and return the value as it is built."""
        raise NotImplementedError

    def provide(self, value: Any, numbers: dict[str, Any]) -> None:
        """Enter the variables that stand in this part."""

    def is_empty(self, value: Any) -> bool:
        """Whether the value may be given for a part that the file does not have."""
        return value is None

    def size(self, numbers: Numbers) -> int:
        return Extent(0, self.node.shape_in(numbers), self.node.item(numbers)).size


class WordTable(Member):
    """A whole table, read in one piece and parsed to `Words`."""

    def __init__(self, node: Node, probe: Probe | None) -> None:
        super().__init__(node)
        self.codec = codec = _codec_of(node)
        self._order_mark = probe if probe and probe.marks and probe.field in codec.table.fields else None
        self._words = parsed.words_class(codec.fields)
        self.marks = [field for field in codec.table.fields if field.const is not None]
        keys = {variable.name: variable.key for variable in node.provides}
        names = [name for name in codec.fields if name in keys]
        self._keys, self._variables = [keys[name] for name in names], codec.unpacker_of(names)
        self._is_mirror = node.twin is not None and codec.table.mirrors is not None

    def read(self, reading: Reading, siblings: Siblings) -> Words | None:
        codec, order = self.codec, reading.order
        if len(raw := reading.stream.read(codec.size)) != codec.size:
            if self.node.may_lack and self.node.twin and not raw:
                reading.lacked_a_part = True
                if isinstance(twin := siblings.get(self.node.twin.name), Words):
                    parsed.mark_lacking_mirror(twin)
                return None
            raw = arrays.read_exactly(reading.stream, codec.size, raw)
        if order == "big":
            raw = codec.swap(raw)
        self._take_in(raw, reading.numbers)
        return self._words(codec, raw, order)

    def _take_in(self, raw: bytes, numbers: dict[str, Any]) -> None:
        for field in self.marks:
            if (found := self.codec.stored(raw, field.name)) != self.codec.stored(self.codec.fresh, field.name):
                raise construct.ConstError(f"expected {field.name} to be {field.const!r}, found {found!r}")
        numbers.update(zip(self._keys, self._variables(raw)))  # noqa: B905 (a keyword would slow every read)

    def provide(self, value: object, numbers: dict[str, Any]) -> None:
        self._take_in(parsed.table_bytes(parsed.as_words(self.codec, value)), numbers)

    def read_rows(self, rows: Array, extent: Extent, order: str, columns: dict[str, list[Any]]) -> list[Any]:
        codec, make = self.codec, self._words
        rows = rows.take(codec.swap_index, axis=1) if order == "big" else np.ascontiguousarray(rows)
        return [make(codec, raw, order) for raw in rows.view(f"V{codec.size}").ravel().tolist()]

    def is_empty(self, value: object) -> bool:
        return value is None or self._is_mirror  # A footer is added or dropped with the version, given or not.

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> Words | None:
        words, twin = parsed.as_words(self.codec, value), self.node.twin
        if twin and (given := siblings.get(twin.name)) is not None:
            other = parsed.as_words(_codec_of(twin), given)
            if self._is_mirror and not isinstance(value, Words):
                if value is None and parsed.lacks_mirror(other) and not self._needs_doubles(other):
                    return None
                for name in self.codec.fields.keys() - parsed.given_values(words).keys():
                    parsed.give(words, name, Given(other[name], 0))
            words = _with_values_of_twin(words, other)
        raw = parsed.table_bytes(words)
        if (probe := self._order_mark) and probe.marks:
            mark, name = self.codec.stored(raw, probe.field.name), probe.field.name
            if draft.is_auto and mark in probe.marks:
                draft.order = "big" if mark == probe.marks[1] else "little"
            raw = self.codec.with_stored(raw, name, probe.marks[draft.order == "big"])
        self._take_in(raw, draft.numbers)
        draft.add(self.codec.swap(raw) if draft.order == "big" else raw)
        return words

    def _needs_doubles(self, singles: Words) -> bool:
        """Whether a value was set that would lose precision without this mirror."""
        given = parsed.given_values(singles)
        return any(
            not same_value(given[name].value, _rounded(given[name].value))
            for name in given
            if name in self.codec.fields
        )


def _codec_of(node: Node) -> TableCodec:
    codec = node.items[0][1]
    assert isinstance(codec, TableCodec)
    return codec


def _with_values_of_twin(words: Words, twin: Words) -> Words:
    """`words` with what was assigned to the same fields in the other precision. The later assignment wins."""
    own = parsed.given_values(words)
    for name, given in parsed.given_values(twin).items():
        if name not in words or (name in own and own[name].turn > given.turn):
            continue
        if not given.turn and same_value(_rounded(words[name]), _rounded(given.value)):
            if name in own or same_value(_rounded(given.value), given.value):
                continue
        elif not given.turn and name in own:
            raise FieldError(f"{name} is given twice, as {words[name]!r} and as {given.value!r}")
        words = parsed.with_given(words, name, given)
    return words


def _rounded(value: Any) -> object:
    with suppress(TypeError, ValueError, OverflowError):
        return to_float32(float(value))
    return value


class Number(Member):
    """A single number that is a part by itself."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        kind = node.items[0][1]
        assert not isinstance(kind, TableCodec)
        self._kind, self._unpack = kind, kind.unpacker(0)

    def read(self, reading: Reading, siblings: Siblings) -> object:
        raw = arrays.read_exactly(reading.stream, self._kind.size)
        value = self._kind.to_value(self._unpack(self._kind.swap(raw) if reading.order == "big" else raw))
        if self.node.equals and value != (expected := int(self.node.equals.value(reading.numbers))):
            raise construct.ConstError(f"expected {expected}, found {value}")
        self.provide(value, reading.numbers)
        return value

    def provide(self, value: object, numbers: dict[str, Any]) -> None:
        numbers[self.node.key] = value or 0

    def read_rows(self, rows: Array, extent: Extent, order: str, columns: dict[str, list[Any]]) -> list[Any]:
        stored = arrays.in_native_order(rows.view(self._kind.stored_dtype(order)))
        values: list[Any] = self._kind.to_values(stored).ravel().tolist()
        return values

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> object:
        if self.node.equals and not draft.is_alone:
            value = int(self.node.equals.value(draft.numbers))
        elif value is None and not (self.node.provides and not draft.is_as_parsed):  # A count follows its array.
            raise construct.RangeError(f"{self.name} is missing")
        raw = self._kind.pack(stored := self._kind.to_stored(self.name, 0 if value is None else value))
        self.provide(stored, draft.numbers)
        draft.add(self._kind.swap(raw) if draft.order == "big" else raw)
        return value


class Block(Member):
    """Numbers or a table's rows, read straight into a numpy array."""

    def __init__(self, node: Node, siblings: list[Node]) -> None:
        super().__init__(node)
        earlier = siblings[: siblings.index(node)]
        self._keeper = next((each.name for each in earlier if each.part.table and each.part.is_single), "")
        """The table that keeps the stored form of converted values."""
        self._may_be_complex = any(isinstance(item, Complex) for _, item in node.items)
        self._dtype = functools.cache(lambda item, order: item.stored_dtype(order))

    def read(self, reading: Reading, siblings: Siblings, shape: tuple[int, ...] = ()) -> Array | SkippedArray:
        numbers, node = reading.numbers, self.node
        item, shape = node.only_item or node.item(numbers), shape or node.shape_in(numbers)
        size = math.prod(shape) * item.size
        if not 0 < size <= PIECE_SIZE or reading.skips_arrays:  # Nothing large is allocated unless the stream holds it.
            if not size and math.prod(filter(None, shape)) > _LONGEST_EMPTY:
                raise construct.RangeError(f"the shape {shape} is too large for an array that has no bytes")
            if (left := reading.left(size)) < size:
                raise arrays.cut_short(size, left)
            if reading.skips_arrays and not node.provides:
                return SkippedArray(reading.stream.seek(size, io.SEEK_CUR) - size, shape, item, reading.order)
        stored = arrays.read_array(reading.stream, self._dtype(item, reading.order), shape)
        if item.is_converted:
            parsed.keep_original(siblings.get(self._keeper), self.name, stored)
            stored = item.to_samples(stored)
        if node.provides:
            self.provide(stored, numbers)
        return stored

    def provide(self, value: Any, numbers: dict[str, Any]) -> None:
        if self.node.provides:
            numbers[self.node.key] = np.asarray(value).tolist()

    def read_rows(self, rows: Array, extent: Extent, order: str, columns: dict[str, list[Any]]) -> list[Any]:
        stored = arrays.in_native_order(rows.view(extent.item.stored_dtype(order)))
        stored = np.require(stored, requirements="A").reshape(len(rows), *extent.shape)
        if extent.item.is_converted:
            for keeper, original in zip(columns.get(self._keeper, ()), stored, strict=False):
                parsed.keep_original(keeper, self.name, original)
        return list(extent.item.to_samples(stored))

    def read_alone(self, reading: Reading) -> Array | SkippedArray:
        """Without the parts that give its shape, the array is the rest of the stream, flat."""
        return self.read(reading, {}, (reading.left() // self.node.item(reading.numbers).size,))

    def _as_array(self, value: object) -> Array:
        item = self.node.only_item
        return arrays.as_rows(value, item) if isinstance(item, TableCodec) else as_numbers(value, self._may_be_complex)

    def is_empty(self, value: object) -> bool:
        return value is None or not self._as_array(value).size

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> Array | None:
        if self.node.holds_offsets and draft.is_deriving and not draft.is_open(self.node.shape[0]):
            return self._draft_offsets([] if value is None else value, draft)
        if value is None:
            if draft.is_alone or (not draft.is_open(self.node.shape[0]) and self.size(draft.numbers)):
                draft.disagree(f"{self.name} is missing")
            self.provide([], draft.numbers)
            return None
        array = self._as_array(value)
        if not draft.is_alone:
            array = array.reshape(draft.fit_shape(self.node, array.shape))
        self.provide(array, draft.numbers)
        if draft.is_deriving:  # Only the size matters yet.
            draft.position += array.size * self._item_size(draft.numbers)
            return array
        item = self.node.only_item or self.node.item(draft.numbers)
        original = parsed.original_of(siblings.get(self._keeper), self.name) if item.is_converted else None
        draft.add(ArrayPiece(item.to_stored_array(array, original), self._dtype(item, draft.order)))
        return array

    def _item_size(self, numbers: Numbers) -> int:
        """0 while the fields that choose the type have yet to follow their arrays."""
        try:
            return self.node.item(numbers).size
        except FieldError:
            return 0

    def _draft_offsets(self, value: object, draft: Draft) -> Array:
        """An array of offsets follows its count, and the parts that it points to fill it in."""
        given, offsets = self._as_array(value).ravel(), np.zeros(self.node.shape_in(draft.numbers), np.int64)
        offsets[: len(given)] = given[: len(offsets)]
        self.provide(offsets, draft.numbers)
        draft.position += offsets.size * self._item_size(draft.numbers)
        return offsets
