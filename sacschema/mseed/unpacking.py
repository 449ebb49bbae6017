"""Unpacking the samples of one run of records, with pymseed."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import SacError, ignore_warning
from sacschema.files.paths import on_windows
from sacschema.mseed.joining import Run
from sacschema.mseed.records.detecting import with_plain_time
from sacschema.mseed.records.headers import take
from sacschema.mseed.records.indexing import index_records

_EXACT_INTEGERS = 1 << 24
_MOST_MESSAGES = 1 << 24
_SPARSE = 8  # Records that fill less than this share of their span are fetched one by one.


class Decoded(NamedTuple):
    inexact: bool = False
    """float32 could not hold every sample."""
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    survivors: list[Run] | None = None
    """If any record could not be decoded: the others, with their samples at hand."""


CLEAN = Decoded()


def decode_run(run: Run, out: Any, fill: float | None) -> Decoded:
    """Put the samples of `run` into `out`. Holds no lock while in C, so threads gain."""
    import pymseed

    if run.skip:
        whole = np.empty(run.skip + run.samples, np.float32)
        outcome = decode_run(run._replace(samples=len(whole), skip=0), whole, fill)
        out[:] = whole[run.skip :]
        return outcome
    if run.source is None:
        out[:] = fill if run.values is None else run.values
        return CLEAN
    try:
        raw = fetch(run)
        try:
            with whole_log(), pymseed.MS3TraceList(buffer=raw, unpack_data=True) as traces:
                segments = [segment for trace in traces for segment in trace]
                if len(segments) == 1 and segments[0].numsamples == len(out) and segments[0].sampletype != "t":
                    return Decoded(cast(segments[0].np_datasamples, out), doubts(run.source.name))
        except pymseed.PymseedError:
            pass
        return _decode_one_by_one(run, raw, out)
    except SacError as error:
        return Decoded(errors=(str(error),), survivors=[])


@contextlib.contextmanager
def whole_log() -> Iterator[None]:
    """libmseed keeps only its last ten messages, so harmless ones would push out those that matter."""
    import pymseed

    pymseed.configure_logging(max_messages=_MOST_MESSAGES)
    try:
        yield
    finally:
        pymseed.clear_error_messages()
        pymseed.configure_logging()


@contextlib.contextmanager
def small_blocks() -> Iterator[None]:
    """libmseed reserves a megabyte for each series, and mapping that costs more than decoding a short one."""
    import pymseed

    before = pymseed.get_prealloc_block_size()
    pymseed.set_prealloc_block_size(before if on_windows() else 0)  # Windows is slow to grow a block.
    try:
        yield
    finally:
        pymseed.set_prealloc_block_size(before)


def checksum_fault(record: Any) -> str | None:
    import pymseed

    try:
        pymseed.MS3Record.parse(record)
    except pymseed.MiniSEEDError as error:
        if "CRC" in str(error):
            return "its CRC does not match"
    return None


def fetch(run: Run) -> Any:
    assert run.source is not None
    offsets, sizes = np.asarray(run.ranges)
    first, span = int(offsets[0]), int(offsets[-1] + sizes[-1] - offsets[0])
    if len(offsets) > 1 and span <= _SPARSE * sizes.sum() and (sizes == sizes[0]).all():
        whole = run.source.read([(first, span)])
        if len(whole) == span:
            return take(whole, offsets - first, int(sizes[0])).view(np.uint8)
    return run.source.read(list(zip(offsets.tolist(), sizes.tolist(), strict=True)))


def fits_float32(values: Any) -> bool:
    """True if no value can be rounded. Large ones may still be exact."""
    if values.dtype.kind == "i":
        return bool(values.min() >= -_EXACT_INTEGERS and values.max() <= _EXACT_INTEGERS)
    return bool(values.dtype == np.float32)


def cast(values: Any, out: Any) -> bool:
    """Copy as float32, and tell whether that rounded anything."""
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        out[:] = values
        return not fits_float32(values) and not np.array_equal(out, values, equal_nan=True)


def doubts(name: str) -> tuple[str, ...]:
    """libmseed's remarks on samples; those on the header are about what we have read ourselves."""
    import pymseed

    return tuple(f"{name}: {text.strip()}" for text in pymseed.get_error_messages() if "integrity" in text.lower())


def _decode_one_by_one(run: Run, raw: Any, out: Any) -> Decoded:
    """For what a trace list refuses or splits: mixed sample types, leap seconds, odd or damaged records."""
    import pymseed

    assert run.source is not None
    name, survivors, errors, warnings, inexact = run.source.name, [], list[str](), list[str](), False
    offsets, sizes = np.asarray(run.ranges)
    range_starts = np.cumsum(sizes) - sizes
    batches = index_records(
        lambda offset, size: raw[offset : offset + size], len(raw), name, ignore_warning, errors.append
    )
    for row in (row for batch in batches for row in batch.rows):
        offset, length, start, end, rate, samples, _, _, leap, *_ = row.item()
        try:
            reader = pymseed.MS3Record.from_buffer(with_plain_time(raw[offset : offset + length]), unpack_data=True)
            record = next(reader)
            if record.numsamples != samples or record.sampletype == "t":
                raise ValueError(f"found {record.numsamples} of {samples} samples")
            values = np.empty(samples, np.float32)
            inexact |= cast(record.np_datasamples, values)
        except (pymseed.PymseedError, ValueError) as error:
            index = np.searchsorted(range_starts, offset, "right") - 1
            place = offsets[index] + offset - range_starts[index]
            errors.append(f"{name}: cannot decode the record at byte {place}: {' '.join(str(error).split())}")
        else:
            warnings += doubts(name)
            survivors.append(Run(start, end, rate, samples, leap, values=values, resolution=run.resolution))
    if not errors and sum(each.samples for each in survivors) != len(out):
        errors.append(f"{name}: the file changed while it was being read")
    if errors:
        return Decoded(inexact, tuple(warnings), tuple(errors), survivors)
    np.concatenate([each.values for each in survivors], out=out)
    return Decoded(inexact, tuple(warnings))
