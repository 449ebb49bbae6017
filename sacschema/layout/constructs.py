"""The constructs that tables compile to."""

import io
import math
from collections.abc import Mapping
from typing import Any

import construct
import numpy as np

from sacschema.files.streams import PIECE_SIZE, read_up_to, write_all
from sacschema.layout.model import NUMBER_CODES, Field, File, Part, Schema
from sacschema.layout.shapes import Shape, matching_case, shape_of, size_of
from sacschema.layout.table_codec import TableCodec, Words, order_mark
from sacschema.layout.values import make_decoder, make_encoder


def number_construct(code: str, byteorder: str) -> Any:
    # construct knows a 32-bit integer only by struct's other letter for it.
    return construct.FormatField(order_mark(byteorder), {"i": "l", "I": "L"}.get(code, code))


class FieldValue(construct.Adapter):
    """One field, with None for undefined."""

    def __init__(self, field: Field, schema: Schema, byteorder: str) -> None:
        code = NUMBER_CODES.get(field.stored_type)
        super().__init__(number_construct(code, byteorder) if code else construct.Bytes(field.size))
        self._from_stored, self._to_stored = make_decoder(field, schema), make_encoder(field, schema)
        self.flagbuildnone = field.undefined is not None

    def _decode(self, stored: Any, context: Any, path: str) -> Any:
        return self._from_stored(stored)

    def _encode(self, value: Any, context: Any, path: str) -> Any:
        return self._to_stored(value)


class WordTable(construct.Construct):
    """A whole table, read in one piece and parsed to `Words`."""

    def __init__(self, codec: TableCodec, byteorder: str) -> None:
        super().__init__()
        self.codec, self.swapped = codec, order_mark(byteorder) != "<"

    def _parse(self, stream: Any, context: Any, path: str) -> Words:
        codec = self.codec
        raw = stream.read(codec.size)
        if len(raw) != codec.size:
            raw += read_up_to(stream, codec.size - len(raw))
            if len(raw) != codec.size:
                raise construct.StreamError(f"expected {codec.size} bytes, found {len(raw)}", path=path)
        return Words(codec, codec.swap(raw) if self.swapped else raw)

    def _build(self, values: Mapping[str, Any], stream: Any, context: Any, path: str) -> Any:
        if isinstance(values, Words):
            raw = values.raw
        else:
            raw = self.codec.blank
            for name, value in values.items():
                if not name.startswith("_"):
                    raw = self.codec.with_value(raw, self.codec.resolve(name), value)
        write_all(stream, self.codec.swap(raw) if self.swapped else raw)
        return Words(self.codec, raw)

    def _sizeof(self, context: Any, path: str) -> int:
        return self.codec.size


class SharedBuffer:
    """A stream over a byte array. Blocks parsed from it are views of the array, not copies."""

    def __init__(self, array: Any) -> None:
        self.array, self.position = array, 0

    def take(self, size: int) -> Any:
        piece = self.array[self.position : self.position + size]
        self.position += len(piece)
        return piece

    def read(self, size: int) -> bytes:
        return bytes(self.take(size))

    def seek(self, position: int) -> None:
        self.position = position


class Block(construct.Construct):
    """An array of numbers or table rows, read straight into a native-order numpy array."""

    def __init__(self, stored: np.dtype[Any]) -> None:
        super().__init__()
        self.stored, self.native = stored, stored.newbyteorder("=")
        self.swapped = self.stored != self.native

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        shape = context["_shape"]
        if type(stream) is SharedBuffer:
            array = stream.take(math.prod(shape) * self.native.itemsize).view(self.native).reshape(shape)
        else:
            array = np.empty(shape, self.native)
            filled = stream.readinto(array)
            while filled < array.nbytes:
                more = stream.readinto(array.reshape(-1).view(np.uint8)[filled:])
                if not more:
                    raise construct.StreamError(f"expected {array.nbytes} bytes, found {filled}", path=path)
                filled += more
        return array.byteswap(inplace=True) if self.swapped else array

    def _build(self, values: Any, stream: Any, context: Any, path: str) -> Any:
        flat = np.ascontiguousarray(values, self.native).reshape(-1)
        step = PIECE_SIZE // flat.itemsize  # Pieces bound the copy that swapping makes, and write faster.
        for start in range(0, len(flat), step):
            piece = flat[start : start + step]
            write_all(stream, (piece.byteswap() if self.swapped else piece).view(np.uint8).data)
        return values


class Parts(dict[str, Any]):
    """A parsed file or record: its parts as keys or attributes, with None for an absent one."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class FileStruct(construct.Struct):
    """The parts of a file in order. The tables' rules say which are there and how large.

    A caller that has settled the shapes itself passes them: `parse_stream(stream, shapes=...)`.
    Plain dicts replace construct's Containers, which are slow to make and refer to themselves, and
    so would keep every array alive until the next garbage collection.
    """

    def __init__(self, file: File, schema: Schema, subcons: list[Any]) -> None:
        super().__init__(*(part.name / subcon for part, subcon in zip(file.parts, subcons, strict=True)))
        self._steps = [(part.name, part, subcon) for part, subcon in zip(file.parts, subcons, strict=True)]
        self._rules = {rule.name: rule for rule in schema.rules}
        self._header = file.parts[0].name

    def parse_stream(self, stream: Any, **context: Any) -> Any:
        return self._parsereport(stream, context, "(parsing)")

    def _parse(self, stream: Any, context: Any, path: str) -> Parts:
        shapes = context.get("shapes")
        parts = Parts()
        for name, part, subcon in self._steps:
            shape = shapes[name] if shapes else self._checked_shape(part, parts, stream, path)
            parts[name] = None if shape is None else subcon._parsereport(stream, {"_shape": shape}, path)
        return parts

    def _build(self, parts: Mapping[str, Any], stream: Any, context: Any, path: str) -> Parts:
        shapes = context.get("shapes")
        built = Parts()
        for name, part, subcon in self._steps:
            shape = shapes[name] if shapes else self._shape(part, built)
            if shape and (parts.get(name) is None or np.size(parts[name]) != math.prod(shape)):
                raise construct.RangeError(f"{name} must have the shape {shape}", path=path)
            built[name] = None if shape is None else subcon._build(parts[name], stream, context, path)
        return built

    def _shape(self, part: Part, earlier: Parts) -> Shape:
        def numbers(name: str) -> int:
            if name in self._rules:
                return matching_case(self._rules[name], numbers).value
            header = earlier[self._header]
            return int(earlier[name] if name in earlier else header.codec.stored(header.raw, name))

        return shape_of(part, numbers)

    def _checked_shape(self, part: Part, earlier: Parts, stream: Any, path: str) -> Shape:
        shape = self._shape(part, earlier)
        if shape:
            position = stream.tell()
            left = stream.seek(0, io.SEEK_END) - position
            stream.seek(position)
            if min(shape) < 0 or size_of(part, shape) > left:
                raise construct.StreamError(f"{part.name} of shape {shape} does not fit {left} bytes", path=path)
        return shape
