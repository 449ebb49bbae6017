"""Finds the header in SAC's text form. The text reader and the guard share this, so that they agree on what is SAC."""

import codecs
import math

from sacschema.detection.printed_numbers import NumberError, count_numbers, numbers_of_line
from sacschema.layout.model import TEXT_ENCODING, Schema
from sacschema.text.decoding import wide_encoding

_MAX_TITLE_LINES = 10
_MAX_BYTES_TO_VERSION = 1 << 15


def with_plain_line_ends(raw: bytes) -> bytes:
    raw = raw.rstrip(b"\x1a")  # DOS programs end a text file with Ctrl-Z.
    if b"\r" not in raw:
        return raw
    return raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def plain_text(head: bytes) -> bytes | None:
    """Return a file's first bytes as 8-bit text with LF line ends, or None if they are not text."""
    if encoding := wide_encoding(head):
        head = head.decode(encoding, "replace").removeprefix("\ufeff").encode(TEXT_ENCODING, "replace")
    return None if b"\0" in head[:256] else with_plain_line_ends(head.removeprefix(codecs.BOM_UTF8))


def header_start(text: bytes, per_line: int) -> int | None:
    """Return the offset of the first line of numbers, after any title, or None if there is no such line."""
    position = titles = 0
    for line in text[:4096].split(b"\n"):
        # One faulty number must not make a title of the line, or the error would point elsewhere.
        counts = [count_numbers(token) for token in line.replace(b";", b" ").split()]
        if sum(counts) >= per_line - 1 and counts.count(0) <= 1 and (b"." in line or b"," in line or all(counts)):
            return position
        titles += bool(line.strip())
        if titles > _MAX_TITLE_LINES:
            break
        position += len(line) + 1
    return None


def has_sac_version(text: bytes, schema: Schema) -> bool:
    """Tell whether the lines of numbers in `text` have a SAC version in its place.

    A damaged file counts too. A faulty line may be a spoilt line of the header or a stray one, so both are tried.
    """
    assert schema.text_form and schema.probe
    per_line, (version, (low, high)) = schema.text_form.sections[0].per_line, schema.probe[:2]
    widths = [
        section.width
        for section in schema.text_form.sections
        if section.words
        for _ in range(section.words[0], section.words[1] + 1)
    ]
    start = header_start(text, per_line) or 0
    lines = [line for line in text[start : start + _MAX_BYTES_TO_VERSION].split(b"\n") if line.strip()]
    for faulty_line in ([], [math.nan] * per_line):
        numbers: list[float] = []
        for line in lines:
            try:
                found = numbers_of_line(line, widths[len(numbers)], per_line)
            except NumberError:
                found = faulty_line
            if numbers or len(found) > 1:  # A single column of numbers is some other list.
                numbers += found
            if len(numbers) > version.word:
                if numbers[version.word] in range(low, high + 1):
                    return True
                break
    return False
