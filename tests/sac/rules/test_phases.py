import numpy as np
import pytest
from helpers import NOON, sac_file

import sacschema as ss
from sacschema.errors import FieldError
from sacschema.sac.rules.markers import as_marker, marker_column

PICKED = {
    "a": 30,
    "ka": "Pn",
    "t0": 40,
    "kt0": "S",
    "t1": 35,
    "kt1": "S",
    "t2": 33,
    "kt2": "pP",
    "t3": 70,
    "kt3": "P'P'",
}


def picked(**fields):
    return ss.Trace(data=np.arange(100), delta=1, b=0, reftime="2020-03-01", **PICKED | fields)


@pytest.mark.parametrize(
    ("start", "fields", "seconds"),
    [
        ("P-5", {}, 25),
        ("P", {"t4": 32, "kt4": "P"}, 32),  # A plain P wins over an earlier Pn.
        ("P", {"kt4": "P"}, 30),  # A label without a time is no pick.
        ("S+20", {}, 55),
        ("pP", {}, 33),
        ("P'P' - 1", {}, 69),
        ("Sb", {"kt2": "Sb"}, 33),
        ("A", {"kt2": "A"}, 30),
        ("T1", {"kt2": "T1"}, 35),
    ],
)
def test_a_phase_is_the_earliest_marker_with_its_label(start, fields, seconds):
    assert picked(**fields).cut(start).b == seconds


@pytest.mark.parametrize("name", ["PP", "p", "PKP"])
def test_a_missing_phase_is_named_with_those_that_are_there(name):
    with pytest.raises(FieldError, match=f"labelled as the phase {name}; the header has Pn in a, pP in t2"):
        picked().cut(name)


@pytest.mark.parametrize("slip", ["t10", "T10", "tl-5", "origin", "start", "x", "PKIKPPKIKP"])
def test_a_misspelt_marker_is_refused_before_any_file_is_read(slip):
    with pytest.raises(FieldError, match="a marker is one of"):
        ss.read("absent.sac", start=slip)


def test_phases_can_be_assigned_and_made_zero():
    trace = picked()
    trace.update(f="S+10", reftime="S")
    assert (trace.t1, trace.f, trace.b, trace.iztype.name) == (0, 10, -35, "IT1")
    trace.write("a.sac")
    assert ss.edit("a.sac", reftime="P") and not ss.edit("a.sac", reftime="P")
    with pytest.raises(FieldError, match="each run would change"):
        ss.edit("a.sac", t1="S-1")


@pytest.mark.parametrize(("text", "seconds"), [("P+1", [31, 33, None]), ("S", [35, 35, None]), ("a", [30, 30, None])])
def test_a_phase_is_found_in_many_headers(text, seconds):
    picked().write("1.sac")
    picked(t4=32, kt4="P", t5=np.nan, kt5="S").write("2.sac")
    marker = as_marker(text)
    table = ss.scan(["1.sac", "2.sac", sac_file("3.sac", **NOON)], marker.fields)
    assert marker_column(marker, table.__getitem__).tolist() == seconds
