"""Numbers as C and Fortran programs print them."""

import re

import numpy as np
from numpy.typing import NDArray

from sacschema.files.streams import PIECE_SIZE

# Fortran may write D for E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(
    rb"([-+]?(?:\d++[.,]?\d*+|[.,]\d++))(?:[ed]([-+]?\d++)|(?<=[.,]\d{7})([-+]\d{3})(?![\d.,]))?"
    rb"|([-+]?(?:nan|inf(?:inity)?))",
    re.IGNORECASE,
)


class NumberError(ValueError):
    """`position` is where the faulty line starts."""

    position = 0


def numbers_of_line(line: bytes, width: int | None = None, expected: int | None = None) -> list[float]:
    """Split on blanks, then at signs; where that gives too few, cut columns of `width` from the right."""
    line = line.replace(b";", b" ")
    try:
        numbers = [number for token in line.split() for number in _touching_numbers(token)]
        if width is None or len(numbers) == expected:
            return numbers
    except NumberError:
        if width is None:
            raise
    if expected and len(line := line.rstrip()) > width * (expected - 1):
        line = line.rjust(width * expected)
        cells = [line[start : start + width].strip() for start in range(0, len(line), width)]
        if all(_NUMBER.fullmatch(cell) for cell in cells):
            line = b" ".join(cells)
    return numbers_of_line(line)


def _touching_numbers(token: bytes) -> list[float]:
    numbers, position = [], 0
    while position < len(token):
        found = _NUMBER.match(token, position)
        if found is None or (position and token[position] not in b"+-"):
            raise NumberError(f"expected a number, found {token[:40].decode('latin-1')!r}")
        numbers.append(float(found[4] or found[1].replace(b",", b".") + b"e" + (found[2] or found[3] or b"0")))
        position = found.end()
    return numbers


def number_spans(line: bytes) -> list[tuple[int, int]]:
    return [found.span() for found in _NUMBER.finditer(line)]


def count_numbers(token: bytes) -> int:
    """How many numbers touch in `token`; 0 if it holds anything else, or is a date."""
    try:
        return 0 if re.match(rb"\d{4}-\d", token) else len(_touching_numbers(token))
    except NumberError:
        return 0


def numbers_in(text: bytes, position: int) -> NDArray[np.float64]:
    """Every number from `position` on. Works a piece at a time, to bound the memory for tokens."""
    pieces = [np.empty(0)]
    while position < len(text):
        end = text.find(b"\n", position + PIECE_SIZE // 8) + 1 or len(text)
        piece = text[position:end]
        try:
            if b"_" in piece:  # Python alone takes 1_000 for a number.
                raise ValueError
            tokens = piece.split()
            pieces.append(np.fromiter(map(float, tokens), np.float64, len(tokens)))
        except ValueError:
            pieces.append(_numbers_line_by_line(piece, position))
        position = end
    return np.concatenate(pieces)


def _numbers_line_by_line(piece: bytes, position: int) -> NDArray[np.float64]:
    numbers: list[float] = []
    for line in piece.split(b"\n"):
        try:
            numbers += numbers_of_line(line)
        except NumberError as error:
            error.position = position
            raise
        position += len(line) + 1
    return np.array(numbers, np.float64)
