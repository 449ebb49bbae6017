"""The executors behind `--jobs` and `--scheduler`."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from sacschema.errors import SacError, issue_warning
from sacschema.files import interrupts
from sacschema.files.paths import on_windows
from sacschema.support.late_imports import require

_MOST_WINDOWS_WORKERS = 61


class LocalPool(Executor):
    """A pool of processes that starts afresh when one of them has been killed."""

    def __init__(self, jobs: int) -> None:
        self.jobs = min(jobs, _MOST_WINDOWS_WORKERS) if on_windows() else jobs
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.jobs, initializer=interrupts.prepare_worker)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(_in_worker, fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._start()
            return self._pool.submit(_in_worker, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)


def _in_worker(work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    try:
        result = work(*args, **kwargs)
        interrupts.release()
    except interrupts.Terminated:  # The pool would pass it on as a result, and carry on.
        os._exit(1)
    return result


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    pool = LocalPool(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(scheduler: str) -> Iterator[Executor]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SacError(f"{scheduler}: cannot reach a Dask scheduler there: {error}") from None
    try:
        if not client.nthreads():
            issue_warning(f"{scheduler}: the cluster has no workers; the job waits until one joins")
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):  # The scheduler may be gone.
            client.close()
