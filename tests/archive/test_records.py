"""The jobs on files of records, as a program calls them: in steps, in bounded memory, and stopped halfway."""

import errno
import signal
import tracemalloc
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from helpers import save
from real_files import pack_segy

import sacschema as ss
from sacschema import archive
from sacschema.layout.lazy import storage

SEGY = ss.builtin_layout("segy")


def line_of(traces, samples=4, name="a.sgy"):
    raw = pack_segy([samples], hns=samples)
    return save(name, raw + raw[3600:] * (traces - 1))


def edited_in(path):
    with SEGY.open(path) as file:
        return [f"traces[{number}].header.offset" for number in file.traces.column("offset").nonzero()[0]]


def before_write(monkeypatch, number, action):
    writes, write_all = iter(range(10**6)), storage.write_all

    def write(stream, content):
        if next(writes) == number:
            action()
        write_all(stream, content)

    monkeypatch.setattr(storage, "write_all", write)


def test_scan_and_select():
    save("a.sgy", pack_segy([4, 2, 6], hns=4))
    save("b.sgy", pack_segy([5], hns=5))
    table = ss.scan(["a.sgy", "b.sgy", "none.sgy"], ["ns"], layout=SEGY)
    assert table.to_pandas().values.tolist() == [["a.sgy", 0, 4], ["a.sgy", 1, 2], ["a.sgy", 2, 6], ["b.sgy", 0, 5]]
    assert [failure.path for failure in table.errors] == ["none.sgy"]
    assert archive.select("*.sgy", "ns>4", "ns", layout=SEGY) == ["b.sgy", "a.sgy"]


def test_records_keep_their_numbers_from_one_step_to_the_next():
    path = save("a.sgy", pack_segy([1] * 5000 + [62] + [1] * 4000, hns=1))  # The odd trace fills the room of two.
    table = ss.scan(path, ["tracl"], layout=SEGY)
    assert table["record"].tolist() == (table["tracl"] - 1).tolist() == list(range(9001))
    deque(archive.edit_files(path, {"offset": 1}, layout=SEGY, where="record=8000"))
    assert edited_in(path) == ["traces[8000].header.offset"]


JOBS = {
    "scan": lambda: archive.scan_chunks("a.sgy", ["cdp"], layout=SEGY),
    "check": lambda: archive.check_files("a.sgy", layout=SEGY),
    "edit": lambda: archive.edit_files("a.sgy", {"offset": 1}, layout=SEGY, where="record>2490"),
    "diff": lambda: archive.diff_files("a.sgy", "a.sgy", layout=SEGY),
    "convert": lambda: archive.convert_files("a.sgy", output="b.sgy", byteorder="little", layout=SEGY),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_job_does_not_hold_the_file(job):
    size = line_of(2500, 4000).stat().st_size
    tracemalloc.start()
    try:
        results = list(JOBS[job]())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert results and not any(each.errors if job == "scan" else each.error for each in results) and peak < size / 4


@pytest.mark.parametrize("has_workers", [False, True])
def test_the_records_before_a_failed_write_are_reported(monkeypatch, has_workers):
    def fail():
        raise OSError(errno.ENOSPC, "No space left on device")

    path = line_of(600)
    before_write(monkeypatch, 300, fail)
    with ThreadPoolExecutor(1) if has_workers else nullcontext() as pool:
        outcomes = list(archive.edit_files(path, {"offset": 1}, layout=SEGY, executor=pool))
    names = [change[0] for outcome in outcomes for change in outcome.result or ()]
    assert len(names) == 300 and names == edited_in(path)
    assert outcomes[-1].error == "a.sgy: cannot write: No space left on device"


def test_an_interrupted_edit_names_each_changed_record_and_a_rerun_completes_it(cli, monkeypatch):
    path = line_of(600)
    words = "set", "--schema", "segy", "offset=1", path
    before_write(monkeypatch, 300, lambda: signal.raise_signal(signal.SIGINT))
    stopped = cli(*words)
    assert stopped.status == 130 and 300 < len(edited_in(path)) < 600
    assert [line.split(": ")[1] for line in stopped.out.splitlines()] == edited_in(path)
    assert len((stopped.out + cli(*words).out).splitlines()) == len(edited_in(path)) == 600
