"""Whether a record starts at a place, and how long it is."""

import functools
import re
import struct
from collections.abc import Sequence

from sacschema.layout.model import ByteOrder
from sacschema.mseed.records.table import CONSTANTS, LAYOUT, SEQUENCE, constant_bytes, one_of
from sacschema.support.hints import Array

LONGEST_RECORD = 10 << 20
SIGNATURE3 = constant_bytes("signature3")
RECORD_START = re.compile(re.escape(SIGNATURE3) + b"|" + SEQUENCE + one_of("qualities") + one_of("reserved_characters"))

_HEADER, _HEADER3, _BLOCKETTE = (LAYOUT.codecs[name] for name in ("header", "header3", "blockette_1000"))
_FILLER = re.compile(SEQUENCE + b" {%d}" % (_HEADER.size - _HEADER.fields["sequence"].size))
_SHORTEST = 1 << (_BLOCKETTE.fields["length_power"].range or (0, 0))[0]
_CLOCK, _DATE = ("hour", "minute", "second"), ("year", "day")


@functools.cache
def _picker(table: str, byteorder: ByteOrder) -> tuple[struct.Struct, Sequence[str]]:
    codec = LAYOUT.codecs[table]
    return codec.picker(list(codec.fields), byteorder)


def _fields(buffer: Array | bytes, position: int, table: str, byteorder: ByteOrder) -> dict[str, int]:
    layout, names = _picker(table, byteorder)
    return dict(
        zip(names, layout.unpack_from(buffer if isinstance(buffer, bytes) else buffer.data, position), strict=True)
    )


def _in_range(values: dict[str, int], table: str, names: tuple[str, ...]) -> bool:
    limits = ((values[name], LAYOUT.codecs[table].fields[name].range or (0, 0)) for name in names)
    return all(low <= value <= high for value, (low, high) in limits)


def byteorder_at(buffer: Array, position: int) -> ByteOrder:
    """The byte order of a version 2 header. Where the date fits both, the first blockette's offset decides."""
    big, little = _fields(buffer, position, "header", "big"), _fields(buffer, position, "header", "little")
    if not _in_range(little, "header", _DATE):
        return "big"
    is_nearer = little["blockette_offset"] < big["blockette_offset"]
    return "little" if is_nearer or not _in_range(big, "header", _DATE) else "big"


def length3(buffer: Array | bytes, position: int) -> int | None:
    """The record length that a version 3 header claims, even a damaged one, or None if no such header is there."""
    if len(buffer) - position < _HEADER3.size or bytes(buffer[position : position + len(SIGNATURE3)]) != SIGNATURE3:
        return None
    header = _fields(buffer, position, "header3", "little")
    return int(_HEADER3.size + header["identifier_length"] + header["extra_length"] + header["data_length"])


def detect(buffer: Array, position: int) -> tuple[int, int]:
    """Return the length and the version of the record at `position`.

    The length is 0 if it cannot be told, and negative if no record starts there.
    """
    if (length := length3(buffer, position)) is not None:
        is_sound = _in_range(_fields(buffer, position, "header3", "little"), "header3", _CLOCK)
        return (length if is_sound and length <= LONGEST_RECORD else -1), 3
    if _HEADER3.size <= len(buffer) - position < _HEADER.size and RECORD_START.match(buffer.data, position):
        return 0, 2  # Cut off within its header.
    if not _is_header2(buffer, position):
        return -1, 0
    length = stated_length(buffer, position) or _distance_to_next(buffer, position)
    return (length if length <= LONGEST_RECORD else -1), 2


def _is_header2(buffer: Array, position: int) -> bool:
    found = len(buffer) - position >= _HEADER.size and RECORD_START.match(buffer.data, position)
    if not found or found[0] == SIGNATURE3:
        return False
    return _in_range(_fields(buffer, position, "header", "big"), "header", _CLOCK)


def stated_length(buffer: Array, position: int) -> int:
    """The record length in blockette 1000. It is 0 if there is none, and negative if the blockettes are broken."""
    byteorder = byteorder_at(buffer, position)
    place = _fields(buffer, position, "header", byteorder)["blockette_offset"]
    while place and position + place + _BLOCKETTE.size <= len(buffer):
        blockette = _fields(buffer, position + place, "blockette_1000", byteorder)
        if blockette["type"] == _BLOCKETTE.fields["type"].default:
            return 1 << int(blockette["length_power"])
        if 0 < blockette["next"] <= place + _BLOCKETTE.fields["encoding"].offset:
            return -1
        place = blockette["next"]
    return 0


def _distance_to_next(buffer: Array, position: int) -> int:
    for place in range(position + _SHORTEST, len(buffer) - _HEADER.size, _SHORTEST):
        if _is_header2(buffer, place) or _FILLER.match(buffer.data, place):
            return place - position
    return 0


def with_plain_time(record: Array) -> Array:
    """Copy a record with a harmless time, as libmseed refuses a fraction of a whole second and misreads odd years."""
    if length3(record, 0) is not None:
        return record
    plain = record.copy()
    header = plain[: _HEADER.size].view(LAYOUT.dtype("header", byteorder_at(record, 0)))
    header["year"], header["ticks"] = CONSTANTS["plain_year"], 0
    return plain
