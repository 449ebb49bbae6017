"""Which records count, and what is said of the others."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from sacschema.mseed.records.channels import Channel
from sacschema.mseed.records.facts import FACTS
from sacschema.mseed.records.headers import Batch
from sacschema.mseed.records.source import RecordSource
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.selection import Selection, touching, windows_for
from sacschema.mseed.unpacking import checksum_fault

_LONGEST_IDENTIFIER = FACTS["longest_identifier"]


def _unfit(rows: Any) -> dict[str, Any]:
    return {
        "it holds text": rows["encoding"] == FACTS["text_encoding"],
        "its sample rate is zero or unusable": rows["rate"] == 0,
    }


def _is_passed_over(rows: Any) -> Any:
    return np.logical_or.reduce([rows["samples"] == 0, *_unfit(rows).values()])


def _is_absurd(rows: Any) -> Any:
    return rows["samples"] > rows["length"] * FACTS["most_samples_per_byte"]


def _has_long_identifier(batch: Batch) -> Any:
    if not batch.rows["has_crc"].any():
        return np.zeros(len(batch.rows), bool)
    return np.array([len(each.identifier) > _LONGEST_IDENTIFIER for each in batch.channels])[batch.rows["channel"]]


def remarkable(batch: Batch) -> Any:
    """The rows of which `Screen.accepted` may have something to say."""
    rows = batch.rows
    return _is_passed_over(rows) | _is_absurd(rows) | rows["wraps"] | _has_long_identifier(batch)


class Screen:
    def __init__(self, selections: Sequence[Selection] | None, reporter: Reporter) -> None:
        self.selections, self.reporter = selections, reporter
        self._windows_for = functools.cache(functools.partial(windows_for, selections or ()))
        self._skipped: set[tuple[Channel, str]] = set()
        self._offered = self._chosen = 0

    def selected(self, batch: Batch) -> Batch:
        if self.selections is None:
            return batch
        rows, kept = batch.rows, np.zeros(len(batch.rows), bool)
        numbers = np.ascontiguousarray(rows["channel"])
        for number in set(numbers.tolist()):
            if windows := self._windows_for(batch.channels[number]):
                own = np.flatnonzero(numbers == number)
                kept[own] = touching(windows, rows[own])
        self._offered, self._chosen = self._offered + len(rows), self._chosen + int(kept.sum())
        return Batch(rows[kept], batch.channels)

    def conclude(self) -> None:
        if self._offered and not self._chosen:
            self.reporter.warn(f"the selection matches none of the {self._offered} records")

    def accepted(self, batch: Batch, source: RecordSource) -> Any:
        """The rows that are selected and can be converted."""
        rows, channels = batch = self.selected(batch)
        if not remarkable(batch).any():
            return rows
        name, too_long = source.name, _has_long_identifier(batch)
        for channel in self._news(batch, too_long, "long"):
            self.reporter.fail(
                f"{name}: skipped {channel.identifier}: the identifier has {len(channel.identifier)} bytes, "
                f"and libmseed reads at most {_LONGEST_IDENTIFIER}"
            )
        kept = (rows["samples"] > 0) & ~too_long
        # The decoder checks only what it is given, and damage can be the very reason to pass a record over.
        for index in np.flatnonzero(_is_passed_over(rows) & rows["has_crc"] & ~too_long):
            offset, length = int(rows["offset"][index]), int(rows["length"][index])
            if fault := checksum_fault(source.read([(offset, length)])):
                self.reporter.fail(f"{name}: the record at byte {offset} is damaged, and is left out: {fault}")
                kept[index] = False
        for reason, applies in _unfit(rows).items():
            for channel in self._news(Batch(rows, channels), kept & applies, reason):
                self.reporter.warn(f"{name}: skipped {channel}: {reason}")
            kept &= ~applies
        for row in rows[kept & _is_absurd(rows)]:
            self.reporter.fail(
                f"{name}: the record at byte {row['offset']} cannot hold the {row['samples']} samples it claims"
            )
        kept &= ~_is_absurd(rows)
        for offset in rows["offset"][kept & rows["wraps"]]:
            self.reporter.note(
                f"{name}: the record at byte {offset} has a fraction of 10000 or more, a whole second, "
                "which is added to its time"
            )
        return rows[kept]

    def _news(self, batch: Batch, applies: Any, reason: str) -> list[Channel]:
        """The channels that are skipped for this reason for the first time."""
        found = dict.fromkeys(batch.channels[number] for number in set(batch.rows["channel"][applies].tolist()))
        news = [channel for channel in found if (channel, reason) not in self._skipped]
        self._skipped.update((channel, reason) for channel in news)
        return news
