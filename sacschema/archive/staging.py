"""Conversions whose output names come from the data, run file by file on any executor.

Workers write under private names, and the caller gives the final ones in the order of the inputs.
So names are unique and the same as in a serial run, and a task that is run twice does no harm.
"""

from __future__ import annotations

import functools
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from sacschema.archive.running import Outcome, map_files
from sacschema.errors import Failure, SacError, Warn, file_error
from sacschema.files.paths import FileSet, absolute
from sacschema.files.replacing import make_folder, remove_quietly, temporary_path
from sacschema.outputs.folder import OutputFolder, Writer

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Product(NamedTuple):
    name: str
    samples: int
    write: Writer


class Written(NamedTuple):
    """A file that a conversion wrote, and its number of samples."""

    path: str
    samples: int


Producer = Callable[[str, Warn], Iterable[Product]]
_Staged = tuple[list[tuple[str, str, int]], str | None]


def _stage(path: str, warn: Warn, produce: Producer, staging: str) -> _Staged:
    """What was made, and the error that ended the file early, if any."""
    staged = []
    try:
        for product in produce(path, warn):
            temporary = temporary_path(staging)
            try:
                with open(temporary, "xb") as stream:
                    product.write(stream)
            except OSError as error:
                raise file_error(error, product.name, "write") from None
            staged.append((temporary, product.name, product.samples))
    except SacError as error:
        if not staged:
            raise
        return staged, str(error)
    return staged, None


def convert_each(
    produce: Producer,
    files: Iterable[str | Failure],
    folder: str,
    overwrite: bool,
    inputs: Iterable[Any],
    executor: Executor | None,
) -> Iterator[Outcome[list[Written]]]:
    files = list(files)  # Before any output appears in a folder that is being searched.
    remarks: list[str] = []
    output = OutputFolder(folder, overwrite, FileSet([*inputs, *files]), remarks.append)
    staging = absolute(temporary_path(output.folder))
    make_folder(staging, shown=output.folder or os.curdir)
    try:
        job = functools.partial(_stage, produce=produce, staging=staging)
        for path, result, warnings, error in map_files(job, files, executor, chunk_size=8, effect="writes"):
            staged, error = result or ([], error)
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
