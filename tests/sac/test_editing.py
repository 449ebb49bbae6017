import os

import pytest
from helpers import NOON, pack_sac, sac_file, save

import sacschema as ss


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


@pytest.mark.parametrize("fields", [{"b": float("nan")}, {"delta": 0}])
def test_an_edit_that_check_rejects_is_warned_of(fields):
    with pytest.warns(ss.SacWarning, match="will reject the file"):
        ss.edit(path := sac_file(), **fields)
    assert [finding.field for finding in ss.check(path) if finding.severity == "error"] == list(fields)


def test_the_fields_that_differ_are_found_at_every_byte():
    for codec in ss.builtin_layout("sac").codecs.values():
        first, *_, last = codec.fields
        for field in codec.table.fields:
            for at in range(field.offset, field.offset + field.size):
                raw = bytearray(codec.size)
                raw[at] = 1 << at % 8
                assert codec.differing(bytes(codec.size), bytes(raw)) == [field.name]
                raw[0] = raw[-1] = 255
                assert codec.differing(bytes(raw), bytes(codec.size)) == list(dict.fromkeys([first, field.name, last]))


@pytest.mark.parametrize("version", [6, 7])
def test_fields_without_rules_are_settled_in_one_round(version):
    ss.Trace(data1=[1, 2, 3], delta=0.01, b=0.1, reftime="2020-03-01", t1=0.3).write("a.sac", version=version)
    fields = {"kevnm": "E", "user0": 0.1, "t0": 1 / 3, "t1": None, "e": 0.7, "dist": 1.1, "nzhour": 5, "iztype": "IT0"}
    assert {change.name for change in ss.edit("a.sac", **fields)} == fields.keys()
    assert ss.edit("a.sac", **fields) == []
