"""The generated C header's load, against a bare fread."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import Row, printed_rounds, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("cc"):
        yield Row("C: skipped, as there is no compiler", "", "", "")
        return
    program, headers = folder / "load", HERE.parent / "schema/generated"
    subprocess.run(["cc", "-std=c11", "-O2", f"-I{headers}", HERE / "load_day.c", "-o", program], check=True)
    ours, peer = printed_rounds([program, make_file(folder / "day.sac", DAY)])
    yield within("C, load 8,640,000 samples", ours, peer, "fread")
