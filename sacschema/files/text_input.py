"""Reading a text file whole, within limits."""

from sacschema.errors import FormatError
from sacschema.files.streams import Input, Source, read_up_to
from sacschema.text.decoding import MAX_LINE_LENGTH, decode, line_too_long, split_lines, wide_encoding

_LONGEST_CHARACTER = 4


def read_raw_text(opened: Input, max_size: int | None = None) -> bytes:
    """All the bytes of a text file. Stops early on a source that never ends a line."""
    window = MAX_LINE_LENGTH * (_LONGEST_CHARACTER if wide_encoding(opened.head) else 1)
    pieces = [opened.head] if opened.size is None else []
    size = len(opened.head) if pieces else 0
    while piece := read_up_to(opened.stream, window + 1):
        if len(piece) > window and b"\n" not in piece and b"\r" not in piece:
            raise line_too_long(opened.name, sum(earlier.count(b"\n") for earlier in pieces) + 1)
        pieces.append(piece)
        size += len(piece)
        if max_size is not None and size > max_size:
            raise FormatError(f"{opened.name}: larger than the limit of {max_size:,} bytes")
    return b"".join(pieces)


def read_lines(source: Source) -> list[str]:
    with Input(source) as opened:
        return lines_of(opened)


def lines_of(opened: Input) -> list[str]:
    return split_lines(decode(read_raw_text(opened), opened.name), opened.name)
