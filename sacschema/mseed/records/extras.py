"""The extra headers of version 3, which are JSON."""

import json
from typing import Any, NamedTuple

from sacschema.mseed.records.facts import FACTS

_LEAP, _QUALITY = FACTS["leap_second_path"], FACTS["quality_path"]
_CLUES = _LEAP[-1].encode(), _QUALITY[-1].encode(), b"\\u"  # An escape can spell any key.
_MOST_LEAPS = 127


class Extras(NamedTuple):
    leaps: int = 0
    """Leap seconds within the record; negative if they were left out."""
    quality: str | None = None


def read_extras(raw: bytes) -> Extras:
    """What is not JSON, or not of the specified type, says nothing."""
    if not any(clue in raw for clue in _CLUES):
        return Extras()
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError):
        return Extras()
    leaps, quality = _at(document, _LEAP), _at(document, _QUALITY)
    is_count = type(leaps) in (int, float) and abs(leaps) <= _MOST_LEAPS and leaps == int(leaps)
    return Extras(int(leaps) if is_count else 0, quality if quality in FACTS["qualities"] else None)


def _at(document: Any, path: list[str]) -> Any:
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return document
