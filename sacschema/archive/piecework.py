"""Reads the headers for a job that works on several files at a time, and hands them to its tasks as Pieces."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, cast

from sacschema.archive.pipeline import Task
from sacschema.archive.planning import Group, Output
from sacschema.archive.running import Result, map_files
from sacschema.errors import Failure, Warn, issue_warning
from sacschema.files.searching import Found, without_repeats
from sacschema.preparing.pieces import Piece, read_piece

if TYPE_CHECKING:
    from concurrent.futures import Executor


def read_each(
    read: Callable[[str, Warn], Result], files: list[Found | Failure], executor: Executor | None
) -> tuple[list[tuple[Found, Result]], list[Failure]]:
    """Call `read` once for each file, however often it is named. Return the files with their results, and the failures.

    No task has begun yet, so the warnings are issued as SacWarnings.
    """
    files = [cast("Found | Failure", path) for path, _ in without_repeats((path, None) for path in files)]
    results, failures = [], []
    for path, outcome in zip(files, map_files(read, files, executor), strict=True):
        for warning in outcome.warnings:
            issue_warning(warning)
        if outcome.result is None or isinstance(path, Failure):
            failures.append(Failure(outcome.path, outcome.error or ""))
        else:
            results.append((path, outcome.result))
    return results, failures


def read_pieces(
    files: list[Found | Failure], executor: Executor | None, read: Callable[[str, Warn], Piece] = read_piece
) -> tuple[list[Piece], list[Failure]]:
    """Read each file's header as a Piece, whose path is the `Found` that the search gave."""
    results, failures = read_each(read, files, executor)
    return [piece._replace(path=path) for path, piece in results], failures


def source_of(piece: Piece) -> Found:
    assert isinstance(piece.path, Found)
    return piece.path


def group_of(pieces: Sequence[Piece], outputs: Iterable[Output], detail: object = None) -> Group:
    """Make a group whose task gets `pieces` and `detail` back from `pieces_in`."""
    return Group(list(map(source_of, pieces)), list(outputs), ([piece._replace(path=None) for piece in pieces], detail))


def pieces_in(task: Task) -> tuple[list[Piece], object]:
    """Return the pieces and the detail that `group_of` was given, with paths that hold on this worker."""
    pieces, detail = cast("tuple[list[Piece], object]", task.detail)
    return [piece._replace(path=path) for piece, path in zip(pieces, task.inputs, strict=True)], detail
