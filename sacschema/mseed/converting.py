"""The conversion from end to end: records are read, joined into segments, decoded, and given a SAC header."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from sacschema.errors import Failure
from sacschema.files.streams import Source, one_or_many
from sacschema.mseed.decoding import Decoder
from sacschema.mseed.joining import joined
from sacschema.mseed.options import Options
from sacschema.mseed.reading import RecordReader
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.sac_header import HeaderMaker
from sacschema.sac.trace import Trace, trace_of

Sources = Source | Iterable[Source | Failure]


def convert(sources: Sources, **options: Any) -> Iterator[Trace]:
    """Yield a `Trace` for each continuous series in miniSEED paths or file objects. `options` are those of `Options`.

    A bad input does not stop the others: a SacError is raised after the last Trace.
    """
    reporter = Reporter()
    for _, trace in convert_named(sources, Options(**options), reporter):
        yield trace
    reporter.raise_failures()


def convert_named(sources: Sources, options: Options, reporter: Reporter) -> Iterator[tuple[str, Trace]]:
    """As `convert`, each Trace with its file name. Failures go to `reporter`."""
    with contextlib.ExitStack() as cleanup:
        options = options.checked()
        reader = RecordReader(options, reporter, cleanup)
        decoder = Decoder(options, reporter, cleanup)
        headers = HeaderMaker(options, reporter.warn, reporter.note)
        for segments in joined(reader.stretches(one_or_many(sources))):
            for segment, samples in decoder.decoded(segments):
                name, contents = headers.make(segment, samples)
                yield name, trace_of(contents)
                del samples, contents  # Before the next ones are allocated.
        reporter.note(f"Files: {reader.files}, Records: {reader.records}, Samples: {reader.samples}")
