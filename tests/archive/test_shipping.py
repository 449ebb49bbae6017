"""A large job reaches each worker once."""

import os
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cloudpickle
import pytest
from distributed import LocalCluster

from sacschema import archive
from sacschema.archive import running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers must inherit this module by fork")
PATHS = [f"{number:03d}" for number in range(200)]


class LargeJob:
    """Notes each process in which it is unpickled, and returns the id of the process in which it runs."""

    def __init__(self, fatal="none"):
        self.log, self.fatal, self.ballast = os.path.abspath("log"), fatal, bytes(10**6)

    def __setstate__(self, state):
        vars(self).update(state)
        with open(self.log, "a") as stream:
            print(os.getpid(), file=stream)

    def __call__(self, path, warn):
        time.sleep(0.01)
        return os.kill(os.getpid(), signal.SIGKILL) if path.endswith(self.fatal) else os.getpid()


def run(job, executor):
    return list(running.map_files(job, PATHS, executor, chunk_size=4))


def assert_sent_once(executor):
    workers = {outcome.result for outcome in run(LargeJob(), executor)}
    assert len(workers) == 2 and Counter(map(int, Path("log").read_text().split())) == dict.fromkeys(workers, 1)


def assert_survives_a_death(executor):
    assert [outcome.path for outcome in run(LargeJob(fatal="100"), executor) if not outcome.result] == ["100"]


@pytest.mark.parametrize("pool", [archive.open_executor, ProcessPoolExecutor])
def test_processes_load_a_large_job_once_and_leave_no_file(monkeypatch, pool):
    os.mkdir("tmp")
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("tmp"))
    with pool(2) as executor:
        assert_sent_once(executor)
    assert os.listdir("tmp") == []


def test_a_restarted_pool_gets_the_job_too():
    with archive.open_executor(2) as executor:
        assert_survives_a_death(executor)


def test_a_job_runs_without_temporary_space(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("missing"))
    with archive.open_executor(2) as executor:
        assert all(outcome.result for outcome in run(LargeJob(), executor))


def test_dask_workers_get_a_large_job_once_and_again_after_a_death():
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60, "threads_per_worker": 1}
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # The workers cannot import this module.
    try:
        with (
            LocalCluster(n_workers=2, scheduler_kwargs={"allowed_failures": 0}, **quiet) as cluster,
            archive.open_executor(scheduler=cluster.scheduler_address) as executor,
        ):
            assert_sent_once(executor)
            assert_survives_a_death(executor)
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[__name__])
