"""The control records of a SEED volume. They are text, of which only their length is read."""

import re

from sacschema.mseed.records.facts import FACTS, SEQUENCE, fact_bytes, one_of

_CONTINUED = one_of("continuation_characters")
CONTROL_START = re.compile(SEQUENCE + one_of("control_types") + _CONTINUED)
_VOLUME_START = re.compile(SEQUENCE + re.escape(fact_bytes("volume_type")) + _CONTINUED)
_BLOCKETTE = re.compile(b"".join(b"(.{%d})" % width for width in FACTS["volume_field_widths"]), re.DOTALL)


def volume_record_length(text: bytes, position: int) -> int | None:
    """The length of control records, if a volume header that gives it starts at `position`."""
    if not (start := _VOLUME_START.match(text, position)):
        return None
    position = start.end()
    while found := _BLOCKETTE.match(text, position):
        kind, length, _, power = (int(field) if field.strip().isdigit() else 0 for field in found.groups())
        if kind in FACTS["volume_blockettes"]:
            low, high = FACTS["volume_length_powers"]
            return 1 << power if low <= power <= high else None
        if not length:
            break
        position += length
    return None
