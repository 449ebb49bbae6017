import copy
import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, f32, pack_sac, run, sac_file, save
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

import sacschema as ss


def series(**fields):
    return ss.Trace(**{"data1": [1, 2, 3, 6], "delta": 0.5} | fields)


def blocks(trace):
    return trace.data1.tolist(), trace.data2.tolist()


def test_a_new_trace():
    trace = series()
    assert (trace.nvhdr, trace.byteorder, trace.iftype.name, trace.leven) == (7, "little", "ITIME", True)
    assert (trace.npts, trace.b, trace.e, trace.depmin, trace.depmax, trace.depmen) == (4, 0, 1.5, 1, 6, 3)
    assert trace.data is trace.data1 and trace.stla is None
    assert repr(series(kstnm="ANMO")) == "<Trace '.ANMO..' ITIME npts=4 delta=0.5 v7 little-endian>"
    assert ss.Trace(sac_file()).npts == 3


def test_values():
    trace = ss.parse(pack_sac())
    trace.update(
        stla=34.9, stel=34.9, idep="IVel", iztype=ss.SacEnum.IO, imagtyp=286, lovrok=np.True_, nevid=np.int64(4)
    )
    assert (trace.stla, trace.stel) == (34.9, f32(34.9))
    assert (trace.idep.name, trace.iztype.name, trace.imagtyp, trace.lovrok, trace.nevid) == (
        "IVEL",
        "IO",
        286,
        True,
        4,
    )
    trace.adjtm = 2
    assert trace.unused6 == trace.ADJTM == 2
    trace.update(stla=None, stel=-12345, idep=None, iztype=None, imagtyp=None, lovrok=None, nevid=None, unused6=None)
    assert ss.build(trace) == pack_sac()


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("stlaa", 1, "did you mean 'stla'"), ("unused19", 1, "ibody and unused23"), ("kstnm", "123456789", "too long"),
        ("kstnm", "東京", "Latin-1"), ("kstnm", "a\0b", "NUL"), ("kstnm", 5, "must be text"),
        ("nevid", 2**31, "too large"),
        ("nevid", 1.5, "whole number"), ("stel", "1", "must be a number"), ("stel", 1e39, "too large"),
        ("stel", 10**400, "too large"), ("stla", np.inf, "finite"), ("idep", "IVELL", "did you mean 'IVEL'"),
        ("iftype", ss.SacEnum.IVEL, "not a value of iftype"), ("leven", "no", "True, False or None"),
        ("nzmsec", 490000, "0 to 999"), ("nzjday", 0, "1 to 366"), ("npts", -1, "from 0"), ("npts", None, "from 0"),
        ("nvhdr", 8, "6 to 7"), ("delta", 3e38, "e: .*too large"), ("endtime", None, "cannot be set"),
        ("data1", [1e300], "too large"), ("data1", [[1]], "one dimension"), ("data1", [1j], "data1 and data2"),
        ("data1", ["a"], "real numbers"), ("data1", np.ma.array([1, 2], mask=[0, 1]), "filled"),
        ("t0", "2020-03-01", "reftime is undefined"), ("frequency", 0, "positive"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isalnum() else "",
)  # fmt: skip
def test_a_refused_value_says_why_and_changes_nothing(name, value, problem):
    trace = series()
    with pytest.raises(ss.SacError, match=problem):
        setattr(trace, name, value)
    assert ss.build(trace) == ss.build(series())


def test_coordinates_fold():
    with pytest.warns(ss.SacWarning, match="(stla 91|evla -100) .* stored as (89|-80); .* may be swapped") as said:
        trace = series(stla=91, evla=-100, stlo=181, evlo=540, lcalda=True)
    assert len(said) == 2
    assert (trace.stla, trace.evla, trace.stlo, trace.evlo) == (89, -80, -179, 180)
    assert series(stlo=-118.123456789).stlo == -118.123456789 and series(stla=-12345).stla is None


def test_lengths_stay_in_step():
    trace = series(iftype="IAMPH", data2=[4, 5, 6, 7])
    trace.npts = 2
    assert (*blocks(trace), trace.depmax) == ([1, 2], [4, 5], 2)
    trace.npts = 3
    assert (*blocks(trace), trace.depmin) == ([1, 2, 0], [4, 5, 0], 0)
    trace.data1 = np.array([9.0])
    assert (*blocks(trace), trace.npts) == ([9], [4], 1)


def test_second_block_follows_the_file_type():
    trace = series()
    trace.data2 = [7, 8]
    assert (trace.iftype.name, trace.npts, *blocks(trace)) == ("IRLIM", 2, [1, 2], [7, 8])
    trace.iftype = "IAMPH"
    assert blocks(trace) == ([1, 2], [7, 8])
    trace.leven = False
    assert (trace.iftype, trace.b, trace.e, *blocks(trace)) == (None, 7, 8, [1, 2], [7, 8])
    trace.iftype = "IXY"
    assert (trace.leven, *blocks(trace)) == (False, [1, 2], [7, 8])
    trace.iftype = "IXYZ"
    assert (trace.leven, trace.npts, *blocks(trace)) == (True, 2, [1, 2], [])
    trace.iftype = "IRLIM"
    assert blocks(trace) == ([1, 2], [0, 0])


def test_end_follows():
    trace = series(b=10)
    trace.delta = 2
    assert trace.e == 16
    trace.iftype = "IRLIM"
    assert trace.e == 14
    trace.update(iftype="ITIME", leven=False)
    trace.leven = True
    assert (trace.b, trace.e) == (10, 16)
    trace.b = None
    assert trace.e is None
    assert (series(leven=False, data2=[3, 1, 9, 4]).b, series(leven=False, data2=[3, 1, 9, 4]).e) == (1, 9)


@pytest.mark.parametrize(
    "fields",
    [
        {"data1": [1, 2], "data2": [3, 4], "iftype": "IAMPH", "delta": 2, "npts": 2},
        {"data1": [1, 2], "data2": [3, 4], "iftype": "IXY", "leven": False},
        {"reftime": "2020-01-01", "b": 5, "t0": "2020-01-01T00:01", "delta": 1, "data1": [1]},
        {"lcalda": True, "stla": 1, "stlo": 2, "evla": 3, "evlo": 4},
    ],
)
def test_order_of_keywords_does_not_matter(fields):
    assert len({ss.build(ss.Trace(**dict(order))) for order in itertools.permutations(fields.items())}) == 1


@pytest.mark.parametrize("fields", [{"npts": 9}, {"data2": [1]}, {"iftype": "IRLIM", "leven": False}, {"data": [1]}])
def test_contradicting_keywords_are_refused(fields):
    with pytest.raises(ss.SacError, match=r"disagree|contradicts|twice"):
        series(**fields)


def test_equality():
    trace = series(delta=0.01, stla=34.9, user0=np.nan, data1=[0, 0.5, np.nan])
    assert trace == ss.parse(ss.build(trace, 6, "big"))
    assert series(data1=[0, 2.7e-6]) == series(data1=[0, 0]) != series(data1=[0, 2.8e-6])
    for change in ({"kstnm": "A"}, {"lovrok": True}, {"b": 1e-12}, {"npts": 3}):
        other = series()
        other.update(**change)
        assert other != series()
    assert series() != "a trace"


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, ss.Trace.copy, lambda t: pickle.loads(pickle.dumps(t))]
)
def test_copies_are_whole_and_independent(duplicate):
    raw = pack_sac(nvhdr=7, order=">", kstnm=b"A\0junk", stla=34.9)
    trace = ss.parse(raw)
    other = duplicate(trace)
    assert ss.build(other) == raw
    other.stla, other.data1[0] = 0, 99
    assert ss.build(trace) == raw
    assert pickle.loads(pickle.dumps(trace.iftype)) is ss.SacEnum.ITIME


def test_write_corrects_only_contradicted_statistics():
    trace = ss.parse(pack_sac(depmin=1, depmen=2.0001))
    trace.write("a.sac")
    assert (ss.read("a.sac").depmen, ss.read("a.sac").depmax) == (f32(2.0001), None)
    trace.data1[0] = -5
    trace.write("a.sac", refresh=False)
    assert ss.read("a.sac").depmin == 1
    trace.legacy_write("a.sac")
    again = ss.read("a.sac")
    assert (again.depmin, again.depmen, again.depmax, again.nvhdr) == (-5, 0, None, 6)
    assert series(data1=[np.nan, 1, 3]).depmen == 2


@pytest.mark.parametrize("form", [{"version": 5}, {"byteorder": "<"}])
def test_bad_form(form, tmp_path):
    with pytest.raises(ss.SacError, match="must be"):
        series().write("a.sac", **form)
    assert not list(tmp_path.iterdir())


def test_views():
    assert series(delta=0.01, b=86400).times().tolist() == [86400 + 0.01 * step for step in range(4)]
    assert series(leven=False, data2=[0, 1, 5, 9]).times().tolist() == [0, 1, 5, 9]
    assert series(data2=[1, 0, 0, -1]).spectrum().tolist() == [1 + 1j, 2, 3, 6 - 1j]
    assert series(iftype="IAMPH", data2=[np.pi / 2] * 4).spectrum()[1] == pytest.approx(2j, abs=1e-6)
    assert ss.Trace(data1=range(6), iftype="IXYZ", nxsize=3, nysize=2).grid().tolist() == [[0, 1, 2], [3, 4, 5]]
    for view in (series().spectrum, series().grid, series(iftype="IXYZ").grid, ss.Trace().times):
        with pytest.raises(ss.SacError):
            view()


def test_type_checkers_know_the_fields():
    pytest.importorskip("mypy")
    save(
        "user.py",
        "import sacschema as ss\nt = ss.read('a')\nreveal_type(t.stla)\nt.idep = 'ivel'\nt.stlaa = 1\nt.kstnm = 1\n",
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"]
    lines = subprocess.run(command, capture_output=True, text=True, env={"MYPYPATH": str(ROOT)}).stdout.splitlines()
    assert [line.split(":")[1] for line in lines[:-1]] == ["3", "5", "6"] and "float | None" in lines[0]


def test_import_leaves_heavy_modules_for_later():
    loaded = run(sys.executable, "-c", "import sys, sacschema; print(*sys.modules)").split()
    assert not {"pymseed", "geographiclib", "tqdm", "obspy", "matplotlib", "pandas", "yaml"} & set(loaded)


SAMPLES = st.lists(st.floats(width=32), max_size=5)
SECONDS = st.none() | st.floats(-1e6, 1e6)
ASSIGNMENTS = {
    "data1": SAMPLES, "data2": SAMPLES, "npts": st.integers(-1, 45), "leven": st.sampled_from([True, False, None]),
    "iftype": st.sampled_from(["ITIME", "IRLIM", "IAMPH", "IXY", "IXYZ", "IUNKN", None, 77]),
    "b": SECONDS, "t0": SECONDS,
    "delta": st.none() | st.floats(), "nvhdr": st.integers(5, 8), "stla": st.floats(), "stlo": SECONDS, "evla": SECONDS,
    "evlo": SECONDS, "lcalda": st.booleans(), "kstnm": st.none() | st.text(max_size=9), "reftime": st.datetimes(),
    "nzmsec": st.integers(-1, 1000),
}  # fmt: skip


class Assignments(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.trace = ss.Trace()

    @rule(pair=st.one_of(*(st.tuples(st.just(name), values) for name, values in ASSIGNMENTS.items())))
    def assign(self, pair):
        before = ss.build(self.trace)
        try:
            setattr(self.trace, *pair)
        except ss.SacError:
            assert ss.build(self.trace) == before

    @invariant()
    def reads_back_equal(self):
        trace = self.trace
        two = trace.iftype in (2, 3) or trace.leven is False
        assert (len(trace.data1), len(trace.data2)) == (trace.npts, trace.npts * two)
        for form in ((None, None), (6, "big"), (7, "big")):
            assert ss.parse(ss.build(trace, *form)) == trace
        assert ss.parse(ss.build(trace, alpha=True)).npts == trace.npts


TestAssignments = pytest.mark.filterwarnings("ignore:.*(may be swapped|set lcalda|single precision)")(
    Assignments.TestCase
)
TestAssignments.settings = settings(max_examples=60, stateful_step_count=30)
