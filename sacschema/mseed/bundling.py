"""Unpacking many short runs in one call, since a call costs more than a minute of samples does."""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import SacError
from sacschema.mseed.joining import RUN_SAMPLES, Run
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.unpacking import CLEAN, Decoded, cast, decode_run, doubts, fetch, fits_float32, whole_log

_SHORT = 8192  # Pieces of fewer samples are checked for rounding all at once.
_PLAIN = re.compile(r"[!-~]+")  # libmseed spells other identifiers in its own way, perhaps two of them alike.


class _Piece(NamedTuple):
    """Runs that continue each other, and which libmseed should therefore return as one."""

    identifier: str
    runs: list[Run]
    samples: Any
    position: int


class Bundle:
    """Runs of which no two of one source overlap, so that source and start tell whose samples come back."""

    def __init__(self, fill: float | None) -> None:
        self.fill, self.size = fill, 0
        self._pieces: list[_Piece] = []
        self._spans: dict[str, tuple[int, int]] = {}
        self._is_closed = False

    def add(self, channel: Channel, run: Run, samples: Any, position: int) -> bool:
        """Take a run whose samples belong at `position`. False if it needs another bundle."""
        identifier = channel.identifier
        first, last = self._spans.get(identifier, (run.start, run.end))
        is_gap = run.source is None and run.values is None
        is_loner = not is_gap and (run.source is None or run.skip > 0 or not _PLAIN.fullmatch(identifier))
        overlaps = not is_gap and identifier in self._spans and run.start <= last and run.end >= first
        if self._pieces and (self._is_closed or is_loner or overlaps or self.size + run.samples > RUN_SAMPLES):
            return False
        before = self._pieces[-1] if self._pieces else None
        if before and before.samples is samples and not is_gap and before.runs[-1].source is not None:
            before.runs.append(run)
        else:
            self._pieces.append(_Piece(identifier, [run], samples, position))
        if not is_gap:
            self._spans[identifier] = min(first, run.start), max(last, run.end)
        self.size, self._is_closed = self.size + run.samples, is_loner
        return True

    def decode(self) -> list[Decoded]:
        """An outcome for each run. Whatever is not plain sailing is done again run by run, which can tell why."""
        stored = [piece for piece in self._pieces if piece.runs[0].source is not None]
        done = _decode_together(stored) if sum(len(piece.runs) for piece in stored) > 1 else {}
        outcomes = []
        for piece in self._pieces:
            if outcome := done.get(id(piece)):
                outcomes += [outcome] * len(piece.runs)
                continue
            position = piece.position
            for run in piece.runs:
                outcomes.append(decode_run(run, piece.samples[position : position + run.samples], self.fill))
                position += run.samples
        return outcomes


def _decode_together(pieces: list[_Piece]) -> dict[int, Decoded]:
    """The outcomes of the pieces that came back whole, by their `id`."""
    import pymseed

    wanted = {(piece.identifier, piece.runs[0].start): piece for piece in pieces}
    try:
        raw = _fetch_all([run for piece in pieces for run in piece.runs])
        with whole_log(), pymseed.MS3TraceList(buffer=raw, unpack_data=True) as traces:
            if doubts(""):
                return {}
            found = []
            for trace in traces:
                identifier = trace.sourceid
                for segment in trace:
                    piece, values = wanted.get((identifier, segment.starttime)), np.asarray(segment.datasamples)
                    if piece and len(values) == sum(run.samples for run in piece.runs) and values.itemsize > 1:
                        found.append((piece, values))
            return _deliver(found)
    except (pymseed.PymseedError, SacError, ValueError):
        return {}


def _deliver(found: list[tuple[_Piece, Any]]) -> dict[int, Decoded]:
    short = [values for _, values in found if len(values) < _SHORT]
    are_exact = bool(short) and fits_float32(np.concatenate(short))
    done = {}
    for piece, values in found:
        out = piece.samples[piece.position : piece.position + len(values)]
        if are_exact and len(values) < _SHORT:
            out[:] = values
            done[id(piece)] = CLEAN
        else:
            done[id(piece)] = Decoded(cast(values, out))
    return done


def _fetch_all(runs: list[Run]) -> Any:
    """The records of all runs, with each input opened once for its neighbouring runs."""
    parts: list[Any] = []
    for (source, is_one_range), group in itertools.groupby(runs, lambda run: (run.source, len(run.ranges[0]) == 1)):
        assert source is not None
        if not is_one_range:
            parts += map(fetch, group)
            continue
        ranges: list[tuple[int, int]] = []
        for (offset,), (size,) in (run.ranges for run in group):
            if ranges and sum(ranges[-1]) == offset:
                offset, size = ranges[-1][0], ranges.pop()[1] + size
            ranges.append((offset, size))
        parts.append(source.read(ranges))
    return np.concatenate(parts) if len(parts) > 1 else parts[0]
