"""The generated MATLAB class's load, against a bare fread, in Octave."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from measure import Row, printed_rounds, within
from sac_jobs import DAY, make_file

HERE = Path(__file__).resolve().parent


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("octave-cli"):
        yield Row("MATLAB: skipped, as there is no Octave", "", "", "")
        return
    octave = ["octave-cli", "-q", "--no-history", "-p", str(HERE.parent / "schema/generated/matlab")]
    ours, peer = printed_rounds([*octave, HERE / "load_day.m", make_file(folder / "day.sac", DAY)])
    yield within("Octave, load 8,640,000 samples", ours, peer, "fread")
