"""Runs the conversions whose outputs cannot be planned, because their number and names come from the samples.

Workers write under private names, and the caller gives the final ones in the order of the inputs.
So names are unique and the same as in a serial run, and a task that is run twice does no harm.
"""

from __future__ import annotations

import functools
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from sacschema.archive.inputs import Inputs
from sacschema.archive.running import Outcome, map_files
from sacschema.errors import SacError, Warn, file_error
from sacschema.files.paths import absolute
from sacschema.files.replacing import BUFFER_SIZE, make_folder, remove_quietly, temporary_path
from sacschema.outputs.folder import OutputFolder, Writer
from sacschema.sac.codec.forms import channel_in

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Product(NamedTuple):
    """A SAC file that a conversion has made, and that is yet to be written."""

    name: str
    samples: int
    write: Writer


class Written(NamedTuple):
    """A file that a conversion wrote, and its number of samples."""

    path: str
    samples: int


Note = TypeVar("Note")
Producer = Callable[[str, Warn], Iterable[Product | Note]]
"""Converts one file. Beside its products it may yield notes, which are picklable facts for the caller."""
_Staged = tuple[list[tuple[str, str, int]], list[Note], str | None]


def _stage(path: str, warn: Warn, produce: Producer[Note], staging: str) -> _Staged[Note]:
    """Write a file's products under private names. Return those, the notes, and the error that ended it, if any."""
    staged, notes = [], []
    try:
        for product in produce(path, warn):
            if not isinstance(product, Product):
                notes.append(product)
                continue
            temporary = temporary_path(staging)
            try:
                with open(temporary, "xb", BUFFER_SIZE) as stream:
                    product.write(stream)
            except OSError as error:
                raise file_error(error, product.name, "write") from None
            staged.append((temporary, product.name, product.samples))
    except SacError as error:
        if not staged and not notes:
            raise
        return staged, notes, str(error)
    return staged, notes, None


def convert_each(
    produce: Producer[Note],
    inputs: Inputs,
    folder: str,
    overwrite: bool,
    executor: Executor | None,
    take_note: Callable[[Note], None] = lambda note: None,
) -> Iterator[Outcome[list[Written]]]:
    """Convert each input into `folder`. A name that is taken gets a number, as `OutputFolder` describes."""
    remarks: list[str] = []
    output = OutputFolder(folder, overwrite, inputs.protected, remarks.append, channel_in)
    staging = absolute(temporary_path(output.folder))
    make_folder(staging, shown=output.folder or os.curdir)
    try:
        job = functools.partial(_stage, produce=produce, staging=staging)
        for path, result, warnings, error in map_files(job, inputs.files, executor, chunk_size=8, effect="writes"):
            staged, notes, error = result or ([], [], error)
            for note in notes:
                take_note(note)
            written = []
            for temporary, name, samples in staged:
                try:
                    written.append(Written(output.adopt(temporary, name), samples))
                except SacError as fault:
                    error = str(fault)
                remove_quietly(temporary)
            yield Outcome(path, written, (*warnings, *remarks), error)
            remarks.clear()
    finally:
        shutil.rmtree(staging, ignore_errors=True)
