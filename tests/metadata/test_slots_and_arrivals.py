import functools
import pickle
from datetime import UTC, datetime, timedelta

import pytest
from obspy.taup import TauPyModel

import sacschema as ss
from sacschema.errors import FieldError, ignore_warning
from sacschema.metadata import Event, Pick, arrivals, fill, predict
from sacschema.metadata.slots import parse_slots
from sacschema.sac.editing import edit_file
from sacschema.sac.sac_format import DEFAULT_FORMAT

ORIGIN = datetime(2020, 3, 1, tzinfo=UTC)


def trace(**fields):
    return ss.Trace(data=[0, 1], delta=1, b=0, reftime=ORIGIN, **{"kstnm": "ONE", "o": -7, "evdp": 100} | fields)


def event(*picks):
    return Event(ORIGIN, picks=tuple(Pick("", "ONE", ORIGIN + timedelta(seconds=at), name) for name, at in picks))


def taup(phase, degrees, depth=100, model="iasp91"):
    return pytest.approx(TauPyModel(model).get_travel_times(depth, degrees, [phase])[0].time - 7, abs=1e-3)


@pytest.mark.parametrize("text", ["", "P", "P=a,", "a=P", "P=o", "P=t10", "P=a,S=A", "P=a,P=t1", "PKIKPPKIKP=a"])
def test_bad_slots(text):
    with pytest.raises(FieldError):
        parse_slots(text)


def test_slots_take_their_phase_or_are_left_alone():
    filled = trace(t2=9, kt2="mine")
    fill(filled, event=event(("Pg", 6), ("Pn", 5), ("Lg", 8)), slots=" P = A, S=t2")
    assert (filled.a, filled.ka, filled.t2, filled.kt2, filled.t0) == (5, "Pn", 9, "mine", None)
    with pytest.warns(ss.SacWarning, match="picks of P differ by 1 s"):
        fill(filled, event=event(("Pn", 5), ("P", 7), ("P", 6)), slots={"P": "a"})
    assert (filled.a, filled.ka) == (6, "P")


@pytest.mark.parametrize(("degrees", "p", "s"), [(0.5, "p", "s"), (40, "P", "S")])
def test_predictions_are_taups(degrees, p, s):
    predict(made := trace(gcarc=degrees), "P=t1,S=t2,ScS=a", "ak135")
    assert [made.t1, made.t2, made.a] == [taup(phase, degrees, model="ak135") for phase in (p, s, "ScS")]
    assert (made.kt1, made.kt2, made.ka) == ("P", "S", "ScS")


def test_implied_distances():
    predict(made := trace(evla=0, evlo=0, stla=0, stlo=40, lcalda=False), "P=a")
    assert made.a == taup("P", 40)
    predict(made := trace(dist=40 * 111.19493), "P=a")
    assert made.a == taup("P", 40)


def test_doubts_are_said():
    with pytest.warns(ss.SacWarning, match="as metres"):
        predict(made := trace(gcarc=40, evdp=100_000), "P=a")
    assert made.a == taup("P", 40)
    with pytest.warns(ss.SacWarning, match="Pdiff does not arrive"):
        predict(made := trace(gcarc=40, a=1, ka="P"), "Pdiff=a")
    assert (made.a, made.ka) == (1, "P")
    with pytest.warns(ss.SacWarning, match="core phase SKS"):
        predict(trace(gcarc=95), "S=a")


@pytest.mark.parametrize(
    ("fields", "arguments", "cause"),
    [
        ({"o": None}, ["P=a"], "o is undefined"),
        ({"evdp": None}, ["P=a"], "evdp is undefined"),
        ({"gcarc": None}, ["P=a"], "gcarc or dist"),
        ({}, ["Q=a"], "no phase 'Q'"),
        ({}, ["P=a", "iasp92"], "no model 'iasp92'"),
    ],
)
def test_what_cannot_be_predicted(fields, arguments, cause):
    with pytest.raises(FieldError, match=cause):
        predict(trace(**{"gcarc": 40} | fields), *arguments)


def test_editing_computes_once_for_a_station_and_can_be_repeated():
    predictor = pickle.loads(pickle.dumps(arrivals.make_predictor("P=t1")))
    fields = functools.partial(predictor.fields, {"gcarc": 41.0, "reftime": "o"})
    arrivals._first_arrival.cache_clear()
    for name in "ZNE":
        trace().write(name)
        assert edit_file(name, ignore_warning, fields, DEFAULT_FORMAT, False, False)
        assert not edit_file(name, ignore_warning, fields, DEFAULT_FORMAT, False, False)
        assert ss.read(name).t1 - 7 == taup("P", 41)
    assert arrivals._first_arrival.cache_info().misses == 1
