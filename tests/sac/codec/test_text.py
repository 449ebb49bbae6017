import re

import numpy as np
import pytest
from helpers import SAVED_AS, Trickle, f32, save
from hypothesis import given
from hypothesis import strategies as st

import sacschema as ss

TRACE = ss.Trace(data1=[0.5, -1.25, 3, 4, 5, -6, 7], delta=0.01, kstnm="STÄ", kevnm="Off the Coast", stla=34.123456789)
TEXT = ss.build(TRACE, alpha=True).decode("latin-1")
LINES = TEXT.splitlines()


def with_lines(start, stop, *lines):
    return "\n".join([*LINES[:start], *lines, *LINES[stop:]]).encode("latin-1")


DIALECTS = {
    "plain": TEXT.encode("latin-1"),
    "stripped": re.sub(r"(?m)^ +| +$", "", TEXT).encode("latin-1"),
    "25 columns": with_lines(22, 23, "STÄ      Off the Coast   "),
    "25 columns, padded": with_lines(22, 23, "STÄ     Off the Coast    "),
    "fortran": with_lines(30, 32, "  0.5000000E+00 -.125D+01 3. +4 5e0", "-0.6000000+001 7"),
    "touching": with_lines(30, 32, "0.5000000e+00-0.1250000e+01 3 4 5-6.0 7"),
    "one a line": with_lines(30, 32, *(f"{value:.18e}" for value in TRACE.data1)),
    "trailing lines": with_lines(99, 99, "", " ", "", "\x1a"),
    "title": with_lines(0, 0, "Exported on 2020-03-01", ""),
    "dated title": with_lines(0, 0, "# made 2020.03.01 12.00.00", "Run 1 of 2, 2020-03-01 12:00:00, 3.5 km"),
    "stripped UTF-8": re.sub(r"(?m) +$", "", TEXT).encode(),
    "stripped UTF-8 with a mark": re.sub(r"(?m) +$", "", TEXT).encode("utf-8-sig"),
    "decimal commas": TEXT.replace(".", ",").encode("latin-1"),
    "crlf": TEXT.replace("\n", "\r\n").encode("latin-1"),
}


def test_layout():
    assert len(LINES) == 30 + 2 + 22
    assert LINES[0] == "     0.01000000      -6.000000       7.000000      -12345.00      -12345.00"
    assert LINES[15] == "    -12345         7    -12345    -12345         7"
    assert LINES[22] == "STÄ     Off the Coast   "
    assert LINES[31:33] == ["      -6.000000       7.000000", "0.01"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_what_real_writers_produce(dialect):
    trace = ss.read(Trickle(DIALECTS[dialect]))
    assert trace == TRACE and trace.alpha and trace.stla == 34.123456789


@pytest.mark.parametrize("saved", SAVED_AS)
def test_as_editors_save_it(saved):
    trace = TRACE.copy()
    trace.ko = "O"
    assert ss.parse(SAVED_AS[saved](ss.build(trace, alpha=True).decode("latin-1"))) == trace


def test_touching_integers():
    trace = ss.parse(with_lines(15, 16, "    -12345         712345678902000000000         7"))
    assert (trace.norid, trace.nevid) == (1234567890, 2000000000)
    trace.update(norid=-(2**31), nevid=2**31 - 1)
    assert ss.parse(ss.build(trace)) == trace


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (with_lines(31, 32, "-6 seven"), "line 32: expected a number, found 'seven'"),
        (with_lines(31, 32, "-6 ***************"), "line 32: expected a number"),
        (with_lines(31, 32, "-6 7_0"), "line 32: expected a number"),
        (with_lines(31, 32, "-6 1e60"), "line 32: .*too large"),
        (with_lines(0, 1, "0.01 x 1.0 2.0 3.0"), "line 1: expected a number"),
        (with_lines(31, 32, "1 " * 40_000), "line 32: longer than the limit"),
        (with_lines(3, 4, "1 2 3 4"), "line 4: expected 5 header numbers, found 4"),
        (with_lines(14, 15, "1 2 3 4 5.5"), "line 15: 5.5 does not fit"),
        (with_lines(25, 99), "cut short"),
        (with_lines(31, 32), "expected 29 numbers .* found 27"),
        (with_lines(15, 16, "0 7 0 0 2000000000"), "wrong size"),
        (with_lines(24, 25, "x" * 100_000), "longer than the limit"),
    ],
    ids=range(12),
)
def test_errors_name_the_line(content, problem):
    with pytest.raises(ss.SacError, match=f"bad.txt.*{problem}"):
        ss.read(save("bad.txt", content))


def test_damaged_text():
    with pytest.warns(ss.SacWarning, match="footer is missing"):
        assert ss.parse(with_lines(32, 99)).stla == f32(34.12346)
    with pytest.warns(ss.SacWarning, match="stale footer: delta"):
        assert ss.parse(with_lines(32, 33, "0.02")).delta == 0.02
    with pytest.warns(ss.SacWarning) as caught:
        assert ss.parse(with_lines(31, 99), strict=False).npts == 5
    assert "wrong size" in str(caught[0].message)


@given(st.lists(st.floats(width=32), max_size=12), st.sampled_from(["ITIME", "IAMPH"]), st.sampled_from([6, 7]))
def test_round_trip_to_seven_digits(samples, iftype, version):
    trace = ss.Trace(data1=samples, delta=1, iftype=iftype, nvhdr=version, kstnm="a\nb")
    again = ss.parse(ss.build(trace, alpha=True))
    np.testing.assert_allclose(again.data1, trace.data1, rtol=6e-7, atol=2e-45)
    assert (len(again.data2), again.kstnm) == (len(trace.data2), "a b")
