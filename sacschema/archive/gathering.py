"""Reads the same window of many files into one array."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from sacschema.archive.running import attempt, locator, map_chunks
from sacschema.archive.table.header_table import HeaderTable, stored_of
from sacschema.archive.table.scanning import CHUNK_SIZE, scan_chunks
from sacschema.errors import FieldError, SacError, Warn, ignore_warning, issue_warning
from sacschema.files.searching import Paths
from sacschema.sac.cutting import read_samples, read_window
from sacschema.sac.rules.markers import Marker, Moment, marker_column
from sacschema.sac.rules.windows import MAX_PADDING, Window, make_window, nearest_index
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import NDArray

_SAME_RATE = 1e-5  # Writers round a delta differently in its last digits.
_BLOCK_SAMPLES = 1 << 17
_MOST_NAMED = 10
_OVERHANGS = -1
"""Stands for the number of the first sample where the window must be trimmed or padded."""


class Gather(NamedTuple):
    """What `gather` returns.

    `data` has one float32 row a file. `times` holds the seconds of its columns: from the marker if the window
    starts at one, else from the reference time or the absolute start. `table` holds the files' own headers.
    """

    data: NDArray[np.float32]
    times: NDArray[np.float64]
    table: HeaderTable


def gather(
    paths: Paths,
    start: object = None,
    end: object = None,
    pad: float | None = None,
    *,
    executor: Executor | None = None,
    match: str | None = None,
) -> Gather:
    """Read the same window of many evenly sampled files into one array, in the order given.

    `start`, `end` and `pad` are as for `Trace.cut`. Files that cannot be read, or have another rate or length,
    are named in one error. Where rounding makes windows differ by one sample, all get the shorter length.
    A file that lacks a phase of the window, such as the P of "P-5", is left out with a warning.
    """
    window = make_window(start, end, pad)
    table = HeaderTable.concatenate(list(scan_chunks(paths, executor=executor, match=match)))
    _refuse([failure.message for failure in table.errors])
    if not len(table):
        raise SacError("there are no files to gather")
    table = _having_phases(table, window)
    steps = 1 / table["frequency"].filled(np.nan)
    begins = table["b"].filled(np.nan)
    with np.errstate(all="ignore"):
        first = _index(table, window.start, begins, steps, 0)
        last = _index(table, window.end, begins, steps, table["npts"].data - 1)
        _refuse_unfit(table, window, steps, first, last)
    asked, is_inside = first, (first >= 0) & (last < table["npts"].data)
    if window.pad is None:
        first, last = np.maximum(first, 0), np.minimum(last, table["npts"].data - 1)
    step = _common(table, steps, steps * _SAME_RATE, "a delta of {:.7g}")
    length = _common_length(table, last - first + 1)
    trimmed = _common(table, first - asked, 1, "{:.0f} samples of the window before its data")
    rows = zip(table.paths, np.where(is_inside, first, _OVERHANGS).astype(np.int64).tolist(), strict=True)
    data, filled = np.empty((len(table), length), np.float32), 0
    work = functools.partial(_read_rows, window, length)
    size = min(max(_BLOCK_SAMPLES // max(length, 1), 1), CHUNK_SIZE)
    for block, warnings, errors in map_chunks(work, rows, executor, size, if_lost=_refuse_lost):
        _refuse(errors)
        for warning in warnings:
            issue_warning(warning)
        data[filled : filled + len(block)] = block
        filled += len(block)
    return Gather(data, _first_time(window.start, begins, step) + (trimmed + np.arange(length)) * step, table)


def _having_phases(table: HeaderTable, window: Window) -> HeaderTable:
    """Return the rows that have the phases at which the window starts and ends, and warn of each other row."""
    for moment in window[:2]:
        if isinstance(moment, Marker) and moment.is_phase:
            lacks = np.ma.getmaskarray(marker_column(moment, table.__getitem__))
            if lacks.all():
                _refuse([f"{path}: no marker is labelled as the phase {moment.name}" for path in table.paths])
            for path in table[lacks].paths:
                issue_warning(f"{path}: left out, as no marker is labelled as the phase {moment.name}")
            table = table[~lacks]
    return table


def _refuse(faults: Sequence[str]) -> None:
    if faults:
        more = [f"and {len(faults) - _MOST_NAMED} more"] * (len(faults) > _MOST_NAMED)
        raise FieldError("cannot gather: " + "; ".join([*faults[:_MOST_NAMED], *more]))


def _refuse_lost(chunk: list[tuple[str, int]], cause: str) -> NoReturn:
    raise FieldError(f"cannot gather: {chunk[0][0]}: {cause}")


def _index(table: HeaderTable, moment: Moment | None, begins: Array, steps: Array, default: Array | int) -> Array:
    """Return the number of the sample at `moment` in each file, or NaN where its marker or time is undefined."""
    if moment is None:
        return np.asarray(begins * 0 + steps * 0 + default)
    seconds: Any = moment
    if isinstance(moment, Marker) and moment.name == "e":
        seconds = begins + stored_of(table)["_steps"] * steps + moment.offset
    elif isinstance(moment, Marker):
        seconds = np.ma.filled(marker_column(moment, table.__getitem__), np.nan)
    elif isinstance(moment, datetime):
        seconds = (np.datetime64(moment.replace(tzinfo=None), "us") - table["reftime"].data) / np.timedelta64(1, "s")
    return nearest_index(seconds, begins, steps)


def _refuse_unfit(table: HeaderTable, window: Window, steps: Array, first: Array, last: Array) -> None:
    """Raise for the files that cannot give the window. Reading the window of each supplies the message."""
    held = np.minimum(last, table["npts"].data - 1) - np.maximum(first, 0)
    fits = held >= 0 if window.pad is None else last - first - np.maximum(held, -1) <= MAX_PADDING
    unfit = np.flatnonzero(~(fits & (first <= last) & np.isfinite(steps) & stored_of(table)["_even"]))

    def cause(path: str, warn: Warn) -> None:
        read_window(path, window, ignore_warning)
        raise FieldError("it holds no evenly spaced samples")

    paths = [table.paths[index] for index in unfit]
    _refuse([attempt(cause, path, path).error or path for path in paths[:_MOST_NAMED]] + paths[_MOST_NAMED:])


def _common(table: HeaderTable, values: Array, tolerance: Array | int, what: str) -> float:
    """Return the most frequent value, and raise for the files that differ from it by more than `tolerance`."""
    distinct, earliest, counts = np.unique(values, return_index=True, return_counts=True)
    usual = distinct[np.lexsort((earliest, -counts))[0]]
    model = table.paths[int(np.argmax(values == usual))]
    _refuse(
        [
            f"{table.paths[index]} has {what.format(values[index])}, but {model} has {what.format(usual)}"
            for index in np.flatnonzero(np.abs(values - usual) > tolerance)
        ]
    )
    return float(usual)


def _common_length(table: HeaderTable, lengths: Array) -> int:
    _common(table, lengths, 1, "{:.0f} samples in the window")
    return int(lengths.min())


def _first_time(start: Moment | None, begins: Array, step: float) -> float:
    if start is None:
        return float(begins[0]) if np.ptp(begins) <= step / 2 else 0.0
    return start.offset if isinstance(start, Marker) else 0.0 if isinstance(start, datetime) else start


def _read_rows(
    window: Window, length: int, chunk: list[tuple[str, int]], folder: str
) -> tuple[Array, list[str], list[str]]:
    """Read `length` samples of each file, from the first one given with it. Also return warnings and errors."""
    block, locate = np.empty((len(chunk), length), np.float32), locator(folder)
    warnings, errors = list[str](), list[str]()

    def read_row(first: int, path: str, warn: Warn) -> Array:
        samples = read_window(path, window, warn).data1 if first == _OVERHANGS else read_samples(path, first, length)
        if samples is None or len(samples) < length:
            raise SacError("the file changed while it was being read")
        return samples[:length]

    for row, (path, first) in zip(block, chunk, strict=True):
        outcome = attempt(functools.partial(read_row, first), path, locate(path))
        warnings += outcome.warnings
        if outcome.error:
            errors.append(outcome.error)
        else:
            row[:] = outcome.result
    return block, warnings, errors
