"""Arrays to and from a stream, in the machine's byte order and with no copy that can be spared."""

import io
import math
from collections.abc import Iterator, Mapping
from typing import Any

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.files.streams import PIECE_SIZE, read_up_to, write_all
from sacschema.layout.ibm import from_ibm, to_ibm
from sacschema.layout.structs.parsed import as_words, table_bytes
from sacschema.layout.table_codec import TableCodec


class SharedBuffer:
    """A stream over a byte array. Arrays parsed from it are views of that array, not copies."""

    def __init__(self, array: Any) -> None:
        self.array, self.position = array.data, 0

    def take(self, size: int) -> Any:
        piece = self.array[self.position : self.position + size]
        self.position += len(piece)
        return piece

    def read(self, size: int) -> bytes:
        return bytes(self.take(size))


def bytes_left(stream: Any) -> int | None:
    """None for a stream that cannot tell, such as a pipe."""
    try:
        position = stream.tell()
        end: int = stream.seek(0, io.SEEK_END)
        stream.seek(position)
        return end - int(position)
    except (AttributeError, OSError, TypeError, ValueError):
        return None


def read_exactly(stream: Any, size: int, path: str, begun: bytes = b"") -> bytes:
    raw = begun + read_up_to(stream, size - len(begun))
    if len(raw) != size:
        raise _cut_short(size, len(raw), path)
    return raw


def _cut_short(expected: int, found: int, path: str) -> Exception:
    error: Exception = construct.StreamError(f"expected {expected} bytes, found {found}", path=path)
    return error


def read_array(stream: Any, stored: np.dtype[Any], shape: tuple[int, ...], path: str) -> Any:
    """No more is allocated than the stream justifies."""
    native = stored if stored.isnative else stored.newbyteorder("=")
    size = math.prod(shape) * stored.itemsize
    if type(stream) is SharedBuffer:
        array = np.ndarray(shape, native, stream.take(size))
    elif (left := bytes_left(stream) if size > PIECE_SIZE else size) is None or not hasattr(stream, "readinto"):
        array = np.frombuffer(bytearray(read_exactly(stream, size, path)), native).reshape(shape)
    elif left < size:
        raise _cut_short(size, left, path)
    else:
        array = np.empty(shape, native)
        filled = stream.readinto(array) if size else 0
        while filled < size:
            if not (more := stream.readinto(array.reshape(-1).view(np.uint8)[filled:])):
                raise _cut_short(size, filled, path)
            filled += more
    return array if native is stored else array.byteswap(inplace=True)


def write_array(stream: Any, values: Any, stored: np.dtype[Any]) -> None:
    flat = np.ascontiguousarray(values, stored.newbyteorder("=")).reshape(-1)
    if stored.isnative and flat.nbytes <= PIECE_SIZE:
        write_all(stream, flat.view(np.uint8).data)
        return
    step = max(PIECE_SIZE // flat.itemsize, 1)  # Pieces bound the copy that swapping makes, and write faster.
    for start in range(0, len(flat), step):
        piece = flat[start : start + step]
        write_all(stream, (piece if stored.isnative else piece.byteswap()).view(np.uint8).data)


def as_numbers(values: Any) -> Any:
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise FieldError("a masked array has gaps, which the file cannot mark")
    try:
        given = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    except (TypeError, ValueError) as error:
        raise FieldError(f"expected an array of numbers: {error}") from None
    if given.dtype.kind not in "fiub":
        raise FieldError(f"expected real numbers of at most 64 bits, not {given.dtype}")
    return given


def fitted(given: Any, dtype: np.dtype[Any]) -> Any:
    """`given` in this type. Floats are rounded, but nothing wraps, overflows or loses a fraction."""
    if given.dtype == dtype or not given.size:
        return given
    with np.errstate(all="ignore"):
        cast = given.astype(dtype)
        if dtype.kind == "f":
            fits = np.isfinite(cast) | ~np.isfinite(given)
        else:
            fits = (cast == given) & ((cast < 0) == (given < 0)) & (given < 2.0 ** (8 * dtype.itemsize + 1))
            if given.dtype.kind == "f":  # A cast that saturates can compare equal.
                fits &= given < float(np.iinfo(dtype).max + 1)
    if not fits.all():
        index = int(np.argmin(fits))
        raise FieldError(f"{given.flat[index]} at index {index} does not fit {dtype.name}")
    return cast


def ibm_values(words: Any) -> Any:
    """As float32, which holds every digit of an IBM float but not its whole range."""
    with np.errstate(over="ignore", under="ignore"):
        return from_ibm(words).astype(np.float32)


def ibm_words(values: Any, original: Any) -> Any:
    """A value that is still the one in `original` keeps its bytes, since most have several forms."""
    if original is None or original.shape != values.shape:
        return to_ibm(values)
    words, before = original.copy(), ibm_values(original)
    changed = (before != values) | (np.signbit(before) != np.signbit(values))
    words[changed] = to_ibm(values[changed])
    return words


def as_rows(values: Any, codec: TableCodec) -> Any:
    """A structured array from one, or from nested lists of tuples or dicts."""
    dtype = codec.dtype("little")
    if isinstance(values, np.ndarray) and values.dtype.newbyteorder("<") == dtype:
        return values
    raw = b"".join(table_bytes(as_words(codec, row)) for row in _rows_in(values, list(codec.fields)))
    return np.frombuffer(raw, dtype)


def _rows_in(values: Any, names: list[str]) -> Iterator[Mapping[str, Any]]:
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
