"""The executors behind `--jobs` and `--scheduler`, and what the runner needs to know of a Dask cluster."""

import os
import re
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TypeVar

from sacschema.errors import SacError, issue_warning
from sacschema.files import interrupts
from sacschema.files.paths import on_windows
from sacschema.support.late_imports import require

DEFAULT_PORT = 8786
"""The port on which `dask scheduler` listens unless it is told another."""
CONNECT_SECONDS = 5
NO_WORKER_SECONDS = 120
"""How long a job waits on a cluster without workers, unless Dask's setting `no-workers-timeout` gives a time."""
_COUNT_EVERY_SECONDS = 1
_MOST_WINDOWS_WORKERS = 61

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class LocalPool(Executor):
    """A pool of processes that starts afresh when one of them has been killed."""

    def __init__(self, jobs: int) -> None:
        self.jobs = min(jobs, _MOST_WINDOWS_WORKERS) if on_windows() else jobs
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.jobs, initializer=interrupts.prepare_worker)

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        try:
            return self._pool.submit(_in_worker, fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._start()
            return self._pool.submit(_in_worker, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)


def _in_worker(work: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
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
    """Connect to the Dask scheduler at an address, and give its executor."""
    client = _connect(scheduler)
    try:
        if not client.nthreads():
            issue_warning(f"{scheduler}: the cluster has no workers; the job waits {_no_worker_limit():g} s for one")
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):  # The scheduler may be gone.
            client.close()


def _connect(scheduler: str) -> Any:
    class Client(require("distributed", "dask").Client):  # type: ignore[misc]
        def start(self, **options: Any) -> None:
            # Dask's own limit does not cover a server that accepts the connection and then says nothing.
            super().start(callback_timeout=CONNECT_SECONDS + 1, **options)

    address = _full_address(scheduler)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Another kind of server on that port causes all kinds of errors.
        cause = re.sub(r"in <[^>]*>: ", "", str(error.__cause__ or error)) or "it does not answer"
        raise SacError(f"{scheduler}: cannot reach a Dask scheduler at {address}: {cause}") from None


def _full_address(scheduler: str) -> str:
    """Add the default protocol and port. The address is checked here, as Dask takes a minute to refuse a bad one."""
    comm = require("distributed.comm", "dask")
    try:
        scheme, place = comm.parse_address(scheduler.strip().rstrip("/"))
        comm.registry.get_backend(scheme)
        if scheme == "inproc":
            return scheduler
        host, port = comm.parse_host_port(place, DEFAULT_PORT)
        if host and 0 < port < 1 << 16:
            return f"{scheme}://{comm.unparse_host_port(host, port)}"
    except ValueError:
        pass
    raise SacError(f"{scheduler}: expected the address of a Dask scheduler, such as HOST or tcp://HOST:{DEFAULT_PORT}")


def dask_client(executor: Executor) -> Any:
    """The client behind an executor that `Client.get_executor` made, or None for any other executor."""
    module = sys.modules.get("distributed.cfexecutor")
    return getattr(executor, "_client", None) if module and isinstance(executor, module.ClientExecutor) else None


def _no_worker_limit() -> float:
    setting = require("dask.config", "dask").get("distributed.scheduler.no-workers-timeout", None)
    return float(require("dask.utils", "dask").parse_timedelta(setting) or NO_WORKER_SECONDS)


class NoWorkersError(SacError):
    """A cluster has been without workers for too long."""


class WorkerWatch:
    """Notices that a Dask cluster has no workers. Its scheduler would keep the tasks waiting for ever."""

    def __init__(self, executor: Executor) -> None:
        self._client = dask_client(executor)
        self._counted_at = self._seen_at = time.monotonic()

    def check(self) -> None:
        """Raise NoWorkersError if no worker has been seen for too long since this watch began."""
        if self._client is None or time.monotonic() - self._counted_at < _COUNT_EVERY_SECONDS:
            return
        with suppress(OSError):  # A scheduler that does not answer offers no workers either.
            if self._client.nthreads(callback_timeout=CONNECT_SECONDS):
                self._seen_at = time.monotonic()
        self._counted_at = time.monotonic()
        if self._counted_at - self._seen_at > (limit := _no_worker_limit()):
            raise NoWorkersError(
                f"the cluster has had no worker for {limit:g} s, so the job stopped before its end; "
                "start workers, and run it again"
            )


def is_lost_worker(error: BaseException) -> bool:
    """Whether the error of a task means that its worker died, on a pool of processes or on Dask."""
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return True
    # If a worker dies just as its result is fetched, Dask's executor takes that result for the three parts of an
    # exception, and fails with an error of its own, such as "not enough values to unpack".
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    is_from_dask = bool(frames) and frames[-1].f_globals.get("__name__") == "distributed.cfexecutor"
    return is_from_dask and isinstance(error, ValueError | TypeError | AttributeError)
