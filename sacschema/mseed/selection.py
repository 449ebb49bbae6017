"""Selection files: which channels and times to convert."""

import fnmatch
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.streams import Source, name_of
from sacschema.files.text_input import read_lines
from sacschema.metadata.code_rows import CODE_COUNT, EMPTY_LOCATION, as_header_text, code_rows
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.facts import FACTS
from sacschema.text.cells import split_row
from sacschema.text.timestamps import nanoseconds, parse_time

_NAMES = {"quality": "q|qual|quality", "start": "start|starttime|begin", "end": "end|endtime"}
_COLUMNS = CODE_COUNT + len(_NAMES)
_ALL_TIME = np.iinfo(np.int64)
_DATE = re.compile(r"\d{4}[-,./:]\d")


class Selection(NamedTuple):
    """A glob over NET_STA_LOC_CHAN_QUALITY, and a window in nanoseconds since 1970."""

    pattern: str
    start: int = _ALL_TIME.min
    end: int = _ALL_TIME.max
    publication: int = 0
    """The only publication version to take; 0 takes all."""
    by_identifier: bool = False
    """The glob is over IDENTIFIER_QUALITY instead, as in FDSN:XX_STA__B_H_Z_D."""


def _split(line: str) -> list[str]:
    line = line.partition("#")[0]
    for delimiter in ";,":  # As a spreadsheet saves it. Commas also occur in times, but not so early.
        if re.match(rf"\s*(?:[^\s{delimiter}]*\s*{delimiter}\s*){{{CODE_COUNT - 1}}}", line[:200]):
            return split_row(line, delimiter)
    return _words(line)


def _words(line: str) -> list[str]:
    return [cell.strip("\"'").strip() for cell in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)]


def _glob(pattern: str) -> str:
    """In fnmatch's terms: mseed2sac negates a set with ^, and takes ! as itself."""
    return re.sub(
        r"\[([!^])([^\]]*)\]",
        lambda found: f"[!{found[2]}]" if found[1] == "^" else f"[{found[2]}!]",
        pattern,
    )


def _names_identifier(cells: list[str]) -> bool:
    """Whether a line is `identifier [start [end [version]]]`, not one of four codes."""
    if not cells or not cells[0]:
        return False
    if cells[0].startswith(FACTS["identifier_prefix"]):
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
    return Selection(pattern, **ends, publication=int(quality) if is_version else 0, by_identifier=by_identifier)


def _code_lines(source: Source, selections: list[Selection]) -> Iterator[str]:
    """The lines, with those that name an identifier added to `selections` and left blank."""
    for number, line in enumerate(read_lines(source), 1):
        cells = _words(line.partition("#")[0])
        if not _names_identifier(cells) or re.search("[,;]", cells[0]):
            yield line
            continue
        place = f"{name_of(source)}, line {number}"
        identifier, start, end, version, *more = [*cells, "", "", ""]
        if any(more) or not re.fullmatch(r"[0-9]{0,3}|\*", version):
            raise FormatError(f"{place}: expected identifier [start [end [version]]]; a time must hold no blank")
        selections.append(_selection(place, identifier, version, [start, end], True))
        yield ""


def read_selections(source: Source, *, warn: Warn = issue_warning) -> list[Selection]:
    """Read a selection file into a list of `Selection`.

    Its lines are `net sta loc chan [quality [start [end]]]`, or in one of libmseed 3's forms.
    """
    selections: list[Selection] = []
    for place, _, cells, is_heading in code_rows(
        _code_lines(source, selections), name_of(source), _split, _NAMES, warn
    ):
        if is_heading:
            continue
        if any(cells[_COLUMNS:]):
            raise FormatError(
                f"{place}: expected at most {_COLUMNS} fields; a time must hold no blank and no separator"
            )
        network, station, location, channel, quality, *window = [*cells, "", "", ""][:_COLUMNS]
        name = "_".join((network, station, "" if location == EMPTY_LOCATION else location, channel))
        prefix = FACTS["identifier_prefix"] if "_" in channel else ""  # As in B_H_Z.
        selections.append(_selection(place, prefix + name, quality, window, bool(prefix)))
    if not selections:
        raise FormatError(f"{name_of(source)}: no line holds a selection: net sta loc chan [quality [start [end]]]")
    return selections


def windows_for(selections: Sequence[Selection], channel: Channel) -> list[Selection]:
    names = "_".join(channel[:5]), f"{channel.identifier}_{channel.quality}"
    return [
        each
        for each in selections
        if each.publication in (0, channel.publication) and fnmatch.fnmatchcase(names[each.by_identifier], each.pattern)
    ]


def touching(windows: Sequence[Selection], rows: Any) -> Any:
    """Which records reach into any of the windows. Records are kept whole."""
    kept = np.zeros(len(rows), bool)
    for window in windows:
        kept |= (rows["end"] >= window.start) & (rows["start"] <= window.end)
    return kept
