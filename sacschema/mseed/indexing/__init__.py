"""Step 1, index: find the records of each input, and read their headers into arrays. No sample is read."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from sacschema.errors import Failure, SacError
from sacschema.files.streams import Source, name_of
from sacschema.mseed.indexing.walking import WINDOW, walk
from sacschema.mseed.options import Options
from sacschema.mseed.records.boundaries import detect, stated_length
from sacschema.mseed.records.headers import Batch, read_headers
from sacschema.mseed.records.source import RecordSource, Spool, open_source, small_content
from sacschema.mseed.reporting import Reporter, Totals

_MOST_TOGETHER = 1024
_MOST_HELD = 32 << 20  # So many bytes of small files stay in memory, and need not be opened again.


def index(
    sources: Iterable[Source | Failure],
    options: Options,
    reporter: Reporter,
    totals: Totals,
    cleanup: contextlib.ExitStack,
) -> Iterator[Iterable[Batch]]:
    """Yield the batches of each input. Small files share a batch, unless -i or the notes need them apart."""
    spool, held = Spool(cleanup), 0
    for group, contents, together in _grouped(sources):
        if isinstance(first := group[0], Failure):
            reporter.fail(first.message)
            continue
        totals.files += len(group)
        if together is None:
            reporter.note(f"Reading {name_of(first)}")
            yield _one_input(first, spool, reporter)
            continue
        opened = []
        for path, content in zip(group, contents, strict=True):
            held += len(content)
            opened.append(RecordSource(name_of(path), len(content), content if held <= _MOST_HELD else None))
        if not options.each_file and not reporter.takes_notes:
            yield [Batch(together.rows, together.channels, opened)]
            continue
        bounds = together.rows["input"].searchsorted(np.arange(len(opened) + 1)).tolist()
        for source, (start, stop) in zip(opened, itertools.pairwise(bounds), strict=True):
            reporter.note(f"Reading {source.name}")
            yield [Batch(together.rows[start:stop], together.channels, opened)]


def _one_input(given: Source, spool: Spool, reporter: Reporter) -> Iterator[Batch]:
    try:
        source, has_samples = open_source(given, spool), False
        for batch in walk(source, reporter.warn, reporter.fail):
            has_samples |= bool(batch.rows["samples"].any())
            yield batch._replace(sources=[source])
        if not has_samples:
            reporter.warn(f"{source.name}: its records hold no samples")
    except SacError as error:
        reporter.fail(str(error))


_Group = tuple[list[Source | Failure], list[bytes], Batch | None]


def _grouped(sources: Iterable[Source | Failure]) -> Iterator[_Group]:
    """Yield neighbouring small files with their contents and their common batch, and any other input alone.

    A pass over an array costs as much for ten records as for a thousand, so small files are indexed as one.
    """
    paths, contents, size = list[Source | Failure](), list[bytes](), 0
    for source in sources:
        if content := small_content(source):
            paths.append(source)
            contents.append(content)
            size += len(content)
        if not content or size >= WINDOW or len(paths) >= _MOST_TOGETHER:
            yield from _small_files(paths, contents)
            paths, contents, size = [], [], 0
        if not content:
            yield [source], [], None
    yield from _small_files(paths, contents)


def _small_files(paths: list[Source | Failure], contents: list[bytes]) -> Iterator[_Group]:
    first, reach = 0, len(paths)
    while first < len(paths):
        batch, count = _index_together(contents[first : first + reach])
        stop = first + max(count, 1)
        yield paths[first:stop], contents[first:stop], batch if count else None
        first, reach = stop, 1 + 8 * count  # Where files vary, trying many at once would be wasted.


def _index_together(contents: list[bytes]) -> tuple[Batch | None, int]:
    """Index the leading files that hold nothing but whole records of one kind with samples, and count those files.

    Each row's `input` is its file's place in `contents`, and its offset counts from that file's start.
    """
    buffer = np.frombuffer(b"".join(contents), np.uint8)
    length, version = detect(buffer, 0)
    if not 0 < length <= len(contents[0]) or (version == 2 and not stated_length(buffer, 0)):
        return None, 0
    rows, channels, _ = read_headers(buffer, 0, len(buffer), length)
    rows = rows[: np.append(rows["samples"], 0).argmin()]
    bounds = np.array([0, *itertools.accumulate(map(len, contents))])
    ends = np.concatenate([[0], rows["offset"] + rows["length"]])
    counts = np.minimum(ends.searchsorted(bounds), len(rows))
    is_whole = np.append(ends[counts] == bounds, False)
    counts = counts[: is_whole.argmin()]
    rows = rows[: counts[-1]]
    rows["input"] = np.repeat(np.arange(len(counts) - 1), np.diff(counts))
    rows["offset"] -= bounds[rows["input"]]
    return Batch(rows, channels), len(counts) - 1
