"""Header tables of many files, windows, and a day-long plot."""

from collections.abc import Iterator
from pathlib import Path

import obspy
from measure import PYTHON, Row, allocated, faster, memory, run_process, side_by_side, within
from obspy.io.sac import SACTrace
from sac_jobs import DAY, make_file

import sacschema

FIELDS = ["kstnm", "delta", "stla"]


def _archive(folder: Path, count: int) -> list[str]:
    trace, paths = sacschema.read(make_file(folder / "seed.sac", 100)), []
    for group in range(count // 1000):
        (place := folder / "archive" / f"{group:03d}").mkdir(parents=True)
        trace.update(kstnm=f"S{group}", stla=group / 10)
        raw = sacschema.build(trace)
        for number in range(1000):
            (path := place / f"{number:03d}.sac").write_bytes(raw)
            paths.append(str(path))
    return paths


def _scan(paths: list[str]) -> object:
    table = sacschema.scan(paths, FIELDS)
    return [table[name] for name in FIELDS]


def _loop(paths: list[str]) -> object:
    headers = (SACTrace.read(path, headonly=True) for path in paths)
    return [(header.kstnm, header.delta, header.stla) for header in headers]


def run(folder: Path) -> Iterator[Row]:
    paths = _archive(folder, 200_000)
    some, folders = paths[:20_000], sorted(map(str, (folder / "archive").iterdir()))
    listed, found, everything, peer = side_by_side(
        lambda: _scan(some), lambda: _scan(folders[:20]), lambda: _scan(paths), lambda: _loop(some), rounds=5
    )
    yield faster("scan, a list of 20,000 files", listed, peer, "SACTrace.read(headonly=True)")
    yield faster("scan, the same files by their folders", found, peer, "SACTrace.read(headonly=True)")
    yield within("scan, 200,000 files", everything, listed, "ours on 20,000")
    few, many = (run_process([PYTHON, "-m", "sacschema", "table", *chosen]) for chosen in (folders[:20], folders))
    yield memory("sacschema table, 200,000 files", many.megabytes, few.megabytes, "ours on 20,000")

    small = sacschema.read(make_file(folder / "small.sac", 1000))
    (event := folder / "event").mkdir()
    for number in range(2000):
        small.write(event / f"{number}.sac")
    pattern = str(event / "*.sac")
    ours, peer = side_by_side(lambda: sacschema.gather(pattern), lambda: obspy.read(pattern), rounds=5)
    yield faster("gather 2,000 files of 1,000 samples", ours, peer, "obspy.read")
    array = sacschema.gather(pattern).data.nbytes / 1e6
    yield memory("The same, peak of allocations", allocated(lambda: sacschema.gather(pattern)), array, "the array")

    day = make_file(folder / "day.sac", DAY)
    noon = obspy.UTCDateTime("2020-03-01T12:00:00")
    ours, peer = side_by_side(
        lambda: sacschema.read(day, start=noon, end=noon + 60),
        lambda: obspy.read(day, starttime=noon, endtime=noon + 60),
        calls=10, rounds=5,
    )  # fmt: skip
    yield faster("Read a minute out of a day at 100 Hz", ours, peer, "obspy.read")
    ours, peer = side_by_side(
        lambda: sacschema.read(day).plot(folder / "ours.png"),
        lambda: SACTrace.read(day).to_obspy_trace().plot(outfile=str(folder / "peer.png")),
        rounds=3,
    )
    yield faster("Read and plot 8,640,000 samples", ours, peer, "ObsPy's Trace.plot")
