"""Sending a large job, such as one that holds station metadata, to each worker once and not with every task."""

import functools
import os
import pickle
import tempfile
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Generic, TypeVar, cast

from sacschema.archive.executors import LocalPool, dask_client
from sacschema.support.late_imports import collector_paused, require

LARGE_JOB = 1 << 16
"""The pickled size in bytes above which a job is sent once. A smaller one costs less as a part of each task."""

Result = TypeVar("Result")


@contextmanager
def shipped(work: Callable[..., Result], executor: Executor) -> Iterator[Callable[..., Future[Result]]]:
    """Give a function that submits `work` with its arguments to `executor`.

    Processes on this machine load a large job from a temporary file, and Dask's workers get it from the cluster.
    Any other executor is handed `work` itself with each task.
    """
    submit: Callable[..., Future[Result]] = functools.partial(executor.submit, work)
    with ExitStack() as stack:
        if isinstance(executor, LocalPool | ProcessPoolExecutor):
            if content := _pickled_if_large(work, pickle.dumps):
                with suppress(OSError):  # Without temporary space the job is only slower.
                    submit = functools.partial(executor.submit, _InFile[Result](_stored(content, stack)))
        elif dask_client(executor) and (content := _pickled_if_large(work, require("cloudpickle", "dask").dumps)):
            submit = _OnCluster[Result](content, executor).submit
        yield submit


def _pickled_if_large(work: object, dumps: Callable[[object], bytes]) -> bytes | None:
    try:
        content = dumps(work)
    except Exception:  # The executor will meet the same fault, and that is reported.
        return None
    return content if len(content) > LARGE_JOB else None


def _stored(content: bytes, stack: ExitStack) -> str:
    """Write a file that only this user can read and that goes when `stack` closes. No two have the same name."""
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sacschema-", ignore_cleanup_errors=True))
    path = os.path.join(folder, uuid.uuid4().hex)
    with open(path, "wb") as stream:
        stream.write(content)
    return path


@functools.lru_cache(maxsize=2)
def _loaded(path: str) -> object:
    with open(path, "rb") as stream, collector_paused():
        return pickle.load(stream)


class _InFile(Generic[Result]):
    """Stands for the job that is pickled at `path`, and loads it on the first call in each process."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __call__(self, *arguments: object) -> Result:
        return cast("Callable[..., Result]", _loaded(self._path))(*arguments)


class _OnCluster(Generic[Result]):
    """Makes the job the result of a task, on which the others depend. Dask computes it again if its workers die."""

    def __init__(self, content: bytes, executor: Executor) -> None:
        self._content, self._executor = content, executor
        self._send()

    def _send(self) -> None:
        options = getattr(self._executor, "_kwargs", {}) | {"pure": False}  # They may name the workers to use.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._job = dask_client(self._executor).submit(pickle.loads, self._content, **options)

    def submit(self, *arguments: object) -> Future[Result]:
        if self._job.status == "error":  # Dask gives up on a task whose workers have died too often.
            self._send()
        return self._executor.submit(_run, self._job, *arguments)


def _run(work: Callable[..., Result], *arguments: object) -> Result:
    return work(*arguments)
