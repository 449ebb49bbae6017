"""What data centres send and take: inventories, catalogs, packed files, and the way back to miniSEED."""

import gzip
import io
import re
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import obspy
from measure import PYTHON, Row, Usage, faster, memory, processes, python, run_process, tenfold, within
from sac_jobs import DAY

import sacschema

_READ_STATIONS = "import sys, sacschema; sacschema.metadata.read_metadata(sys.argv[1])"
_READ_RESPONSES = "import sys, sacschema; sacschema.metadata.read_responses(sys.argv[1])"
_READ_EVENT = "import sys, sacschema; sacschema.metadata.read_event(sys.argv[1], '0')"
_SCAN = "import sys, sacschema; assert not sacschema.scan(sys.argv[1], ['npts']).errors"
_READ = "import sys, sacschema; sacschema.read(sys.argv[1])"


def _inventory(path: Path, megabytes: int) -> Path:
    """ObsPy's example stations, with their responses, under new codes."""
    obspy.read_inventory().select(network="GR").write(held := io.BytesIO(), "STATIONXML")
    text = held.getvalue().decode()
    start, end = text.index("<Station "), text.rindex("</Network>")
    with open(path, "w") as stream:
        stream.write(text[:start])
        for number in range(megabytes * 10**6 // (end - start) + 1):
            stream.write(re.sub('<Station code="(.)[^"]*', rf'<Station code="\g<1>{number}', text[start:end]))
        stream.write(text[end:])
    return path


def _catalog(path: Path, count: int) -> Path:
    origin = "<origin><time><value>2020-03-01T00:00:00Z</value></time><latitude><value>1</value></latitude></origin>"
    events = "".join(f'<event publicID="smi:local/{number}">{origin}</event>' for number in range(count))
    path.write_text(f"<quakeml><eventParameters>{events}</eventParameters></quakeml>")
    return path


def _event_text(path: Path, count: int) -> Path:
    path.write_text("".join(f"{number}|2020-03-01T00:00:00|1|2|3\n" for number in range(count)))
    return path


def _noise(npts: int, station: str = "A") -> sacschema.Trace:
    samples = np.random.default_rng(0).normal(0, 45, npts).round()
    return sacschema.Trace(data=samples, delta=0.01, reftime="2020-03-01", knetwk="XX", kstnm=station, kcmpnm="HHZ")


def _gzip(path: Path, npts: int) -> Path:
    path.write_bytes(gzip.compress(sacschema.build(_noise(npts)), 1))
    return path


def _zip(path: Path, count: int) -> Path:
    raw = sacschema.build(_noise(1000))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number in range(count):
            archive.writestr(f"{number}.sac", raw)
    return path


def _tar(path: Path, count: int) -> Path:
    raw = sacschema.build(_noise(1000))
    with tarfile.open(path, "w:gz", compresslevel=1) as archive:
        for number in range(count):
            member = tarfile.TarInfo(f"{number}.sac")
            member.size = len(raw)
            archive.addfile(member, io.BytesIO(raw))
    return path


def _tenfold(job: str, code: str, make: Callable[[Path, int], Path], size: int, folder: Path) -> Row:
    return tenfold(job, *(python(code, make(folder / f"input{scale}", size * scale))() for scale in (1, 10)))


def _back_to_miniseed(folder: Path) -> Iterator[Row]:
    if not shutil.which("sac2mseed"):
        yield Row("sac2mseed: skipped, as it is not installed", "", "", "")
        return
    days = [folder / f"day{number}.sac" for number in range(6)]
    for path in days:
        _noise(DAY, path.stem).write(path, version=6)

    def converter(*command: str) -> Callable[[], Usage]:
        def convert() -> Usage:
            (folder / "out.mseed").unlink(missing_ok=True)
            return run_process([*command, "-o", folder / "out.mseed", *days])

        return convert

    ours, peer = processes(converter(PYTHON, "-m", "sacschema", "sac2mseed"), converter("sac2mseed"), rounds=3)
    yield faster("sac2mseed, six day-long 100 Hz files", ours.seconds, peer.seconds, "sac2mseed")


def run(folder: Path) -> Iterator[Row]:
    yield from _back_to_miniseed(folder)
    inventory = _inventory(folder / "stations.xml", 100)
    ours = python(_READ_STATIONS, inventory)()
    peer = python("import sys, obspy; obspy.read_inventory(sys.argv[1])", inventory)()
    yield faster("StationXML of 100 MB with responses", ours.seconds, peer.seconds, "read_inventory")
    yield memory("The same, peak memory", ours.megabytes, peer.megabytes, "read_inventory")
    yield within(
        "The same, against 10 MB", ours.seconds, python(_READ_STATIONS, _inventory(inventory, 10))().seconds, "ours"
    )
    yield _tenfold("Responses in StationXML of 100 MB", _READ_RESPONSES, _inventory, 10, folder)
    yield _tenfold("QuakeML of 20,000 events", _READ_EVENT, _catalog, 2000, folder)
    yield _tenfold("Event text of 100,000 events", _READ_EVENT, _event_text, 10_000, folder)
    yield _tenfold("A gzip file of 8,640,000 samples", _READ, _gzip, DAY // 10, folder)
    yield _tenfold("scan, a ZIP of 10,000 files", _SCAN, _zip, 1000, folder)
    yield _tenfold("scan, a tar.gz of 10,000 files", _SCAN, _tar, 1000, folder)
