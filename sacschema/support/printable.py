"""Keeping text from files harmless in a terminal, a spreadsheet or a file name."""

import os
import re

# Control characters, line separators, marks that reorder text, and undecodable bytes of a file name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ESCAPE = re.compile(r"\\x([0-9a-f]{2})|\\u([0-9a-f]{4})")
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f\x7f/\\<>:"|?*]' if os.name == "nt" else r"[\x00-\x1f\x7f/\\]")


def printable(text: str) -> str:
    """`text` with every character that could drive a terminal written as an escape."""
    return _UNPRINTABLE.sub(lambda found: _escaped(ord(found[0])), text)


def _escaped(code: int) -> str:
    return f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}"


def from_printable(text: str) -> str:
    """Undo `printable`."""

    def restore(found: re.Match[str]) -> str:
        character = chr(int(found[1] or found[2], 16))
        return character if _UNPRINTABLE.match(character) else found[0]

    return _ESCAPE.sub(restore, text)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows and does not run: a would-be formula gets an apostrophe."""
    text = printable(text)
    return "'" + text if _FORMULA.match(text) else text


def from_spreadsheet_text(cell: str) -> str:
    """Remove the apostrophe that `spreadsheet_text` added."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def file_name_part(text: str) -> str:
    """`text` made fit to stand in a file name: it can neither enter nor leave a folder."""
    return _NOT_IN_FILE_NAMES.sub("_", text)
