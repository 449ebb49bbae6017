"""Workers and clusters that die."""

import os
import signal
import sys
from concurrent.futures import Executor, Future

import pytest
from distributed import LocalCluster
from helpers import contents_of_folder, pack_sac, sac_file

import sacschema as ss
from sacschema import archive
from sacschema.archive import dispatch, running
from sacschema.archive.executors import LocalPool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def die_on_seven(path, warn):
    if path.endswith("0007"):
        os.kill(os.getpid(), signal.SIGKILL)
    return True


def assert_isolated(executor, job):
    outcomes = list(running.map_files(job, [f"d/{number:04d}" for number in range(30)], executor, effect="writes"))
    assert [each.path for each in outcomes if each.result] == [f"d/{number:04d}" for number in range(30) if number != 7]
    assert outcomes[7].error.startswith("d/0007: the worker died on this file")


QUIET = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60, "threads_per_worker": 1}
OLD = pack_sac(nvhdr=7, depmax=9)


def fill(count):
    for number in range(count):
        sac_file(f"d/{number:04d}", nvhdr=7, depmax=9)


def changed():
    return {f"d/{name}" for name, content in contents_of_folder("d").items() if content != OLD}


class Failing(Executor):
    """Does every task, but from the sixth on loses its answer."""

    def __init__(self, lose):
        self.lose, self.count = lose, 0

    def submit(self, work, *arguments):
        future, result = Future(), work(*arguments)
        self.count += 1
        future.set_result(result) if self.count < 6 else self.lose(future, self.count)
        return future


def interrupt_later(future, count):
    if count == 9:
        raise KeyboardInterrupt


def test_a_file_that_kills_its_process_is_named_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(sys.modules["helpers"], "die_on_seven", die_on_seven, raising=False)
    monkeypatch.setattr(die_on_seven, "__module__", "helpers")
    with archive.open_executor(2) as executor:
        assert_isolated(executor, die_on_seven)


def test_a_file_that_kills_its_dask_worker_is_named_and_the_rest_go_on():
    with (
        LocalCluster(n_workers=2, scheduler_kwargs={"allowed_failures": 0}, **QUIET) as cluster,
        archive.open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        assert_isolated(executor, lambda path, warn: not path.endswith("0007") or os.kill(os.getpid(), signal.SIGKILL))


def test_a_cluster_without_workers():
    with (
        LocalCluster(n_workers=0, **QUIET) as cluster,
        pytest.warns(ss.SacWarning, match="has no workers"),
        archive.open_executor(scheduler=cluster.scheduler_address),
    ):
        pass


@pytest.mark.parametrize(
    ("lose", "ending"),
    [
        (lambda future, count: future.set_exception(OSError("no scheduler")), ss.SacError),
        (interrupt_later, KeyboardInterrupt),
    ],
)
def test_files_whose_answer_was_lost_are_in_doubt(monkeypatch, lose, ending):
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", 0.05)
    fill(100)
    outcomes = []
    with pytest.raises(ending):
        outcomes.extend(archive.edit_files("d", {"stla": 1}, executor=Failing(lose)))
    assert {each.path for each in outcomes} == changed() and len(changed()) < 100
    assert [bool(each.result) for each in outcomes] == ["in doubt" not in (each.error or "") for each in outcomes]
    assert sum(bool(each.result) for each in outcomes) == 6


def test_windows_has_a_limit_on_workers(monkeypatch):
    monkeypatch.setattr("sacschema.archive.executors.on_windows", lambda: True)
    with LocalPool(64) as pool:
        assert pool.jobs == 61
