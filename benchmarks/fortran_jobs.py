"""The generated Fortran module's load, against a bare stream read."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Row, printed_rounds, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("gfortran"):
        yield Row("Fortran: skipped, as there is no compiler", "", "", "")
        return
    program, module = folder / "load_fortran", HERE.parent / "schema/generated/sac.f90"
    subprocess.run(["gfortran", "-O2", module, HERE / "load_day.f90", "-o", program], check=True, cwd=folder)
    ours, peer = printed_rounds([program, make_file(folder / "day.sac", DAY)])
    yield within("Fortran, load 8,640,000 samples", ours, peer, "stream read")
