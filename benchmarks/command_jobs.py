"""Commands as whole processes: over many small files, and starting up for one."""

import itertools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import obspy
from measure import Row, Usage, faster, processes, python, run_process, within

import sacschema

FILES = 20_000
_COMMAND = [str(Path(sys.executable).with_name("sacschema"))]
_LOOP = """
import glob, sys
from obspy.io.sac import SACTrace
for path in sorted(glob.glob(sys.argv[1] + "/*")):
    {}
"""
_CHECK = "SACTrace.read(path).validate('delta', 'logicals', 'data_hdrs', 'enums', 'reftime')"
_SET = "trace = SACTrace.read(path, headonly=True); trace.kevnm = sys.argv[2]; trace.write(path, headonly=True)"
_CONVERT = "SACTrace.read(path).write(sys.argv[2] + path[len(sys.argv[1]):], byteorder='big')"


def _event(folder: Path) -> Path:
    """Three components a station, each with samples of its own."""
    folder.mkdir()
    random = np.random.default_rng(0)
    trace = sacschema.Trace(delta=0.01, reftime="2020-03-01", evla=10, evlo=20, lcalda=True, iztype="IB")
    for number in range(FILES):
        if not number % 3:
            trace.update(kstnm=f"S{number // 3}", stla=random.uniform(-80, 80), stlo=random.uniform(-180, 180))
        trace.update(data1=random.standard_normal(1000), kcmpnm="BH" + "ENZ"[number % 3])
        (folder / f"{number:05d}.sac").write_bytes(sacschema.build(trace, version=6))
    return folder


def _command(*arguments: str | Path, folder: Path | None = None) -> Callable[[], Usage]:
    return lambda: run_process([*_COMMAND, *arguments], folder)


def _many_files(folder: Path) -> Iterator[Row]:
    event, turns = _event(folder / "event"), itertools.count()

    def new_folder() -> Path:
        (made := folder / f"out{next(turns)}").mkdir()
        return made

    jobs = {
        "check": (_command("check", event), python(_LOOP.format(_CHECK), event)),
        "set": (
            lambda: _command("set", f"kevnm=E{next(turns)}", event)(),
            lambda: python(_LOOP.format(_SET), event, f"E{next(turns)}")(),
        ),
        "convert": (
            lambda: _command("convert", "--byteorder", "big", "--output-dir", new_folder(), event)(),
            lambda: python(_LOOP.format(_CONVERT), event, new_folder())(),
        ),
    }
    for name, pair in jobs.items():
        ours, peer = (usage.seconds / FILES for usage in processes(*pair, rounds=3))
        yield faster(f"sacschema {name}, for each of {FILES:,} files", ours, peer, "a loop with SACTrace")


def _start_up(folder: Path) -> Iterator[Row]:
    obspy.read()[0].write(str(folder / "tiny.mseed"), format="MSEED")
    sacschema.Trace(data1=np.zeros(1000), delta=0.01, reftime="2020-03-01").write(folder / "one.sac")
    jobs = {
        "import sacschema and read one file": python(
            "import sys, sacschema; sacschema.read(sys.argv[1])", folder / "one.sac"
        ),
        "sacschema list, one file": _command("list", folder / "one.sac"),
        "sacschema mseed2sac, 3,000 samples": _command("mseed2sac", "-O", "tiny.mseed", folder=folder),
    }
    peer, *ours = processes(python("import numpy"), *jobs.values(), rounds=41)
    for name, usage in zip(jobs, ours, strict=True):
        yield within(f"{name}, whole process", usage.seconds, peer.seconds, "import numpy")


def run(folder: Path) -> Iterator[Row]:
    yield from _start_up(folder)
    yield from _many_files(folder)
