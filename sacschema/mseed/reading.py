"""From inputs to stretches of records: which records count, and where no series may continue."""

import contextlib
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sacschema.errors import Failure, SacError
from sacschema.files.streams import Source, name_of
from sacschema.mseed.joining import Stretch
from sacschema.mseed.options import Options
from sacschema.mseed.records.headers import FACTS, Batch, Channel
from sacschema.mseed.records.indexing import index_records
from sacschema.mseed.records.source import RecordSource
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.selection import touching, windows_for


class RecordReader:
    def __init__(self, options: Options, reporter: Reporter, cleanup: contextlib.ExitStack) -> None:
        self.options, self.reporter, self.cleanup = options, reporter, cleanup
        self.files = self.records = self.samples = 0
        self._windows_for = functools.cache(functools.partial(windows_for, options.selections or ()))
        self._skipped: set[tuple[Channel, str]] = set()
        self._latest: Channel | None = None

    def stretches(self, sources: Iterable[Source | Failure]) -> Iterator[Stretch | None]:
        """None ends all series so far."""
        for source in sources:
            if isinstance(source, Failure):
                self.reporter.fail(source.message)
                continue
            self.files += 1
            self.reporter.note(f"Reading {name_of(source)}")
            try:
                yield from self._read(RecordSource(source, self.cleanup))
            except SacError as error:
                self.reporter.fail(str(error))
            if self.options.each_file:
                yield None

    def _read(self, source: RecordSource) -> Iterator[Stretch | None]:
        def read(offset: int, size: int) -> Any:
            return source.read([(offset, size)])

        for batch in index_records(read, source.size, source.name, self.reporter.warn, self.reporter.fail):
            rows = self._accepted(batch, source.name)
            orders = self.records + np.arange(len(rows))
            self.records, self.samples = self.records + len(rows), self.samples + int(rows["samples"].sum())
            self.reporter.records(Batch(rows, batch.channels))
            numbers = _merged_numbers(batch)[rows["channel"]]
            if len(batch.channels) > 1 and not self.options.each_channel:
                by_channel = numbers.argsort(kind="stable")
                rows, orders, numbers = rows[by_channel], orders[by_channel], numbers[by_channel]
            for first, stop in _stretches(numbers):
                channel = batch.channels[rows["channel"][first]]
                if self.options.each_channel and channel != self._latest:
                    yield None
                self._latest = channel
                yield Stretch(channel, rows[first:stop], orders[first:stop], source)

    def _accepted(self, batch: Batch, name: str) -> Any:
        rows = batch.rows
        kept = rows["samples"] > 0
        if self.options.selections is not None:
            for number, channel in enumerate(batch.channels):
                own = rows["channel"] == number
                kept[own] &= touching(self._windows_for(channel), rows[own])
        unfit = {
            "it holds text": rows["encoding"] == FACTS["text_encoding"],
            "its sample rate is zero or unusable": rows["rate"] == 0,
        }
        for reason, applies in unfit.items():
            for number in set(rows["channel"][kept & applies].tolist()):
                if (batch.channels[number], reason) not in self._skipped:
                    self._skipped.add((batch.channels[number], reason))
                    self.reporter.warn(f"{name}: skipped {batch.channels[number]}: {reason}")
            kept &= ~applies
        absurd = kept & (rows["samples"] > rows["length"] * FACTS["most_samples_per_byte"])
        for row in rows[absurd]:
            self.reporter.fail(
                f"{name}: the record at byte {row['offset']} cannot hold the {row['samples']} samples it claims"
            )
        kept &= ~absurd
        return rows if kept.all() else rows[kept]


def _merged_numbers(batch: Batch) -> Any:
    """One number for each channel, where records pad the same codes in different ways."""
    firsts: dict[Channel, int] = {}
    return np.array([firsts.setdefault(channel, number) for number, channel in enumerate(batch.channels)], int)


def _stretches(numbers: Any) -> Iterable[tuple[int, int]]:
    changes = (np.flatnonzero(numbers[1:] != numbers[:-1]) + 1).tolist()
    return itertools.pairwise([0, *changes, len(numbers)]) if len(numbers) else ()
