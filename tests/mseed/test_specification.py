"""What the SEED and miniSEED 3 specifications ask, beyond what the C program does."""

import ast
import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pymseed
import pytest
from helpers import corpus, corpus_names, save
from miniseed import NAME, from_both, outputs, record, record3, samples_written, series

import sacschema as ss
from sacschema import mseed
from sacschema.mseed.indexing import walking
from sacschema.mseed.records.boundaries import detect


def steim_record(number, station="STA", corrupt=False):
    """Five Steim-1 samples, after a blockette that nobody knows."""
    raw = bytearray(record(number / 2, [0] * 5, encoding=10, codes=f"XX.{station}..BHZ"))
    struct.pack_into(">H", raw, 56, 777)
    struct.pack_into(">I7i", raw, 64, 0b11_11_11_11_11 << 16, 1, 99 if corrupt else 5, 1, 1, 1, 1, 1)
    return bytes(raw)


@pytest.mark.parametrize("others", [0, 3])
def test_other_remarks_do_not_hide_a_failed_integrity_check(cli, others):
    content = b"".join(steim_record(n, corrupt=n == 2) for n in range(30))
    content += b"".join(steim_record(n, f"S{other}") for other in range(others) for n in range(30))
    assert cli("mseed2sac", save("in", content)).err.count("integrity") == 1
    assert samples_written() == [[1, 2, 3, 4, 5] * 30] * (1 + others)


@pytest.mark.parametrize(("first", "second", "files"), [(4, 5, 2), (0, 2, 2), (5, 5, 1)])
def test_records_join_by_publication_version(cli, first, second, files):
    cli("mseed2sac", save("in", record3(0, version=first) + record3(10, version=second)))
    assert len(outputs()) == files


def test_both_versions_of_the_format_join(cli):
    cli("mseed2sac", save("in", record(0) + record3(10)))
    assert ss.read(NAME).npts == 200


def test_the_extra_headers_give_the_quality_letter(cli):
    cli("mseed2sac", save("in", record3(0, version=1, extra='{"FDSN": {"DataQuality": "Q"}}') + record3(10, version=1)))
    assert {name: trace.npts for name, trace in outputs().items()} == {NAME.replace(".D.", ".Q."): 200}


@pytest.mark.parametrize(
    ("extra", "follows_at"),
    [
        ('{"FDSN":{"Time":{"LeapSecond":1}}}', 9),
        ('{"FDSN": {"Time": {"LeapSecond": 1}}}', 9),
        ('{"FDSN":{"Time":{"Leap\\u0053econd":1}}}', 9),
        ('{"FDSN":{"Time":{"LeapSecond":-1}}}', 11),
        ('{"Acme":{"LeapSecond":18}}', 10),
        ('{"FDSN":{"Time":{"LeapSecond":"1"}}}', 10),
        ('{"FDSN":["LeapSecond"]}', 10),
        ('{"LeapSecond":1', 10),
    ],
)
def test_leap_seconds(cli, extra, follows_at):
    path = save("in", record3(0, extra=extra) + record3(follows_at, range(100, 200)))
    assert "warning" not in cli("mseed2sac", "--fill-gaps", "-1", path).err
    assert samples_written() == [list(range(200))]


def test_a_record_cut_within_its_header(cli):
    assert "byte 512 is cut off" in cli("mseed2sac", save("in", series(0, 1)[: 512 + 44])).err


@pytest.mark.parametrize(
    ("other", "channel", "warning"),
    [("FDSN:XX_STA___H_Z", "_H_Z", False), ("FDSN:XX_STA__HZ", "HZ", True), ("XX_STA__H_Z_", None, True)],
)
def test_sources_stay_apart(cli, other, channel, warning):
    done = cli("mseed2sac", save("in", record3(0, identifier="FDSN:XX_STA__H_Z_") + record3(10, [1], other)))
    assert {trace.npts: trace.kcmpnm for trace in outputs().values()} == {100: "HZ", 1: channel}
    assert ("is not of the form FDSN" in done.err) == warning


def test_long_codes_are_cut_with_one_warning(cli):
    long = "FDSN:XX_LONGSTATION__B_H_Z"
    done = cli("mseed2sac", save("in", record3(0, identifier=long) + record3(60, identifier=long)))
    assert done.err.count("'LONGSTATION' is cut to 'LONGSTAT'") == 1 and done.status == 0


@pytest.mark.parametrize("length", [63, 64, 255])
def test_the_longest_identifier(cli, length):
    done = cli("mseed2sac", save("in", record3(identifier="FDSN:XX_S__B_H_".ljust(length, "Z")) + record3()))
    assert (done.status, "at most 63" in done.err, len(outputs())) == ((0, False, 2) if length == 63 else (1, True, 1))


@pytest.mark.parametrize("count", [3, 100])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("offset", "damage"), [(15, b"\0"), (16, bytes(8)), (12, b"\x63"), (24, bytes(4))], ids=range(4)
)
def test_damage_to_a_version_3_header_is_a_failure(cli, offset, damage, place, count):
    records = [bytearray(record3(60 * n, range(count))) for n in range(3)]
    records[place][offset : offset + len(damage)] = damage
    done = cli("mseed2sac", save("in", b"".join(records)))
    assert done.status == 1 and f"record at byte {place * len(records[0])}" in done.err and "damaged" in done.err
    assert "warning" not in done.err and len(outputs()) == 2


def test_sound_version_3_text_is_only_skipped(cli):
    done = cli("mseed2sac", save("in", record3(encoding=0, rate=0.0)))
    assert done.status == 0 and "holds text" in done.err


@pytest.mark.parametrize(
    ("line", "taken"),
    [
        ("FDSN:XX_STA__B_H_Z", [1, 2, 3]),
        ("FDSN:XX_STA__B_H_Z 2020-03-01T12:00:30 2020-03-02 2", [2]),
        ("FDSN:XX_STA__B_H_? * * 5", [3]),
        ("*_B_H_N", [4]),
        ("* 2020,061,12:00:30 2020,062 0", [2]),
        ("XX STA * B_H_Z", [1, 2, 3]),
        ("XX STA -- B_H_? D", [1, 2, 4]),
        ("XX STA * BHZ 2", [1, 2]),
        ("XX STA * BHZ M", [3]),
        ("XX STA * BHZ 4", []),
        ("FDSN:XX_STA__B_H", []),
        ("* * * Z", []),
    ],
)
def test_selections_in_the_forms_of_libmseed_3(cli, line, taken):
    content = record(0, [1]) + record3(60, [2]) + record3(0, [3], version=5) + record(0, [4], "XX.STA..BHN")
    done = cli("mseed2sac", "-l", save("select", line + " # a comment\n"), save("in", content))
    assert done.status == 0 and samples_written() == [[each] for each in taken]
    assert ("the selection matches none" in done.err) == (not taken)


def test_a_file_without_samples_is_named(cli):
    assert "in: its records hold no samples" in cli("mseed2sac", save("in", record(samples=[]) * 2)).err


def volume(length):
    head = b"000001V " + b"0110012  1AP" + b"0100013 2.4%02d" % (length.bit_length() - 1)
    station = b"000002S ".ljust(256, b"x") + b"54  24D 3  2"
    return head.ljust(length) + station.ljust(length, b"x")


@pytest.mark.parametrize("window", [walking.WINDOW, 1024 + 384])
def test_control_records_are_passed_over_whole(cli, window, monkeypatch):
    monkeypatch.setattr(walking, "WINDOW", window)
    done = cli("mseed2sac", save("in", (volume(1024) + series(0)).replace(b"54  24D", b"540024D")))
    assert (done.status, done.err) == (0, f"Wrote 100 samples to {NAME}\n")
    assert cli("mseed2sac", save("in", volume(4096) + series(0))).status == 0


def test_damage_after_control_records_is_still_found(cli):
    damaged = bytearray(series(0))
    damaged[24] = 25
    assert "byte 2048 has a damaged" in cli("mseed2sac", save("in", volume(1024) + damaged + series(1))).err


def test_a_dataless_volume_is_called_one(cli):
    done = cli("mseed2sac", save("in", volume(4096)))
    assert done.status == 1 and "dataless SEED volume" in done.err and "damaged" not in done.err


@pytest.mark.parametrize("year", [1800, 1890, 2056, 2150])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("month", [1, 3])
def test_early_and_late_years(cli, year, order, month):
    assert cli("mseed2sac", save("in", series(0, 1, noon=datetime(year, month, 1), order=order))).status == 0
    assert [(trace.nzyear, trace.data1.tolist()) for trace in outputs().values()] == [(year, list(range(200)))]


@pytest.mark.parametrize("year", [1890, 2150])
def test_such_years_as_the_c_program_writes_them(cli, year, tmp_path):
    ours, theirs = from_both(cli, save(tmp_path / "in", series(0, 1, noon=datetime(year, 3, 1))))
    assert ours == theirs != {}


@pytest.mark.parametrize("name", corpus_names("mseed"))
def test_record_lengths_agree_with_libmseed(name):
    buffer, position = np.fromfile(corpus(name), np.uint8), 0
    try:
        for each in pymseed.MS3Record.from_buffer(buffer):
            assert detect(buffer, position) in ((each.reclen, each.formatversion), (0, 2))
            position += each.reclen
    except pymseed.MiniSEEDError:
        pass


def test_only_public_names_of_pymseed_are_used():
    for path in Path(mseed.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            assert not (isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pymseed"))
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "pymseed":
                assert node.attr in pymseed.__all__
