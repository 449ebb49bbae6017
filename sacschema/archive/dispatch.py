"""Handing chunks of files to an executor, and accounting for every one of them when it or the user gives up."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any

from sacschema.archive.executors import LocalPool
from sacschema.errors import Failure, SacError
from sacschema.files import interrupts

CHUNKS_IN_FLIGHT = 64
"""Enough to keep a cluster busy, and a bound on the results that wait to be used."""
PATIENCE_SECONDS = 15
"""How long a job that is being stopped waits for a cluster's next result."""
_POLL_SECONDS = 0.05
_CAN_CANCEL = (LocalPool, futures.ProcessPoolExecutor, futures.ThreadPoolExecutor)  # Dask cancels what runs, too.


class _WorkerLost(SacError):
    pass


class _Task:
    def __init__(self, chunk: list[Any], is_repeat: bool = False) -> None:
        self.chunk, self.is_repeat = chunk, is_repeat
        self.future: futures.Future[Any] | None = None


class Dispatch:
    """Runs `work(chunk, folder)`, which must also take a Failure in place of a file.

    `after_repeat` sees each result that comes from a second attempt.
    """

    def __init__(
        self,
        work: Callable[[list[Any], str], Any],
        executor: futures.Executor,
        folder: str,
        changes_files: bool,
        after_repeat: Callable[[Any], Any],
    ) -> None:
        self._work, self._executor, self._folder = work, executor, folder
        self._changes_files, self._after_repeat = changes_files, after_repeat
        self._in_flight = 2 * executor.jobs + 2 if isinstance(executor, LocalPool) else CHUNKS_IN_FLIGHT
        self._tasks: deque[_Task] = deque()

    def results(self, chunks: Iterator[list[Any]]) -> Iterator[Any]:
        tasks = self._tasks
        try:
            if self._changes_files:
                interrupts.hold()
            for chunk in chunks:
                interrupts.check()
                tasks.append(_Task(chunk))
                self._submit(tasks[-1])
                while tasks and (len(tasks) >= self._in_flight or _goes_first(tasks[0])):
                    yield from self._next()
            while tasks:
                yield from self._next()
        except (KeyboardInterrupt, SystemExit, SacError):
            if self._changes_files:
                yield from self._wind_up()
            raise
        finally:
            for task in tasks:
                if task.future:
                    task.future.cancel()

    def _submit(self, task: _Task) -> None:
        try:
            task.future = self._executor.submit(self._work, task.chunk, self._folder)
        except Exception as error:
            if not task.is_repeat:  # No worker has seen it.
                self._tasks.remove(task)
            raise _executor_fault(error) from error

    def _next(self) -> Iterator[Any]:
        """The first task's result. If its worker died, its files run again one at a time, to find the cause."""
        task = self._tasks[0]
        if task.future is None:
            self._submit(task)
        try:
            result = self._result(task)
        except _WorkerLost:
            if not task.is_repeat:
                self._tasks.popleft()
                self._tasks.extendleft(_Task([item], is_repeat=True) for item in reversed(task.chunk))
                return
            result = self._failed(task, "the worker died on this file, perhaps killed for want of memory")
        self._tasks.popleft()
        yield result

    def _result(self, task: _Task, patience: float = float("inf")) -> Any:
        assert task.future is not None
        deadline = time.monotonic() + patience
        while not task.future.done():
            interrupts.check()
            if time.monotonic() >= deadline:
                raise TimeoutError
            futures.wait([task.future], _POLL_SECONDS)
        try:
            result = task.future.result()
        except (KeyboardInterrupt, SystemExit, SacError):
            raise
        except BaseException as error:  # Dask's cancellations are no Exceptions.
            raise _executor_fault(error) from error
        return self._after_repeat(result) if task.is_repeat else result

    def _wind_up(self) -> Iterator[Any]:
        """The results of all that was begun. A second Ctrl-C ends the waiting."""
        can_cancel = isinstance(self._executor, _CAN_CANCEL)
        begun = [
            task for task in self._tasks if task.is_repeat or not (can_cancel and task.future and task.future.cancel())
        ]
        patience = float("inf") if can_cancel else PATIENCE_SECONDS
        for task in begun:
            result = None
            try:
                result = task.future and self._result(task, patience)
            except SacError:
                pass
            except (KeyboardInterrupt, SystemExit, TimeoutError):
                patience = 0
            yield result or self._failed(task, "in doubt: a worker had it when the job ended, and may have finished it")

    def _failed(self, task: _Task, cause: str) -> Any:
        paths = [item if isinstance(item, str | Failure) else item[0] for item in task.chunk]
        return self._work(
            [each if isinstance(each, Failure) else Failure(each, f"{each}: {cause}") for each in paths], ""
        )


def _goes_first(task: _Task) -> bool:
    """A repeat runs with no new work beside it, so that a second death is its own."""
    return task.is_repeat or task.future is None or task.future.done()


def _executor_fault(error: BaseException) -> SacError:
    is_death = isinstance(error, futures.BrokenExecutor) or type(error).__name__ == "KilledWorker"
    kind = _WorkerLost if is_death else SacError
    return kind(f"the executor could not run the job: {type(error).__name__}: {error}".removesuffix(": "))
