"""Joins the pieces of each channel among many files."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sacschema.archive.piecework import group_of, pieces_in, read_pieces, source_of
from sacschema.archive.pipeline import Batch, Task
from sacschema.archive.planning import Group, Output, Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Written
from sacschema.errors import Failure, SacError, issue_warning
from sacschema.files.searching import Found, Paths
from sacschema.files.streams import Path
from sacschema.preparing.merging import checked_fill, join, plan_merge
from sacschema.preparing.pieces import by_channel

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _groups(files: list[Found | Failure], fill: float | None, executor: Executor | None) -> Iterator[Group | Failure]:
    """Make a group of each run of pieces that join."""
    pieces, failures = read_pieces(files, executor)
    yield from failures
    for channel in by_channel(pieces):
        try:
            planned = plan_merge(channel, fill, issue_warning)
        except SacError as error:
            yield Failure(channel[0].name, f"{channel[0].contents.codes} is not merged: {error}")
        else:
            yield from (group_of(joined, [Output(source_of(joined[0]))]) for joined in planned)


def _merge_one(task: Task, fill: float | None) -> None:
    task.write_made(join(pieces_in(task)[0], fill))


def merge_files(
    paths: Paths,
    fill: float | None = None,
    *,
    output: Path | None = None,
    output_dir: Path | None = None,
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[list[Written]]]:
    """Join the pieces of each channel as `preparing.merge` does, into `output` or `output_dir`.

    A joined file has the name of its first piece, or the one that the template `name` gives. No input is ever
    replaced. Yields an `Outcome` for each joined file. Pieces that cannot be joined get a SacWarning at once.
    """
    outputs = Outputs(output, output_dir, name, overwrite, dry_run).with_destination()
    fill = checked_fill(fill)
    rules = Rules("merged", functools.partial(_groups, fill=fill, executor=executor))
    batch = Batch(paths, outputs, rules, executor, match)
    return batch.run(functools.partial(_merge_one, fill=fill))
