from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.geodetics import gps2dist_azimuth

import sacschema as ss
from sacschema.metadata import Event, Pick, read_events
from sacschema.preparing import cut_events, pieces
from sacschema.preparing.events import event_folders

DAY = Path(obspy.__file__).parent / "io/mseed/tests/data/CH.BALST..LHE.D.2025.314"
MIDNIGHT = datetime(2020, 3, 2, tzinfo=UTC)


def at(seconds, **more):
    return Event(MIDNIGHT + timedelta(seconds=seconds), 10, 20, 5, **more)


def days(gap=0, **fields):
    """Two files that meet at midnight, whose samples are their seconds from then."""
    for name, first, count in (("1.sac", -86400, 86400), ("2.sac", gap, 86400)):
        start = MIDNIGHT + timedelta(seconds=first)
        ss.Trace(data=np.arange(first, first + count), delta=1, b=0, reftime=start, kstnm="A", **fields).write(name)
    return ["2.sac", "1.sac"]


def test_windows_of_a_real_day_are_obspys():
    (day,) = obspy.read(DAY)
    start = day.stats.starttime
    for name, part in (("1.sac", day.slice(None, start + 40_000)), ("2.sac", day.slice(start + 40_001))):
        trace = ss.Trace.from_obspy(part)
        trace.update(stla=47.3, stlo=7.7)
        trace.write(name, version=6)
    origins = [start + seconds for seconds in (100.123456, 39_990.7, 40_010.6, 80_000.2)]
    catalog = [Event(origin.datetime, 10, 20, 5, "Somewhere", 6.5, "Mw") for origin in origins]
    for origin, (_, window) in zip(origins, cut_events(".", catalog, "o-10", "o+60"), strict=True):
        window = ss.parse(ss.build(window))
        expected = day.slice(origin - 10, origin + 60)
        assert np.array_equal(window.data, expected.data)
        assert abs(window.to_obspy().stats.starttime - expected.stats.starttime) < 1e-5
        assert window.absolute_time("o") == origin.datetime.replace(tzinfo=UTC)
        metres, _, baz = gps2dist_azimuth(10, 20, 47.3, 7.7)
        # SAC's spheroid is not quite WGS84, and its azimuths are those on a sphere.
        assert (window.dist, window.baz) == (pytest.approx(metres / 1000, 1e-5), pytest.approx(baz, abs=0.2))
        assert (window.kevnm, window.mag, window.evdp) == ("Somewhere", 6.5, 5)
        window.write("window.out")
        assert not ss.check("window.out")


def test_each_file_is_opened_once_for_all_its_windows(monkeypatch):
    opened, real = [], pieces.Input
    monkeypatch.setattr(pieces, "Input", lambda path: opened.append(path) or real(path))
    seconds = [500, -500, 0, -0.4, -2.3, 2.4, 900]
    windows = list(cut_events(days(), list(map(at, seconds)), -2, samples=5))
    assert [each.data.tolist() for _, each in windows] == [
        list(range(round(s) - 2, round(s) + 3)) for s in sorted(seconds)
    ]
    assert opened == ["1.sac", "2.sac"]


def test_gaps_edges_and_events_without_data_are_said():
    with pytest.warns(ss.SacWarning, match="event x: left out: the data have a gap of 2 samples"):
        assert len(list(cut_events(days(gap=2), [at(0, id="x"), at(50)], -2, 3))) == 1
    with pytest.warns(ss.SacWarning, match="filled with 9"):
        assert next(cut_events(days(gap=2), at(0), -2, 3, 9))[1].data.tolist() == [-2, -1, 9, 9, 2, 3]
    with pytest.warns(ss.SacWarning, match="is trimmed"):
        assert next(cut_events(days(), at(-86400), -2, 3))[1].npts == 4
    with pytest.warns(ss.SacWarning, match="left out.*strict"):
        assert not list(cut_events(days(), at(-86400), -2, 3, strict=True))
    with pytest.warns(ss.SacWarning, match="1 of 2 events have no data; the first is far"):
        assert len(list(cut_events(days(), [at(0), at(1e6, id="far")], -2, 3))) == 1


def test_overlaps_must_agree_in_the_window():
    files = days(gap=-5)
    assert next(cut_events(files, at(0), -9, 9))[1].data.tolist() == list(range(-9, 10))
    ss.edit("2.sac", b=1)
    with pytest.warns(ss.SacWarning, match=r"left out: 2\.sac is not joined to 1\.sac"):
        assert not list(cut_events(files, at(0), -9, 9))


def test_an_earlier_event_is_cleared_and_picks_are_placed():
    event = at(0, picks=(Pick("", "A", MIDNIGHT + timedelta(seconds=2), "Pg"),))
    ((_, window),) = cut_events(days(mag=3, kevnm="old", dist=5), event, "o-2", "o+3", slots="P=a")
    assert (window.mag, window.kevnm, window.dist, window.a, window.ka) == (None, None, None, 2, "Pg")


@pytest.mark.parametrize("ends", [("b", "o+5"), ("o", None), ("o+5", 2), ("2020-03-01", "o"), ("P-5", "P+5")])
def test_a_window_counts_from_the_origin(ends):
    with pytest.raises(ss.SacError, match="window"):
        cut_events([], at(0), *ends)


def test_every_event_of_a_catalog_is_read_and_gets_a_folder():
    catalog = obspy.read_events()
    catalog.write("events.xml", "QUAKEML")
    catalog.write("events.txt", "EVENTTXT")
    for source in (catalog, "events.xml", "events.txt"):
        events = read_events(source)
        assert [obspy.UTCDateTime(each.time) for each in events] == [each.origins[0].time for each in catalog]
        assert event_folders(events) == ["20120404_0000041", "20120404_0000038", "20120404_0000039"]
    ids = ["smi:a/query?eventid=7&format=xml", "a/1", "b/1", "..", None]
    assert event_folders([at(0, id=each) for each in ids]) == ["7", "a_1", "b_1", "__", "20200302T000000.000"]
    with pytest.raises(ss.SacError, match="share a folder"):
        event_folders([at(0, id="x"), at(1, id="X")])
