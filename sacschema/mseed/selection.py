"""Selection files: which channels and times to convert."""

import fnmatch
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.streams import Source, name_of
from sacschema.files.text_input import read_lines
from sacschema.metadata.code_rows import CODE_COUNT, EMPTY_LOCATION, as_header_text, code_rows
from sacschema.mseed.records.headers import Channel
from sacschema.text.cells import split_row
from sacschema.text.timestamps import nanoseconds, parse_time

_NAMES = {"quality": "q|qual|quality", "start": "start|starttime|begin", "end": "end|endtime"}
_COLUMNS = CODE_COUNT + len(_NAMES)
_ALL_TIME = np.iinfo(np.int64)


class Selection(NamedTuple):
    """A glob over NET_STA_LOC_CHAN_QUALITY, and a window in nanoseconds since 1970."""

    pattern: str
    start: int = _ALL_TIME.min
    end: int = _ALL_TIME.max


def _split(line: str) -> list[str]:
    line = line.partition("#")[0]
    for delimiter in ";,":  # As a spreadsheet saves it. Commas also occur in times, but not so early.
        if re.match(rf"\s*(?:[^\s{delimiter}]*\s*{delimiter}\s*){{{CODE_COUNT - 1}}}", line[:200]):
            return split_row(line, delimiter)
    return [cell.strip("\"'").strip() for cell in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", line)]


def _glob(pattern: str) -> str:
    """In fnmatch's terms: mseed2sac negates a set with ^, and takes ! as itself."""
    return re.sub(
        r"\[([!^])([^\]]*)\]",
        lambda found: f"[!{found[2]}]" if found[1] == "^" else f"[{found[2]}!]",
        pattern,
    )


def read_selections(source: Source, *, warn: Warn = issue_warning) -> list[Selection]:
    """Lines of `net sta loc chan [quality [start [end]]]`."""
    selections = []
    for place, _, cells, is_heading in code_rows(read_lines(source), name_of(source), _split, _NAMES, warn):
        if is_heading:
            continue
        if any(cells[_COLUMNS:]):
            raise FormatError(
                f"{place}: expected at most {_COLUMNS} fields; a time must hold no blank and no separator"
            )
        network, station, location, channel, quality, *window = [*cells, "", "", ""][:_COLUMNS]
        codes = network, station, "" if location == EMPTY_LOCATION else location, channel, quality or "*"
        try:
            ends = {
                key: min(max(nanoseconds(parse_time(text, short_ordinal=True)), _ALL_TIME.min), _ALL_TIME.max)
                for key, text in zip(("start", "end"), window, strict=True)
                if text not in ("", "*")
            }
        except FieldError as error:
            raise FormatError(f"{place}: {error}") from None
        selections.append(Selection(_glob(as_header_text("_".join(codes))), **ends))
    if not selections:
        raise FormatError(f"{name_of(source)}: no line holds a selection: net sta loc chan [quality [start [end]]]")
    return selections


def windows_for(selections: Sequence[Selection], channel: Channel) -> list[Selection]:
    return [selection for selection in selections if fnmatch.fnmatchcase("_".join(channel), selection.pattern)]


def touching(windows: Sequence[Selection], rows: Any) -> Any:
    """Which records reach into any of the windows. Records are kept whole."""
    kept = np.zeros(len(rows), bool)
    for window in windows:
        kept |= (rows["end"] >= window.start) & (rows["start"] <= window.end)
    return kept
