"""Putting the actual sample rate into miniSEED 2 records, as blockette 100.

libmseed writes that blockette only for a rate over 0.0001 Hz from the nominal one, and has no option to force it.
At 1 Hz that limit is eight seconds a day. So we ask libmseed for a placeholder blockette, and overwrite that.
"""

import json

import numpy as np

from sacschema.layout import builtin_layout

PLACEHOLDER = json.dumps(
    {"FDSN": {"Calibration": {"Sequence": [{"Type": "ABORT", "EndTime": "2000-01-01T00:00:00Z"}]}}}
)
"""The extra header for which libmseed writes blockette 395, the smallest that can hold a blockette 100."""
_PLACEHOLDER_TYPE, _PLACEHOLDER_SIZE = 395, 16


def with_true_rate(record: bytes, rate: float) -> bytes:
    """Turn the placeholder in one big-endian record into a blockette 100 that holds `rate`."""
    codecs, changed = builtin_layout("mseed").codecs, bytearray(record)
    blockette = codecs["blockette_100"]
    offset = int(np.frombuffer(record, codecs["header"].dtype("big"), 1)["blockette_offset"][0])
    while (found := np.frombuffer(changed, blockette.dtype("big"), 1, offset))["type"] != _PLACEHOLDER_TYPE:
        if not (offset := int(found["next"][0])):
            raise ValueError("libmseed left no room for blockette 100")
    found["type"], found["rate"] = blockette.fields["type"].default, rate
    changed[offset + blockette.size : offset + _PLACEHOLDER_SIZE] = bytes(_PLACEHOLDER_SIZE - blockette.size)
    return bytes(changed)
