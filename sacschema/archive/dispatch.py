"""Handing chunks of files to an executor, and accounting for every one of them when it or the user gives up."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Generic, TypeVar

from sacschema.archive.executors import LocalPool, NoWorkersError, WorkerWatch, is_lost_worker
from sacschema.errors import SacError
from sacschema.files import interrupts

CHUNKS_IN_FLIGHT = 64
"""Enough to keep a cluster busy, and a bound on the results that wait to be used."""
PATIENCE_SECONDS = 15
"""How long a job that is being stopped waits for a cluster's next result."""
_POLL_SECONDS = 0.05
_CAN_CANCEL = (LocalPool, futures.ProcessPoolExecutor, futures.ThreadPoolExecutor)  # Dask cancels what runs, too.
_DIED = "the worker died on this file, perhaps killed for want of memory"
_IN_DOUBT = "in doubt: it had been handed to the workers when the job ended, and one may have finished it"

Item = TypeVar("Item")
Result = TypeVar("Result")


class _WorkerLost(SacError):
    pass


class _Task(Generic[Item, Result]):
    def __init__(self, chunk: list[Item], is_repeat: bool = False) -> None:
        self.chunk, self.is_repeat = chunk, is_repeat
        self.future: futures.Future[Result] | None = None


class Dispatch(Generic[Item, Result]):
    """Gives each chunk to `submit`, which starts it on `executor`, and yields the results in order.

    `changes_files`, `after_repeat` and `if_lost` are explained at `running.map_chunks`.
    """

    def __init__(
        self,
        submit: Callable[[list[Item]], futures.Future[Result]],
        executor: futures.Executor,
        changes_files: bool,
        after_repeat: Callable[[Result], Result],
        if_lost: Callable[[list[Item], str], Result],
    ) -> None:
        self._start, self._executor = submit, executor
        self._changes_files, self._after_repeat, self._if_lost = changes_files, after_repeat, if_lost
        self._in_flight = 2 * executor.jobs + 2 if isinstance(executor, LocalPool) else CHUNKS_IN_FLIGHT
        self._tasks: deque[_Task[Item, Result]] = deque()

    def results(self, chunks: Iterator[list[Item]]) -> Iterator[Result]:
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
        except (KeyboardInterrupt, SystemExit, SacError) as error:
            if self._changes_files:
                yield from self._wind_up(wait=not isinstance(error, NoWorkersError))
            raise
        finally:
            for task in tasks:
                if task.future:
                    task.future.cancel()

    def _submit(self, task: _Task[Item, Result]) -> None:
        try:
            task.future = self._start(task.chunk)
        except Exception as error:
            if not task.is_repeat:  # No worker has seen it.
                self._tasks.remove(task)
            raise _executor_fault(error) from error

    def _next(self) -> Iterator[Result]:
        """Yield the first task's result. If its worker died, queue its files to run singly, to find the cause."""
        task = self._tasks[0]
        if task.future is None:
            self._submit(task)
        try:
            result = self._result(task)
        except _WorkerLost:
            self._tasks.popleft()
            if task.is_repeat:
                yield self._if_lost(task.chunk, _DIED)
            else:
                self._tasks.extendleft(_Task([item], is_repeat=True) for item in reversed(task.chunk))
        else:
            self._tasks.popleft()
            yield result

    def _result(self, task: _Task[Item, Result], patience: float = float("inf")) -> Result:
        """Wait for a task's result, and raise TimeoutError after `patience` seconds."""
        assert task.future is not None
        deadline, watch = time.monotonic() + patience, WorkerWatch(self._executor)
        while not task.future.done():
            interrupts.check()
            watch.check()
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

    def _wind_up(self, wait: bool) -> Iterator[Result]:
        """Yield a result for each task that a worker may have begun. A second Ctrl-C ends the waiting."""
        can_cancel = isinstance(self._executor, _CAN_CANCEL)
        begun = [
            task for task in self._tasks if task.is_repeat or not (can_cancel and task.future and task.future.cancel())
        ]
        patience = 0 if not wait else float("inf") if can_cancel else PATIENCE_SECONDS
        for task in begun:
            results = []
            try:
                if task.future:
                    results.append(self._result(task, patience))
            except (KeyboardInterrupt, SystemExit, TimeoutError, NoWorkersError):
                patience = 0
            except SacError:
                pass
            yield from results or [self._if_lost(task.chunk, _IN_DOUBT)]


def _goes_first(task: _Task[Item, Result]) -> bool:
    """Whether to collect this task before submitting more. A repeat runs alone, so that a second death is its own."""
    return task.is_repeat or task.future is None or task.future.done()


def _executor_fault(error: BaseException) -> SacError:
    kind = _WorkerLost if is_lost_worker(error) else SacError
    return kind(f"the executor could not run the job: {type(error).__name__}: {error}".removesuffix(": "))
