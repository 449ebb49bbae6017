"""Step 2, select: keep the records that the user asked for and that a SAC file can hold, and report the others."""

import functools
from collections.abc import Iterable, Iterator

import numpy as np

from sacschema.errors import SacError
from sacschema.mseed.options import Options
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.headers import Batch
from sacschema.mseed.records.source import RecordSource
from sacschema.mseed.records.table import CONSTANTS
from sacschema.mseed.reporting import Reporter, Totals
from sacschema.mseed.selection import Selection, selections_for
from sacschema.support.hints import Array

_LONGEST_IDENTIFIER = CONSTANTS["longest_identifier"]


def select(
    inputs: Iterable[Iterable[Batch]], options: Options, reporter: Reporter, totals: Totals
) -> Iterator[Iterable[Batch]]:
    """Yield the batches of each input, with only the rows that are to be converted. No batch is empty."""
    selector = _Selector(options, reporter, totals)
    yield from map(selector.batches, inputs)
    if options.selections and selector.offered:
        reporter.unmatched([each for each in options.selections if each not in selector.matched], selector.offered)


class _Selector:
    def __init__(self, options: Options, reporter: Reporter, totals: Totals) -> None:
        self._selections, self._reporter, self._totals = options.selections, reporter, totals
        self._selections_for = functools.cache(functools.partial(selections_for, options.selections or ()))
        self._reported: set[tuple[Channel, str]] = set()
        self.matched: set[Selection] = set()
        self.offered = 0

    def batches(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self.offered += len(batch.rows)
            if self._selections is not None:
                batch = _only(batch, self._asked_for(batch))
            batch = _only(batch, self._convertible(batch))
            if len(batch.rows):
                self._totals.records += len(batch.rows)
                self._totals.samples += int(batch.rows["samples"].sum())
                self._reporter.records(batch)
                yield batch

    def _asked_for(self, batch: Batch) -> Array:
        """Mark the rows that reach into the window of a selection for their channel. Records are kept whole."""
        kept, numbers = np.zeros(len(batch.rows), bool), np.ascontiguousarray(batch.rows["channel"])
        for number in set(numbers.tolist()):
            if selections := self._selections_for(batch.channels[number]):
                own = np.flatnonzero(numbers == number)
                starts, ends = batch.rows["start"][own], batch.rows["end"][own]
                for selection in selections:
                    if len(touching := own[(ends >= selection.start) & (starts <= selection.end)]):
                        kept[touching] = True
                        self.matched.add(selection)
        return kept

    def _convertible(self, batch: Batch) -> Array:
        """Mark the rows that can be converted, and report why the others cannot."""
        rows, reporter = batch.rows, self._reporter
        is_empty, is_text, lacks_rate = (
            rows["samples"] == 0,
            rows["encoding"] == CONSTANTS["text_encoding"],
            rows["rate"] == 0,
        )
        is_overfull = rows["samples"] > rows["length"] * CONSTANTS["most_samples_per_byte"]
        is_skipped, kept = is_empty | is_text | lacks_rate, _has_short_identifier(batch)
        if kept.all() and not (is_skipped | is_overfull | rows["wraps"]).any():
            return kept
        for name, channel in self._first_of_each_channel(batch, ~kept, "identifier"):
            reporter.fail(
                f"{name}: skipped {channel.identifier}: the identifier has {len(channel.identifier)} bytes, "
                f"and libmseed reads at most {_LONGEST_IDENTIFIER}"
            )
        # A skipped record never reaches the decoder's check, yet damage can be the very reason why it looks unusable.
        for index in np.flatnonzero(kept & is_skipped & rows["has_crc"]):
            if fault := _checksum_fault(batch.sources[rows["input"][index]], *rows[["offset", "length"]][index].item()):
                reporter.fail(fault)
                kept[index] = False
        kept &= ~is_empty
        for applies, reason in ((is_text, "it holds text"), (lacks_rate, "its sample rate is zero or unusable")):
            for name, channel in self._first_of_each_channel(batch, kept & applies, reason):
                reporter.warn(f"{name}: skipped {channel}: {reason}")
            kept &= ~applies
        for row in rows[kept & is_overfull]:
            reporter.fail(f"{_place(batch, row)} cannot hold the {row['samples']} samples it claims")
        kept &= ~is_overfull
        for row in rows[kept & rows["wraps"]]:
            reporter.note(
                f"{_place(batch, row)} has a fraction of 10000 or more, a whole second, which is added to its time"
            )
        return kept

    def _first_of_each_channel(self, batch: Batch, applies: Array, reason: str) -> Iterator[tuple[str, Channel]]:
        """Yield the input's name and the channel, where a channel is skipped for `reason` for the first time."""
        for input_number, number in dict.fromkeys(batch.rows[["input", "channel"]][applies].tolist()):
            if (channel := batch.channels[number], reason) not in self._reported:
                self._reported.add((channel, reason))
                yield batch.sources[input_number].name, channel


def _only(batch: Batch, kept: Array) -> Batch:
    return batch if kept.all() else batch._replace(rows=batch.rows[kept])


def _place(batch: Batch, row: np.void) -> str:
    return f"{batch.sources[row['input']].name}: the record at byte {row['offset']}"


def _has_short_identifier(batch: Batch) -> Array:
    """Mark the rows whose identifier libmseed can read. Only version 3, which has a CRC, allows longer ones."""
    numbers = batch.rows["channel"]
    used = set(numbers[batch.rows["has_crc"]].tolist())
    too_long = [number for number in used if len(batch.channels[number].identifier) > _LONGEST_IDENTIFIER]
    return np.isin(numbers, too_long, invert=True) if too_long else np.ones(len(numbers), bool)


def _checksum_fault(source: RecordSource, offset: int, length: int) -> str | None:
    """Return an error message if a version 3 record has a wrong CRC or cannot be read again."""
    import pymseed

    try:
        pymseed.MS3Record.parse(source.read([(offset, length)]))
    except SacError as error:
        return str(error)
    except pymseed.MiniSEEDError as error:
        if "CRC" in str(error):
            return f"{source.name}: the record at byte {offset} is damaged, and is left out: its CRC does not match"
    return None
