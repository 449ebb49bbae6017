"""The one place where text files are decoded, however an editor or a spreadsheet saved them."""

import codecs
import re

from sacschema.errors import FormatError

MAX_LINE_LENGTH = 65_536
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def wide_encoding(head: bytes) -> str | None:
    """Name the UTF-16 or UTF-32 encoding that a byte-order mark or alternate zero bytes show, if there is one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:256:2], head[1:256:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high and 0 not in low and high.count(0) > 0.8 * len(high):
            return encoding
    return None


def marked_encoding(head: bytes) -> tuple[str | None, bytes]:
    """Give the Unicode encoding that a file's first bytes show, or None, and its byte-order mark, if any."""
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8", codecs.BOM_UTF8
    return wide_encoding(head), next((mark for mark, _ in _MARKS if head.startswith(mark)), b"")


def decode(raw: bytes, name: str) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    if encoding := wide_encoding(raw):
        try:
            return raw.decode(encoding).removeprefix("\ufeff")
        except UnicodeDecodeError as error:
            raise FormatError(f"{name}: damaged {encoding.upper()} text at byte {error.start}") from None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    text = raw.decode("utf-8", "surrogateescape")
    # Any sound sequence of several bytes shows UTF-8, even beside a stray byte.
    is_utf8 = text.isascii() or re.search("[^\0-\x7f\udc80-\udcff]", text)
    return text if is_utf8 else raw.decode("cp1252", "surrogateescape")


def line_too_long(name: str, number: int) -> FormatError:
    return FormatError(f"{name}, line {number}: longer than the limit of {MAX_LINE_LENGTH:,} characters")


def split_lines(text: str, name: str) -> list[str]:
    """Split text at LF, CRLF or CR. An overlong line or a NUL is an error."""
    lines = re.split("\r*\n|\r", text.rstrip("\x1a"))
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise line_too_long(name, number)
        if "\0" in line:
            raise FormatError(f"{name}, line {number}: holds a NUL byte, so this is not a text file")
    return lines
