"""Reads SAC's alphanumeric form, with the variations that other programs and text editors bring to it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, NoReturn

import numpy as np

from sacschema.detection.printed_numbers import NumberError, numbers_of_line
from sacschema.detection.sac_text import header_start, plain_text, with_plain_line_ends
from sacschema.errors import FormatError, Warn, WrongSizeError
from sacschema.files.streams import Input
from sacschema.files.text_input import read_raw_text
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import TextSection
from sacschema.sac.codec.binary import keep_present, report_footer
from sacschema.sac.codec.text_numbers import numbers_in
from sacschema.sac.codec.text_strings import StringLine, string_cells
from sacschema.sac.codec.text_writer import text_sections
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import BLOCKS, SacFormat
from sacschema.text.decoding import MAX_LINE_LENGTH, decode, line_too_long, marked_encoding, wide_encoding

Span = tuple[int, int]


class Page(NamedTuple):
    """A text file prepared for parsing, with what is needed to save it again in the same way."""

    text: bytes  # Lines end in LF, and Unicode text is UTF-8.
    encoding: str | None  # The file's Unicode encoding, if it shows one.
    mark: bytes  # The byte order mark, if any.
    saved: bytes  # `text` with its original line ends.


def page_of(raw: bytes, name: str) -> Page:
    encoding, mark = marked_encoding(raw)
    raw = decode(raw, name).encode("utf-8") if wide_encoding(raw) else raw.removeprefix(mark)
    return Page(with_plain_line_ends(raw), encoding, mark, raw)


def looks_like_text(head: bytes, format: SacFormat) -> bool:
    """Tell whether the file starts with a line of numbers. If so, the text reader can name what else is wrong."""
    if format.schema.text_form is None or (text := plain_text(head)) is None:
        return False
    return header_start(text, text_sections(format, "header")[0].per_line) is not None


class _Lines:
    """Reads the header's lines one by one, and records in `spans` where each line lies."""

    def __init__(self, text: bytes, name: str, spans: list[Span], position: int) -> None:
        self.text, self.name, self.spans = text, name, spans
        self.position = self.start = position

    def place(self, position: int | None = None) -> str:
        number = self.text.count(b"\n", 0, self.start if position is None else position) + 1
        return f"{self.name}, line {number}"

    def fail(self, problem: str, position: int | None = None) -> NoReturn:
        raise FormatError(f"{self.place(position)}: {problem}") from None

    def next(self, skip_blank: bool) -> bytes:
        while self.position < len(self.text):
            self.start = self.position
            end = self.text.find(b"\n", self.start)
            self.position = (len(self.text) if end < 0 else end) + 1
            line = self.text[self.start : self.position - 1]
            if line.strip() or not skip_blank:
                self.spans.append((self.start, self.position - 1))
                return line
        self.fail("cut short: the file ends inside the header")


def read_text(opened: Input, format: SacFormat, strict: bool, warn: Warn) -> Contents:
    contents, _ = parse_text(page_of(read_raw_text(opened), opened.name), opened.name, format, strict, warn)
    if contents.has_doubles:
        report_footer(contents, opened, warn)
    return contents


def parse_text(page: Page, name: str, format: SacFormat, strict: bool, warn: Warn) -> tuple[Contents, list[Span]]:
    """Return the file's contents, and the span of each header line in the page's text."""
    text = page.text
    _refuse_long_lines(text, name)
    *numeric, strings = text_sections(format, "header")
    lines = _Lines(text, name, [], header_start(text, numeric[0].per_line) or 0)
    numbers = b"".join(piece for section in numeric for piece in _header_numbers(lines, section))
    if format.layout.byteorder_of(numbers) != "little":
        lines.fail("not a SAC file: the header's lines hold no known version number (nvhdr)")

    def read_rest(skip_blank: bool, lenient: Warn | None) -> tuple[Contents, list[Span]]:
        rest = _Lines(text, name, list(lines.spans), lines.position)
        remarks: list[str] = []
        header = numbers + _header_strings(rest, strings, format, skip_blank, page.encoding is not None, remarks.append)
        contents = Contents(format, header, alpha=True)
        _read_body(rest, contents, lenient)
        for remark in remarks:
            warn(remark)
        _restore_header_digits(contents, numeric[0])
        return contents, rest.spans

    try:
        return read_rest(False, None)
    except FormatError:
        # An empty line among the strings is three blank strings, or a stray row: only the counts can tell.
        if re.search(rb"\n[ \t]*\n", text[lines.position - 1 : lines.position + format.header.size]):
            with suppress(FormatError):
                return read_rest(True, None)
        if strict:
            raise
    return read_rest(False, warn)


def _refuse_long_lines(text: bytes, name: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        if (end := text.rfind(b"\n", start, start + MAX_LINE_LENGTH + 1)) < 0:
            raise line_too_long(name, text.count(b"\n", 0, start) + 1)
        start = end + 1


def _header_numbers(lines: _Lines, section: TextSection) -> Iterator[bytes]:
    first, last = section.words or (0, 0)
    dtype = TYPES[section.type].stored_dtype("little")
    for word in range(first, last + 1, section.per_line):
        line, expected = lines.next(skip_blank=True), min(section.per_line, last + 1 - word)
        try:
            values = np.array(numbers_of_line(line, section.width, expected), np.float64)
        except NumberError as error:
            lines.fail(str(error))
        if len(values) != expected:
            lines.fail(f"expected {expected} header numbers, found {len(values)}")
        with np.errstate(all="ignore"):
            stored = values.astype(dtype)
        wrong = stored != values if dtype.kind == "i" else np.isinf(stored) & np.isfinite(values)
        if wrong.any():
            lines.fail(f"{values[wrong][0]} does not fit a header word of type {section.type}")
        yield stored.tobytes()


def _header_strings(
    lines: _Lines, section: TextSection, format: SacFormat, skip_blank: bool, is_unicode: bool, warn: Warn
) -> bytes:
    strings = b""
    for cells in string_cells(format, section):
        line = StringLine(lines.next(skip_blank), cells, is_unicode, is_first=not strings)
        if line.surplus:
            lines.fail(f"expected at most {line.width} columns of header text, found {len(line.text.rstrip())}")
        for cell in cells:
            strings += line.stored(cell, format.schema.text_encoding, lambda text: warn(f"{lines.place()}: {text}"))
    return strings


def _read_body(lines: _Lines, contents: Contents, warn: Warn | None) -> None:
    """Add samples and footer to `contents`. A wrong count is an error unless `warn` is given."""
    format, position = contents.format, lines.position
    npts = format.header.stored(contents.header, "npts")
    if npts < 0:
        raise FormatError(f"{lines.name}: npts is {npts}; expected 0 or more")
    try:
        values = numbers_in(lines.text, position)
    except NumberError as error:
        lines.fail(str(error), error.position)
    # Each way to lay the file out, as its count of numbers and of blocks. A footer may be missing.
    arrangements = format.arrangements(contents.header)
    counts = [sum(name in extents for name in BLOCKS) for extents in arrangements]
    doubles = len(format.footer.fields) if "footer" in arrangements[0] else 0
    forms = [(npts * blocks + extra, blocks) for extra in (doubles, 0) for blocks in counts]
    fitting = next((form for form in forms if form[0] == len(values)), None)
    blocks = (fitting or forms[0])[1]
    count = min(npts * blocks, len(values))
    with np.errstate(over="ignore"):
        samples = values[:count].astype(np.float32)
    overflows = np.flatnonzero(np.isinf(samples))
    for index in overflows[np.isfinite(values[overflows])][:1]:
        lines.fail(f"{values[index]} is too large for a float32 sample", _position_of(lines.text, position, index))
    note = keep_present(contents, samples, count, blocks)
    if fitting is None:
        expected = forms[0][0]
        problem = (
            f"{lines.name}: wrong size: expected {expected} numbers after the header (npts {npts}), found "
            f"{len(values)}; it is {'cut short' if len(values) < expected else 'too long'}"
        )
        if warn is None:
            raise WrongSizeError(f"{problem}; strict=False reads what is there")
        warn(f"{problem}; {note}")
    elif len(values) > count:
        contents.footer = values[count:].astype("<f8").tobytes()


def _position_of(text: bytes, position: int, index: int) -> int:
    """Return the offset of the line that holds the number with this `index`, counting from `position`."""
    for line in text[position:].split(b"\n"):
        index -= len(numbers_of_line(line))
        if index < 0:
            break
        position += len(line) + 1
    return position


def _restore_header_digits(contents: Contents, section: TextSection) -> None:
    """Take a value from the footer where the header differs from it only by being printed with fewer digits."""
    if contents.footer is not None:
        for name, single, double in contents.format.disagreements(contents.header, contents.footer):
            if abs(single - double) <= abs(single) * 10.0 ** (1 - (section.digits or 0)) < float("inf"):
                contents.put(name, double if abs(double) <= np.finfo(np.float32).max.item() else single)
