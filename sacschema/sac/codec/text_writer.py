"""Writing the alphanumeric form from the line layout in the tables."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sacschema.errors import TableError
from sacschema.files.streams import write_all
from sacschema.layout.model import NUMBER_CODES, TextSection
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat

_LINES_PER_PIECE = 4096


def text_sections(format: SacFormat, part: str) -> list[TextSection]:
    def outline(of: SacFormat) -> list[Any]:
        form = of.schema.text_form
        return [(section.part, section.type, section.words) for section in form.sections] if form else []

    if format.schema.text_form is None or outline(format) != outline(DEFAULT_FORMAT):
        raise TableError(f"{format.schema.source}: the table's text_form does not have SAC's sections")
    return [section for section in format.schema.text_form.sections if section.part == part]


def write_text(contents: Contents, stream: Any) -> None:
    format = contents.format
    for section in text_sections(format, "header"):
        first, last = section.words or (0, 0)
        start, end = first * format.schema.word_size, (last + 1) * format.schema.word_size
        if section.type == "text":
            write_all(stream, _string_lines(contents, section, start, end))
        else:
            _write_numbers(stream, section, contents.header[start:end])
    for part, values in (("data1", contents.data1), ("data2", contents.data2), ("footer", contents.footer)):
        if values is not None:
            _write_numbers(stream, text_sections(format, part)[0], values)


def _write_numbers(stream: Any, section: TextSection, values: Any) -> None:
    if isinstance(values, bytes):
        values = np.frombuffer(values, "<" + NUMBER_CODES[section.type])
    for piece in _number_lines(section, values):
        write_all(stream, piece.encode("ascii"))


def _number_lines(section: TextSection, values: Any) -> Iterator[str]:
    cell, per_line = section.c_format, section.per_line
    if section.digits is None and any(len(cell % value) > (section.width or 0) for value in values):
        cell = " " + cell  # A number wider than its column would make the line ambiguous.
    for start in range(0, len(values), per_line * _LINES_PER_PIECE):
        numbers = tuple(values[start : start + per_line * _LINES_PER_PIECE].tolist())
        full, rest = divmod(len(numbers), per_line)
        last_line = cell * rest + "\n" if rest else ""
        yield ((cell * per_line + "\n") * full + last_line) % numbers


def printed_strings(contents: Contents, start: int, end: int) -> bytes:
    """That stretch of the header, with nothing in it that would end a line."""
    strings = b"".join(
        contents.header[field.offset : field.offset + field.size].partition(b"\0")[0].ljust(field.size)
        for field in contents.format.header.table.fields
        if start <= field.offset < end
    )
    return re.sub(rb"[\n\r\x1a]", b" ", strings)


def _string_lines(contents: Contents, section: TextSection, start: int, end: int) -> bytes:
    strings = printed_strings(contents, start, end)
    width = (section.width or 0) * section.per_line
    return b"".join(strings[first : first + width] + b"\n" for first in range(0, len(strings), width))
