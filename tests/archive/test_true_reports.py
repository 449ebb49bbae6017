"""Every file that changed is named, whatever ends the run."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from distributed import LocalCluster
from helpers import COMMAND, contents_of_folder, pack_sac, sac_file

import sacschema as ss
from sacschema import archive
from sacschema.archive import dispatch, running
from sacschema.archive.executors import LocalPool
from sacschema.support import locking

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
OLD = pack_sac(nvhdr=7, depmax=9)
CHANGERS = ["set stla=1.5 d", "check --fix d", "convert d --version 6 --in-place"]
QUIET = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60, "threads_per_worker": 1}


def fill(count):
    for number in range(count):
        sac_file(f"d/{number:04d}", nvhdr=7, depmax=9)


def changed():
    return {f"d/{name}" for name, content in contents_of_folder("d").items() if content != OLD}


@pytest.mark.parametrize("command", [*CHANGERS, "check --fix --json d"])
@pytest.mark.parametrize("closing", ["pipe", ">&-", "2>&1", ">/dev/full"])
def test_a_command_finishes_when_nobody_reads_its_report(command, closing):
    fill(150)
    reader, writer = os.pipe()
    os.close(reader)
    line = f'exec "$@" {closing.removeprefix("pipe")}'
    done = subprocess.run(["sh", "-c", line, "sh", *COMMAND, *command.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, len(changed())) == ("full" in closing, 150) and b"Traceback" not in done.stderr


@pytest.mark.parametrize("command", CHANGERS)
@pytest.mark.parametrize(("name", "workers"), [("SIGINT", "-j 2"), ("SIGTERM", "-j 2"), ("SIGHUP", "-j 1")])
def test_an_interrupted_command_names_what_it_changed(command, name, workers):
    fill(2000)
    number = getattr(signal, name)
    with subprocess.Popen(
        [*COMMAND, *command.split(), *workers.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0,
        start_new_session=True, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:  # fmt: skip
        first = b"".join(process.stdout.readline() for _ in range(20))
        os.killpg(process.pid, number)
        out, err = process.communicate()
    assert (process.returncode, err) == (128 + number, b"")
    assert set(re.findall(r"^d/\d+", (first + out).decode(), re.MULTILINE)) == changed() and len(changed()) < 2000


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
@pytest.mark.parametrize("call", ["sacschema.edit('a.sac', stla=1.5)", "main(['set', 'stla=1.5', 'a.sac'])"])
def test_a_signal_does_not_part_footer_and_header(name, call):
    path = sac_file(nvhdr=7)
    code = f"""import os, signal, sys, sacschema
from sacschema.cli import main
from sacschema.sac import editing
signal.signal(signal.SIGINT, signal.default_int_handler), signal.signal(signal.SIGHUP, signal.SIG_DFL)
write = editing.write_all
editing.write_all = lambda *given: (write(*given), os.kill(os.getpid(), signal.{name}))
sys.exit({call} and 3)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert done.returncode and path.read_bytes() == pack_sac(nvhdr=7, stla=1.5)
    assert (b"stla: undefined -> 1.5" in done.stdout) == call.startswith("main")


@pytest.mark.parametrize("alpha", [False, True])
def test_two_editors_do_not_undo_each_other(alpha):
    ss.parse(pack_sac()).write("a.sac", alpha=alpha)

    def count_up(name):
        for value in range(40):
            assert ss.edit("a.sac", **{name: value, "delta": value + 1})[-1][1:] == (
                value - 1 if value else None,
                value,
            )

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(count_up, ["user0", "user1", "user2"]))


def test_a_lock_that_is_never_released(monkeypatch):
    monkeypatch.setattr(locking, "PATIENCE_SECONDS", 0.05)
    with locking.locked(path := sac_file()), pytest.raises(ss.SacError, match=r"a\.sac: .* locked"):
        ss.edit(path, stla=1)


def die_on_seven(path, warn):
    if path.endswith("0007"):
        os.kill(os.getpid(), signal.SIGKILL)
    return True


def assert_isolated(executor, job):
    outcomes = list(running.map_files(job, [f"d/{number:04d}" for number in range(30)], executor, effect="writes"))
    assert [each.path for each in outcomes if each.result] == [f"d/{number:04d}" for number in range(30) if number != 7]
    assert outcomes[7].error.startswith("d/0007: the worker died on this file")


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


def test_finding_nothing_is_said(cli):
    os.mkdir("empty"), sac_file("d/a.sac")
    assert "empty: this folder holds no files" in cli("check", "empty").err
    assert "d: no file in this folder fits '*.SAC'" in cli("set", "stla=1", "d", "--match", "*.SAC").err
    assert "empty: this folder" in cli("table", *["d/a.sac"] * 150, "empty").err


def test_a_file_system_without_inode_numbers(monkeypatch):
    sac_file("d/e/f/a.sac"), os.symlink("..", "d/e/loop")
    stat = os.stat
    monkeypatch.setattr(
        os, "stat", lambda *given, **how: os.stat_result((*(real := stat(*given, **how))[:1], 0, *real[2:]))
    )
    assert list(archive.find_files("d")) == ["d/e/f/a.sac"]


@pytest.mark.parametrize(
    "command", ["table {}", "set stla=1 {} -j 2", "convert {} --text --output-dir {}/../out", "check {}"]
)
def test_a_deleted_working_folder(cli, tmp_path, command):
    sac_file("d/a.sac"), os.mkdir("gone"), os.chdir("gone"), os.rmdir(tmp_path / "gone")
    done = cli(*command.replace("{}", str(tmp_path / "d")).split())
    assert (done.status, done.err) == (0, "")


def test_windows_has_a_limit_on_workers(monkeypatch):
    monkeypatch.setattr("sacschema.archive.executors.on_windows", lambda: True)
    with LocalPool(64) as pool:
        assert pool.jobs == 61
