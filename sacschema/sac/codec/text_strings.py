"""Reads and changes the strings of an alphanumeric SAC header, which stand in fixed columns."""

from contextlib import suppress
from typing import NamedTuple

from sacschema.errors import Warn
from sacschema.layout.model import TEXT_ENCODING, TextSection
from sacschema.sac.sac_format import SacFormat

_PADDING = " \t\0"


class Cell(NamedTuple):
    """The part of one field that stands on one line."""

    name: str
    offset: int
    column: int
    size: int


def string_cells(format: SacFormat, section: TextSection) -> list[list[Cell]]:
    """Return a list of cells for each line of the header's strings."""
    first, last = (word * format.schema.word_size for word in section.words or (0, 0))
    width = (section.width or 0) * section.per_line
    fields = [field for field in format.header.table.fields if field.offset >= first]
    lines = []
    for line_start in range(first, last, width):
        cells = []
        for field in fields:
            start, end = max(field.offset, line_start), min(field.offset + field.size, line_start + width)
            if start < end:
                cells.append(Cell(field.name, start, start - line_start, end - start))
        lines.append(cells)
    return lines


class StringLine:
    """One line of header strings. A column is a byte, or a character if an editor has saved the file as Unicode."""

    def __init__(self, raw: bytes, cells: list[Cell], is_unicode: bool, is_first: bool) -> None:
        self.width, self._last = cells[-1].column + cells[-1].size, cells[-1]
        self._encoding = "utf-8" if is_unicode else TEXT_ENCODING
        if len(raw) != self.width and not raw.isascii():
            with suppress(UnicodeDecodeError):
                raw.decode("utf-8")
                self._encoding = "utf-8"
        self.text = raw.decode(self._encoding, "surrogateescape")
        # Old SAC printed the event name one column too wide.
        self._extra_columns = int(is_first and len(self.text.rstrip(_PADDING)) <= self.width + 1 <= len(self.text))
        self._is_shifted = is_first and len(self.text) == self.width + 1 and self.text[self._last.column] == " "

    @property
    def surplus(self) -> str:
        return self.text[self.width + self._extra_columns :].strip(_PADDING)

    def _columns(self, cell: Cell) -> tuple[int, int]:
        if cell != self._last:
            return cell.column, cell.column + cell.size
        return cell.column + self._is_shifted, self.width + self._extra_columns

    def stored(self, cell: Cell, encoding: str, warn: Warn) -> bytes:
        """Return the cell's text as the bytes of a binary header whose strings have this `encoding`."""
        text = self.text[slice(*self._columns(cell))]
        try:
            raw = text.encode(TEXT_ENCODING if self._encoding == TEXT_ENCODING else encoding, "surrogateescape")
        except UnicodeEncodeError:
            raw = text.encode("utf-8", "surrogateescape")
            warn(f"{cell.name} {text.strip()!r} is not {encoding.title()} text; give the encoding utf-8 to read it")
        if raw[cell.size :].strip(_PADDING.encode()):
            kept = raw[: cell.size].decode(encoding, "replace").strip()
            warn(f"{cell.name} {text.strip()!r} is longer than {cell.size} bytes, and is read as {kept!r}")
        return raw[: cell.size].ljust(cell.size)

    def replace(self, cell: Cell, stored: bytes, encoding: str) -> None:
        start, end = self._columns(cell)
        new = stored.decode(TEXT_ENCODING if self._encoding == TEXT_ENCODING else encoding, "surrogateescape")
        padded = self.text.ljust(self.width)
        self.text = padded[:start] + new.ljust(cell.size) + padded[end:]

    def to_bytes(self) -> bytes:
        return self.text.encode(self._encoding, "surrogateescape")
