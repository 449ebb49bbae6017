"""Decoding the headers of many miniSEED records at once."""

import functools
from typing import Any, NamedTuple

import numpy as np

from sacschema.layout.model import TEXT_ENCODING
from sacschema.mseed.records.channels import Channel, from_identifier
from sacschema.mseed.records.detecting import byteorder_at
from sacschema.mseed.records.extras import read_extras
from sacschema.mseed.records.facts import FACTS, LAYOUT, fact_bytes

SECOND = 1_000_000_000
MICROSECOND = 1000

ROW = np.dtype(
    [
        ("offset", "i8"), ("length", "i8"), ("start", "i8"), ("end", "i8"), ("rate", "f8"), ("samples", "i8"),
        ("channel", "i4"), ("encoding", "u1"), ("leap", "i1"), ("has_crc", "?"), ("wraps", "?"), ("resolution", "i4"),
        ("input", "i4"),
    ]
)  # fmt: skip
"""One record. Times are nanoseconds since 1970; `end` is the last sample's; the rate is 0 if unusable.

`resolution` is that of the time stamp. A record `wraps` if its fraction is a whole second or more.
"""

_CODES = ("network", "station", "location", "channel")
_RATES = 1e-9, 1e9
_LAST_TIME = 9.2e18
_MOST_BLOCKETTES = 255
_FINE_RATE = 250_000  # Above it, a microsecond is too much of a period to round an end by.


class Batch(NamedTuple):
    rows: Any
    channels: list[Channel]
    """What the rows' `channel` numbers stand for."""


@functools.cache
def _dtype(table: str, byteorder: str) -> Any:
    return LAYOUT.dtype(table, byteorder)


@functools.cache
def _byte_set(name: str) -> Any:
    return np.isin(np.arange(256), list(fact_bytes(name)))


def take(buffer: Any, offsets: Any, size: int) -> Any:
    """The `size` bytes at each offset, as one void item each."""
    return np.ndarray((max(len(buffer) - size + 1, 0),), f"V{size}", buffer, strides=(1,))[offsets]


def _table_at(buffer: Any, offsets: Any, table: str, byteorder: str) -> Any:
    dtype = _dtype(table, byteorder)
    return take(buffer, offsets, dtype.itemsize).view(dtype)


def _in_range(records: Any, table: str, *names: str) -> Any:
    fields = LAYOUT.codecs[table].fields
    valid = np.ones(len(records), bool)
    for name in names or fields:
        if limits := fields[name].range:
            valid &= (records[name] >= limits[0]) & (records[name] <= limits[1])
    return valid


def _field_bytes(records: Any, first: str, last: str) -> Any:
    fields = LAYOUT.codecs["header"].fields
    raw = records.view(np.uint8).reshape(len(records), -1)
    return raw[:, fields[first].offset : fields[last].offset + fields[last].size]


def _whole_seconds(records: Any) -> Any:
    days = (np.datetime64("0000") + records["year"].astype(np.int64)).astype("M8[D]").astype(np.int64)
    hours = (days + records["day"] - 1) * 24 + records["hour"]
    return ((hours * 60 + records["minute"]) * 60 + records["second"]) * SECOND


def _finish(rows: Any, coarsest: int) -> None:
    """Work out each record's end, rounded as its version's times are."""
    precision = np.where(rows["rate"] > _FINE_RATE, 1, coarsest)
    with np.errstate(all="ignore"):
        span = (rows["samples"] - 1) / rows["rate"] * (SECOND // precision)
        usable = (rows["rate"] >= _RATES[0]) & (rows["rate"] <= _RATES[1])
        usable &= np.maximum(rows["start"], 0) + span * precision < _LAST_TIME
        rows["rate"][~usable] = 0
        rows["end"] = rows["start"] + np.where(usable, span + 0.5, 0).astype(np.int64) * precision
    rows["end"] -= rows["leap"].astype(np.int64) * SECOND


def _number_channels(rows: Any, keys: Any) -> list[int]:
    """Give rows with equal key bytes one number. Returns a row for each number."""
    if (keys == keys[0]).all():
        return [0]
    packed = np.ascontiguousarray(keys).view(f"S{keys.shape[1]}").reshape(-1)
    changes = np.flatnonzero(np.concatenate([[True], packed[1:] != packed[:-1]]))  # Far fewer to sort.
    _, firsts, numbers = np.unique(packed[changes], return_index=True, return_inverse=True)
    rows["channel"] = np.repeat(numbers, np.diff(changes, append=len(rows)))
    return list(changes[firsts])


def version2(buffer: Any, offsets: Any, length: int) -> Batch:
    """The records at `offsets`, as far as they are sound and have this length and one byte order.

    A record with no blockette 1000 does not say its length, and is taken only in first place.
    """
    byteorder = byteorder_at(buffer, int(offsets[0]))
    records = _table_at(buffer, offsets, "header", byteorder)
    valid = _in_range(records, "header") & _byte_set("qualities")[_field_bytes(records, "quality", "quality")[:, 0]]
    valid &= _byte_set("reserved_characters")[_field_bytes(records, "reserved", "reserved")[:, 0]]
    rows = np.zeros(len(records), ROW)
    rows["offset"], rows["samples"], rows["encoding"] = offsets, records["samples"], FACTS["assumed_encoding"]
    rows["leap"] = records["activity"] & FACTS["holds_leap_second"] > 0
    rows["resolution"], rows["wraps"] = FACTS["tick"], records["ticks"] >= SECOND // FACTS["tick"]
    pending = np.where(records["activity"] & FACTS["correction_applied"], 0, records["correction"])
    rows["start"] = _whole_seconds(records) + (pending.astype(np.int64) + records["ticks"]) * FACTS["tick"]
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
    _finish(rows, MICROSECOND)
    firsts = _number_channels(rows, _field_bytes(records, "quality", "network"))
    return Batch(rows, _channels2(records[firsts]))


def _channels2(records: Any) -> list[Channel]:
    network, station, location, channel, quality = (
        [code.partition(b"\0")[0].rstrip(b" ").decode(TEXT_ENCODING) for code in records[name].tolist()]
        for name in (*_CODES, "quality")
    )
    publication = [FACTS["qualities"].index(letter) + 1 for letter in quality]
    return list(map(Channel, network, station, location, channel, quality, publication))


def _apply_blockettes(buffer: Any, rows: Any, position: Any, length: int, byteorder: str) -> None:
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


def version3(buffer: Any, start: int, stop: int) -> Batch:
    """The records from `start` on, as far as each ends where the next begins and before `stop`."""
    size, signature = LAYOUT.codecs["header3"].size, fact_bytes("signature3")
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
    letters = _apply_extras(buffer, rows, extras, records["extra_length"])
    _finish(rows, 1)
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


def _apply_extras(buffer: Any, rows: Any, starts: Any, lengths: Any) -> Any:
    """Mark the leap seconds. Returns each record's own quality letter as a byte, or 0."""
    letters, having = np.zeros(len(rows), np.uint8), np.flatnonzero(lengths)
    if len(having):
        read, view = functools.cache(read_extras), buffer.data
        places = zip(starts[having].tolist(), lengths[having].tolist(), strict=True)
        found = [read(view[start : start + length].tobytes()) for start, length in places]
        rows["leap"][having] = [each.leaps for each in found]
        letters[having] = [ord(each.quality or "\0") for each in found]
    return letters
