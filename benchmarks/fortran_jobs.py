"""The generated Fortran module's load, against a bare stream read."""

import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Row, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("gfortran"):
        yield Row("Fortran: skipped, as there is no compiler", "", "", "")
        return
    program, module = folder / "load_fortran", HERE.parent / "schema/generated/sac.f90"
    subprocess.run(["gfortran", "-O2", module, HERE / "load_day.f90", "-o", program], check=True, cwd=folder)
    rounds = subprocess.check_output([program, make_file(folder / "day.sac", DAY)], text=True).splitlines()[1:]
    ours, peer = (statistics.median(float(line.split()[column]) for line in rounds) for column in (0, 1))
    yield within("Fortran, load 8,640,000 samples", ours, peer, "stream read")
