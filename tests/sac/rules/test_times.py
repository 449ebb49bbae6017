from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas
import pytest
from helpers import pack_sac

import sacschema as ss

NOON = datetime(2020, 3, 1, 12, tzinfo=UTC)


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
