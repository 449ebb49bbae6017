"""The table of miniSEED's headers, and its constants."""

import re

from sacschema.layout import builtin_layout
from sacschema.layout.model import TEXT_ENCODING

LAYOUT = builtin_layout("mseed")
CONSTANTS = {constant.name: constant.value for constant in LAYOUT.schema.constants}


def constant_bytes(name: str) -> bytes:
    """The characters of one of the table's constants, as bytes."""
    return "".join(CONSTANTS[name]).encode(TEXT_ENCODING)


def one_of(name: str) -> bytes:
    """A regular expression for any of a constant's characters."""
    return b"[" + re.escape(constant_bytes(name)) + b"]"


SEQUENCE = one_of("sequence_characters") + b"{%d}" % LAYOUT.codecs["header"].fields["sequence"].size
"""A regular expression for the number with which every version 2 record starts."""
