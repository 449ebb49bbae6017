"""Converting many miniSEED files to SAC, each on its own."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.running import Outcome
from sacschema.archive.staging import Product, Written, convert_each
from sacschema.errors import Warn
from sacschema.files.searching import Paths, find_files
from sacschema.files.streams import Path, checked_path, one_or_many
from sacschema.mseed import Options, Reporter, convert_named
from sacschema.sac.trace import stream_writer

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _Forwarding(Reporter):
    def __init__(self, warn: Warn) -> None:
        super().__init__()
        self._warn = warn

    def warn(self, message: str) -> None:
        self._warn(message)


def _produce(path: str, warn: Warn, options: Options) -> Iterator[Product]:
    reporter = _Forwarding(warn)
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
    inputs: Iterable[Any] = (),
    **options: Any,
) -> Iterator[Outcome[list[Written]]]:
    """Convert each file as the outcomes are drawn; series are not joined across files.

    `options` are those of `mseed.Options`. `inputs` names more files that `overwrite` must spare.
    """
    chosen = Options(**options).checked()
    produce = functools.partial(_produce, options=chosen._replace(jobs=1) if executor else chosen)
    named = list(one_or_many(paths))
    return convert_each(
        produce, find_files(named, match), checked_path(output_dir), overwrite, [*named, *inputs], executor
    )
