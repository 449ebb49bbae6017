"""Parses numbers as C and Fortran programs print them."""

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
    """Text is not a number. `position` is the offset at which the faulty line starts."""

    position = 0


def numbers_of_line(line: bytes, width: int | None = None, expected: int | None = None) -> list[float]:
    """Split a line into numbers at blanks and signs or, if that does not give `expected`, into columns of `width`."""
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
    """Parse a token in which only signs separate the numbers, such as 1.5-2.5."""
    numbers, position = [], 0
    while position < len(token):
        found = _NUMBER.match(token, position)
        if found is None or (position and token[position] not in b"+-"):
            raise NumberError(f"expected a number, found {token[:40].decode('latin-1')!r}")
        mantissa, exponent, bare_exponent, non_finite = found.groups()
        numbers.append(float(non_finite or mantissa.replace(b",", b".") + b"e" + (exponent or bare_exponent or b"0")))
        position = found.end()
    return numbers


def number_spans(line: bytes) -> list[tuple[int, int]]:
    return [found.span() for found in _NUMBER.finditer(line)]


def count_numbers(token: bytes) -> int:
    """Return how many numbers run together in `token`, or 0 if it holds anything else or is a date."""
    try:
        return 0 if re.match(rb"\d{4}-\d", token) else len(_touching_numbers(token))
    except NumberError:
        return 0


def numbers_in(text: bytes, position: int) -> NDArray[np.float64]:
    """Parse every number from `position` on, a piece at a time so that the tokens take little memory."""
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
