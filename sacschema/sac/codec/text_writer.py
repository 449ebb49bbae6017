"""Writes SAC's alphanumeric form, with the line layout that the table's `text_form` gives."""

import re

import numpy as np

from sacschema.errors import TableError
from sacschema.files.streams import write_all
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import TextSection
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat
from sacschema.support.hints import Array, Writable

_LINES_PER_PIECE = 4096


def text_sections(format: SacFormat, part: str) -> list[TextSection]:
    """Return the sections that lay out one part of the file. A user's table must have the same sections as SAC's."""

    def outline(of: SacFormat) -> list[object]:
        form = of.schema.text_form
        return [(section.part, section.type, section.words) for section in form.sections] if form else []

    if format.schema.text_form is None or outline(format) != outline(DEFAULT_FORMAT):
        raise TableError(f"{format.schema.source}: the format file's text_form does not have SAC's sections")
    return [section for section in format.schema.text_form.sections if section.part == part]


def write_text(contents: Contents, stream: Writable) -> None:
    format = contents.format
    for section in text_sections(format, "header"):
        first, last = section.words or (0, 0)
        start, end = first * format.schema.word_size, (last + 1) * format.schema.word_size
        if section.type == "text":
            strings, width = printed_strings(contents, start, end), (section.width or 0) * section.per_line
            write_all(stream, b"".join(strings[at : at + width] + b"\n" for at in range(0, len(strings), width)))
        else:
            _write_numbers(stream, section, contents.header[start:end])
    for part, values in (("data1", contents.data1), ("data2", contents.data2), ("footer", contents.footer)):
        if values is not None:
            _write_numbers(stream, text_sections(format, part)[0], values)


def _write_numbers(stream: Writable, section: TextSection, values: Array | bytes) -> None:
    if isinstance(values, bytes):
        values = np.frombuffer(values, TYPES[section.type].stored_dtype("little"))
    cell, per_line = section.c_format, section.per_line
    if section.digits is None and any(len(cell % value) > (section.width or 0) for value in values):
        cell = " " + cell  # A number wider than its column would make the line ambiguous.
    for start in range(0, len(values), per_line * _LINES_PER_PIECE):
        numbers = tuple(values[start : start + per_line * _LINES_PER_PIECE].tolist())
        full, rest = divmod(len(numbers), per_line)
        last_line = cell * rest + "\n" if rest else ""
        template = (cell * per_line + "\n") * full + last_line
        write_all(stream, (template % numbers).encode("ascii"))


def printed_strings(contents: Contents, start: int, end: int) -> bytes:
    """Return the header's strings from byte `start` to `end`, cut at any NUL and with blanks for line ends."""
    strings = b"".join(
        contents.header[field.offset : field.offset + field.size].partition(b"\0")[0].ljust(field.size)
        for field in contents.format.header.table.fields
        if start <= field.offset < end
    )
    return re.sub(rb"[\n\r\x1a]", b" ", strings)
