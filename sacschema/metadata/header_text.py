"""Turning names from metadata into text that a SAC header can hold."""

import unicodedata

from sacschema.errors import Warn
from sacschema.metadata.code_rows import as_header_text
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat


class VerbatimText(str):
    """Text from one of the original mseed2sac's own inputs, whose bytes that program copies into the header."""

    __slots__ = ()


def fitted_text(name: str, text: str, format: SacFormat, warn: Warn) -> str:
    """Cut `text` to the size of the field `name`, and transliterate the letters that the header's encoding lacks."""
    size, encoding = format.header.fields[name].size, format.schema.text_encoding
    text = unicodedata.normalize("NFC", text)
    spelt = "".join(_storable(letter, encoding) for letter in text)
    fitted = spelt.encode(encoding)[:size].decode(encoding, "ignore").rstrip()
    if not text.startswith(fitted):
        warn(f"{name}: {encoding.title()} cannot hold {text!r:.80}, which is stored as {fitted!r}")
    return fitted


def text_for_mseed2sac(name: str, text: str, warn: Warn) -> str:
    """Give the text that a conversion from miniSEED stores: the original program's bytes, or else Latin-1."""
    return as_header_text(text) if isinstance(text, VerbatimText) else fitted_text(name, text, DEFAULT_FORMAT, warn)


def _storable(letter: str, encoding: str) -> str:
    if letter.encode(encoding, "ignore"):
        return letter
    from anyascii import anyascii

    return "" if unicodedata.combining(letter) else anyascii(letter) or "?"
