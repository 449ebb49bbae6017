"""Reading, writing and importing, against ObsPy and numpy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measure import Row, faster, memory, processes, python, side_by_side, within
from obspy.io.sac import SACTrace

import sacschema

DAY = 8_640_000


def make_file(path: Path, npts: int, alpha: bool = False) -> str:
    samples = np.random.default_rng(0).standard_normal(npts, np.float32)
    trace = sacschema.Trace(data1=samples, delta=0.01, kstnm="ANMO", stla=34.9, reftime="2020-03-01", lcalda=False)
    trace.write(path, version=6, alpha=alpha)
    return str(path)


def _touch(trace: Any) -> object:
    return trace.delta, trace.kstnm, trace.stla


def run(folder: Path) -> Iterator[Row]:
    small, day = make_file(folder / "small.sac", 1000), make_file(folder / "day.sac", DAY)
    ours, peer = side_by_side(lambda: _touch(sacschema.read(small)), lambda: _touch(SACTrace.read(small)), calls=2000)
    yield faster("Read 1,000 samples and touch three fields", ours, peer, "SACTrace.read")

    ours, peer = side_by_side(lambda: sacschema.read(day), lambda: np.fromfile(day, np.float32), calls=3, rounds=31)
    yield within("Read 8,640,000 samples", ours, peer, "np.fromfile")
    start = "import sys, numpy, sacschema; "
    idle, mine, theirs = processes(
        python(start), python(start + "sacschema.read(sys.argv[1])", day),
        python(start + "numpy.fromfile(sys.argv[1], 'f4')", day), rounds=1,
    )  # fmt: skip
    yield memory(
        "The same, added memory", mine.megabytes - idle.megabytes, theirs.megabytes - idle.megabytes, "np.fromfile"
    )

    source = make_file(folder / "write.sac", 100_000)
    trace, other = sacschema.read(source), SACTrace.read(source)
    first, second, third = (str(folder / f"{name}.sac") for name in "abc")
    ours, peer, synced = side_by_side(
        lambda: trace.write(first, sync=False), lambda: other.write(second), lambda: trace.write(third), calls=20
    )
    yield faster("Write 100,000 samples over an existing file, synced", synced, peer, "SACTrace.write")
    yield faster("The same with sync=False", ours, peer, "SACTrace.write")

    text = make_file(folder / "text.sac", 1_000_000, alpha=True)
    ours, peer = side_by_side(lambda: sacschema.read(text), lambda: SACTrace.read(text, ascii=True), rounds=5)
    yield faster("Read 1,000,000 samples of text", ours, peer, "SACTrace.read")

    mine, theirs = processes(python("import sacschema"), python("import numpy"), rounds=41)
    yield within("import sacschema, whole process", mine.seconds, theirs.seconds, "import numpy")
