"""Parses a line of numbers as C and Fortran programs print them."""

import re

# Fortran may write D for E, and drops the letter before an exponent of three digits.
NUMBER = re.compile(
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
        if all(NUMBER.fullmatch(cell) for cell in cells):
            line = b" ".join(cells)
    return numbers_of_line(line)


def _touching_numbers(token: bytes) -> list[float]:
    """Parse a token in which only signs separate the numbers, such as 1.5-2.5."""
    numbers, position = [], 0
    while position < len(token):
        found = NUMBER.match(token, position)
        if found is None or (position and token[position] not in b"+-"):
            raise NumberError(f"expected a number, found {token[:40].decode('latin-1')!r}")
        mantissa, exponent, bare_exponent, non_finite = found.groups()
        numbers.append(float(non_finite or mantissa.replace(b",", b".") + b"e" + (exponent or bare_exponent or b"0")))
        position = found.end()
    return numbers


def count_numbers(token: bytes) -> int:
    """Return how many numbers run together in `token`, or 0 if it holds anything else or is a date."""
    try:
        return 0 if re.match(rb"\d{4}-\d", token) else len(_touching_numbers(token))
    except NumberError:
        return 0
