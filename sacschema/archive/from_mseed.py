"""Converting many miniSEED files to SAC, each on its own."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sacschema.archive.running import Outcome
from sacschema.archive.staging import Product, Written, convert_each
from sacschema.errors import Warn
from sacschema.files.searching import Paths, find_files
from sacschema.files.streams import Path, checked_path, one_or_many
from sacschema.mseed import Options, Reporter, Selection, convert_named
from sacschema.sac.trace import stream_writer

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Converted = Outcome[list[Written]]
_MATCHED = "\0matched "
"""Starts a warning that is not for the user: a file's number of records, and the selections that it matched."""


class _Forwarding(Reporter):
    """Passes the warnings of one file's conversion to its outcome."""

    def __init__(self, warn: Warn, selections: Sequence[Selection]) -> None:
        super().__init__()
        self._warn, self._selections = warn, selections

    def warn(self, message: str) -> None:
        self._warn(message)

    def unmatched(self, selections: Sequence[Selection], records: int) -> None:
        """Another file may match these selections, so leave the verdict to `_with_unmatched_selections`."""
        missed = set(selections)
        matched = [number for number, each in enumerate(self._selections) if each not in missed]
        self._warn(_MATCHED + " ".join(map(str, [records, *matched])))


def _with_unmatched_selections(outcomes: Iterable[_Converted], selections: Sequence[Selection]) -> Iterator[_Converted]:
    """Pass the outcomes on, and then warn of each selection that matched no record of any file."""
    total, unmatched = 0, dict(enumerate(selections))
    for outcome in outcomes:
        for warning in outcome.warnings:
            if _MATCHED in warning:
                records, *matched = map(int, warning.partition(_MATCHED)[2].split())
                total += records
                for number in matched:
                    unmatched.pop(number, None)
        yield outcome._replace(warnings=tuple(each for each in outcome.warnings if _MATCHED not in each))
    if total:
        Reporter().unmatched(list(unmatched.values()), total)


def _produce(path: str, warn: Warn, options: Options) -> Iterator[Product]:
    reporter = _Forwarding(warn, options.selections or ())
    for name, trace in convert_named(path, options, reporter):
        yield Product(name, len(trace.data1), stream_writer(trace))
        del trace  # Before the next one is allocated.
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
    named = list(one_or_many(paths))
    outcomes = convert_each(
        produce, find_files(named, match), checked_path(output_dir), overwrite, [*named, *inputs], executor
    )
    return _with_unmatched_selections(outcomes, chosen.selections or ())
