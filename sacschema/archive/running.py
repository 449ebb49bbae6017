"""Runs a job over many files, here or on any concurrent.futures executor."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, NoReturn, TypeVar

from sacschema.errors import Failure, SacError, Warn
from sacschema.files import interrupts
from sacschema.files.paths import is_url, working_folder

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")
FileItem = str | Failure | tuple[str, dict[str, Any]]
"""An item of `map_files`: a path, an input that has failed already, or a path with keywords for its job."""
_REPEATED = "a worker was lost while it had this file, so what it had changed by then is missing from this report"


class Outcome(NamedTuple, Generic[Result]):
    """What a batch job made of one file: a `result`, or else an `error`, and any `warnings`. Messages name the file."""

    path: str
    result: Result | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None


def _chunks(items: Iterator[Item], size: int, start_small: bool) -> Iterator[list[Item]]:
    """Split `items` into lists of at most `size`. Starting small spreads a few large files over the workers too."""
    for number in itertools.count():
        count = min(size, 2 ** min(number // 4, 20)) if start_small else size
        if not (chunk := list(itertools.islice(items, count))):
            return
        yield chunk


def _stop_job(chunk: Sequence[object], cause: str) -> NoReturn:
    raise SacError(f"{', '.join(map(str, chunk))}: {cause}")


def map_chunks(
    work: Callable[[list[Item], str], Result],
    items: Iterable[Item],
    executor: Executor | None,
    size: int,
    changes_files: bool = False,
    after_repeat: Callable[[Result], Result] = lambda result: result,
    if_lost: Callable[[list[Item], str], Result] = _stop_job,
) -> Iterator[Result]:
    """Yield `work(chunk, the caller's folder)` for each chunk of at most `size` items, in order.

    If a worker dies, its items are done again singly, and `after_repeat` may amend their results. For an item that
    kills its worker again, `if_lost(chunk, cause)` gives the result; by default the job stops with an error.
    With `changes_files`, a job that is stopped first yields a result for each chunk that a worker may have begun,
    from `if_lost` if none arrives.
    """
    chunks, folder = _chunks(iter(items), size, start_small=executor is not None), working_folder()
    if executor is None:
        yield from (work(chunk, folder) for chunk in chunks)
        return
    from sacschema.archive.dispatch import Dispatch
    from sacschema.archive.shipping import shipped

    with shipped(work, executor) as submit:
        dispatch = Dispatch(lambda chunk: submit(chunk, folder), executor, changes_files, after_repeat, if_lost)
        yield from dispatch.results(chunks)


def as_failures(chunk: Iterable[FileItem], cause: str) -> list[Failure]:
    """A Failure with this cause for each file of a chunk. An item that had failed before keeps its own cause."""
    paths = [item if isinstance(item, str | Failure) else item[0] for item in chunk]
    return [path if isinstance(path, Failure) else Failure(path, f"{path}: {cause}") for path in paths]


def failed_outcomes(chunk: Iterable[FileItem], cause: str) -> list[Outcome[Result]]:
    """The `if_lost` for work that returns an `Outcome` for each file."""
    return [Outcome(failure.path, error=failure.message) for failure in as_failures(chunk, cause)]


def locator(folder: str) -> Callable[[str], str]:
    """The function that makes paths relative to the caller's `folder` usable on a worker in another folder."""
    return str if working_folder() == folder else lambda path: path if is_url(path) else os.path.join(folder, path)


def attempt(job: Callable[..., Result], path: str, located: str, **keywords: object) -> Outcome[Result]:
    """Call `job(located, warn)` for a file that messages call `path`. A fault of the file goes into the outcome."""
    warnings: list[str] = []
    result, error = None, None
    try:
        result = job(located, warnings.append, **keywords)
    except SacError as fault:
        error = _naming(path, located, str(fault))
    except MemoryError:
        error = f"{path}: there is not enough memory for this file"
    named = tuple(_naming(path, located, warning) for warning in dict.fromkeys(warnings)) if warnings else ()
    return Outcome(path, result, named, error)


def _naming(path: str, located: str, message: str) -> str:
    message = message.replace(located, path)
    return message if path in message else f"{path}: {message}"


def _outcomes(
    job: Callable[..., Result], items: Iterable[FileItem], locate: Callable[[str], str]
) -> Iterator[Outcome[Result]]:
    for item in items:
        if isinstance(item, Failure):
            yield Outcome(item.path, error=item.message)
        else:
            interrupts.release()
            path, keywords = (item, {}) if isinstance(item, str) else item
            yield attempt(job, str(path), locate(path), **keywords)


def _run_chunk(job: Callable[..., Result], chunk: list[FileItem], folder: str) -> list[Outcome[Result]]:
    return list(_outcomes(job, chunk, locator(folder)))


def map_files(
    job: Callable[..., Result],
    items: Iterable[FileItem],
    executor: Executor | None = None,
    chunk_size: int = 64,
    effect: Literal["reads", "writes", "edits"] = "reads",
) -> Iterator[Outcome[Result]]:
    """Yield the outcome of `job(path, warn)` for each file, in order. An item may add keywords for its own call.

    Unless the job only reads, an interruption still yields an outcome for each file that a worker had begun.
    """

    def after_repeat(outcomes: list[Outcome[Result]]) -> list[Outcome[Result]]:
        if effect != "edits":  # Only an edit finds nothing to do, and so nothing to tell, the second time.
            return outcomes
        return [each._replace(warnings=(*each.warnings, f"{each.path}: {_REPEATED}")) for each in outcomes]

    if executor is None:
        yield from _outcomes(job, items, str)
        return
    work = functools.partial(_run_chunk, job)
    for outcomes in map_chunks(work, items, executor, chunk_size, effect != "reads", after_repeat, failed_outcomes):
        yield from outcomes


def _all_steps(
    path: str, warn: Warn, job: Callable[..., Iterable[Result]], **keywords: object
) -> tuple[list[Result], str | None]:
    """The results and the error of a job. The steps before an error count, as they may have changed the file."""
    results: list[Result] = []
    try:
        for result in job(path, warn, **keywords):
            results.append(result)
    except SacError as error:
        return results, str(error).removeprefix(f"{path}: ")
    return results, None


def map_steps(
    job: Callable[..., Generator[Result, None, None]],
    items: Iterable[FileItem],
    executor: Executor | None = None,
    effect: Literal["reads", "edits"] = "reads",
) -> Iterator[Outcome[Result]]:
    """As `map_files`, for a job that yields its results on a large file in steps. Each step gives an outcome.

    In this process a step is taken only when the one before has been reported. A worker sends a file's steps together.
    """
    if executor is not None:
        whole = functools.partial(_all_steps, job=job)
        for path, done, warnings, error in map_files(whole, items, executor, effect=effect):
            results, cause = done or ([], None)
            yield from (Outcome(path, result) for result in results)
            if warnings or error or cause:
                yield Outcome(path, None, warnings, f"{path}: {cause}" if cause else error)
        return
    for item in items:
        if isinstance(item, Failure):
            yield Outcome(item.path, error=item.message)
        else:
            path, keywords = (item, {}) if isinstance(item, str) else item
            yield from _steps_of(job, str(path), keywords)


def _steps_of(
    job: Callable[..., Generator[Result, None, None]], path: str, keywords: dict[str, Any]
) -> Iterator[Outcome[Result]]:
    said: list[str] = []
    with closing(job(path, said.append, **keywords)) as steps:
        while True:
            interrupts.release()
            outcome: Outcome[Any] = attempt(lambda path, warn: next(steps, None), path, path)
            if outcome.result is not None or outcome.error or said:
                yield outcome._replace(warnings=tuple(_naming(path, path, warning) for warning in said))
                said.clear()
            if outcome.result is None:
                return


def open_executor(jobs: int | None = None, scheduler: str | None = None) -> AbstractContextManager[Executor | None]:
    """A context manager that gives the executor of the Dask cluster at `scheduler`, or a pool of `jobs` processes.

    With neither it gives None, which makes the batch functions work in this process.
    """
    if not scheduler and (jobs or 1) <= 1:
        return nullcontext()
    from sacschema.archive.executors import cluster, local_pool

    return cluster(scheduler) if scheduler else local_pool(jobs or 1)
