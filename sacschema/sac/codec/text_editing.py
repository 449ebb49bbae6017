"""Changes header values of an alphanumeric SAC file, and keeps all its other bytes as they are."""

import re
from collections.abc import Iterator

import numpy as np

from sacschema.detection.stored_files import SAC
from sacschema.errors import ignore_warning
from sacschema.files.streams import Input, Path
from sacschema.files.text_input import read_raw_text
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import TextSection
from sacschema.outputs.guard import open_output
from sacschema.sac.codec.text_numbers import number_spans
from sacschema.sac.codec.text_reader import Page, Span, page_of, parse_text
from sacschema.sac.codec.text_strings import StringLine, string_cells
from sacschema.sac.codec.text_writer import printed_strings, text_sections
from sacschema.sac.contents import Contents

_FLOAT32_DIGITS = 9
_Patch = tuple[Span, bytes]  # A stretch of the page's text, and the bytes that replace it.


def rewrite_text_header(path: Path, new: Contents) -> None:
    """Replace only the header values that differ from `new`, since printing the others again could round them."""
    with Input(path) as opened:
        page = page_of(read_raw_text(opened), opened.name)
    old, spans = parse_text(page, opened.name, new.format, True, ignore_warning)
    *numeric, strings = text_sections(new.format, "header")
    lines = iter(spans)
    patches = [patch for section in numeric for patch in _number_patches(page, lines, section, old, new)]
    patches += _string_patches(page, lines, strings, old, new)
    patches += _footer_patches(page, old, new)
    text = bytearray(page.text)
    for (start, end), replacement in reversed(patches):
        text[start:end] = replacement
    with open_output(path, SAC, warn=ignore_warning, in_place=True) as stream:
        stream.write(_saved_like(page, bytes(text)))


def _printed(section: TextSection, value: float) -> bytes:
    """Print a number with the section's digits, or with as many more as it needs to be read back exactly."""
    text: str = section.c_format % value
    if section.type == "f32":
        for digits in range(section.digits or 1, _FLOAT32_DIGITS + 1):
            text = section._replace(digits=digits).c_format % value
            with np.errstate(over="ignore"):
                if np.float32(float(text)) == value:
                    break
    return text.strip().encode("ascii")


def _number_patches(
    page: Page, lines: Iterator[Span], section: TextSection, old: Contents, new: Contents
) -> Iterator[_Patch]:
    first, last = section.words or (0, 0)
    before, after = (np.frombuffer(each.header, TYPES[section.type].stored_dtype("little")) for each in (old, new))
    for word in range(first, last + 1, section.per_line):
        words, (start, end) = range(word, min(word + section.per_line, last + 1)), next(lines)
        changed = [each for each in words if before[each].tobytes() != after[each].tobytes()]
        if not changed:
            continue
        line = page.text[start:end]
        spans = number_spans(line)
        if len(spans) != len(words):  # The numbers touch, so the line is printed anew, exactly.
            cells = (b" " + _printed(section, after[each]).rjust((section.width or 1) - 1) for each in words)
            yield (start, end), b"".join(cells)
            continue
        for each in changed:
            position = each - word
            cell_start, cell_end = len(line[: spans[position][0]].rstrip(b" ")), spans[position][1]
            number = _printed(section, after[each])
            if position and line[cell_start - 1] not in b";\t" and not number.startswith(b"-"):
                number = b" " + number  # Otherwise it could run into the number before it.
            yield (start + cell_start, start + cell_end), number.rjust(cell_end - cell_start)


def _string_patches(
    page: Page, lines: Iterator[Span], section: TextSection, old: Contents, new: Contents
) -> Iterator[_Patch]:
    rows = string_cells(new.format, section)
    first = rows[0][0].offset
    printed = bytes(first) + printed_strings(new, first, len(new.header))
    for cells, (start, end) in zip(rows, lines, strict=True):
        line = StringLine(page.text[start:end], cells, page.encoding is not None, is_first=cells is rows[0])
        for cell in cells:
            place = slice(cell.offset, cell.offset + cell.size)
            if old.header[place] != new.header[place]:
                line.replace(cell, printed[place], new.format.schema.text_encoding)
        yield (start, end), line.to_bytes()


def _footer_patches(page: Page, old: Contents, new: Contents) -> Iterator[_Patch]:
    if new.footer is None:
        return
    (section,), after = text_sections(new.format, "footer"), np.frombuffer(new.footer, "<f8")
    if old.footer is None:
        lines = b"".join(b"\n" + _printed(section, value) for value in after)
        yield (len(page.text.rstrip()), len(page.text)), lines + b"\n"
        return
    start = len(page.text.rsplit(None, len(after))[0])
    spans = number_spans(page.text[start:])[-len(after) :]
    for (first, last), was, value in zip(spans, np.frombuffer(old.footer, "<f8"), after, strict=True):
        if was.tobytes() != value.tobytes():
            yield (start + first, start + last), _printed(section, value)


def _saved_like(page: Page, text: bytes) -> bytes:
    """Give `text` the line ends, the encoding, the byte order mark and any closing Ctrl-Z that the page had."""
    if b"\r" in page.saved:
        ends = re.findall(rb"\r{0,2}\n|\r", page.saved)
        remaining = iter(ends)
        text = re.sub(rb"\n", lambda _: next(remaining, ends[0]), text)
    text += page.saved[len(page.saved.rstrip(b"\x1a")) :]
    if page.encoding not in (None, "utf-8"):
        text = text.decode("utf-8", "replace").encode(page.encoding or "utf-8")
    return page.mark + text
