"""`sacschema mseed2sac` against the C program, as whole processes."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pymseed
from measure import PYTHON, Row, Usage, faster, memory, processes, run_process, within

DAY, RATE = 8_640_000, 100.0
MINUTE, EVENT_RATE = 2400, 40.0
START = 1_583_020_800 * 10**9


def _records(station: str, samples: int, start: int = START, rate: float = RATE) -> bytes:
    """Steim2 in 512-byte records; the noise packs as tightly as that of a broadband station."""
    values = np.random.default_rng(samples).normal(0, 45, samples).astype(np.int32)
    traces = pymseed.MS3TraceList()
    traces.add_data(f"FDSN:XX_{station}__H_H_Z", values, "i", rate, starttime=start)
    return b"".join(traces.generate(max_record_length=512, encoding=pymseed.DataEncoding.STEIM2, format_version=2))


def _days(path: Path, count: int) -> Path:
    day = np.frombuffer(_records("S0000", DAY), np.uint8).reshape(-1, 512).copy()
    with open(path, "wb") as stream:
        for number in range(count):
            day[:, 8:13] = list(f"S{number:04d}".encode())
            stream.write(day.data)
    return path


def _converter(command: Sequence[str], inputs: Sequence[Path], output: Path) -> Callable[[], Usage]:
    def convert() -> Usage:
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir()
        os.sync()  # Or the last run's writing would slow this one.
        return run_process([*command, *inputs], output)

    return convert


def _same_files(first: Path, second: Path) -> bool:
    names = sorted(os.listdir(first))
    return names == sorted(os.listdir(second)) and all(
        (first / name).read_bytes() == (second / name).read_bytes() for name in names
    )


def run(folder: Path) -> Iterator[Row]:
    if not shutil.which("mseed2sac"):
        yield Row("miniSEED: skipped, as mseed2sac is not installed", "", "", "")
        return

    def both(inputs: Sequence[Path], rounds: int = 7) -> list[Usage]:
        ours = _converter([PYTHON, "-m", "sacschema", "mseed2sac"], inputs, folder / "ours")
        results = processes(ours, _converter(["mseed2sac"], inputs, folder / "peer"), rounds=rounds)
        if not _same_files(folder / "ours", folder / "peer"):
            raise RuntimeError("the two programs wrote different files")
        return results

    six, peer = both([_days(folder / "six.mseed", 6)])
    yield faster("miniSEED, six day-long 100 Hz channels", six.seconds, peer.seconds, "mseed2sac")
    yield memory("The same, peak memory", six.megabytes, peer.megabytes, "mseed2sac")
    sixty, peer = both([_days(folder / "sixty.mseed", 60)], rounds=2)
    yield faster("miniSEED, sixty such channels", sixty.seconds, peer.seconds, "mseed2sac")
    yield memory("The same, peak memory", sixty.megabytes, peer.megabytes, "mseed2sac")
    yield within("The same, against six", sixty.seconds, six.seconds, "ours on six")

    small = [folder / f"small{number}.mseed" for number in range(5000)]
    for number, path in enumerate(small):
        path.write_bytes(_records(f"S{number:04d}", MINUTE, rate=EVENT_RATE))
    event, gappy = folder / "event.mseed", folder / "gaps.mseed"
    event.write_bytes(b"".join(_records(f"S{number:04d}", 10 * MINUTE, rate=EVENT_RATE) for number in range(1800)))
    gappy.write_bytes(b"".join(_records("GAPS", 1000, START + n * 40 * 10**9, EVENT_RATE) for n in range(5001)))
    for job, inputs in (
        ("5,000 files of one minute", small),
        ("one file, 1,800 channels of ten minutes", [event]),
        ("one channel with 5,000 gaps", [gappy]),
    ):
        ours, peer = both(inputs, rounds=5)
        yield faster(f"miniSEED, {job}", ours.seconds, peer.seconds, "mseed2sac")
    ours, peer = both(small[:1], rounds=5)
    yield within("miniSEED, one file of a minute", ours.seconds, peer.seconds, "mseed2sac")
