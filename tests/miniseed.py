"""miniSEED records packed with `struct`, and ways to run both converters."""

import struct
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

from helpers import contents_of_folder, need

import sacschema as ss

NOON = datetime(2020, 3, 1, 12)
NAME = "XX.STA..BHZ.D.2020.061.120000.SAC"
_ENCODINGS = {"i": 3, "f": 4, "d": 5, "B": 0}


def record(
    at=0.0,
    samples=range(100),
    codes="XX.STA..BHZ",
    rate=10,
    kind="i",
    order=">",
    quality="D",
    leap=False,
    encoding=None,
    length=512,
    noon=NOON,
):
    """`at` is in seconds from noon on 2020-03-01."""
    start = noon + timedelta(seconds=at)
    network, station, location, channel = codes if isinstance(codes, tuple) else codes.split(".")
    text = f"000001{quality} {station:5}{location:2}{channel:3}{network:2}".encode("latin-1")
    ticks, microseconds = divmod(start.microsecond, 100)
    clock = start.year, start.timetuple().tm_yday, start.hour, start.minute, start.second, ticks
    header = text + struct.pack(f"{order}2H3BxHH2h4Bi2H", *clock, len(samples), rate, 1, 16 * leap, 0, 0, 2, 0, 64, 48)
    how = _ENCODINGS[kind] if encoding is None else encoding, order == ">", length.bit_length() - 1
    header += struct.pack(f"{order}2H3Bx2HBbxx", 1000, 56, *how, 1001, 0, 100, microseconds)
    return (header + struct.pack(f"{order}{len(samples)}{kind}", *samples)).ljust(length, b"\0")


def _crc32c(raw):
    crc = 0xFFFFFFFF
    for byte in raw:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def record3(at=0, samples=range(100), identifier="FDSN:XX_STA__B_H_Z", version=2, extra="", rate=10.0, encoding=3):
    """A miniSEED 3 record of 32-bit integers. `at` is in whole seconds from noon."""
    start, data = NOON + timedelta(seconds=at), struct.pack(f"<{len(samples)}i", *samples)
    clock = 0, start.year, start.timetuple().tm_yday, start.hour, start.minute, start.second
    sizes = len(identifier), len(extra), len(data)
    raw = bytearray(struct.pack("<3sxI2H4Bd2I2BHI", b"MS\3", *clock, encoding, rate, len(samples), 0, version, *sizes))
    raw += identifier.encode() + extra.encode() + data
    struct.pack_into("<I", raw, 28, _crc32c(raw))
    return bytes(raw)


def series(*numbers, **keywords):
    """Record n of one continuous series holds the samples 100n to 100n + 99."""
    return b"".join(record(10 * n, range(100 * n, 100 * n + 100), **keywords) for n in numbers)


def outputs(folder="."):
    return {path.name: ss.read(path) for path in sorted(Path(folder).glob("*.SAC*"))}


def samples_written(folder="."):
    return sorted(trace.data1.tolist() for trace in outputs(folder).values())


def from_both(cli, *arguments, stdin=b""):
    """The files that we write and that the real tool writes. Paths must be absolute."""
    need("mseed2sac")
    Path("theirs").mkdir(exist_ok=True)
    Path("ours").mkdir(exist_ok=True)
    subprocess.run(["mseed2sac", *map(str, arguments)], cwd="theirs", input=stdin, capture_output=True)
    cli("mseed2sac", "--output-dir", "ours", *arguments, stdin=stdin)
    return contents_of_folder("ours"), contents_of_folder("theirs")
