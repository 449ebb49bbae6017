"""The generated JavaScript module's load, against Node's bare readFileSync."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, within
from sac_jobs import DAY, make_file


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("node"):
        yield Row("JavaScript: skipped, as Node is not installed", "", "", "")
        return
    script = Path(__file__).with_name("load_day.mjs")
    command = ["node", "--expose-gc", str(script), str(make_file(folder / "day.sac", DAY))]
    ours, peer = np.median(np.loadtxt(subprocess.check_output(command, text=True).splitlines()[1:]), axis=0)
    yield within("JavaScript, load 8,640,000 samples", ours, peer, "readFileSync")
