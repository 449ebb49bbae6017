import os
import shutil
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dask
import pytest
from distributed import Client, LocalCluster
from distributed.cfexecutor import ClientExecutor
from helpers import contents_of_folder, floats, pack_cybershake, sac_file, save
from miniseed import series

import sacschema as ss
from sacschema import archive

FILES = 60


@pytest.fixture(scope="module")
def cluster():
    # By default a LocalCluster closes a worker for good if it is away 15 s after a loss, even through another loss.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=60
        ) as made,
    ):
        yield made


@pytest.fixture(autouse=True)
def inputs(in_temporary_folder):
    for number in range(FILES):
        sac_file(f"sac/{number:02d}", nvhdr=7, stla=number + 0.1, depmax=number % 4, npts=3 + (number == 7))
        save(f"mseed/{number:02d}", series(0, 1 + number % 3)[: 1024 - 600 * (number == 7)])  # All want the same name.
        save(f"grm/{number:02d}.grm", pack_cybershake(floats(*[number] * 6)))


def everything(executor):
    shutil.rmtree("out", ignore_errors=True)
    table = ss.scan("sac", ["stla"], executor=executor)
    return (
        (table.rows(), table.errors),
        list(archive.check_files("sac", executor=executor)),
        list(archive.convert_files("sac", output_dir="out/sac", version=6, executor=executor)),
        list(archive.edit_files("out/sac", {"kstnm": "NEW"}, dry_run=True, executor=executor)),
        list(archive.mseed_to_sac("mseed", "out/mseed", executor=executor)),
        list(archive.cybershake_to_sac("grm", "out/grm", executor=executor)),
        contents_of_folder("out"),
    )


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_pools_give_the_serial_results(pool):
    serial = everything(None)
    assert len(serial[0][1]) == 1 and len(os.listdir("out/grm")) == 2 * FILES and len(os.listdir("out/mseed")) == 98
    with pool(2) as executor:
        assert everything(executor) == serial


def test_a_cluster_gives_the_serial_results(cluster):
    with Client(cluster, set_as_default=False) as client:
        assert everything(client.get_executor(pure=False)) == everything(None)


class Ambush(ClientExecutor):
    """Kills the worker of one task in every job: after its work is done, before its result is in."""

    def __init__(self, client):
        super().__init__(client, pure=False)
        self.jobs = {}

    def submit(self, work, *arguments):
        number, calls = self.jobs.setdefault(work, [len(self.jobs), []])
        calls.append(1)
        marker = os.path.abspath(f"killed{number}") if len(calls) == 6 else None

        def work_and_die():
            result = work(*arguments)
            if marker and not os.path.exists(marker):
                open(marker, "x").close()
                os.kill(os.getpid(), signal.SIGKILL)
                time.sleep(60)
            return result

        return super().submit(work_and_die)


def test_a_lost_worker_changes_nothing(cluster):
    with Client(cluster, set_as_default=False) as client:
        assert everything(Ambush(client)) == everything(None)
    assert len([name for name in os.listdir() if name.startswith("killed")]) == 6


@pytest.mark.parametrize(
    "command",
    [
        "table sac",
        "check sac",
        "convert sac --text --output-dir out",
        "cybershake to-sac grm --output-dir out",
        "mseed2sac -i mseed --output-dir out",
    ],
)
def test_commands(cli, cluster, command):
    results = []
    for workers in ([], ["--jobs", "2"], ["--scheduler", cluster.scheduler_address]):
        shutil.rmtree("out", ignore_errors=True)
        done = cli(*command.split(), *workers)
        results.append((done.status, done.out, sorted(done.err.splitlines()), contents_of_folder("out")))
    assert results[0] == results[1] == results[2] and any(results[0][1:])


def test_a_broken_executor_is_a_clear_error():
    with ThreadPoolExecutor() as executor:
        pass
    with pytest.raises(ss.SacError, match="executor could not run"):
        ss.scan("sac", executor=executor)
