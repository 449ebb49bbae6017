"""What metadata and selection files have in common: rows that start with four codes."""

from collections.abc import Callable, Iterable, Iterator

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.layout.values import TEXT_ENCODING

CODE_COUNT = 4
EMPTY_LOCATION = "--"


def as_header_text(text: str) -> str:
    """One character for each byte of the UTF-8, as codes from records have it and as mseed2sac writes it."""
    return text.encode("utf-8", "surrogateescape").decode(TEXT_ENCODING)


def is_heading(cells: list[str]) -> bool:
    names = [cell.lstrip("# ").lower() for cell in cells[:2]]
    return len(names) == 2 and names[0].startswith(("net", "knetwk")) and names[1].startswith(("sta", "kstnm"))


def code_rows(
    lines: Iterable[str], name: str, split: Callable[[str], list[str]], warn: Warn
) -> Iterator[tuple[str, str, list[str]]]:
    """The place, text and cells of each row or heading. Comments, and a title above a heading, are passed over."""
    short: list[str] = []
    for number, line in enumerate(lines, 1):
        place, is_comment = f"{name}, line {number}", line.lstrip(' \t"').startswith("#")
        try:
            cells = split(line.lstrip("# "))
        except FieldError as error:
            if is_comment:
                continue
            raise FormatError(f"{place}: {error}") from None
        if is_heading(cells):
            short.clear()
            yield place, line, cells
        elif is_comment or not any(cells):
            continue
        elif len(cells) < CODE_COUNT or not any(cells[1:]):
            found = line.strip()
            short.append(f"{place}: passed over: expected network, station, location and channel, found {found!r:.80}")
        elif {"station", "channel"} <= {cell.lower() for cell in cells}:
            raise FormatError(f"{place}: the columns must start with network, station, location and channel")
        else:
            for message in short:
                warn(message)
            short.clear()
            yield place, line, cells
    for message in short:
        warn(message)
