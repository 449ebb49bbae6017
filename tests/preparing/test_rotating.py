import numpy as np
import obspy
import pytest
from obspy.signal.rotate import rotate2zne, rotate_ne_rt

import sacschema as ss
from sacschema.preparing import rotate
from sacschema.preparing.pieces import piece_of
from sacschema.preparing.rotating import Component
from sacschema.sac.header import contents_of


def station(letters="NE", azimuths=(0, 90), **fields):
    traces = [ss.Trace.from_obspy(trace) for trace in obspy.read()]
    for trace, letter, cmpaz, cmpinc in zip(traces, "Z" + letters, (0, *azimuths), (0, 90, 90), strict=True):
        trace.update(kcmpnm="EH" + letter, cmpaz=cmpaz, cmpinc=cmpinc, **{"baz": 250} | fields)
    return traces


@pytest.mark.parametrize(("letters", "azimuths"), [("NE", (0, 90)), ("12", (328, 58)), ("12", (100, 10.6))])
def test_rotation_is_obspys(letters, azimuths):
    vertical, one, other = traces = station(letters, azimuths)
    _, north, east = rotate2zne(vertical.data, 0, -90, one.data, azimuths[0], 0, other.data, azimuths[1], 0)
    turned = rotate(traces)
    assert [(each.kcmpnm, each.cmpaz, each.cmpinc) for each in turned] == [
        ("EHR", 70, 90),
        ("EHT", 160, 90),
        ("EHZ", 0, 0),
    ]
    assert turned[2] == vertical and turned[0].depmax == turned[0].data.max()
    assert np.allclose([each.data for each in turned[:2]], rotate_ne_rt(north, east, 250), atol=1e-3)
    for start in (traces, turned):
        back = rotate(start, "ne")
        assert [each.kcmpnm for each in back] == ["EHN", "EHE", "EHZ"]
        assert np.allclose([each.data for each in back[:2]], [north, east], atol=1e-3)


def test_only_the_shared_time_is_turned():
    vertical, north, east = station()
    whole, east = rotate([north, east])[0], east.cut(2)
    east.reftime = "b"
    radial, transverse, same = rotate([vertical, north.cut(None, 25), east])
    assert radial.starttime == transverse.starttime == east.starttime and same.npts == 3000
    assert np.array_equal(radial.data, whole.cut(2, 25).data)


def test_events_instruments_and_days_are_paired_apart():
    traces = [*station(o=0), *station(o=5, baz=10), *station(o=0, khole="10"), *station(b=100), *station(b=129.9)]
    turned = rotate(traces[::-1])
    assert len(turned) == 15 and {each.cmpaz for each in turned if each.kcmpnm == "EHR" and each.o == 5} == {190}


def test_baz_may_be_implied():
    assert rotate(station(baz=None, evla=0, evlo=10, stla=0, stlo=0, lcalda=False))[0].cmpaz == pytest.approx(270)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"kstnm": "OTHER"}, "no partner"),
        ({"cmpaz": None}, "cmpaz of EHE is undefined"),
        ({"cmpinc": None}, "cmpinc of EHE is undefined"),
        ({"cmpinc": 0}, "EHE is not horizontal"),
        ({"cmpaz": 80}, "not at right angles"),
        ({"scale": 2}, "different gains"),
        ({"b": 0.004}, "do not line up"),
        ({"delta": 0.0100008}, "do not line up"),
        ({"delta": 0.02}, "different rates"),
        ({"baz": None}, "baz is undefined"),
        ({"baz": 20}, "disagree on baz"),
    ],
)
def test_refusals(fields, cause):
    traces = station()
    traces[2].update(**fields)
    with pytest.raises(ss.SacError, match=cause):
        rotate(traces)


def test_duplicates_and_unknown_targets_are_refused():
    with pytest.raises(ss.SacError, match="4 horizontals"):
        rotate(station() + station("12"))
    with pytest.raises(ss.SacError, match="to must be"):
        rotate(station(), "lqt")


@pytest.mark.parametrize(
    ("name", "old", "new", "renamed"),
    [
        ("in/IU.BHN.00.BHN.M.2020.SAC", "BHN", "BHR", "IU.BHN.00.BHR.M.2020.SAC"),
        ("anmo_bh1.sac", "BH1", "BHR", "anmo_bhr.sac"),
        ("elk.n", "NORTH", "R", "elk.r"),
        ("event1.1.sac", "BH1", "BHR", "event1.R.sac"),
        ("one.SAC.gz", "BHE", "BHT", "one.BHT.SAC.gz"),
        ("first", None, "R", "first.R"),
    ],
)
def test_file_names(name, old, new, renamed):
    piece = piece_of(contents_of(ss.Trace(data=[1], delta=1, b=0, kcmpnm=old)), name, needs_date=False)
    assert Component(piece, new, 0.0).file_name == renamed
