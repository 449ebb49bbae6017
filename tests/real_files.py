"""Real SEG-Y, SU, SEG-2 and WAV files from inside ObsPy and SciPy, with a few made ones for what those lack."""

import gzip
import struct
from pathlib import Path

import obspy
import scipy

import sacschema as ss

OBSPY, SCIPY = Path(obspy.__file__).parent, Path(scipy.__file__).parent


def paths_of(name):
    if name == "wav":
        return sorted((SCIPY / "io/tests/data").glob("*.wav"))
    if name == "seg2":
        return sorted((OBSPY / "io/seg2/tests/data").glob("*.seg2*"))
    paths = [path for path in sorted((OBSPY / "io/segy/tests/data").iterdir()) if path.suffix not in (".npy", ".txt")]
    return [path for path in paths if (".su" in path.name) == (name == "su")]


def content_of(path):
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def pack_segy(lengths, hns=0, format=5, rev=0x0100, fixed=0, texts=(), exth=None, added=0, ns=None, order=">"):
    """A file packed with `struct`. Trace number n has the samples n, n + 1 and so on, as floats or 24-bit integers."""
    header = bytearray(400)
    struct.pack_into(f"{order}HHh", header, 20, hns, 0, format)
    struct.pack_into(f"{order}HhhH", header, 300, rev, fixed, len(texts) if exth is None else exth, added)
    raw = "C 1".ljust(3200).encode("cp037") + header + b"".join(text.ljust(3200).encode() for text in texts)
    for number, length in enumerate(lengths):
        trace = bytearray(240 * (1 + added))
        struct.pack_into(f"{order}i", trace, 0, number + 1)
        struct.pack_into(f"{order}H", trace, 114, length if ns is None else ns)
        values = range(number, number + length)
        if format == 7:
            raw += trace + b"".join(value.to_bytes(3, "big" if order == ">" else "little") for value in values)
        else:
            raw += trace + struct.pack(f"{order}{length}f", *values)
    return raw


def files_of(name):
    """The bytes of files for a built-in table. A few of them are damaged, or of a variant that it does not cover."""
    files = [content_of(path) for path in paths_of(name)]
    if name == "segy":
        files += [
            pack_segy([4, 4, 4], hns=4, fixed=1, order="<"),
            pack_segy([10, 5, 15], hns=10),
            pack_segy([3, 3, 3], hns=3, ns=9),
            pack_segy([3, 3], hns=3, format=7, rev=0x0201, added=2, texts=["A", "((seg: end text))"], exth=-1),
        ]
    if name == "su":
        traces = [{"header": {"dt": 4000}, "samples": range(length)} for length in (257, 257, 257)]
        files.append(ss.builtin_layout("su").file_struct(byteorder="big").build({"traces": traces}))
    return files
