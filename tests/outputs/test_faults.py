"""Writers that are killed, starved or raced."""

import contextlib
import os
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, contents_of_folder, pack_sac, sac_file, save

import sacschema as ss
from sacschema.outputs.folder import OutputFolder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and permissions")


def process(*arguments, **keywords):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **keywords)


NOBODY = 65534


@contextlib.contextmanager
def unprivileged():
    is_root = os.geteuid() == 0
    if is_root:
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 143), ("SIGINT", 130)])
def test_a_writer_that_is_stopped_half_way_leaves_the_old_file(name, status):
    path = sac_file()
    code = f"""import os, signal, sys
from sacschema.cli import main
from sacschema.layout.structs import drafting
signal.signal(signal.SIGINT, signal.default_int_handler)
drafting.write_array = lambda stream, *_: (stream.flush(), os.kill(os.getpid(), signal.{name}))
sys.exit(main(["convert", "a.sac", "--version", "7", "--in-place"]))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stderr, path.read_bytes()) == (status, b"", pack_sac())
    assert len(os.listdir()) == 1 + (name == "SIGKILL")
    assert process("check", ".").returncode == 0  # A leftover is hidden, so searches pass over it.


@pytest.mark.parametrize(
    "command", ["convert a.sac --version 7 --in-place", "check --fix a.sac", "table a.sac -f all -o a.csv"]
)
def test_a_full_disk(command):
    import resource

    sac_file(depmax=9), save("a.csv", "old")
    before = contents_of_folder(".")
    done = process(
        *command.split(), env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (640, 640)),
    )  # fmt: skip
    assert done.returncode == 1 and b"cannot write: File too large" in done.stdout + done.stderr
    assert contents_of_folder(".") == before


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o555, 0o666), (0o777, 0o444)])
def test_a_read_only_folder_or_file(folder_mode, file_mode):
    trace = ss.Trace(data1=[1], delta=1)
    with tempfile.TemporaryDirectory() as folder:
        path = sac_file(f"{folder}/a.sac")
        os.chmod(path, file_mode), os.chmod(folder, folder_mode)
        with unprivileged(), pytest.raises(ss.SacError, match=r"a\.sac: cannot write: Permission denied"):
            trace.write(path)
        assert contents_of_folder(folder) == {"a.sac": pack_sac()}


def test_replacing_keeps_the_mode_and_writes_through_a_link():
    path = sac_file("real/a.sac")
    os.chmod(path, 0o640), os.symlink(path, "link")
    ss.Trace(data1=[1], delta=1).write("link")
    assert os.path.islink("link") and ss.read(path).npts == 1 and stat.S_IMODE(os.stat(path).st_mode) == 0o640
    with pytest.raises(ss.SacError, match=r"real: .*directory"):
        ss.Trace(delta=1).write("real")
    ss.Trace(delta=1).write("x" * 255)


def test_a_full_disk_under_trace_write():
    path = sac_file()
    code = "import resource as r, sacschema as ss; r.setrlimit(r.RLIMIT_FSIZE, (999, 999)); "
    code += "ss.Trace(data1=range(9999)).write('a.sac')"
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True)
    assert b"FileError: a.sac: cannot write: File too large" in done.stderr
    assert contents_of_folder(".") == {path.name: pack_sac()}


def test_two_writers_on_one_path():
    traces = [ss.Trace(data1=np.full(size, size), delta=1) for size in (200_000, 300_000)]
    traces[0].write("a.sac")
    with ThreadPoolExecutor(2) as pool:
        writers = [pool.submit(lambda trace=trace: [trace.write("a.sac") for _ in range(40)]) for trace in traces]
        while not all(writer.done() for writer in writers):
            seen = ss.read("a.sac")
            assert (seen.data1 == seen.npts).all()
        assert all(writer.result() for writer in writers)
    assert os.listdir() == ["a.sac"]


@pytest.mark.parametrize("links", [True, False])
def test_racing_converters_never_share_a_name(links, monkeypatch):
    def refuse(*paths, **options):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)

    def add(number):
        return OutputFolder("out").add("a.sac", lambda stream: stream.write(b"%d" % number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(40)))
    assert sorted(map(int, contents_of_folder("out").values())) == list(range(40))
