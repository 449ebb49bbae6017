"""Decoding the headers of many miniSEED records at once."""

import functools
import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sacschema.layout.model import TEXT_ENCODING, ByteOrder
from sacschema.mseed.continuity import MICROSECOND, SECOND
from sacschema.mseed.records.boundaries import byteorder_at, length3
from sacschema.mseed.records.channels import Channel, from_identifier
from sacschema.mseed.records.source import RecordSource, take
from sacschema.mseed.records.table import CONSTANTS, LAYOUT, constant_bytes
from sacschema.support.hints import Array

ROW = np.dtype(
    [
        ("offset", "i8"), ("length", "i8"), ("start", "i8"), ("end", "i8"), ("rate", "f8"), ("samples", "i8"),
        ("channel", "i4"), ("encoding", "u1"), ("leap", "i1"), ("has_crc", "?"), ("wraps", "?"), ("resolution", "i4"),
        ("input", "i4"),
    ]
)  # fmt: skip
"""The row for one record. Times are nanoseconds since 1970, and `end` is the time of the last sample.

An unusable rate is 0. `resolution` is the step of the time stamp. `wraps` marks a fraction of a whole second or more.
"""

_CODES = ("network", "station", "location", "channel")
_RATES = 1e-9, 1e9
_LAST_TIME = 9.2e18
_MOST_BLOCKETTES = 255
_FINE_RATE = 250_000  # Above this rate, rounding an end time to microseconds would move it by too much of a sample.
_LEAP_PATH, _QUALITY_PATH = CONSTANTS["leap_second_path"], CONSTANTS["quality_path"]
_WORTH_PARSING = _LEAP_PATH[-1].encode(), _QUALITY_PATH[-1].encode(), b"\\u"  # A JSON escape can spell any key.
_MOST_LEAPS = 127


class Batch(NamedTuple):
    """Records as an array of `ROW`, whose columns `channel` and `input` are indexes into `channels` and `sources`."""

    rows: Array
    channels: list[Channel]
    sources: Sequence[RecordSource] = ()


def read_headers(buffer: Array, start: int, stop: int, length: int) -> Batch:
    """Read the record of `length` bytes at `start`, and as many of its kind as follow directly before `stop`."""
    if length3(buffer, start) is not None:
        return _version3(buffer, start, stop)
    if not LAYOUT.codecs["header"].size <= length <= stop - start:
        return Batch(np.zeros(0, ROW), [])
    return _version2(buffer, np.arange(start, stop - length + 1, length), length)


@functools.cache
def _dtype(table: str, byteorder: ByteOrder) -> np.dtype[np.void]:
    return LAYOUT.dtype(table, byteorder)


@functools.cache
def _byte_set(name: str) -> Array:
    return np.isin(np.arange(256), list(constant_bytes(name)))


def _table_at(buffer: Array, offsets: Array, table: str, byteorder: ByteOrder) -> Array:
    dtype = _dtype(table, byteorder)
    return take(buffer, offsets, dtype.itemsize).view(dtype)


def _in_range(records: Array, table: str, *names: str) -> Array:
    fields = LAYOUT.codecs[table].fields
    valid = np.ones(len(records), bool)
    for name in names or fields:
        if limits := fields[name].range:
            valid &= (records[name] >= limits[0]) & (records[name] <= limits[1])
    return valid


def _field_bytes(records: Array, first: str, last: str) -> Array:
    fields = LAYOUT.codecs["header"].fields
    raw = records.view(np.uint8).reshape(len(records), -1)
    return raw[:, fields[first].offset : fields[last].offset + fields[last].size]


def _whole_seconds(records: Array) -> Array:
    days = (np.datetime64("0000") + records["year"].astype(np.int64)).astype("M8[D]").astype(np.int64)
    hours = (days + records["day"] - 1) * 24 + records["hour"]
    seconds: Array = (hours * 60 + records["minute"]) * 60 + records["second"]
    return seconds * SECOND


def _set_ends(rows: Array, coarsest: int) -> None:
    """Set each row's `end`, rounded to `coarsest` nanoseconds, and set unusable rates to 0."""
    precision = np.where(rows["rate"] > _FINE_RATE, 1, coarsest)
    with np.errstate(all="ignore"):
        span = (rows["samples"] - 1) / rows["rate"] * (SECOND // precision)
        usable = (rows["rate"] >= _RATES[0]) & (rows["rate"] <= _RATES[1])
        usable &= np.maximum(rows["start"], 0) + span * precision < _LAST_TIME
        rows["rate"][~usable] = 0
        rows["end"] = rows["start"] + np.where(usable, span + 0.5, 0).astype(np.int64) * precision
    rows["end"] -= rows["leap"].astype(np.int64) * SECOND


def _number_channels(rows: Array, keys: Array) -> list[int]:
    """Give rows with equal key bytes the same `channel` number. Returns the index of one row for each number."""
    if (keys == keys[0]).all():
        return [0]
    packed = np.ascontiguousarray(keys).view(f"S{keys.shape[1]}").reshape(-1)
    changes = np.flatnonzero(np.concatenate([[True], packed[1:] != packed[:-1]]))  # Far fewer to sort.
    _, firsts, numbers = np.unique(packed[changes], return_index=True, return_inverse=True)
    rows["channel"] = np.repeat(numbers, np.diff(changes, append=len(rows)))
    return list(changes[firsts])


def _version2(buffer: Array, offsets: Array, length: int) -> Batch:
    """Read the records at `offsets`, up to the first that is damaged or has another length or byte order.

    A record with no blockette 1000 does not state its length, so it is taken only as the first.
    """
    byteorder = byteorder_at(buffer, int(offsets[0]))
    records = _table_at(buffer, offsets, "header", byteorder)
    valid = _in_range(records, "header") & _byte_set("qualities")[_field_bytes(records, "quality", "quality")[:, 0]]
    valid &= _byte_set("reserved_characters")[_field_bytes(records, "reserved", "reserved")[:, 0]]
    rows = np.zeros(len(records), ROW)
    rows["offset"], rows["samples"], rows["encoding"] = offsets, records["samples"], CONSTANTS["assumed_encoding"]
    rows["leap"] = records["activity"] & CONSTANTS["holds_leap_second"] > 0
    rows["resolution"], rows["wraps"] = CONSTANTS["tick"], records["ticks"] >= SECOND // CONSTANTS["tick"]
    pending = np.where(records["activity"] & CONSTANTS["correction_applied"], 0, records["correction"])
    rows["start"] = _whole_seconds(records) + (pending.astype(np.int64) + records["ticks"]) * CONSTANTS["tick"]
    factor, multiplier = records["rate_factor"].astype(float), records["rate_multiplier"].astype(float)
    rate = np.where(factor < 0, -1 / np.minimum(factor, -1), factor)
    rows["rate"] = np.where(multiplier < 0, rate / np.maximum(-multiplier, 1), rate * np.maximum(multiplier, 1))
    _apply_blockettes(buffer, rows, np.where(valid, records["blockette_offset"], 0), length, byteorder)
    rows["length"][0] = rows["length"][0] or length
    valid &= rows["length"] == length
    count = len(valid) if valid.all() else int(valid.argmin())
    if not count:
        return Batch(rows[:0], [])
    rows, records = rows[:count], records[:count]
    _set_ends(rows, MICROSECOND)
    firsts = _number_channels(rows, _field_bytes(records, "quality", "network"))
    return Batch(rows, _channels2(records[firsts]))


def _channels2(records: Array) -> list[Channel]:
    network, station, location, channel, quality = (
        [code.partition(b"\0")[0].rstrip(b" ").decode(TEXT_ENCODING) for code in records[name].tolist()]
        for name in (*_CODES, "quality")
    )
    publication = [CONSTANTS["qualities"].index(letter) + 1 for letter in quality]
    return list(map(Channel, network, station, location, channel, quality, publication))


def _apply_blockettes(buffer: Array, rows: Array, position: Array, length: int, byteorder: ByteOrder) -> None:
    """Follow every record's list of blockettes, one step of all lists at a time."""
    size, earliest = LAYOUT.codecs["blockette_1000"].size, LAYOUT.codecs["header"].size
    active, position = np.arange(len(rows)), position.astype(np.int64)
    going = position >= earliest
    for _ in range(_MOST_BLOCKETTES):
        going &= position + size <= length
        if not going.any():
            break
        active, position = active[going], position[going]
        found = _table_at(buffer, rows["offset"][active] + position, "blockette_1000", byteorder)
        for table in ("blockette_100", "blockette_1000", "blockette_1001"):
            matches = found["type"] == LAYOUT.codecs[table].fields["type"].default
            if not matches.any():
                continue
            chosen, blockettes = active[matches], found.view(_dtype(table, byteorder))
            if table == "blockette_100":
                with np.errstate(invalid="ignore"):
                    rows["rate"][chosen] = blockettes["rate"][matches]
            elif table == "blockette_1001":
                rows["start"][chosen] += blockettes["microseconds"][matches].astype(np.int64) * MICROSECOND
                rows["resolution"][chosen] = MICROSECOND
            else:
                lengths = np.left_shift(1, blockettes["length_power"].astype(np.int64))
                rows["length"][chosen] = np.where(_in_range(blockettes, table), lengths, -1)[matches]
                rows["encoding"][chosen] = blockettes["encoding"][matches]
        going, position = found["next"] > position, found["next"].astype(np.int64)


def _version3(buffer: Array, start: int, stop: int) -> Batch:
    """Read the records from `start` on, as long as each begins where the last one ended and ends by `stop`."""
    size, signature = LAYOUT.codecs["header3"].size, constant_bytes("signature3")
    offsets = start + np.flatnonzero(buffer[start : stop - size + 1] == signature[0])
    offsets = offsets[take(buffer, offsets, len(signature)) == np.void(signature)]
    records = _table_at(buffer, offsets, "header3", "little")
    sound = _in_range(records, "header3")  # Drops nearly all signatures that occur by chance among samples.
    offsets, records = offsets[sound], records[sound]
    extras = offsets + size + records["identifier_length"]
    ends = extras + records["extra_length"] + records["data_length"]
    linked = (offsets == np.concatenate([[start], ends[:-1]])[: len(offsets)]) & (ends <= stop)
    count = len(linked) if linked.all() else int(linked.argmin())
    rows, records, extras = np.zeros(count, ROW), records[:count], extras[:count]
    if not count:
        return Batch(rows, [])
    rows["offset"], rows["length"] = offsets[:count], ends[:count] - offsets[:count]
    rows["samples"], rows["encoding"] = records["samples"], records["encoding"]
    rows["start"] = _whole_seconds(records) + records["nanosecond"]
    with np.errstate(all="ignore"):
        rows["rate"] = np.where(records["rate"] < 0, -1 / records["rate"], records["rate"])
    rows["resolution"], rows["has_crc"] = 1, True
    letters = _apply_extra_headers(buffer, rows, extras, records["extra_length"])
    _set_ends(rows, 1)
    places = np.arange(records["identifier_length"].max())
    identifiers = buffer.take(rows["offset"][:, None] + size + places, mode="clip")
    identifiers[places >= records["identifier_length"][:, None]] = 0
    firsts = _number_channels(rows, np.column_stack([records["publication"], letters, identifiers]))
    channels = [
        from_identifier(
            identifiers[first].tobytes().partition(b"\0")[0].decode(TEXT_ENCODING),
            int(records["publication"][first]),
            chr(letters[first]) if letters[first] else None,
        )
        for first in firsts
    ]
    return Batch(rows, channels)


def _apply_extra_headers(buffer: Array, rows: Array, starts: Array, lengths: Array) -> Array:
    """Set `leap` from the extra headers. Returns each record's own quality letter as a byte, or 0 for none."""
    letters, having = np.zeros(len(rows), np.uint8), np.flatnonzero(lengths)
    if len(having):
        read, view = functools.cache(_leaps_and_quality), buffer.data
        places = zip(starts[having].tolist(), lengths[having].tolist(), strict=True)
        found = [read(view[start : start + length].tobytes()) for start, length in places]
        rows["leap"][having], letters[having] = zip(*found, strict=True)
    return letters


def _leaps_and_quality(extra_headers: bytes) -> tuple[int, int]:
    """Read the leap seconds and the quality letter from version 3's JSON. A missing or malformed value is 0."""
    try:
        document = json.loads(extra_headers) if any(key in extra_headers for key in _WORTH_PARSING) else None
    except (ValueError, RecursionError):
        return 0, 0
    leaps, quality = _json_value(document, _LEAP_PATH), _json_value(document, _QUALITY_PATH)
    count = leaps if isinstance(leaps, int | float) and not isinstance(leaps, bool) else 0
    is_whole = abs(count) <= _MOST_LEAPS and count == int(count)
    return int(count) if is_whole else 0, ord(str(quality)) if quality in CONSTANTS["qualities"] else 0


def _json_value(document: object, path: list[str]) -> object:
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return document
