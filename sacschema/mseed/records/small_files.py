"""Indexing many small files as one, since a pass over an array costs as much for ten records as for a thousand."""

import itertools
import os
import stat
from collections.abc import Sequence
from typing import Any

import numpy as np

from sacschema.files.streams import PATH_TYPES, READ_FLAGS
from sacschema.mseed.records.detecting import RECORD_START, detect, stated_length
from sacschema.mseed.records.facts import LAYOUT
from sacschema.mseed.records.headers import ROW, Batch, version2, version3

SMALL = 1 << 19


def small_content(source: Any) -> bytes | None:
    """All of a small regular file that starts like a record. None leaves the source, untouched, to `Input`."""
    if not isinstance(source, PATH_TYPES):
        return None
    try:
        status = os.stat(source)  # Merely opening a named pipe would disturb its writer.
        if not stat.S_ISREG(status.st_mode) or status.st_size > SMALL:
            return None
        descriptor = os.open(source, READ_FLAGS)
        try:
            content = os.read(descriptor, status.st_size + 1)
        finally:
            os.close(descriptor)
    except (OSError, ValueError):
        return None
    return content if len(content) == status.st_size and RECORD_START.match(content) else None


def index_together(contents: Sequence[bytes]) -> Batch:
    """The records of the first files, as far as those hold whole records of one kind and nothing else.

    Each row's `input` is its file's place in `contents`, and its offset counts from that file's start.
    """
    buffer = np.frombuffer(b"".join(contents), np.uint8)
    length, version = detect(buffer, 0)
    if version == 3 and length > 0:
        rows, channels = version3(buffer, 0, len(buffer))
    elif LAYOUT.codecs["header"].size <= length <= len(contents[0]) and stated_length(buffer, 0):
        rows, channels = version2(buffer, np.arange(0, len(buffer) - length + 1, length), length)
    else:
        return Batch(np.zeros(0, ROW), [])
    bounds = np.array([0, *itertools.accumulate(map(len, contents))])
    ends = np.concatenate([[0], rows["offset"] + rows["length"]])
    counts = np.minimum(ends.searchsorted(bounds), len(rows))
    is_whole = np.append(ends[counts] == bounds, False)
    counts = counts[: is_whole.argmin()]
    rows = rows[: counts[-1]]
    rows["input"] = np.repeat(np.arange(len(counts) - 1), np.diff(counts))
    rows["offset"] -= bounds[rows["input"]]
    return Batch(rows, channels)
