from datetime import UTC, datetime

import pytest
from helpers import NOON, sac_file

import sacschema as ss


def test_a_time_takes_a_marker():
    trace = ss.Trace(data=[1, 2, 3], delta=1, a=10, t2=1)
    trace.t1 = "a+5"
    trace.t1 = "T1 - 0.5"
    assert trace.t1 == 14.5
    trace.update(t1="t2", t2="t1", t3="a", a=20)
    assert (trace.t1, trace.t2, trace.t3) == (1, 14.5, 20)
    with pytest.raises(ss.SacError, match="f is undefined"):
        trace.t4 = "f"


@pytest.mark.parametrize("version", [6, 7])
def test_the_origin_becomes_zero_once(cli, version):
    path = sac_file(**NOON, o=-12.3, a=5.0, nvhdr=version)
    before = ss.read(path)
    assert cli("set", "reftime=o", path).err == ""
    after = ss.read(path)
    assert (after.o, after.iztype.name, after.kztime) == (0, "IO", "11:59:47.700")
    assert abs((after.absolute_time("a") - before.absolute_time("a")).total_seconds()) < 1e-5
    assert "no file was changed" in cli("set", "reftime=o", path).err


def test_an_origin_can_be_set_and_made_zero_together():
    ss.edit(path := sac_file(**NOON), o="2020-03-01T11:59:00", reftime="o")
    assert (ss.read(path).o, ss.read(path).b) == (0, 60)


def test_what_is_below_a_millisecond_stays_in_the_marker():
    trace = ss.Trace(reftime="2020-03-01", o=1.0004)
    with pytest.warns(ss.SacWarning, match="whole milliseconds"):
        trace.reftime = "o"
    assert trace.absolute_time("o") == datetime(2020, 3, 1, 0, 0, 1, 400, tzinfo=UTC)


def test_without_a_reference_time_the_seconds_still_move():
    trace = ss.Trace(data=[1], o=2, a=5)
    trace.reftime = "a"
    assert (trace.b, trace.o, trace.a, trace.reftime) == (-5, -3, 0, None)


@pytest.mark.parametrize("words", ["t1=t1+5", "t1=a a=t1", "b=e", "starttime=b+1", "o=5 reftime=o", "t1=t9"])
def test_an_edit_that_a_rerun_would_repeat_is_refused(cli, words):
    before = sac_file(**NOON, t1=1.0, a=2.0).read_bytes()
    assert cli("set", *words.split(), "a.sac").status
    assert ss.build(ss.read("a.sac")) == before


def test_iztype_alone_is_only_a_label(cli):
    assert "reftime=a" in cli("set", "iztype=ia", sac_file(a=5.0)).err


@pytest.mark.parametrize("date", ["2021-02-03", "2021/02/03", "2021-034", "FEB 03 (034), 2021"])
def test_kzdate_and_kztime_set_the_six_fields_alone(cli, date):
    assert cli("set", f"kzdate={date}", "kztime=04:05:06.7", sac_file(**NOON, a=5.0)).status == 0
    trace = ss.read("a.sac")
    assert (trace.kzdate, trace.kztime, trace.a) == ("2021/02/03", "04:05:06.700", 5)


@pytest.mark.parametrize(
    "word", ["kzdate=03/02/2021", "kzdate=FEB 03 (035), 2021", "kztime=25:00", "kztime=1:2:3.0004"]
)
def test_bad_dates_and_clocks(cli, word):
    assert cli("set", word, sac_file()).status == 2


def test_a_coarse_b_becomes_exactly_zero():
    ss.edit(path := sac_file(**NOON, b=1000.1, e=1001.1), reftime="b")
    assert (ss.read(path).b, ss.read(path).e, ss.read(path).kztime) == (0, 1, "12:16:40.100")
