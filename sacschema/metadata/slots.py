"""Reading which marker each phase goes into, as in `P=a,S=t2`."""

import re
from collections.abc import Mapping

from sacschema.errors import FieldError
from sacschema.sac.rules.markers import LABEL_SIZE, PHASE_LABELS

Slots = Mapping[str, str]
"""The marker, a or one of t0 to t9, for each phase."""


def parse_slots(given: str | Slots) -> dict[str, str]:
    """Read text such as `P=a,S=t2`, or check a mapping of the same. Phases keep their letter case."""
    if isinstance(given, Mapping):
        given = ",".join(f"{phase}={marker}" for phase, marker in given.items())
    slots: dict[str, str] = {}
    for part in str(given).split(","):
        found = re.fullmatch(r"\s*([^\s=]+)\s*=\s*(\w+)\s*", part)
        if not found or not part.isascii():
            raise FieldError(f"expected PHASE=MARKER, as in P=a,S=t2, but found {part!r:.60}")
        phase, marker = found[1], found[2].lower()
        if marker not in PHASE_LABELS:
            raise FieldError(f"in {part!r:.60}, the phase comes first, and its marker must be a or one of t0 to t9")
        if len(phase) > LABEL_SIZE:
            raise FieldError(f"the phase {phase!r:.60} is longer than the {LABEL_SIZE} characters of a label")
        if phase in slots or marker in slots.values():
            raise FieldError(f"{phase if phase in slots else marker} is given twice in {given!r:.80}")
        slots[phase] = marker
    return slots
