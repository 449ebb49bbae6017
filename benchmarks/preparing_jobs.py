"""Cutting events out of day files, merging and rotating, against the loops that an ObsPy user would write."""

import shutil
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from measure import PYTHON, Row, Usage, faster, memory, processes, run_process
from sac_jobs import DAY

import sacschema

_DAYS, _EVENTS, _FIRST_DAY = 100, 1000, datetime(2020, 1, 1)
_CHANNELS, _STATIONS = 12, 500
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
_OBSPY_MERGE = """
import glob, os, obspy
os.mkdir("out")
for channel in glob.glob("hours/*"):
    for day in obspy.read(channel + "/*", "SAC").merge():
        day.write(f"out/{day.id}.sac", "SAC")
"""
_OBSPY_ROTATE = """
import glob, os, obspy
os.mkdir("out")
for station in glob.glob("stations/*"):
    stream = obspy.read(station + "/*", "SAC")
    baz = stream[0].stats.sac.baz
    for trace in stream.rotate("NE->RT", baz):
        trace.stats.sac.cmpaz = {"R": baz + 180, "T": baz + 270, "Z": 0}[trace.id[-1]] % 360
        trace.write(f"out/{trace.id}.sac", "SAC")
"""


def _make_days(folder: Path) -> None:
    random = np.random.default_rng(0)
    day = sacschema.Trace(data=random.normal(0, 45, DAY), delta=0.01, knetwk="XX", kstnm="A", kcmpnm="HHZ")
    day.update(stla=47.3, stlo=7.7)
    (folder / "days").mkdir()
    for number in range(_DAYS):
        day.starttime = _FIRST_DAY + timedelta(days=number)
        day.update(reftime="b")
        day.write(folder / f"days/{number:03d}.sac", version=6)
    rows = random.uniform((0.001, -80, -180, 0), (_DAYS - 0.001, 80, 180, 600), (_EVENTS, 4))
    lines = (
        f"{number}|{_FIRST_DAY + timedelta(days=days):%FT%T.%f}|{evla:.3f}|{evlo:.3f}|{evdp:.1f}\n"
        for number, (days, evla, evlo, evdp) in enumerate(rows)
    )
    (folder / "events.txt").write_text("".join(lines))


def _make_hours(folder: Path) -> None:
    hour = sacschema.Trace(data=np.random.default_rng(0).normal(0, 45, DAY // 24), delta=0.01, b=0, kcmpnm="HHZ")
    for channel in range(_CHANNELS):
        (folder / f"hours/{channel}").mkdir(parents=True)
        for number in range(24):
            hour.update(kstnm=f"S{channel}", nzyear=2020, nzjday=1, nzhour=number, nzmin=0, nzsec=0, nzmsec=0)
            hour.write(folder / f"hours/{channel}/{number:02d}.sac", version=6)


def _make_stations(folder: Path) -> None:
    random = np.random.default_rng(0)
    for station in range(_STATIONS):
        (folder / f"stations/{station}").mkdir(parents=True)
        for kcmpnm, cmpaz, cmpinc in (("HHZ", 0, 0), ("HHN", 0, 90), ("HHE", 90, 90)):
            trace = sacschema.Trace(data=random.normal(0, 45, 12_000), delta=0.01, reftime=_FIRST_DAY, kcmpnm=kcmpnm)
            trace.update(kstnm=f"S{station}", cmpaz=cmpaz, cmpinc=cmpinc, baz=station * 0.7)
            trace.write(folder / f"stations/{station}/{kcmpnm}.sac", version=6)


def _compared(folder: Path, job: str, command: str, loop: str, outputs: int) -> Iterator[Row]:
    def writer(*arguments: str) -> Callable[[], Usage]:
        def write() -> Usage:
            shutil.rmtree(folder / "out", ignore_errors=True)
            usage = run_process([PYTHON, *arguments], folder)
            assert len(list(folder.glob("out/**/*.sac"))) == outputs
            return usage

        return write

    arguments = f"-m sacschema {command} --output-dir out".split()
    ours, peer = processes(writer(*arguments), writer("-c", loop), rounds=3)
    yield faster(job, ours.seconds, peer.seconds, "an ObsPy loop")
    yield memory("The same, peak memory", ours.megabytes, peer.megabytes, "an ObsPy loop")


def run(folder: Path) -> Iterator[Row]:
    _make_days(folder)
    command = "cut --events events.txt --start o-10 --end o+60 days"
    yield from _compared(folder, "cut --events, 1,000 events from 100 day files", command, _OBSPY_LOOP, _EVENTS)
    shutil.rmtree(folder / "days")
    _make_hours(folder)
    yield from _compared(folder, "merge, 24 hours of each of 12 channels", "merge hours", _OBSPY_MERGE, _CHANNELS)
    _make_stations(folder)
    job = "rotate, two minutes at each of 500 stations"
    yield from _compared(folder, job, "rotate --to rt stations", _OBSPY_ROTATE, 3 * _STATIONS)
