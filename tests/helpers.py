"""Files packed with `struct` from offsets written out here, so that they owe nothing to the tables."""

import io
import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("SACSCHEMA_CORPUS") or ROOT.parent / "shared" / "corpus").resolve()
KIT = ROOT / "schema" / "conformance"
RELEASES = FIRST_RELEASE, SECOND_RELEASE = [ROOT / "tests/released" / commit for commit in ("56049bf", "79ea7ae")]
COMMAND = [sys.executable, "-m", "sacschema"]


def numbered(stem, first, last):
    return " ".join(f"{stem}{number}" for number in range(first, last + 1))


FLOATS = f"""delta depmin depmax scale odelta b e o a fmt {numbered("t", 0, 9)} f {numbered("resp", 0, 9)}
    stla stlo stel stdp evla evlo evel evdp mag {numbered("user", 0, 9)} dist az baz gcarc sb sdelta depmen cmpaz
    cmpinc xminimum xmaximum yminimum ymaximum {numbered("unused", 6, 12)}""".split()
INTS = f"""nzyear nzjday nzhour nzmin nzsec nzmsec nvhdr norid nevid npts nsnpts nwfid nxsize nysize unused15 iftype
    idep iztype unused16 iinst istreg ievreg ievtyp iqual isynth imagtyp imagsrc ibody {numbered("unused", 20, 26)}
    leven lpspol lovrok lcalda unused27""".split()
TEXTS = f"kstnm kevnm khole ko ka {numbered('kt', 0, 9)} kf kuser0 kuser1 kuser2 kcmpnm knetwk kdatrd kinst".split()
DOUBLES = f"delta b e o a {numbered('t', 0, 9)} f evlo evla stlo stla sb sdelta".split()


def pack_sac(samples=(1.0, 2.0, 3.0), second=(), order="<", footer=None, **fields):
    """`footer` overrides doubles of a v7 file; False leaves the footer out."""
    values = {"delta": 0.5, "b": 0.0, "e": 0.5 * max(len(samples) - 1, 0), "nvhdr": 6, "iftype": 1, "leven": 1}
    values |= {"npts": len(samples)} | fields
    assert set(values) <= {*FLOATS, *INTS, *TEXTS}
    raw = struct.pack(f"{order}70f40i", *(values.get(name, -12345) for name in FLOATS + INTS))
    raw += b"".join(values.get(name, b"-12345").ljust(16 if name == "kevnm" else 8) for name in TEXTS)
    raw += struct.pack(f"{order}{len(samples) + len(second)}f", *samples, *second)
    if values["nvhdr"] == 7 and footer is not False:
        raw += struct.pack(f"{order}22d", *((values | (footer or {})).get(name, -12345) for name in DOUBLES))
    return raw


def save(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def sac_file(name="a.sac", **keywords):
    return save(name, pack_sac(**keywords))


def pack_cybershake(body, order="<", site=b"USC", ids=(12, 0, 144), nt=3, comps=3, version=b"12.10", det=1.0):
    return struct.pack(f"{order}8s8s8x3if2i2f", version, site, *ids, 0.05, nt, comps, det, -1.0) + body


def floats(*values, order="<"):
    return struct.pack(f"{order}{len(values)}f", *values)


def f32(value):
    return struct.unpack("f", struct.pack("f", value))[0]


def contents_of_folder(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def unavailable(reason):
    """CI requires everything; elsewhere a test that lacks something skips."""
    (pytest.fail if os.environ.get("SACSCHEMA_REQUIRE_ALL") else pytest.skip)(reason)


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            unavailable(f"{program} is not installed")


def corpus(name):
    if not CORPUS.is_dir():
        unavailable(f"no corpus at {CORPUS}; set SACSCHEMA_CORPUS")
    return CORPUS / name


def corpus_names(*folders):
    """For parametrize. Without a corpus it gives one name, whose test then skips."""
    skipped = (".json", ".tsv", ".csv", ".LICENSE")
    found = [f"{folder}/{path.name}" for folder in folders for path in sorted((CORPUS / folder).glob("*"))]
    return [name for name in found if not name.endswith(skipped)] or ["absent"]


def expected(name):
    path = corpus(name)
    return json.loads((path.parent / "EXPECTED.json").read_text())[path.name]


def run(*command, **keywords):
    """A process that must succeed. Returns its output."""
    done = subprocess.run([str(word) for word in command], capture_output=True, **keywords)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode("utf-8", "replace")


class Trickle(io.RawIOBase):
    """A pipe that moves seven bytes at a time."""

    def __init__(self, content=b""):
        self.held = io.BytesIO(content)

    def readinto(self, buffer):
        return self.held.readinto(memoryview(buffer).cast("B")[:7])

    def write(self, content):
        return self.held.write(content[:7])


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16be-unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
}


NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


def stations_with_responses(*channels, gain=10):
    """StationXML in which each of these channels of XX.STA is a velocity sensor with one pole."""
    value = f"<Value>{gain}</Value><Frequency>1</Frequency>"
    units = "<InputUnits><Name>m/s</Name></InputUnits><OutputUnits><Name>count</Name></OutputUnits>"
    response = f"""<Response><InstrumentSensitivity>{value}{units}</InstrumentSensitivity><Stage><PolesZeros>{units}
    <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
    <Pole><Real>-5</Real><Imaginary>0</Imaginary></Pole></PolesZeros><StageGain>{value}</StageGain></Stage></Response>"""
    listed = "".join(f'<Channel code="{code}" locationCode="">{response}</Channel>' for code in channels)
    return f'<FDSNStationXML><Network code="XX"><Station code="STA">{listed}</Station></Network></FDSNStationXML>'
