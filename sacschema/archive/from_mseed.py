"""Converts many miniSEED files to SAC, each on its own."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sacschema.archive.inputs import find_inputs
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Product, Written, convert_each
from sacschema.errors import Warn
from sacschema.files.searching import Paths
from sacschema.files.streams import Path, checked_path
from sacschema.mseed import Options, Reporter, Selection, convert_named
from sacschema.sac.trace import stream_writer

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _Missed(NamedTuple):
    """The selections that matched none of one file's records, and the number of those records."""

    selections: frozenset[Selection]
    records: int


class _Forwarding(Reporter):
    """Passes on the warnings of one file's conversion. Unmatched selections are kept, as another file may match."""

    def __init__(self, warn: Warn) -> None:
        super().__init__()
        self._warn = warn
        self.missed: list[_Missed] = []

    def warn(self, message: str) -> None:
        self._warn(message)

    def unmatched(self, selections: Sequence[Selection], records: int) -> None:
        self.missed.append(_Missed(frozenset(selections), records))


def _produce(path: str, warn: Warn, options: Options) -> Iterator[Product | _Missed]:
    reporter = _Forwarding(warn)
    for name, trace in convert_named(path, options, reporter):
        yield Product(name, len(trace.data1), stream_writer(trace))
        del trace  # Before the next one is allocated.
    yield from reporter.missed
    reporter.raise_failures()


def mseed_to_sac(
    paths: Paths,
    output_dir: Path = "",
    *,
    overwrite: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
    inputs: Iterable[object] = (),
    **options: Any,
) -> Iterator[Outcome[list[Written]]]:
    """Convert each file as the outcomes are drawn; series are not joined across files.

    `options` are those of `mseed.Options`. `inputs` names more files that `overwrite` must spare.
    A selection that matches no record of any file gets one SacWarning, after the last outcome.
    """
    chosen = Options(**options).checked()
    produce = functools.partial(_produce, options=chosen._replace(jobs=1) if executor else chosen)
    found, folder = find_inputs(paths, match, spared=inputs), checked_path(output_dir)

    def outcomes() -> Iterator[Outcome[list[Written]]]:
        missed: list[_Missed] = []
        yield from convert_each(produce, found, folder, overwrite, executor, missed.append)
        if records := sum(file.records for file in missed):
            unmatched = [each for each in chosen.selections or () if all(each in file.selections for file in missed)]
            Reporter().unmatched(unmatched, records)

    return outcomes()
