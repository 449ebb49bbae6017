"""The generated MATLAB class's load, against a bare fread, in Octave."""

import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Row, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("octave-cli"):
        yield Row("MATLAB: skipped, as there is no Octave", "", "", "")
        return
    octave = ["octave-cli", "-q", "--no-history", "-p", str(HERE.parent / "schema/generated/matlab")]
    printed = subprocess.check_output([*octave, HERE / "load_day.m", make_file(folder / "day.sac", DAY)], text=True)
    rounds = [list(map(float, line.split())) for line in printed.splitlines()[1:]]
    ours, peer = map(statistics.median, zip(*rounds, strict=True))
    yield within("Octave, load 8,640,000 samples", ours, peer, "fread")
