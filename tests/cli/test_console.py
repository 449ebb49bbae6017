import os
import signal
import subprocess

import pytest
from helpers import COMMAND, pack_sac, run, sac_file, save
from miniseed import series

import sacschema as ss

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and permissions")


@pytest.mark.parametrize(
    "arguments",
    ["", "nope", "list", "cybershake", "set a.sac", "set stla=1", "check --prefer header a", "convert a", "export"],
)
def test_wrong_usage(cli, arguments):
    assert cli(*arguments.split()).status == 2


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
