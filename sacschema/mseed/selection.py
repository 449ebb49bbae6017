"""Selection files: which channels and times to convert."""

import fnmatch
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.streams import Source, name_of
from sacschema.files.text_input import read_lines
from sacschema.metadata.code_rows import CODE_COUNT, EMPTY_LOCATION, as_header_text, code_rows
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.table import CONSTANTS
from sacschema.text.cells import split_row
from sacschema.text.timestamps import nanoseconds, parse_time

_NAMES = {"quality": "q|qual|quality", "start": "start|starttime|begin", "end": "end|endtime"}
_COLUMNS = CODE_COUNT + len(_NAMES)
_ALL_TIME = np.iinfo(np.int64)
_DATE = re.compile(r"\d{4}[-,./:]\d")
_SPLIT_TIME = re.compile(r"\d{4}\n\d{1,3}|[^:]*\d\n\d\d?:\d\d.*")
"""Two cells, on a line each, that hold a year and a day, or a date and a time of day."""


class Selection(NamedTuple):
    """A glob over NET_STA_LOC_CHAN_QUALITY, and a window in nanoseconds since 1970."""

    pattern: str
    start: int = _ALL_TIME.min
    end: int = _ALL_TIME.max
    publication: int = 0
    """The only publication version to take; 0 takes all."""
    by_identifier: bool = False
    """The glob is over IDENTIFIER_QUALITY instead, as in FDSN:XX_STA__B_H_Z_D."""
    place: str = ""
    """The file and the line that gave this selection, for messages."""


def _split(line: str) -> list[str]:
    line = line.partition("#")[0]
    for delimiter in ";,":  # As a spreadsheet saves it. Commas also occur in times, but not so early.
        if re.match(rf"\s*(?:[^\s{delimiter}]*\s*{delimiter}\s*){{{CODE_COUNT - 1}}}", line[:200]):
            return split_row(line, delimiter)
    return _words(line)


def _words(line: str) -> list[str]:
    return [cell.strip("\"'").strip() for cell in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)]


def _glob(pattern: str) -> str:
    """Translate a glob for fnmatch. mseed2sac negates a set with ^, and takes ! as an ordinary character."""
    return re.sub(
        r"\[([!^])([^\]]*)\]",
        lambda found: f"[!{found[2]}]" if found[1] == "^" else f"[{found[2]}!]",
        pattern,
    )


def _names_identifier(cells: list[str]) -> bool:
    """Whether a line has the form `identifier [start [end [version]]]`, and does not start with four codes."""
    if not cells or not cells[0]:
        return False
    if cells[0].startswith(CONSTANTS["identifier_prefix"]):
        return True
    if len(cells) > 1 and _DATE.match(cells[1]):
        return True
    return len(cells) < CODE_COUNT and bool(re.search("[_:]", cells[0])) and set(cells[1:2]) <= {"*"}


def _selection(place: str, name: str, quality: str, window: list[str], by_identifier: bool) -> Selection:
    try:
        ends = {
            key: min(max(nanoseconds(parse_time(text, short_ordinal=True)), _ALL_TIME.min), _ALL_TIME.max)
            for key, text in zip(("start", "end"), window, strict=True)
            if text not in ("", "*")
        }
    except FieldError as error:
        raise FormatError(f"{place}: {error}") from None
    is_version = bool(re.fullmatch("[0-9]{1,3}", quality))
    any_letter = "?" if by_identifier else "*"
    letter = any_letter if is_version or quality in ("", "*") else quality
    pattern = _glob(as_header_text(f"{name}_{letter}"))
    publication = int(quality) if is_version else 0
    return Selection(pattern, **ends, publication=publication, by_identifier=by_identifier, place=place)


def _unused_cells(place: str, cells: list[str]) -> list[str]:
    """Word the warning for cells after the last column, which mseed2sac ignores too."""
    text = " ".join(cells).strip()
    return [f"{place}: further columns are not used, here or in later lines: {text!r:.80}"] if text else []


def _code_lines(source: Source, selections: list[Selection], unused: list[str]) -> Iterator[str]:
    """Yield the file's lines. A line that names an identifier is added to `selections`, and yielded blank."""
    for number, line in enumerate(read_lines(source), 1):
        cells = _words(line.partition("#")[0])
        if not _names_identifier(cells) or re.search("[,;]", cells[0]):
            yield line
            continue
        place = f"{name_of(source)}, line {number}"
        identifier, start, end, version, *more = [*cells, "", "", ""]
        if not re.fullmatch(r"[0-9]{0,3}|\*", version):
            raise FormatError(f"{place}: expected identifier [start [end [version]]]; a time must hold no blank")
        selections.append(_selection(place, identifier, version, [start, end], True))
        unused += _unused_cells(place, more)
        yield ""


def read_selections(source: Source, *, warn: Warn = issue_warning) -> list[Selection]:
    """Read a selection file into a list of `Selection`.

    Its lines are `net sta loc chan [quality [start [end]]]`, or in one of libmseed 3's forms.
    """
    selections: list[Selection] = []
    unused: list[str] = []
    lines = _code_lines(source, selections, unused)
    for place, _, cells, is_heading in code_rows(lines, name_of(source), _split, _NAMES, warn):
        if is_heading:
            continue
        if any(_SPLIT_TIME.fullmatch("\n".join(cells[at : at + 2])) for at in (_COLUMNS - 2, _COLUMNS - 1)):
            raise FormatError(f"{place}: a time must hold no blank and no separator; write it as 2020-03-01T12:00:00")
        unused += _unused_cells(place, cells[_COLUMNS:])
        network, station, location, channel, quality, *window = [*cells, "", "", ""][:_COLUMNS]
        name = "_".join((network, station, "" if location == EMPTY_LOCATION else location, channel))
        prefix = CONSTANTS["identifier_prefix"] if "_" in channel else ""  # As in B_H_Z.
        selections.append(_selection(place, prefix + name, quality, window, bool(prefix)))
    if not selections:
        raise FormatError(f"{name_of(source)}: no line holds a selection: net sta loc chan [quality [start [end]]]")
    if unused:
        warn(unused[0])
    return selections


def selections_for(selections: Sequence[Selection], channel: Channel) -> list[Selection]:
    """The selections whose glob and publication version fit `channel`, whatever their times."""
    names = "_".join(channel[:5]), f"{channel.identifier}_{channel.quality}"
    return [
        each
        for each in selections
        if each.publication in (0, channel.publication) and fnmatch.fnmatchcase(names[each.by_identifier], each.pattern)
    ]
