"""Reading rows and numbers as people and spreadsheets save them."""

import csv
import re

from sacschema.errors import FieldError

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class AmbiguousNumberError(FieldError):
    """A number can be read in two ways."""


def split_row(line: str, delimiter: str, trim: bool = True) -> list[str]:
    """Split one line into cells, and remove their quotes."""
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=trim), [])
    except csv.Error as error:
        raise FieldError(f"cannot split the line: {error}") from None
    if cells and cells[-1].endswith("\n"):
        raise FieldError("a quote is not closed on this line; a cell cannot hold a line break")
    return [cell.strip() for cell in cells] if trim else cells


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def uses_decimal_commas(cells: list[str], semicolons: bool) -> bool:
    """Tell whether numbers have decimal commas: one cell proves it, or the file has semicolons and no cell a point."""
    if any(_DECIMAL_COMMA.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells):
        return True
    return semicolons and not any("." in cell and is_number(cell) for cell in cells)


def parse_number(text: str, decimal_comma: bool | None = None) -> float:
    """Read a number that has a decimal point or a decimal comma.

    `1,234` needs `decimal_comma`, which says that the file is known to use commas. In such a file
    `1.234` is refused instead, as its point may separate thousands.
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    grouped = _MAYBE_THOUSANDS.fullmatch(text)
    if grouped and (grouped[1] == ",") != bool(decimal_comma):
        raise AmbiguousNumberError(
            f"{text!r} is ambiguous: {grouped[1]!r} may mark decimals or thousands; "
            "write numbers with one kind of decimal mark and no thousands separator"
        )
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if not is_number(text):
        raise FieldError(f"{text[:60]!r} is not a number")
    return float(text)
