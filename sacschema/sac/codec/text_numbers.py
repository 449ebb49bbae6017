"""Parses the samples of a text file, and locates the numbers in a line."""

import numpy as np
from numpy.typing import NDArray

from sacschema.detection.printed_numbers import NUMBER, NumberError, numbers_of_line
from sacschema.files.streams import PIECE_SIZE


def number_spans(line: bytes) -> list[tuple[int, int]]:
    return [found.span() for found in NUMBER.finditer(line)]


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
