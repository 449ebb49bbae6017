"""Every file that changed is named, whatever ends the run."""

import os
import re
import signal
import subprocess
import sys

import pytest
from helpers import COMMAND, contents_of_folder, pack_sac, sac_file

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
OLD = pack_sac(nvhdr=7, depmax=9)
CHANGERS = ["set stla=1.5 d", "check --fix d", "convert d --version 6 --in-place"]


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
signal.signal(signal.SIGINT, signal.default_int_handler), signal.signal(signal.SIGHUP, signal.SIG_DFL)
write = os.write
os.write = lambda *given: (write(*given), os.kill(os.getpid(), signal.{name}))[0]
sys.exit({call} and 3)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert done.returncode and path.read_bytes() == pack_sac(nvhdr=7, stla=1.5)
    assert (b"stla: undefined -> 1.5" in done.stdout) == call.startswith("main")


def test_a_worker_survives_a_signal_that_comes_before_it_is_prepared():
    program = """
import os, signal
from sacschema.files import interrupts
with interrupts.as_command():
    if not os.fork():
        signal.raise_signal(signal.SIGTERM)
        interrupts.prepare_worker()
        os._exit(signal.alarm(0))
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert subprocess.check_output([sys.executable, "-c", program]) == b"2\n"  # It would stop after these seconds.
