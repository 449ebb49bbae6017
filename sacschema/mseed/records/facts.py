"""The table of miniSEED's headers, and its constants."""

import re

from sacschema.layout import builtin_layout
from sacschema.layout.model import TEXT_ENCODING

LAYOUT = builtin_layout("mseed")
FACTS = {constant.name: constant.value for constant in LAYOUT.schema.constants}


def fact_bytes(name: str) -> bytes:
    return "".join(FACTS[name]).encode(TEXT_ENCODING)


def one_of(name: str) -> bytes:
    """A regular expression for any of a constant's characters."""
    return b"[" + re.escape(fact_bytes(name)) + b"]"


SEQUENCE = one_of("sequence_characters") + b"{%d}" % LAYOUT.codecs["header"].fields["sequence"].size
"""A regular expression for the number with which every version 2 record starts."""
