"""Reads the headers of many files at once.

The headers of a chunk of files are viewed through the table's dtype and checked together. Any file that is not plainly
sound goes through the general reader, which also words the error.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from sacschema.archive.running import as_failures, attempt, locator, map_chunks
from sacschema.archive.table.columns import DERIVED, resolve_columns
from sacschema.archive.table.header_table import HeaderTable
from sacschema.errors import Failure, Warn, issue_warning
from sacschema.files.searching import Paths, Presumed, find_presuming_files, find_with_roots
from sacschema.files.streams import READ_FLAGS
from sacschema.layout import Layout
from sacschema.layout.model import ByteOrder
from sacschema.layout.resolved import total_size
from sacschema.sac.axis import steps_to_end
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import SacFormat, format_of
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from concurrent.futures import Executor

CHUNK_SIZE = 2000


def scan(
    paths: Paths,
    fields: str | Iterable[str] | None = None,
    *,
    executor: Executor | None = None,
    match: str | None = None,
    layout: Layout | None = None,
    encoding: str | None = None,
) -> HeaderTable:
    """Read the headers of many SAC files, and return a `HeaderTable`.

    `fields` lists header fields, and any of reftime, starttime, endtime, kzdate, kztime and frequency; None means all
    header fields. A file that cannot be read goes into the table's `errors`.
    """
    chunks = scan_chunks(paths, fields, executor=executor, match=match, layout=layout, encoding=encoding)
    table = HeaderTable.concatenate(list(chunks))
    for warning in table.warnings:
        issue_warning(warning)
    return table


def scan_chunks(
    paths: Paths,
    fields: str | Iterable[str] | None = None,
    *,
    executor: Executor | None = None,
    match: str | None = None,
    layout: Layout | None = None,
    encoding: str | None = None,
) -> Iterator[HeaderTable]:
    """Scan as `scan` does, but in bounded memory. Yields one or more tables of a few thousand files at most."""
    format = format_of(layout, encoding)
    work = functools.partial(_scan_chunk, format.layout, resolve_columns(format, fields), match)

    def if_lost(chunk: list[str | Failure], cause: str) -> HeaderTable:
        return work([*as_failures(chunk, cause)], "")

    tables = map_chunks(work, find_presuming_files(paths, match), executor, CHUNK_SIZE, if_lost=if_lost)
    first = next(tables, None)
    yield work([], "") if first is None else first
    yield from tables


def table_of(contents: Contents, fields: tuple[str, ...], path: str = "") -> HeaderTable:
    """Return the one-row table of a header that has been read."""
    format = contents.format
    header = _as_rows([contents.header], format.header.size)
    footer = _as_rows([contents.footer or bytes(format.footer.size)], format.footer.size)
    stored = _stored(format, fields, header, footer, np.array([contents.footer is not None]))
    return HeaderTable(format.layout, fields, [path], stored, [], [])


def _scan_chunk(
    layout: Layout | None, fields: tuple[str, ...], match: str | None, chunk: list[str | Failure], folder: str
) -> HeaderTable:
    format, locate = format_of(layout), locator(folder)
    located = [locate(item) if isinstance(item, str) else "" for item in chunk]
    headers, footers, sizes = _read_ends(format, located)
    sound, double = _sort_out(format, headers, footers, sizes)
    unseen = [index for index in np.flatnonzero(~sound).tolist() if type(chunk[index]) is Presumed]
    remarks: list[str] = []
    found = {index: _files_of(str(chunk[index]), located[index], match, remarks.append) for index in unseen}
    if remarks or any(files != [chunk[index]] for index, files in found.items()):
        expanded = [file for index, item in enumerate(chunk) for file in found.get(index, [item])]
        table = _scan_chunk(layout, fields, match, expanded, folder)
        table.warnings += remarks
        return table
    errors, warnings, usable = [], list[str](), np.ones(len(chunk), bool)

    def read_one(path: str, warn: Warn) -> Contents:
        return read_contents(path, format, samples=False, warn=warn)

    for index in np.flatnonzero(~sound).tolist():  # Text, damaged and foreign files take the general reader.
        item = chunk[index]
        outcome = attempt(read_one, item, located[index]) if isinstance(item, str) else None
        if outcome and outcome.result:
            warnings += outcome.warnings
            headers[index] = np.frombuffer(outcome.result.header, np.uint8)
            double[index] = outcome.result.footer is not None
            footers[index] = np.frombuffer(outcome.result.footer or bytes(format.footer.size), np.uint8)
        else:
            errors.append(Failure(outcome.path, outcome.error or "") if outcome else Failure(*item))
            usable[index] = False
    if errors:
        headers, footers, double = headers[usable], footers[usable], double[usable]
        chunk = [item for item, keep in zip(chunk, usable, strict=True) if keep]
    stored = _stored(format, fields, headers, footers, double)
    return HeaderTable(layout, fields, list(map(str, chunk)), stored, errors, warnings)


def _files_of(name: str, located: str, match: str | None, warn: Warn) -> list[str | Failure]:
    """The files of a `Presumed` name, which may be a folder or an archive, spelt as the caller would spell them."""
    prefix = located.removesuffix(name)
    found = (path for path, _ in find_with_roots(located, match, warn))
    return [path.removeprefix(prefix) if isinstance(path, str) else path for path in found]


def _read_at(descriptor: int, size: int, position: int) -> bytes:
    os.lseek(descriptor, position, os.SEEK_SET)
    return os.read(descriptor, size)


def _read_ends(format: SacFormat, paths: list[str]) -> tuple[Array, Array, Array]:
    """Read each file's header, its footer if its version has one, and its size. A bad file gives zeros."""
    header_size, footer_size, version = format.header.size, format.footer.size, format.header.fields["nvhdr"]
    start, end = version.offset, version.offset + version.size
    orders: tuple[ByteOrder, ...] = ("little", "big")
    with_footer = {number.to_bytes(version.size, order) for number in format.footer_versions for order in orders}
    no_header, no_footer = bytes(header_size), bytes(footer_size)
    open_file, seek, read_at, close = os.open, os.lseek, getattr(os, "pread", _read_at), os.close
    headers, footers, sizes = [], [], []
    for path in paths:
        footer = no_footer
        try:
            descriptor = open_file(path, READ_FLAGS)
            try:
                size = seek(descriptor, 0, os.SEEK_END)
                header = read_at(descriptor, header_size, 0)
                if header[start:end] in with_footer:
                    footer = read_at(descriptor, footer_size, size - footer_size)
            finally:
                close(descriptor)
        except (OSError, ValueError):
            header = b""
        if len(header) != header_size or len(footer) != footer_size:
            header, footer, size = no_header, no_footer, 0
        headers.append(header)
        footers.append(footer)
        sizes.append(size)
    return _as_rows(headers, header_size), _as_rows(footers, footer_size), np.array(sizes, np.int64)


def _as_rows(pieces: list[bytes], size: int) -> Array:
    return np.frombuffer(bytearray().join(pieces), np.uint8).reshape(len(pieces), size)


def _records(format: SacFormat, headers: Array, footers: Array) -> tuple[Array, Array]:
    """View rows of bytes as structured arrays that share their memory."""
    header, footer = format.header.stored_dtype("little"), format.footer.stored_dtype("little")
    return headers.reshape(-1).view(header), footers.reshape(-1).view(footer)


def _groups(format: SacFormat, records: Array) -> Iterator[tuple[Array, bytes]]:
    """Yield a mask for each set of files that have the same parts, with the header of one of those files."""
    left = np.ones(len(records), bool)
    deciding = [np.ascontiguousarray(records[name]) for name in format.deciding_fields]
    while left.any():
        first = left.argmax()
        group = np.logical_and.reduce([values == values[first] for values in deciding])
        left &= ~group
        yield group, records[first].tobytes()


def _sort_out(format: SacFormat, headers: Array, footers: Array, sizes: Array) -> tuple[Array, Array]:
    """Make all rows little-endian. Returns which files are sound binary ones, and which of them have a footer."""
    assert format.schema.probe is not None
    records, doubles = _records(format, headers, footers)
    probe, (low, high) = records[format.schema.probe.field.name], format.schema.probe.range
    swapped = (probe < low) | (probe > high)
    headers[swapped] = headers[swapped].take(format.header.swap_index, axis=1)
    footers[swapped] = footers[swapped].take(format.footer.swap_index, axis=1)
    sound, double = (probe >= low) & (probe <= high) & (records["npts"] >= 0), np.zeros(len(sizes), bool)
    for group, header in _groups(format, records):
        numbers = format.file.numbers_in(header) | {"header.npts": records["npts"][group].astype(np.int64)}
        likeliest = format.file.arrangements(numbers)[0]
        sound[group] &= total_size(likeliest) == sizes[group]
        double[group] = "footer" in likeliest
    sound &= format.header.have_marks(headers)
    if double.any():
        with np.errstate(over="ignore", invalid="ignore"):
            for name in format.footer.fields:
                sound &= ~double | (doubles[name].astype(np.float32) == records[name])
    return sound, double


def _stored(
    format: SacFormat, fields: tuple[str, ...], headers: Array, footers: Array, double: Array
) -> dict[str, Array]:
    """Return the arrays from which the columns of these fields are decoded, as `columns.Stored` describes them."""
    records, doubles = _records(format, headers, footers)
    stored = {"_double": double, "_steps": np.full(len(records), np.nan)}
    stored["_even"] = np.zeros(len(records), bool)
    for name in {needed for field in fields for needed in DERIVED.get(field, (field,))}:
        stored[name] = format.header.stored_column(records, name).copy()
        if name in format.footer.fields and double.any():
            with np.errstate(invalid="ignore"):
                defined = double & (doubles[name] != format.footer.fields[name].undefined)
                stored[name] = np.where(defined, doubles[name], stored[name])
    for group, header in _groups(format, records):
        form = format.form(header)
        stored["_even"][group] = form.case.label == "even"
        if form.end.steps:
            counts, places = np.unique(records["npts"][group], return_inverse=True)
            stored["_steps"][group] = np.array(list(map(steps_to_end(form.end.steps), counts.tolist())))[places]
    return stored
