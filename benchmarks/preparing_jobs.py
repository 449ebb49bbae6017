"""Cutting the events of a catalog out of day files, against the loop that an ObsPy user would write."""

import shutil
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from measure import PYTHON, Row, Usage, faster, memory, processes, run_process
from sac_jobs import DAY

import sacschema

_DAYS, _EVENTS, _FIRST_DAY = 100, 1000, datetime(2020, 1, 1)
# It reads each file once. It does not join files at midnight, which only makes it quicker.
_OBSPY_LOOP = """
import collections, glob, os, obspy
from obspy.geodetics import gps2dist_azimuth, locations2degrees
events = collections.defaultdict(list)
for line in open("events.txt"):
    name, time, *place = line.split("|")
    events[(origin := obspy.UTCDateTime(time)).date].append((name, origin, *map(float, place)))
for path in sorted(glob.glob("days/*")):
    (day,) = obspy.read(path, "SAC")
    for name, origin, evla, evlo, evdp in events[day.stats.starttime.date]:
        window = day.slice(origin - 10, origin + 60)
        sac = window.stats.sac
        metres, az, baz = gps2dist_azimuth(evla, evlo, sac.stla, sac.stlo)
        gcarc = locations2degrees(evla, evlo, sac.stla, sac.stlo)
        sac.update(dict(evla=evla, evlo=evlo, evdp=evdp, dist=metres / 1000, az=az, baz=baz, gcarc=gcarc))
        sac.o = origin - day.stats.starttime
        os.makedirs(f"out/{name}", exist_ok=True)
        window.write(f"out/{name}/{window.id}.sac", "SAC")
"""


def make_inputs(folder: Path) -> None:
    random = np.random.default_rng(0)
    day = sacschema.Trace(data=random.normal(0, 45, DAY), delta=0.01, knetwk="XX", kstnm="A", kcmpnm="HHZ")
    day.update(stla=47.3, stlo=7.7)
    (folder / "days").mkdir()
    for number in range(_DAYS):
        day.starttime = _FIRST_DAY + timedelta(days=number)
        day.reftime = "b"
        day.write(folder / f"days/{number:03d}.sac", version=6)
    rows = random.uniform((0.001, -80, -180, 0), (_DAYS - 0.001, 80, 180, 600), (_EVENTS, 4))
    lines = (
        f"{number}|{_FIRST_DAY + timedelta(days=days):%FT%T.%f}|{evla:.3f}|{evlo:.3f}|{evdp:.1f}\n"
        for number, (days, evla, evlo, evdp) in enumerate(rows)
    )
    (folder / "events.txt").write_text("".join(lines))


def run(folder: Path) -> Iterator[Row]:
    def cutter(*arguments: str) -> Callable[[], Usage]:
        def cut() -> Usage:
            shutil.rmtree(folder / "out", ignore_errors=True)
            usage = run_process([PYTHON, *arguments], folder)
            assert len(list(folder.glob("out/*/*.sac"))) == _EVENTS
            return usage

        return cut

    make_inputs(folder)
    command = "-m sacschema cut --events events.txt --start o-10 --end o+60 days --output-dir out"
    ours, peer = processes(cutter(*command.split()), cutter("-c", _OBSPY_LOOP), rounds=3)
    yield faster("cut --events, 1,000 events from 100 day files at 100 Hz", ours.seconds, peer.seconds, "an ObsPy loop")
    yield memory("The same, peak memory", ours.megabytes, peer.megabytes, "an ObsPy loop")
