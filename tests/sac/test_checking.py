import math

import pytest
from helpers import NOON, sac_file, save

import sacschema as ss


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


def test_an_undefined_end_and_an_incomplete_time_are_notes():
    assert [each[:3] for each in ss.check(sac_file(e=-12345, **NOON | {"nzsec": -12345}))] == [
        ("end-undefined", "note", "e"),
        ("time-incomplete", "note", "nzsec"),
    ]


def test_writing_what_check_rejects_is_warned_of():
    with pytest.warns(ss.SacWarning, match=r"a\.sac: .* reject it: delta: undefined"):
        ss.Trace(data1=[1, 2]).write("a.sac")
