"""The generated C header's load, against a bare fread."""

import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Row, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("cc"):
        yield Row("C: skipped, as there is no compiler", "", "", "")
        return
    program, headers = folder / "load", HERE.parent / "schema/generated"
    subprocess.run(["cc", "-std=c11", "-O2", f"-I{headers}", HERE / "load_day.c", "-o", program], check=True)
    rounds = subprocess.check_output([program, make_file(folder / "day.sac", DAY)], text=True).splitlines()[1:]
    ours, peer = (statistics.median(float(line.split()[column]) for line in rounds) for column in (0, 1))
    yield within("C, load 8,640,000 samples", ours, peer, "fread")
