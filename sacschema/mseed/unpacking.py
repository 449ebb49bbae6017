"""Getting the samples of records from libmseed, through pymseed. Its calls release the GIL, so threads gain."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from sacschema.errors import SacError
from sacschema.files.paths import on_windows
from sacschema.mseed.records.boundaries import with_plain_time
from sacschema.mseed.records.headers import read_headers
from sacschema.mseed.segments import Run
from sacschema.support.hints import Array

_EXACT_INTEGERS = 1 << 24
_MOST_MESSAGES = 1 << 24


class Part:
    """Runs that continue each other, the float32 array `out` for their samples, and what `unpack` found.

    A run that skips samples must be the only one of its part.
    """

    is_rounded = False
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    survivors: tuple[Run, ...] = ()
    """If there are errors, `out` is useless, and these are the sound records with their samples."""

    def __init__(self, identifier: str, runs: list[Run], out: Array) -> None:
        self.identifier, self.runs, self.out = identifier, runs, out


def unpack(parts: list[Part]) -> None:
    """Fill each part's `out`, in one call of libmseed if possible, as a call costs more than a minute of samples.

    Several parts are told apart by identifier and start, so those of one identifier must not overlap.
    """
    for part in _unpack_at_once(parts):
        if len(parts) > 1:
            unpack([part])
        else:
            _unpack_each_record(part)


def _unpack_at_once(parts: list[Part]) -> list[Part]:
    """Returns the parts that did not come back whole. An error or a warning names no part, so it returns them all."""
    import pymseed

    try:
        raw = _fetch([run for part in parts for run in part.runs])
        with _whole_log(), pymseed.MS3TraceList(buffer=raw, unpack_data=True) as traces:
            found: dict[tuple[str, int], Array] = {}
            for trace in traces:
                identifier = trace.sourceid
                found |= {(identifier, segment.starttime): np.asarray(segment.datasamples) for segment in trace}
            if _integrity_warnings() or not found:
                return parts
            if len(parts) == len(found) == 1:
                return _deliver(parts, [values[parts[0].runs[0].skip :] for values in found.values()])
            return _deliver(parts, [found.get((part.identifier, part.runs[0].start), raw[:0]) for part in parts])
    except (pymseed.PymseedError, SacError, ValueError):
        return parts


def _deliver(parts: list[Part], arrays: list[Array]) -> list[Part]:
    """Copy each array into its part. Returns the parts whose array has the wrong length or holds text."""
    are_exact = len(arrays) > 1 and _fits_float32(np.concatenate(arrays))  # One check is quicker than hundreds.
    failed = []
    for part, values in zip(parts, arrays, strict=True):
        if len(values) != len(part.out) or values.itemsize == 1:
            failed.append(part)
        elif are_exact:
            part.out[:] = values
        else:
            part.is_rounded = _cast(values, part.out)
    return failed


def _unpack_each_record(part: Part) -> None:
    """Decode what libmseed refuses or splits as a whole: mixed sample types, leap seconds, odd or damaged records."""
    records: list[Run] = []
    for run in part.runs:
        try:
            records += _sound_records(run, part)
        except SacError as error:
            part.errors += (str(error),)
    if part.errors:
        part.survivors = tuple(records)
    else:
        part.out[:] = np.concatenate([each.values for each in records if each.values is not None])[part.runs[0].skip :]


def _sound_records(run: Run, part: Part) -> list[Run]:
    """Decode each record of `run` into a run of its own, and note the faults in `part`."""
    import pymseed

    assert run.source is not None
    name, raw, sound, total = run.source.name, _fetch([run]), [], 0
    offsets, sizes = np.asarray(run.ranges).T
    range_starts = np.cumsum(sizes) - sizes
    for row in read_headers(raw, 0, len(raw), run.record_length).rows:
        offset, length, start, end, rate, samples, _, _, leap, *_ = row.item()
        total += samples
        try:
            reader = pymseed.MS3Record.from_buffer(with_plain_time(raw[offset : offset + length]), unpack_data=True)
            record = next(reader)
            if record.numsamples != samples or record.sampletype == "t":
                raise ValueError(f"found {record.numsamples} of {samples} samples")
            values = np.empty(samples, np.float32)
            part.is_rounded |= _cast(record.np_datasamples, values)
        except (pymseed.PymseedError, ValueError) as error:
            index = np.searchsorted(range_starts, offset, "right") - 1
            place = offsets[index] + offset - range_starts[index]
            part.errors += (f"{name}: cannot decode the record at byte {place}: {' '.join(str(error).split())}",)
        else:
            part.warnings += tuple(f"{name}: {text}" for text in _integrity_warnings())
            sound.append(Run(start, end, rate, samples, leap, run.resolution, values=values))
    if total != run.skip + run.samples:
        part.errors += (f"{name}: the file changed while it was being read",)
    return sound


def _fetch(runs: list[Run]) -> Array:
    """Read the records of all runs into one array. An input is opened once for its neighbouring runs."""
    pieces: list[Array] = []
    for (source, is_scattered), group in itertools.groupby(runs, lambda run: (run.source, len(run.ranges) > 1)):
        assert source is not None
        if is_scattered:
            pieces += [source.read_scattered(np.asarray(run.ranges)) for run in group]
        else:
            pieces.append(source.read([run.ranges[0] for run in group]))
    return np.concatenate(pieces) if len(pieces) > 1 else pieces[0]


def _fits_float32(values: Array) -> bool:
    """True if float32 surely holds every value. False does not mean that any is rounded."""
    if values.dtype.kind == "i":
        return bool(values.min() >= -_EXACT_INTEGERS and values.max() <= _EXACT_INTEGERS)
    return bool(values.dtype == np.float32)


def _cast(values: Array, out: Array) -> bool:
    """Copy `values` into the float32 array `out`, and return whether that rounded any."""
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        out[:] = values
        return not _fits_float32(values) and not np.array_equal(out, values, equal_nan=True)


def _integrity_warnings() -> list[str]:
    """Take libmseed's warnings about samples. Its other warnings concern headers, which we read ourselves."""
    import pymseed

    return [text.strip() for text in pymseed.get_error_messages() if "integrity" in text.lower()]


@contextlib.contextmanager
def _whole_log() -> Iterator[None]:
    """Make libmseed keep all messages. It usually keeps the last ten, so harmless ones would push out the others."""
    import pymseed

    pymseed.configure_logging(max_messages=_MOST_MESSAGES)
    try:
        yield
    finally:
        pymseed.clear_error_messages()
        pymseed.configure_logging()


@contextlib.contextmanager
def without_preallocation() -> Iterator[None]:
    """Stop libmseed from reserving a megabyte for each series, which costs more than decoding a short one."""
    import pymseed

    before = pymseed.get_prealloc_block_size()
    pymseed.set_prealloc_block_size(before if on_windows() else 0)  # Windows is slow to grow a block.
    try:
        yield
    finally:
        pymseed.set_prealloc_block_size(before)
