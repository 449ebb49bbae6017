"""Writers that are killed, starved or raced, and commands in unfriendly surroundings."""

import contextlib
import os
import signal
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import COMMAND, contents_of_folder, pack_sac, run, sac_file, save
from miniseed import series

import sacschema as ss
from sacschema.outputs.folder import OutputFolder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and permissions")
NOBODY = 65534


def process(*arguments, **keywords):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **keywords)


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 143), ("SIGINT", 130)])
def test_a_writer_that_is_stopped_half_way_leaves_the_old_file(name, status):
    path = sac_file()
    code = f"""import os, signal, sys
from sacschema.cli import main
from sacschema.layout.constructs import Block
signal.signal(signal.SIGINT, signal.default_int_handler)
Block._build = lambda self, values, stream, *_: (stream.flush(), os.kill(os.getpid(), signal.{name}))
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
    def refuse(*paths):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)

    def add(number):
        return OutputFolder("out").add("a.sac", lambda stream: stream.write(b"%d" % number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(40)))
    assert sorted(map(int, contents_of_folder("out").values())) == list(range(40))


@pytest.mark.parametrize("command", ["list", "table", "check", "mseed2sac -z -"])
def test_a_closed_pipe_ends_quietly(command):
    path = save("in", series(0) if "mseed" in command else pack_sac(e=9))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *command.split(), path], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 128 + signal.SIGPIPE and b"rror" not in done.stderr


def test_a_terminal_gets_an_aligned_table_and_progress():
    import fcntl
    import struct
    import termios

    def on_terminal(*arguments):
        ours, theirs = os.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        subprocess.run([*COMMAND, *arguments], stdout=theirs, stderr=theirs, check=True)
        shown = os.read(ours, 9999)
        os.close(ours), os.close(theirs)
        return shown

    sac_file(), save("in", series(0))
    assert on_terminal("table", "a.sac", "-f", "npts") == b"path   npts\r\na.sac     3\r\n"
    assert b" files [" in on_terminal("check", "a.sac") and b" files [" in on_terminal("mseed2sac", "in")


def test_odd_names_locale_and_time_zone():
    names = ["d/a b.sac", "d/é.sac", os.fsdecode(b"d/\xff.sac")]
    for name in names:
        sac_file(name, kstnm=b"\xe9", nzyear=2020, nzjday=61, nzhour=12, nzmin=0, nzsec=0, nzmsec=0)
    save("list", b"\n".join(map(os.fsencode, names)))
    bare = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "XXX-13:45"}
    for command in (
        "list d",
        "check @list",
        "convert d --output-dir out",
        "set o=2020-03-01T12:00:01 @list",
        "diff d d",
    ):
        run(*COMMAND, *command.split(), env=bare)
    assert [ss.read(name).o for name in names] == [1] * 3 and len(os.listdir("out")) == 3
    table = ["table", "-f", "kstnm,starttime", names[0]]
    assert run(*COMMAND, *table, env=bare) == "path,kstnm,starttime\nd/a b.sac,é,2020-03-01T12:00:00.000000Z\n"


@pytest.mark.parametrize(
    "command",
    [
        "set --from /dev/zero",
        "table @/dev/zero",
        "export --to c /dev/zero",
        "mseed2sac -m /dev/zero in",
        "list /dev/zero",
    ],
)
def test_an_endless_input_is_refused(cli, command):
    done = cli(*command.split())
    assert done.status == 1 and "/dev/zero" in done.err


@pytest.mark.parametrize(
    ("module", "extra", "use"), [("obspy", "obspy", "to_obspy"), ("matplotlib.pyplot", "plot", "plot")]
)
def test_a_missing_extra_is_named(module, extra, use, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ss.SacError, match=rf"sacschema\[{extra}\]"):
        getattr(ss.Trace(delta=1), use)()
