"""SEG-Y, read through nothing but its table, against ObsPy's reader and against segyio."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, faster, memory, processes, python, side_by_side, within
from obspy.io.segy.segy import _read_segy

import sacschema

TABLE = Path(__file__).resolve().parent.parent / "schema/examples/segy.yaml"
IBM, IEEE = 1, 5
OURS = "import sys, sacschema\nwith sacschema.builtin_layout('segy').open(sys.argv[1], 'r+') as file: "
SEGYIO = "import os, sys, segyio\nwith segyio.open(sys.argv[1], 'r+', ignore_geometry=True) as file: "
LARGE_FILE_JOBS = {
    "one header column": ("file.traces.column('cdp')", "file.attributes(segyio.su.cdp)[:]"),
    "one trace": ("file.traces[60000].samples", "file.trace[60000]"),
    "one header edit": (
        "import os; file.traces[60000].header.offset = os.getpid()",
        "file.header[60000][segyio.su.offset] = os.getpid()",
    ),
}


def _write_line(folder: Path, format: int, traces: int) -> str:
    struct, path = sacschema.load_layout(TABLE).file_struct(byteorder="big"), str(folder / "line.sgy")
    trace = {"header": {"dt": 2000}, "samples": np.random.default_rng(0).standard_normal(1000, np.float32)}
    raw = struct.build({"text_header": {"text": "C 1"}, "binary_header": {"format": format}, "traces": [trace]})
    with open(path, "wb") as stream:
        stream.write(raw[:3600])
        stream.writelines([raw[3600:]] * traces)
    return path


def _large_file(folder: Path) -> Iterator[Row]:
    """Whole processes on 300 MB, and then our memory on ten times that."""
    path, peaks = _write_line(folder, IBM, 70_000), {}
    for job, (our_code, their_code) in LARGE_FILE_JOBS.items():
        ours, peer = processes(python(OURS + our_code, path), python(SEGYIO + their_code, path))
        yield faster(f"300 MB of SEG-Y, {job}, as a process", ours.seconds, peer.seconds, "segyio")
        yield memory("The same, peak memory", ours.megabytes, peer.megabytes, "segyio")
        peaks[job] = ours.megabytes
    _write_line(folder, IBM, 700_000)
    for job, (our_code, _) in LARGE_FILE_JOBS.items():
        yield memory(f"3 GB of SEG-Y, {job}", python(OURS + our_code, path)().megabytes, peaks[job], "ours on 300 MB")
    Path(path).unlink()


def _both(folder: Path, format: int, traces: int) -> list[float]:
    struct, path = sacschema.load_layout(TABLE).file_struct(byteorder="big"), _write_line(folder, format, traces)
    return side_by_side(lambda: struct.parse_file(path), lambda: _read_segy(path), rounds=5)


def run(folder: Path) -> Iterator[Row]:
    few, _ = _both(folder, IBM, 2_000)
    ours, peer = _both(folder, IBM, 20_000)
    yield faster("SEG-Y, 20,000 traces of 1,000 IBM floats", ours, peer, "ObsPy's _read_segy")
    yield within("The same, against 2,000 traces", ours, few, "ours on 2,000")
    ours, peer = _both(folder, IEEE, 20_000)
    yield faster("SEG-Y, 20,000 traces of IEEE floats", ours, peer, "ObsPy's _read_segy")
    yield from _large_file(folder)
