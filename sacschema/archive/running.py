"""Running a job over many files, here or on any concurrent.futures executor."""

from __future__ import annotations

import functools
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from sacschema.errors import Failure, SacError, Warn
from sacschema.support.optional import require

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Result = TypeVar("Result")
CHUNKS_IN_FLIGHT = 64
"""Enough to keep a cluster busy, and a bound on the results that wait to be used."""


class Outcome(NamedTuple, Generic[Result]):
    """What a job made of one file. Messages name the file."""

    path: str
    result: Result | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None


def map_chunks(
    work: Callable[[list[Any], str], Result], items: Iterable[Any], executor: Executor | None, size: int
) -> Iterator[Result]:
    """`work(chunk, the caller's folder)` for each chunk of at most `size` items, in order."""
    remaining, folder = iter(items), os.getcwd()
    # Chunks start small, so that a few large files spread over the workers too.
    sizes = (size if executor is None else min(size, 1 << min(number // 4, 20)) for number in itertools.count())
    chunks = iter(lambda: list(itertools.islice(remaining, next(sizes))), [])
    if executor is None:
        yield from (work(chunk, folder) for chunk in chunks)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for chunk in chunks:
            with _executor_faults():
                pending.append(executor.submit(work, chunk, folder))
            while pending and (len(pending) >= CHUNKS_IN_FLIGHT or pending[0].done()):
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def _executor_faults() -> Iterator[None]:
    try:
        yield
    except SacError:
        raise
    except Exception as error:
        raise SacError(f"the executor could not run the job: {type(error).__name__}: {error}") from error


def _result(future: Future[Result]) -> Result:
    with _executor_faults():
        return future.result()


def locator(folder: str) -> Callable[[str], str]:
    """Makes the caller's relative paths usable on a worker that runs in another folder."""
    return str if os.getcwd() == folder else functools.partial(os.path.join, folder)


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
            path, extra = (item, {}) if isinstance(item, str) else item
            outcomes.append(attempt(functools.partial(job, **extra), path, locate(path)))
    return outcomes


def map_files(
    job: Callable[..., Result],
    items: Iterable[str | Failure | tuple[str, dict[str, Any]]],
    executor: Executor | None = None,
    chunk_size: int = 64,
) -> Iterator[Outcome[Result]]:
    """`job(path, warn)` for each file, in order. An item may add keywords for its own call."""
    size = chunk_size if executor else 1
    for outcomes in map_chunks(functools.partial(_run_chunk, job), items, executor, size):
        yield from outcomes


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A Dask cluster's executor, a pool of `jobs` processes, or None to work in this process."""
    if scheduler:
        distributed = require("distributed", "dask")
        try:
            client = distributed.Client(scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SacError(f"{scheduler}: cannot reach a Dask scheduler there: {error}") from None
        with client:
            yield client.get_executor(pure=False)
    elif jobs and jobs > 1:
        import signal
        from concurrent.futures import ProcessPoolExecutor

        # Ctrl-C is for the parent alone; workers finish the files that they have begun.
        pool = ProcessPoolExecutor(jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None
