"""Placing a file or a trace in absolute time by its header, and reading stretches of its samples when needed."""

import math
from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple, Self

import construct

from sacschema.errors import Failure, FieldError, FormatError, SacError, Warn, file_error, ignore_warning, issue_warning
from sacschema.files.searching import find_files
from sacschema.files.streams import PATH_TYPES, Input, Path
from sacschema.metadata.matching import channel_of
from sacschema.mseed.continuity import SECOND
from sacschema.sac.axis import intended_rate, sampling, update_end, widen
from sacschema.sac.codec.forms import read_contents, read_opened
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.header import contents_of
from sacschema.sac.rules.samples import refresh_statistics
from sacschema.sac.rules.times import reference_time
from sacschema.sac.trace import Trace
from sacschema.text.timestamps import EPOCH, nanoseconds

Given = Trace | Path | Iterable[Trace | Path]
"""Traces, or paths of SAC files and of folders that hold them."""
_MOST_OPEN_FILES = 4
_MOST_SECONDS = 1e12


class Piece(NamedTuple):
    """A stretch of evenly spaced samples. They are in `contents`, or else in the file at `path`.

    `start` is the time of the stretch's first sample in nanoseconds since 1970, and `first` its number in the file.
    """

    contents: Contents
    path: str | None
    start: int
    rate: float
    npts: int
    first: int = 0

    @property
    def name(self) -> str:
        """What to call the piece in a message."""
        return self.path or f"the trace {self.contents.codes}"

    @property
    def end(self) -> int:
        """The time of the last sample."""
        return self.time_of(self.npts - 1)

    def time_of(self, index: int) -> int:
        return self.start + round(index * SECOND / self.rate)

    def position_of(self, time: int) -> float:
        """Count the sample intervals from the first sample to `time`."""
        return (time - self.start) * self.rate / SECOND

    def part(self, first: int, count: int) -> "Piece":
        return Piece(self.contents, self.path, self.time_of(first), self.rate, count, self.first + first)


def piece_of(contents: Contents, path: str | None = None, needs_date: bool = True) -> Piece:
    """Place a header in time. Unless it `needs_date`, one without a reference time counts from 1970."""
    rate, begin, reference = intended_rate(contents), contents.get("b"), reference_time(contents)
    if contents.kind != "even":
        fault = "it is not an evenly sampled time series"
    elif contents.get("npts") < 1:
        fault = "it has no samples"
    elif not rate or not 1 / _MOST_SECONDS < rate < _MOST_SECONDS or begin is None or not abs(begin) < _MOST_SECONDS:
        fault = f"its samples cannot be placed in time, as delta is {contents.get('delta')} and b is {begin}"
    elif needs_date and reference is None:
        fault = "its samples cannot be placed in time, as the reference time is undefined"
    else:
        start = nanoseconds(reference or EPOCH) + round(begin * SECOND)
        return Piece(contents, path, start, rate, contents.get("npts"))
    raise FieldError(f"{path or f'the trace {contents.codes}'}: {fault}")


def read_piece(path: str, warn: Warn, needs_date: bool = True) -> Piece:
    """Read the header of a file as a Piece."""
    contents = read_contents(path, samples=False, warn=warn)
    contents.data1 = None  # A text file is read whole, and its samples would stay in memory.
    return piece_of(contents, path, needs_date)


def pieces_of(given: Given, needs_date: bool = True) -> list[Piece]:
    """Make Pieces of what a user passed to `merge`, `rotate` or `cut_events`."""
    pieces = []
    for each in given if isinstance(given, Iterable) and not isinstance(given, PATH_TYPES) else [given]:
        if isinstance(each, Trace):
            pieces.append(piece_of(contents_of(each), None, needs_date))
        elif isinstance(each, PATH_TYPES):
            for found in find_files([each], None):
                if isinstance(found, Failure):
                    raise SacError(found.message)
                pieces.append(read_piece(found, issue_warning, needs_date))
        else:
            advice = "; Trace.from_obspy converts ObsPy's" * hasattr(each, "stats")
            raise FieldError(f"expected sacschema's Traces or paths, not {type(each).__name__}{advice}")
    return pieces


def by_channel(pieces: Iterable[Piece]) -> list[list[Piece]]:
    """Sort pieces into one list for each channel, in the order in which the channels first appear."""
    channels: dict[tuple[str, ...], list[Piece]] = {}
    for piece in pieces:
        channels.setdefault(channel_of(piece.contents), []).append(piece)
    return list(channels.values())


def header_for(piece: Piece) -> Contents:
    """Copy a piece's header for a new trace, with no samples yet and with the delta that the piece is placed by."""
    contents = piece.contents.copy()
    contents.data1 = None
    if contents.footer is None and contents.has_doubles:
        widen(contents)
    if (found := sampling(contents)) and not math.isclose(found.rate, piece.rate, rel_tol=1e-12):
        contents.put("delta", 1 / piece.rate)
    return contents


def with_samples(piece: Piece, samples: Samples) -> Contents:
    """Make new contents that have the piece's header, and hold `samples` from the piece's start on."""
    contents = header_for(piece)
    contents.data1 = samples
    if piece.first:
        contents.put("b", contents.get("b") + piece.first / piece.rate)
    contents.put("npts", len(samples))
    update_end(contents)
    refresh_statistics(contents)
    return contents


class SampleReader:
    """Reads samples of pieces. The last few files stay open, so that many windows of a file cost one opening."""

    def __init__(self) -> None:
        self._open: dict[str, tuple[ExitStack, Input, Contents]] = {}

    def read(self, piece: Piece, first: int, count: int) -> Samples:
        """Give `count` samples of the piece from its number `first` on. They may be a view, so do not change them."""
        first += piece.first
        if piece.contents.data1 is not None:
            return piece.contents.data1[first : first + count]
        _, opened, contents = self._open.get(piece.name) or self._opened(piece)
        if contents.data1 is not None:
            return contents.data1[first : first + count]
        try:
            return contents.skipped[0].read(opened.stream, first, count)
        except construct.StreamError:
            raise FormatError(f"{piece.name}: the file shrank while it was being read") from None
        except OSError as error:
            raise file_error(error, piece.name, "read") from None

    def _opened(self, piece: Piece) -> tuple[ExitStack, Input, Contents]:
        if len(self._open) == _MOST_OPEN_FILES:
            self._open.pop(next(iter(self._open)))[0].close()
        with ExitStack() as stack:
            opened = stack.enter_context(Input(piece.name))
            contents = read_opened(opened, piece.contents.format, True, False, ignore_warning, None)
            if contents.header != piece.contents.header:
                raise FormatError(f"{piece.name}: the file changed while it was being read")
            self._open[piece.name] = stack.pop_all(), opened, contents
        return self._open[piece.name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        while self._open:
            self._open.popitem()[1][0].close()
