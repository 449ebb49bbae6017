"""Inputs that are too long for the fuzzer to make, or that claim a size which they do not have."""

import io
import lzma
import struct
import sys
import tarfile
import time
import zlib

import pytest
from fuzz_targets import TARGETS, try_input
from helpers import pack_sac, run, save

import sacschema as ss
from sacschema import metadata

(STATIONXML, _), (EVENT_TEXT, _) = TARGETS["stationxml"].seeds(), TARGETS["eventtext"].seeds()
DIGITS = b"1" * 60_000 + b"x"
LONG = {
    "a number in XML": ("stationxml", STATIONXML.replace(b"34.25", DIGITS)),
    "a number in event text": ("eventtext", EVENT_TEXT.replace(b"35.7", DIGITS)),
    "a number in an assignment": ("assignments", b"t1=" + DIGITS),
    "blanks in a condition": ("where", b"dist<1" + b" " * 120_000 + b"x"),
    "ampersands in a condition": ("where", b"kstnm=1" + b"&" * 120_000),
}


@pytest.mark.parametrize("what", LONG)
def test_a_long_run_of_one_character_takes_no_quadratic_time(what, tmp_path):
    before = time.thread_time()
    try_input(*LONG[what], tmp_path)
    assert time.thread_time() - before < 2


@pytest.mark.parametrize("kind", [tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK, tarfile.XHDTYPE])
def test_a_tar_header_that_claims_a_petabyte_is_damage(kind, cli):
    good, bad = tarfile.TarInfo("a.sac"), tarfile.TarInfo("b.sac")
    good.size, bad.size, bad.type = len(pack_sac()), 1 << 50, kind
    save("a.tar", good.tobuf() + pack_sac().ljust(1024, b"\0") + bad.tobuf(tarfile.GNU_FORMAT) + bytes(1024))
    done = cli("table", "a.tar")
    assert done.status == 1
    assert "a.tar/a.sac" in done.out
    assert "damaged after 1 whole file" in done.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_an_xz_dictionary_that_does_not_fit_in_memory_is_an_error_of_that_file():
    content = bytearray(lzma.compress(pack_sac()))
    end = 12 + 4 * content[12]
    content[16] = 40  # 4 GiB
    content[end : end + 4] = struct.pack("<I", zlib.crc32(content[12:end]))
    save("a.sac.xz", bytes(content))
    program = """import resource, sacschema
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30,) * 2)
try: sacschema.read("a.sac.xz")
except sacschema.SacError as error: print(error)"""
    assert "a.sac.xz: the xz data need more memory" in run(sys.executable, "-c", program)


def stations_with(markup):
    return metadata.read_metadata(io.BytesIO(STATIONXML.replace(b"<Stage><a/></Stage>", markup)))


def test_endless_markup_is_refused():
    with pytest.raises(ss.SacError, match="nested deeper than the limit"):
        stations_with(b"<a>" * 2000)
    for start, filling in ((b"<!--", b"aaa"), (b"<Stage>", b"<a>")):
        with pytest.raises(ss.SacError, match="is longer than the limit"):
            stations_with(start + filling * (4 << 20))


def test_long_markup_that_ends_is_read():
    markup = b"<a>" * 900 + (b"<!--" + b"a" * (1 << 20) + b"-->") * 12 + b"a" * (12 << 20) + b"</a>" * 900
    markup += (b"<Stage>" + b"a" * (1 << 20) + b"</Stage>") * 12
    assert stations_with(markup) == stations_with(b"")
