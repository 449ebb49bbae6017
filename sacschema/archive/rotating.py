"""Turns the horizontal components among many files."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sacschema.archive.piecework import group_of, pieces_in, read_pieces, source_of
from sacschema.archive.pipeline import Batch, Task
from sacschema.archive.planning import Group, Output, Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Written
from sacschema.errors import Failure, FieldError
from sacschema.files.searching import Found, Paths, name_below
from sacschema.files.streams import Path
from sacschema.preparing.pieces import read_piece
from sacschema.preparing.rotating import Component, checked_target, plan_rotation, rotated, rotation_groups

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _output(component: Component) -> Output:
    source = source_of(component.piece)
    if component.azimuth is None:
        return Output(source)
    name = os.path.join(os.path.dirname(name_below(source, source.root)), component.file_name)
    return Output(source, name, {"kcmpnm": component.code, "cmpaz": round(component.azimuth, 4)})


def _groups(files: list[Found | Failure], to: str, executor: Executor | None) -> Iterator[Group | Failure]:
    """Make a group of the components of each instrument and event."""
    pieces, failures = read_pieces(files, executor, functools.partial(read_piece, needs_date=False))
    yield from failures
    for together in rotation_groups(pieces):
        try:
            components = plan_rotation(together, to)
        except FieldError as error:
            yield Failure(together[0].name, str(error))
        else:
            yield group_of(together, map(_output, components))


def _rotate_one(task: Task, to: str) -> None:
    for number, contents in enumerate(rotated(plan_rotation(pieces_in(task)[0], to))):
        task.write_made(contents, number)


def rotate_files(
    paths: Paths,
    to: str,
    output_dir: Path,
    *,
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[list[Written]]]:
    """Turn each pair of horizontals `to` "rt" or "ne" as `preparing.rotate` does, into `output_dir`.

    A file's name shows its new component, unless the template `name` gives another. No input is ever replaced.
    Yields an `Outcome` for each instrument and event, whose result lists the pair and the copy of its vertical.
    """
    rules = Rules("rotated", functools.partial(_groups, to=checked_target(to), executor=executor))
    batch = Batch(paths, Outputs(None, output_dir, name, overwrite, dry_run), rules, executor, match)
    return batch.run(functools.partial(_rotate_one, to=to))
