"""Workers and clusters that die."""

import os
import signal
import socket
import sys
import types
from concurrent.futures import BrokenExecutor, Executor, Future

import dask
import distributed
import pytest
from distributed import LocalCluster
from distributed.cfexecutor import _cascade_future
from helpers import contents_of_folder, pack_sac, sac_file

import sacschema as ss
from sacschema import archive
from sacschema.archive import dispatch, executors, running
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


def test_a_job_stops_with_a_true_report_when_the_last_worker_is_gone():
    fill(2000)
    outcomes = []
    with (
        LocalCluster(n_workers=1, **QUIET) as cluster,
        archive.open_executor(scheduler=cluster.scheduler_address) as executor,
        dask.config.set({"distributed.scheduler.no-workers-timeout": "1s"}),
        pytest.raises(ss.SacError, match="has had no worker for 1 s"),
    ):
        for outcome in archive.edit_files("d", {"stla": 1}, executor=executor):
            outcomes.append(outcome)
            if len(outcomes) == 1:
                cluster.sync(cluster.workers[0].close)
    done, doubtful = ({each.path for each in outcomes if bool(each.error) == wanted} for wanted in (False, True))
    assert done and done <= changed() <= done | doubtful
    assert doubtful and all("in doubt" in each.error for each in outcomes if each.error)


def test_a_users_own_client_without_workers_does_not_wait_for_ever(monkeypatch):
    monkeypatch.setattr(executors, "NO_WORKER_SECONDS", 0.5)
    fill(3)
    with (
        LocalCluster(n_workers=0, **QUIET) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        pytest.raises(ss.SacError, match=r"no worker for 0\.5 s"),
    ):
        ss.scan("d", executor=client.get_executor())


class LosesResults(Executor):
    """Hands every third result to Dask's own code as that of a task whose worker has just been lost."""

    count = 0

    def submit(self, work, *arguments):
        future, result = Future(), work(*arguments)
        self.count += 1
        status = "lost" if self.count % 3 == 0 and len(arguments[0]) > 1 else "finished"
        steps = _cascade_future.__wrapped__(types.SimpleNamespace(status=status, _result=lambda raiseit: None), future)
        next(steps)
        with pytest.raises(StopIteration):
            steps.send(result)
        return future


def test_a_worker_that_is_lost_as_its_result_is_fetched():
    fill(100)
    executor = LosesResults()
    assert list(archive.check_files("d", executor=executor)) == list(archive.check_files("d"))
    assert executor.count > 30
    assert ss.gather("d", executor=LosesResults()).data.tolist() == [[1, 2, 3]] * 100


class DiesOn(Executor):
    """Loses the worker of each task whose chunk has an item that `is_fatal`."""

    def __init__(self, is_fatal):
        self.is_fatal = is_fatal

    def submit(self, work, chunk, folder):
        future = Future()
        if any(map(self.is_fatal, chunk)):
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(work(chunk, folder))
        return future


def test_work_sees_only_its_own_items_when_a_worker_dies():
    def total(chunk, folder):
        return sum(chunk)

    executor = DiesOn(lambda item: item == 7)
    assert sum(running.map_chunks(total, range(20), executor, 4, if_lost=lambda chunk, cause: 1000)) == 1183
    with pytest.raises(ss.SacError, match=r"^7: the worker died on this file"):
        list(running.map_chunks(total, range(20), executor, 4))


def test_scan_and_check_go_on_after_a_file_that_kills_its_worker():
    fill(20)
    executor = DiesOn(lambda item: item == "d/0007")
    table = ss.scan("d", executor=executor)
    assert len(table) == 19 and table.errors[0].message.startswith("d/0007: the worker died")
    assert [each.path for each in archive.check_files("d", executor=executor) if each.error] == ["d/0007"]


def test_gather_names_the_file_that_kills_its_worker():
    fill(20)
    with pytest.raises(ss.SacError, match=r"cannot gather: d/0007: the worker died on this file"):
        ss.gather("d", executor=DiesOn(lambda item: item[0] == "d/0007"))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("127.0.0.1", "tcp://127.0.0.1:8786"),
        ("tls://localhost/", "tls://localhost:8786"),
        ("[::1]", "tcp://[::1]:8786"),
        ("localhost:99", "tcp://localhost:99"),
        *((bad, None) for bad in ("localhost:port", "localhost:99999", "http://localhost:8787/status", "tcp://")),
    ],
)
def test_scheduler_addresses(cli, monkeypatch, given, meant):
    def refuse(client, address, **options):
        raise OSError("refused")

    monkeypatch.setattr(distributed, "Client", type("Client", (), {"__init__": refuse}))
    done = cli("check", sac_file(), "--scheduler", given)
    assert done.status == 1 and (f"scheduler at {meant}: refused" if meant else "expected the address") in done.err


def test_a_scheduler_on_the_default_port(cli, monkeypatch):
    with LocalCluster(n_workers=1, **QUIET) as cluster:
        monkeypatch.setattr(executors, "DEFAULT_PORT", cluster.scheduler.port)
        assert cli("set", "stla=1", sac_file(), "--scheduler", "127.0.0.1").status == 0
    assert ss.read("a.sac").stla == 1


@pytest.mark.parametrize("listens", [False, True])
def test_a_port_without_a_scheduler_is_a_clear_error(cli, monkeypatch, listens):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        monkeypatch.setattr(executors, "DEFAULT_PORT", port := held.getsockname()[1])
        done = cli("check", sac_file(), "--scheduler", "127.0.0.1")
    assert done.status == 1 and f"cannot reach a Dask scheduler at tcp://127.0.0.1:{port}" in done.err
    assert "Traceback" not in done.err


def test_windows_has_a_limit_on_workers(monkeypatch):
    monkeypatch.setattr("sacschema.archive.executors.on_windows", lambda: True)
    with LocalPool(64) as pool:
        assert pool.jobs == 61
