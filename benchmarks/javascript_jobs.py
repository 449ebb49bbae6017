"""The generated JavaScript module's load, against Node's bare readFileSync."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from measure import Row, printed_rounds, within
from sac_jobs import DAY, make_file


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("node"):
        yield Row("JavaScript: skipped, as Node is not installed", "", "", "")
        return
    script = Path(__file__).with_name("load_day.mjs")
    ours, peer = printed_rounds(["node", "--expose-gc", script, make_file(folder / "day.sac", DAY)])
    yield within("JavaScript, load 8,640,000 samples", ours, peer, "readFileSync")
