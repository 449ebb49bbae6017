"""A CyberShake file of the largest usual size, against numpy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, side_by_side, within

from sacschema import cybershake

RECORDS = 822


def make_file(path: Path, records: int) -> str:
    x, y = np.random.default_rng(0).standard_normal((2, 8000), np.float32)
    cybershake.write(path, (cybershake.Record(x=x, y=y, dt=0.05, rup_var_id=number) for number in range(records)))
    return str(path)


def run(folder: Path) -> Iterator[Row]:
    path = make_file(folder / "Seismogram_USC_1_1.grm", RECORDS)
    array, each, peer = side_by_side(
        lambda: cybershake.read_array(path),
        lambda: [(record.rup_var_id, record.x, record.y) for record in cybershake.read(path)],
        lambda: np.fromfile(path, np.float32),
        calls=2,
    )
    yield within("CyberShake, 822 records as one array", array, peer, "np.fromfile")
    yield within("CyberShake, 822 records one by one", each, peer, "np.fromfile")
