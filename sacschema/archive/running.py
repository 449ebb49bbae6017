"""Running a job over many files, here or on any concurrent.futures executor."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from sacschema.errors import Failure, SacError, Warn
from sacschema.files import interrupts
from sacschema.files.paths import is_url, working_folder

if TYPE_CHECKING:
    from concurrent.futures import Executor

Result = TypeVar("Result")
_REPEATED = "a worker was lost while it had this file, so what it had changed by then is missing from this report"


class Outcome(NamedTuple, Generic[Result]):
    """What a batch job made of one file: a `result`, or else an `error`, and any `warnings`. Messages name the file."""

    path: str
    result: Result | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None


def _chunks(items: Iterator[Any], size: int, start_small: bool) -> Iterator[list[Any]]:
    """Starting small spreads a few large files over the workers too."""
    for number in itertools.count():
        count = min(size, 2 ** min(number // 4, 20)) if start_small else size
        if not (chunk := list(itertools.islice(items, count))):
            return
        yield chunk


def map_chunks(
    work: Callable[[list[Any], str], Result],
    items: Iterable[Any],
    executor: Executor | None,
    size: int,
    changes_files: bool = False,
    after_repeat: Callable[[Result], Result] = lambda result: result,
) -> Iterator[Result]:
    """`work(chunk, the caller's folder)` for each chunk of at most `size` items, in order."""
    chunks, folder = _chunks(iter(items), size, start_small=executor is not None), working_folder()
    if executor is None:
        yield from (work(chunk, folder) for chunk in chunks)
        return
    from sacschema.archive.dispatch import Dispatch

    yield from Dispatch(work, executor, folder, changes_files, after_repeat).results(chunks)


def locator(folder: str) -> Callable[[str], str]:
    """Makes the caller's relative paths usable on a worker that runs in another folder."""
    return str if working_folder() == folder else lambda path: path if is_url(path) else os.path.join(folder, path)


def attempt(job: Callable[[str, Warn], Result], path: str, located: str) -> Outcome[Result]:
    """Run `job` on one file. A fault of the file becomes part of the outcome."""
    warnings: list[str] = []
    result, error = None, None

    def named(message: str) -> str:
        message = message.replace(located, path)
        return message if path in message else f"{path}: {message}"

    try:
        result = job(located, warnings.append)
    except SacError as fault:
        error = named(str(fault))
    except MemoryError:
        error = f"{path}: there is not enough memory for this file"
    return Outcome(path, result, tuple(map(named, dict.fromkeys(warnings))), error)


def _run_chunk(job: Callable[..., Result], chunk: list[Any], folder: str) -> list[Outcome[Result]]:
    locate = locator(folder)
    outcomes: list[Outcome[Result]] = []
    for item in chunk:
        if isinstance(item, Failure):
            outcomes.append(Outcome(item.path, error=item.message))
        else:
            interrupts.release()
            path, extra = (item, {}) if isinstance(item, str) else item
            outcomes.append(attempt(functools.partial(job, **extra), path, locate(path)))
    return outcomes


def map_files(
    job: Callable[..., Result],
    items: Iterable[str | Failure | tuple[str, dict[str, Any]]],
    executor: Executor | None = None,
    chunk_size: int = 64,
    effect: Literal["reads", "writes", "edits"] = "reads",
) -> Iterator[Outcome[Result]]:
    """`job(path, warn)` for each file, in order. An item may add keywords for its own call.

    Unless the job only reads, an interruption still yields an outcome for each file that a worker had begun.
    """

    def after_repeat(outcomes: list[Outcome[Result]]) -> list[Outcome[Result]]:
        if effect != "edits":  # Only an edit finds nothing to do, and so nothing to tell, the second time.
            return outcomes
        return [each._replace(warnings=(*each.warnings, f"{each.path}: {_REPEATED}")) for each in outcomes]

    work, size = functools.partial(_run_chunk, job), chunk_size if executor else 1
    for outcomes in map_chunks(work, items, executor, size, effect != "reads", after_repeat):
        yield from outcomes


def open_executor(jobs: int | None = None, scheduler: str | None = None) -> AbstractContextManager[Executor | None]:
    """A context manager that gives the executor of the Dask cluster at `scheduler`, or a pool of `jobs` processes.

    With neither it gives None, which makes the batch functions work in this process.
    """
    if not scheduler and (jobs or 1) <= 1:
        return nullcontext()
    from sacschema.archive.executors import cluster, local_pool

    return cluster(scheduler) if scheduler else local_pool(jobs or 1)
