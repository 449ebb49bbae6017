"""Moving numpy arrays to and from a stream, with no copy that can be spared."""

from collections.abc import Iterator, Mapping
from typing import Any

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.files.streams import PIECE_SIZE, read_up_to, write_all
from sacschema.layout.structs.parsed import as_words, table_bytes
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array, Readable, Seekable, Writable

_WORTH_A_SEEK = 1 << 13
"""Between items this far apart, seeking is quicker than reading."""


def cut_short(expected: int, found: int) -> Exception:
    error: Exception = construct.StreamError(f"expected {expected} bytes, found {found}")
    return error


def read_exactly(stream: Readable, size: int, begun: bytes = b"") -> bytes:
    raw = begun + read_up_to(stream, size - len(begun))
    if len(raw) != size:
        raise cut_short(size, len(raw))
    return raw


def read_array(stream: Readable, stored: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    """An array in the machine's byte order. The caller has made sure that the stream justifies its size."""
    array = np.empty(shape, stored)
    filled = read_into(array) if (read_into := getattr(stream, "readinto", None)) else 0
    while filled < array.nbytes:
        if not (piece := read_up_to(stream, min(array.nbytes - filled, PIECE_SIZE))):
            raise cut_short(array.nbytes, filled)
        array.reshape(-1).view(np.uint8)[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
        filled += len(piece)
    return array if stored.isnative else in_native_order(array)


def in_native_order(array: Array) -> Array:
    """The same numbers in the machine's byte order, swapped in place."""
    return array if array.dtype.isnative else array.byteswap(inplace=True).view(array.dtype.newbyteorder())


def read_strided(stream: Seekable, start: int, stride: int, count: int, size: int) -> Array:
    """The `size` bytes at `start` and at each `stride` after it, as `count` rows."""
    rows = np.empty((count, size), np.uint8)
    if not rows.size:
        return rows
    if stride >= _WORTH_A_SEEK:
        pieces = []
        for position in range(start, start + count * stride, stride):
            stream.seek(position)
            pieces.append(read_exactly(stream, size, stream.read(size)))
        rows.reshape(-1)[:] = np.frombuffer(b"".join(pieces), np.uint8)
        return rows
    step = PIECE_SIZE // 4 // stride  # A quarter of a piece stays in the processor's cache.
    for first in range(0, count, step):
        some = rows[first : first + step]
        stream.seek(start + first * stride)
        block = read_array(stream, rows.dtype, ((len(some) - 1) * stride + size,))
        some[:] = np.ndarray(some.shape, np.uint8, block, strides=(stride, 1))
    return rows


def write_array(stream: Writable, array: Array, stored: np.dtype[Any]) -> None:
    """Write `array` in the byte order of `stored`. Working in pieces bounds the copy that swapping makes."""
    flat, step = array.ravel(), max(PIECE_SIZE // array.itemsize, 1)
    for start in range(0, len(flat), step):
        write_all(stream, np.ascontiguousarray(flat[start : start + step], stored).view(np.uint8).data)


def as_rows(values: object, codec: TableCodec) -> Array:
    """A structured array of a table's rows, from such an array or from nested lists of tuples or dicts."""
    if isinstance(values, np.ndarray) and values.dtype.newbyteorder("=") == codec.value_dtype:
        return values
    raw = b"".join(table_bytes(as_words(codec, row)) for row in _rows_in(values, list(codec.fields)))
    return codec.to_samples(np.frombuffer(raw, codec.stored_dtype("little")))


def _rows_in(values: object, names: list[str]) -> Iterator[Mapping[str, object]]:
    if isinstance(values, Mapping):
        yield values
    elif isinstance(values, np.void) and values.dtype.names:
        yield dict(zip(values.dtype.names, values.item(), strict=True))
    elif not isinstance(values, list | tuple | np.ndarray):
        raise FieldError(f"expected rows of {', '.join(names)}, not {values!r:.60}")
    elif len(values) == len(names) and not isinstance(values[0], Mapping | list | tuple | np.ndarray | np.void):
        yield dict(zip(names, values, strict=True))
    else:
        for each in values:
            yield from _rows_in(each, names)
