"""SEG-Y, read through nothing but its table, against ObsPy's reader."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, faster, side_by_side, within
from obspy.io.segy.segy import _read_segy

import sacschema

TABLE = Path(__file__).resolve().parent.parent / "schema/examples/segy.yaml"
IBM, IEEE = 1, 5


def _both(folder: Path, format: int, traces: int) -> list[float]:
    struct, path = sacschema.load_layout(TABLE).file_struct(byteorder="big"), str(folder / "line.sgy")
    trace = {"header": {"dt": 2000}, "samples": np.random.default_rng(0).standard_normal(1000, np.float32)}
    raw = struct.build({"text_header": {"text": "C 1"}, "binary_header": {"format": format}, "traces": [trace]})
    Path(path).write_bytes(raw + raw[3600:] * (traces - 1))
    return side_by_side(lambda: struct.parse_file(path), lambda: _read_segy(path), rounds=5)


def run(folder: Path) -> Iterator[Row]:
    few, _ = _both(folder, IBM, 2_000)
    ours, peer = _both(folder, IBM, 20_000)
    yield faster("SEG-Y, 20,000 traces of 1,000 IBM floats", ours, peer, "ObsPy's _read_segy")
    yield within("The same, against 2,000 traces", ours, few, "ours on 2,000")
    ours, peer = _both(folder, IEEE, 20_000)
    yield faster("SEG-Y, 20,000 traces of IEEE floats", ours, peer, "ObsPy's _read_segy")
