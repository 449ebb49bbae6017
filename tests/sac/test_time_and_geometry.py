import math
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas
import pytest
from helpers import pack_sac

import sacschema as ss

NOON = datetime(2020, 3, 1, 12, tzinfo=UTC)
PLACES = {"evla": 48, "evlo": -125, "stla": 48, "stlo": -120}


def test_time_properties():
    trace = ss.parse(pack_sac(nzyear=81, nzjday=5, nzhour=1, nzmin=2, nzsec=3, nzmsec=4, b=1.5))
    assert (trace.date, trace.time, trace.frequency) == ("1981-005", "01:02:03.004", 2)
    assert trace.reftime == datetime(1981, 1, 5, 1, 2, 3, 4000, UTC)
    assert [(moment - trace.reftime).total_seconds() for moment in (trace.starttime, trace.endtime)] == [1.5, 2.5]
    trace.update(nzsec=None, delta=0)
    assert trace.date and [trace.time, trace.reftime, trace.starttime, trace.endtime, trace.frequency] == [None] * 5


@pytest.mark.parametrize(
    ("fields", "start"),
    [({"nzmsec": 1000}, NOON + timedelta(seconds=1)), ({"nzmsec": 490000}, None), ({"b": 1e30}, None)],
)
def test_odd_stored_times(fields, start):
    noon = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    assert ss.parse(pack_sac(**noon | fields)).starttime == start


def test_moving_the_reference_keeps_absolute_times():
    trace = ss.Trace(data1=[1, 2], delta=1, reftime=NOON, b=5, o=-3, a=1, f=2, t9=NOON + timedelta(minutes=1), user0=7)
    before = [trace.absolute_time(name) for name in ("b", "e", "o", "a", "f", "t9", "t0")]
    trace.reftime = datetime(2020, 3, 1, 13, 0, 10, 123456, timezone(timedelta(hours=1)))
    assert [trace.absolute_time(name) for name in ("b", "e", "o", "a", "f", "t9", "t0")] == before
    assert (trace.time, trace.t9, trace.user0) == ("12:00:10.123", pytest.approx(49.877), 7)


@pytest.mark.parametrize("name", ["reftime", "starttime"])
@pytest.mark.parametrize("moment", ["1969-12-31T23:59:59.123456", np.datetime64("1969-12-31T23:59:59.123456")])
def test_a_first_reference_keeps_the_sub_millisecond_rest(name, moment):
    trace = ss.Trace(**{name: moment})
    assert (trace.nzmsec, trace.starttime) == (123, datetime(1969, 12, 31, 23, 59, 59, 123456, UTC))


def test_moving_the_reference_of_spectra_and_uneven_data():
    spectrum = ss.Trace(data1=[1, 2], iftype="IRLIM", delta=1, sb=4, reftime=NOON)
    uneven = ss.Trace(data1=[1, 2], data2=[1, 5], leven=False, reftime=NOON)
    spectrum.reftime = uneven.reftime = NOON + timedelta(seconds=1)
    assert (spectrum.b, spectrum.e, spectrum.sb) == (0, 1, 3)
    assert (uneven.b, uneven.e, uneven.data2.tolist()) == (0, 4, [0, 4])
    uneven.starttime = uneven.reftime + timedelta(seconds=10)
    assert (uneven.b, uneven.e, uneven.data2.tolist()) == (10, 14, [10, 14])
    with pytest.raises(ss.SacError, match="frequency"):
        spectrum.starttime = NOON


@pytest.mark.parametrize(
    "fields",
    [{"t0": "1250.5"}, {"t0": pandas.NaT}, {"reftime": pandas.NaT}, {"t0": np.timedelta64(3, "s")},
     {"nzyear": 2021, "nzjday": 366}],
)  # fmt: skip
def test_what_is_no_time_is_refused(fields):
    with pytest.raises(ss.SacError):
        ss.Trace(reftime=NOON).update(**fields)


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("sac", [373.062744, 88.147209, 271.852783, 3.357465]),
        ("geodesic", [373.062732, 88.141608, 271.858392, 3.356317]),
        ("sphere", [372.371277, 88.141609, 271.858398, 3.345067]),
    ],
)
def test_worked_geometry(method, answer):
    trace = ss.Trace(**PLACES)
    assert trace.dist is None
    trace.calc_geometry(method)
    assert [trace.dist, trace.az, trace.baz, trace.gcarc] == pytest.approx(answer, rel=2e-7)


def test_lcalda_recomputes_and_ibody_picks_the_spheroid():
    trace = ss.Trace(evla=0, evlo=0, stla=0, stlo=1, lcalda=True)
    trace.stlo = 90
    assert trace.dist == pytest.approx(6378.160 * math.pi / 2)
    trace.ibody = "imoon"
    assert trace.dist == pytest.approx(1737.4 * math.pi / 2)
    trace.evla = None
    assert [trace.dist, trace.az, trace.baz, trace.gcarc] == [None] * 4
    trace.dist = 5
    trace.stla = 1
    assert trace.dist == 5


@pytest.mark.parametrize("method", ["sac", "sphere", "geodesic"])
@pytest.mark.parametrize(
    ("points", "arc"),
    [
        ((1.4, 20, 1.4, 20), 0),
        ((10, 20, -10, -160), 180),
        ((90, 0, -90, 7), 180),
        ((90, 0, 90, 50), 0),
        ((0, 40, 90, 0), 90),
    ],
)
def test_coincident_points_antipodes_and_poles(method, points, arc):
    trace = ss.Trace(**dict(zip(PLACES, points, strict=True)))
    trace.calc_geometry(method)
    assert trace.gcarc == pytest.approx(arc) and trace.dist == pytest.approx(arc * 111.2, rel=0.002)
    assert 0 <= trace.az < 360 and 0 <= trace.baz < 360


def test_limits():
    angles = [0, 91, -91, 180, -180, 181, -181, 270, 360, -360, 540, 720, -720]
    assert ss.limit_360(angles).tolist() == [0, 91, 269, 180, 180, 181, 179, 270, 360, 0, 180, 360, 0]
    assert ss.limit_180(angles).tolist() == [0, 91, -91, 180, 180, -179, 179, -90, 0, 0, 180, 0, 0]
    assert [ss.limit_90(angle) for angle in angles] == [0, 89, -89, 0, 0, -1, 1, -90, 0, 0, 0, 0, 0]
    assert math.isnan(ss.limit_90(math.inf))


def test_free_functions():
    assert ss.gcarc(0, 0, [0, 90], [45, 0]) == pytest.approx([45, 90])
    assert ss.azimuth(0, 0, [1, 0, -1, 0, 0], [0, 1, 0, -1, 0]) == pytest.approx([0, 90, 180, 270, 0])
    latitudes = np.arange(-89.5, 89.6, 0.1)
    assert not ss.gcarc(latitudes, 20, latitudes, 20).any()
    assert ss.degrees_to_radians(180) == math.pi and ss.radians_to_degrees([math.pi]).tolist() == [180]
    assert ss.equal_within_tolerance(0, 2.7e-6) and not ss.equal_within_tolerance(0, 2.75e-6)
    assert not ss.equal_within_tolerance([1, 1], [1])
