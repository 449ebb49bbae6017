import math
import os

import pytest
from helpers import f32, pack_sac, sac_file, save

import sacschema as ss

NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version", [6, 7])
def test_edit_changes_only_the_words_concerned(order, version):
    kept = {"order": order, "nvhdr": version, "depmin": 99, "kinst": b"A\0junk"} | NOON
    path = sac_file(t0=1, **kept)
    inode = os.stat(path).st_ino
    changes = ss.edit(path, stla=34.9, kstnm="ANMO", o="2020-03-01T11:59:58", t0=None, b=2, kinst="A", npts=3)
    assert path.read_bytes() == pack_sac(stla=34.9, kstnm=b"ANMO", o=-2, b=2, e=3, **kept)
    assert [change.name for change in changes] == ["b", "e", "o", "t0", "stla", "kstnm"]
    assert os.stat(path).st_ino == inode


@pytest.mark.parametrize(
    "fields",
    [
        {"npts": 2},
        {"nvhdr": 7},
        {"iftype": "IRLIM"},
        {"leven": False},
        {"data1": [1]},
        {"kstnm": "123456789"},
        {"stlaa": 1},
    ],
)
def test_edit_validates_before_it_writes(fields):
    path = sac_file()
    with pytest.raises(ss.SacError, match=r"a\.sac"):
        ss.edit(path, stel=5, **fields)
    assert path.read_bytes() == pack_sac()


def test_edit_keeps_a_derived_value_that_is_given_outright():
    path = sac_file()
    assert ss.edit(path, b=-5, e=1.0) == [("b", 0, -5)]


def test_edit_respects_lovrok_and_dry_run():
    path = sac_file(lovrok=0)
    with pytest.raises(ss.SacError, match="lovrok"):
        ss.edit(path, stel=5)
    assert ss.edit(path, stel=5, force=True, dry_run=True) == [("stel", None, 5)]
    assert path.read_bytes() == pack_sac(lovrok=0)
    ss.edit(path, stel=5, force=True)
    assert path.read_bytes() == pack_sac(lovrok=0, stel=5)


def test_edit_of_damaged_footers():
    stale = sac_file("stale.sac", nvhdr=7, stla=1, t0=2, footer={"stla": 3, "t0": 4})
    missing = sac_file("missing.sac", nvhdr=7, footer=False)
    with pytest.warns(ss.SacWarning):
        ss.edit(stale, stla=3)
        ss.edit(missing, stla=3)
    assert stale.read_bytes() == pack_sac(nvhdr=7, stla=3, t0=2, footer={"t0": 4})
    assert missing.read_bytes() == pack_sac(nvhdr=7, footer=False, stla=3)


def test_edit_of_text_leaves_the_other_lines():
    text = ss.build(ss.Trace(data1=[1, 7, 9], delta=1), alpha=True).replace(b"7.000000", b"7.000000477e0")
    path = save("a.txt", before := text.replace(b"\n", b"\r\n"))
    ss.edit(path, stla=34.123456789, kstnm="ANMO")
    pairs = zip(before.split(b"\r\n"), path.read_bytes().split(b"\r\n"), strict=True)
    assert [number for number, (old, new) in enumerate(pairs, 1) if old != new] == [7, 23, 51]
    assert (ss.read(path).stla, ss.read(path).kstnm) == (34.123456789, "ANMO")


@pytest.mark.parametrize(
    ("fields", "code", "severity", "field", "offset"),
    [
        ({"npts": 4}, "wrong-size", "error", "npts", 316),
        ({"nvhdr": 7, "footer": False}, "missing-footer", "error", "nvhdr", 644),
        ({"nvhdr": 7, "footer": {"stla": 1}}, "stale-footer", "error", "stla", 644 + 152),
        ({"b": -12345}, "required-undefined", "error", "b", 20),
        ({"delta": 0, "e": 0}, "bad-delta", "error", "delta", 0),
        ({"iftype": 51, "nxsize": 2, "nysize": 2}, "grid-size", "error", "nxsize", 328),
        ({"nzmsec": 490000}, "time-range", "error", "nzmsec", 300),
        ({"nzyear": 2021, "nzjday": 366}, "time-range", "error", "nzjday", 284),
        ({"leven": 0, "second": [-1, 0, 1]}, "begin-mismatch", "note", "b", 20),
        ({"e": 1.5}, "end-mismatch", "note", "e", 24),
        ({"depmax": 4}, "statistics-mismatch", "note", "depmax", 8),
        ({"stla": 0, "stlo": 1, "evla": 0, "evlo": 0, "dist": 120, "az": 90}, "distance-mismatch", "note", "dist", 200),
        ({"stlo": -999}, "coordinate-range", "note", "stlo", 128),
        ({"imagtyp": 50}, "unlisted-enum", "note", "imagtyp", 380),
        ({"kstnm": b"A\0"}, "nul-padding", "note", "kstnm", 440),
        ({"samples": [1, math.inf]}, "non-finite-samples", "note", "data1", 636),
        ({"evdp": 33000}, "depth-in-metres", "note", "evdp", 152),
    ],
)
def test_each_finding(fields, code, severity, field, offset):
    assert [finding[:4] for finding in ss.check(sac_file(**fields))] == [(code, severity, field, offset)]


def test_check_gives_all_findings_and_never_raises():
    assert [each.code for each in ss.check(sac_file(npts=9, evdp=9e4, stla=99))] == [
        "wrong-size",
        "coordinate-range",
        "depth-in-metres",
    ]
    assert [each.code for each in ss.check("none") + ss.check(save("text", "hello"))] == ["unreadable"] * 2
    assert ss.check(sac_file(npts=-1))[0].code == "wrong-size"


def test_repair_mends_only_what_has_one_answer():
    doubtful = {"nvhdr": 7, "evdp": 33000, "imagtyp": 50}
    path = sac_file(footer=False, e=9, depmax=9, kstnm=b"A\0x", **doubtful)
    assert [each.field for each in ss.repair(path)] == ["nvhdr", "e", "depmax", "kstnm"]
    assert path.read_bytes() == pack_sac(depmax=3, kstnm=b"A", **doubtful)


@pytest.mark.parametrize(
    ("prefer", "result"),
    [(None, {"b": 1, "footer": {"b": 2}}), ("header", {"b": 1, "e": 2}), ("footer", {"b": 2, "e": 3})],
)
def test_a_stale_footer_needs_a_preference(prefer, result):
    path = sac_file(nvhdr=7, b=1, footer={"b": 2})
    ss.repair(path, prefer)
    assert path.read_bytes() == pack_sac(nvhdr=7, **result)


def test_repair_of_a_text_file_adds_its_footer():
    trace = ss.Trace(data1=[1, 2], delta=0.5)
    path = save("a.txt", b"\n".join(ss.build(trace, alpha=True).split(b"\n")[:31]))
    ss.repair(path)
    assert path.read_bytes() == ss.build(trace, alpha=True)


def test_convert_changes_the_form_alone_and_tells_of_losses():
    path = sac_file(nvhdr=7, stla=34.9, depmin=99, samples=[1 / 3 * 1e-3, 2, 3])
    with pytest.warns(ss.SacWarning, match="a.sac: version 7 text loses precision in data1$"):
        ss.convert(path, "text", alpha=True)
    with pytest.warns(ss.SacWarning, match="a.sac: version 6 loses precision in stla$"):
        ss.convert(path, path, version=6, byteorder="big")
    assert path.read_bytes() == pack_sac(order=">", stla=34.9, depmin=99, samples=[1 / 3 * 1e-3, 2, 3])
    ss.convert(path, path, version=7)
    ss.convert(path, path, version=6)
    assert ss.read(path).stla == f32(34.9)


def test_diff():
    first, second = (
        sac_file(stla=34.9),
        sac_file("b.sac", nvhdr=7, order=">", stla=34.9, kstnm=b"B", samples=[1, 2.5, 3]),
    )
    assert ss.diff(first, second) == ([("kstnm", None, "B")], [("data1", (3, 3), 1, 1, 0.5, pytest.approx(0.288675))])
    assert not ss.diff(first, second, tolerance=0.6).blocks and not ss.diff(first, first, tolerance=0)


def test_an_undefined_end_and_an_incomplete_time_are_notes():
    assert [each[:3] for each in ss.check(sac_file(e=-12345, **NOON | {"nzsec": -12345}))] == [
        ("end-undefined", "note", "e"),
        ("time-incomplete", "note", "nzsec"),
    ]


def test_check_fix_has_a_dry_run(cli):
    path = sac_file(depmax=9)
    assert "would fix statistics-mismatch" in cli("check", "--fix", "--dry-run", path).out
    assert path.read_bytes() == pack_sac(depmax=9)


def test_writing_what_check_rejects_is_warned_of():
    with pytest.warns(ss.SacWarning, match=r"a\.sac: .* reject it: delta: undefined"):
        ss.Trace(data1=[1, 2]).write("a.sac")


def test_distances_that_stay_stale_are_warned_of(cli):
    path = sac_file(stla=0, stlo=1, evla=0, evlo=0, dist=111, lcalda=0)
    assert "stla changed, but dist stay stale" in cli("set", "stla=1", path).err
    assert all(
        "stale" not in cli("set", *words.split(), path).err for words in ("stla=1", "stla=2 dist=9", "stla=3 lcalda=1")
    )
    assert "may be swapped" in cli("set", "stla=120", "stlo=35", path).err and ss.read(path).stla == 60
