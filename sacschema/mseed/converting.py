"""The conversion from end to end: index, select, join, decode, name, write."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from sacschema.errors import Failure
from sacschema.files.streams import Source, one_or_many
from sacschema.mseed.decoding import decode
from sacschema.mseed.indexing import index
from sacschema.mseed.joining import join
from sacschema.mseed.naming import name
from sacschema.mseed.options import Options
from sacschema.mseed.reporting import Reporter, Totals
from sacschema.mseed.selecting import select
from sacschema.sac.trace import Trace

Sources = Source | Iterable[Source | Failure]
Result = TypeVar("Result")
Write = Callable[[Iterator[tuple[str, Trace]]], Iterator[Result]]


def convert_and_write(sources: Sources, options: Options, reporter: Reporter, write: Write[Result]) -> Iterator[Result]:
    """Run the six steps, and yield what `write` yields. `writing` has such functions for a folder and an archive.

    Every step is a generator, so a series is decoded only shortly before it is written.
    """
    options, totals = options.checked(), Totals()
    with contextlib.ExitStack() as cleanup:
        records = index(one_or_many(sources), options, reporter, totals, cleanup)
        selected = select(records, options, reporter, totals)
        segments = join(selected, options, reporter)
        series = decode(segments, options, reporter, cleanup)
        named = name(series, options, reporter)
        yield from write(named)
    reporter.note(f"Files: {totals.files}, Records: {totals.records}, Samples: {totals.samples}")


def convert(sources: Sources, **options: Any) -> Iterator[Trace]:
    """Yield a `Trace` for each continuous series in miniSEED paths or file objects. `options` are those of `Options`.

    A bad input does not stop the others: a SacError is raised after the last Trace.
    """
    reporter = Reporter()
    for _, trace in convert_named(sources, Options(**options), reporter):
        yield trace
    reporter.raise_failures()


def convert_named(sources: Sources, options: Options, reporter: Reporter) -> Iterator[tuple[str, Trace]]:
    """Convert as `convert` does, and yield each Trace with its file name. Failures go to `reporter`."""
    return convert_and_write(sources, options, reporter, lambda named: named)
