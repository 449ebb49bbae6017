"""Keeping text from files harmless in a terminal or a spreadsheet."""

import re

# Control characters, line separators, marks that reorder text, and undecodable bytes of a file name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ESCAPE = re.compile(r"\\x([0-9a-f]{2})|\\u([0-9a-f]{4})")
# A spreadsheet that splits at semicolons starts a cell after each one, whatever our quotes say.
_BEFORE_FORMULA = r"""(?=['"\s]*[=+\-@])"""
_FORMULA, _DISARMED = re.compile("(^|;)" + _BEFORE_FORMULA), re.compile("(^|;)'" + _BEFORE_FORMULA)


def printable(text: str) -> str:
    """Write every character that could drive a terminal as an escape."""
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda found: _escaped(ord(found[0])), text)


def valid_unicode(text: str) -> str:
    """Write the undecodable bytes of a file name as escapes, for libraries that take only true Unicode."""
    return text.encode("utf-8", "backslashreplace").decode()


def _escaped(code: int) -> str:
    return f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}"


def from_printable(text: str) -> str:
    """Undo `printable`."""

    def restore(found: re.Match[str]) -> str:
        character = chr(int(found[1] or found[2], 16))
        return character if _UNPRINTABLE.match(character) else found[0]

    return _ESCAPE.sub(restore, text)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run as a formula, so that it shows the text instead."""
    return _FORMULA.sub(r"\1'", printable(text))


def from_spreadsheet_text(cell: str) -> str:
    """Remove the apostrophes that `spreadsheet_text` added."""
    return _DISARMED.sub(r"\1", cell)
