"""From inputs to stretches of records, and the places where no series may continue."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sacschema.errors import Failure, SacError
from sacschema.files.streams import Source, name_of
from sacschema.mseed.joining import Stretch
from sacschema.mseed.options import Options
from sacschema.mseed.records.headers import Batch
from sacschema.mseed.records.indexing import WINDOW, index_records
from sacschema.mseed.records.small_files import index_together, small_content
from sacschema.mseed.records.source import RecordSource, Spool, open_source
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.screening import Screen, remarkable

_MOST_TOGETHER = 1024
_MOST_HELD = 32 << 20  # So many bytes of small files stay in memory, and need not be opened again.


class RecordReader:
    def __init__(self, options: Options, reporter: Reporter, cleanup: contextlib.ExitStack) -> None:
        self.options, self.reporter, self._spool = options, reporter, Spool(cleanup)
        self.files = self.records = self.samples = 0
        self._screen = Screen(options.selections, reporter)
        self._latest: object = None
        self._held = 0

    def stretches(self, sources: Iterable[Source | Failure]) -> Iterator[Stretch | None]:
        """None ends all series so far."""
        waiting: list[Any] = []
        contents, size = list[bytes](), 0
        for source in sources:
            if content := small_content(source):
                waiting.append(source)
                contents.append(content)
                size += len(content)
            if not content or size >= WINDOW or len(waiting) >= _MOST_TOGETHER:
                yield from self._small_files(waiting, contents)
                waiting, contents, size = [], [], 0
            if isinstance(source, Failure):
                self.reporter.fail(source.message)
            elif not content:
                yield from self._one_file(source)
        yield from self._small_files(waiting, contents)
        self._screen.conclude()

    def _begin(self, name: str) -> None:
        self.files += 1
        self.reporter.note(f"Reading {name}")

    def _one_file(self, given: Source) -> Iterator[Stretch | None]:
        self._begin(name_of(given))
        try:
            source, has_samples = open_source(given, self._spool), False
            for batch in index_records(
                lambda *place: source.read([place]), source.size, source.name, self.reporter.warn, self.reporter.fail
            ):
                has_samples |= bool(batch.rows["samples"].any())
                accepted = Batch(self._screen.accepted(batch, source), batch.channels)
                self.reporter.records(accepted)
                yield from self._stretches(accepted, [source])
            if not has_samples:
                self.reporter.warn(f"{source.name}: its records hold no samples")
        except SacError as error:
            self.reporter.fail(str(error))
        if self.options.each_file:
            yield None

    def _small_files(self, paths: list[Any], contents: list[bytes]) -> Iterator[Stretch | None]:
        """A file of which there is anything to say is read on its own."""
        first, reach = 0, len(paths)
        while first < len(paths):
            rows, channels = index_together(contents[first : first + reach])
            if len(odd := rows["input"][remarkable(Batch(rows, channels))]):
                rows = rows[rows["input"] < odd[0]]
            count = int(rows["input"][-1]) + 1 if len(rows) else 0
            if count:
                sources = [self._small_source(paths[n], contents[n]) for n in range(first, first + count)]
                yield from self._plain_files(self._screen.selected(Batch(rows, channels)), sources)
            else:
                yield from self._one_file(paths[first])
            first, reach = first + max(count, 1), 1 + 8 * count  # The reach shrinks where files vary.

    def _small_source(self, path: Any, content: bytes) -> RecordSource:
        self._held += len(content)
        return RecordSource(name_of(path), len(content), content if self._held <= _MOST_HELD else None)

    def _plain_files(self, batch: Batch, sources: list[RecordSource]) -> Iterator[Stretch | None]:
        writes_between = self.options.each_file or self.options.each_channel
        bounds = batch.rows["input"].searchsorted(np.arange(len(sources) + 1)).tolist()
        for source, (first, stop) in zip(sources, itertools.pairwise(bounds), strict=True):
            self._begin(source.name)
            own = Batch(batch.rows[first:stop], batch.channels)
            self.reporter.records(own)
            if writes_between:
                yield from self._stretches(own, sources)
            if self.options.each_file:
                yield None
        if not writes_between:
            yield from self._stretches(batch, sources)

    def _stretches(self, batch: Batch, sources: list[RecordSource]) -> Iterator[Stretch | None]:
        rows, channels = batch
        if not len(rows):
            return
        orders = self.records + np.arange(len(rows))
        self.records, self.samples = self.records + len(rows), self.samples + int(rows["samples"].sum())
        numbers = _merged_numbers(batch)
        if not self.options.each_channel:
            if (numbers[1:] < numbers[:-1]).any():
                by_channel = numbers.argsort(kind="stable")
                rows, orders, numbers = rows[by_channel], orders[by_channel], numbers[by_channel]
            yield Stretch(rows, channels, numbers, orders, sources)
            return
        changes = (np.flatnonzero(numbers[1:] != numbers[:-1]) + 1).tolist()
        for first, stop in itertools.pairwise([0, *changes, len(rows)]):
            if (key := channels[rows["channel"][first]].key) != self._latest:
                yield None
            self._latest = key
            yield Stretch(rows[first:stop], channels, numbers[first:stop], orders[first:stop], sources)


def _merged_numbers(batch: Batch) -> Any:
    """For each row a number that all records share which may join, however they pad their codes."""
    used = np.flatnonzero(np.bincount(batch.rows["channel"])).tolist()
    firsts: dict[object, int] = {}
    merged = np.zeros(used[-1] + 1, int)
    merged[used] = [firsts.setdefault(batch.channels[number].key, number) for number in used]
    return merged[batch.rows["channel"]]
