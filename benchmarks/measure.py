"""Timing two jobs side by side, and the rows that report it."""

import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

PYTHON = sys.executable
# A child inherits the peak memory of the process that started it, so a small one does the starting.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
seconds = time.perf_counter() - start
os.write(int(os.environ["REPORT"]), f"{seconds} {usage.ru_maxrss} {status}".encode())
"""


class Row(NamedTuple):
    job: str
    ours: str
    peer: str
    ratio: str


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return f"{seconds * scale:.3g} {unit}"


def side_by_side(*jobs: Callable[[], object], calls: int = 1, rounds: int = 15) -> list[float]:
    """The median seconds for a call of each job. Rounds alternate, so a busy spell hits all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                job()
            taken.append((time.perf_counter() - start) / calls)
    return [statistics.median(taken[1:]) for taken in times]  # The first round warms the caches.


def faster(job: str, ours: float, peer: float, name: str) -> Row:
    return Row(job, duration(ours), f"{name}: {duration(peer)}", f"{peer / ours:.2f}x as fast")


def within(job: str, ours: float, peer: float, name: str) -> Row:
    return Row(job, duration(ours), f"{name}: {duration(peer)}", f"{ours / peer:.2f}x the time")


def memory(job: str, ours: float, peer: float, name: str) -> Row:
    return Row(job, f"{ours:.1f} MB", f"{name}: {peer:.1f} MB", f"{ours / peer:.2f}x the memory")


def printed_rounds(command: Sequence[str | Path]) -> tuple[float, float]:
    """The medians of a program that prints our seconds and the peer's for each round. The first round warms up."""
    rounds = [line.split() for line in subprocess.check_output(command, text=True).splitlines()[1:]]
    ours, peer = (statistics.median(map(float, column)) for column in zip(*rounds, strict=True))
    return ours, peer


def tenfold(job: str, usual: Usage, large: Usage) -> Row:
    ratio = f"{large.seconds / usual.seconds:.1f}x the time, {large.megabytes / usual.megabytes:.1f}x the memory"
    shown = [f"{each.seconds:.2f} s, {each.megabytes:.0f} MB" for each in (large, usual)]
    return Row(job, shown[0], f"ours on a tenth: {shown[1]}", ratio)


def allocated(job: Callable[[], object]) -> float:
    """The peak of what Python and numpy allocate, in MB."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run_process(command: Sequence[str | Path], folder: Path | None = None) -> Usage:
    """Wall time and peak resident memory of a whole process."""
    reader, writer = os.pipe()
    subprocess.run(
        [PYTHON, "-S", "-c", _LAUNCHER, *command], cwd=folder, env=os.environ | {"REPORT": str(writer)},
        pass_fds=[writer], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True,
    )  # fmt: skip
    os.close(writer)
    with os.fdopen(reader) as report:
        seconds, peak, status = report.read().split()
    if int(status):
        raise RuntimeError(f"failed: {command[:6]}")
    return Usage(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def processes(*jobs: Callable[[], Usage], rounds: int = 5) -> list[Usage]:
    """The median use of each job, run in turns after one round to warm up."""
    results = [[job() for job in jobs] for _ in range(rounds + 1)][1:]
    return [Usage(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*results, strict=True)]


def python(code: str, *arguments: str | Path) -> Callable[[], Usage]:
    return lambda: run_process([PYTHON, "-c", code, *arguments])
