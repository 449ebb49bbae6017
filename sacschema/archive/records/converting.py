"""Writes a file in the other byte order."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext, suppress

from sacschema.archive.pipeline import Task
from sacschema.archive.records.choosing import is_unrecognised
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.archive.table.record_table import OpenFile
from sacschema.detection.signatures import kind_of
from sacschema.errors import FormatError, SacError, ignore_warning
from sacschema.files.streams import PIECE_SIZE, Input, read_up_to, write_all
from sacschema.layout.lazy.storage import Storage
from sacschema.layout.lazy.swapping import Swapper
from sacschema.layout.structs.files import bits_in
from sacschema.outputs.guard import open_output
from sacschema.sac.editing import editing

_HEAD_SIZE = 8192


def convert_records(task: Task, columns: RecordColumns, byteorder: str) -> None:
    source, in_place = task.inputs[0], task.is_in_place
    if is_unrecognised(source, columns, task.is_unasked, task.warn):
        return
    with editing(source, task.dry_run) if in_place else nullcontext(), OpenFile(source, columns) as file:
        storage, swapper = file.storage, Swapper(file.storage)
        is_swapped = storage.byteorder != byteorder
        if in_place and not is_swapped:
            task.warn(f"{source}: left as it is, since it has that form already")
            task.report(0)
            return
        if is_swapped:
            _refuse_unclear_order(file, byteorder)
        storage.stream.seek(0)
        kind = kind_of(read_up_to(storage.stream, _HEAD_SIZE), storage.size, source)
        what, target = kind.name if kind else columns.layout.schema.title, task.prepare()
        pieces = swapper.pieces() if is_swapped else _copied(storage)
        warn = ignore_warning if in_place else task.warn
        with open_output(
            target, what, warn=warn, in_place=in_place, overwrite=task.overwrite, dry_run=task.dry_run
        ) as stream:
            for piece in pieces if in_place else _warning_of_replacing(pieces, target, task):
                write_all(stream, piece)
    if swapper.unswapped:
        names = ", ".join(swapper.unswapped)
        task.warn(f"{source}: the format file gives no numbers in {names}, so those bytes stay as they are")
    task.report(0)


def _copied(storage: Storage) -> Iterator[bytes]:
    with storage.reporting("read"):
        storage.stream.seek(0)
        yield from iter(lambda: read_up_to(storage.stream, PIECE_SIZE), b"")


def _refuse_unclear_order(file: OpenFile, byteorder: str) -> None:
    """Without a probe, the order with the smaller integers is taken. In a tie the output would read as the input."""
    storage = file.storage
    if storage.file.schema.probe or not storage.size:
        return
    storage.stream.seek(0)
    with suppress(FormatError):
        if bits_in(Storage(storage.file, storage.stream, "r", byteorder, False).parts) == bits_in(storage.parts):
            raise SacError(
                f"{file.name}: not converted, as nothing in the output would show that it is {byteorder}-endian"
            )


def _warning_of_replacing(pieces: Iterable[bytes], target: str, task: Task) -> Iterator[bytes]:
    """Pass the pieces on, and warn at the end if a file at `target` holds anything but them."""
    if not os.path.isfile(target):
        yield from pieces
        return
    with ExitStack() as stack:
        earlier = None
        with suppress(SacError):
            earlier = stack.enter_context(Input(target))
        held = b"" if earlier is None or earlier.size is not None else earlier.head
        for piece in pieces:
            try:
                held += read_up_to(earlier.stream, len(piece) + 1 - len(held)) if earlier else b""
            except SacError:
                earlier = None
            earlier, held = earlier if held.startswith(piece) else None, held[len(piece) :]
            yield piece
    if earlier is None or held:
        verb = "would replace" if task.dry_run else "replaces"
        task.warn(f"{task.inputs[0]}: the output {verb} {target}, which held something else")
