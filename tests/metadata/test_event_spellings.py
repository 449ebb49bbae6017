"""Event text as other programs save it."""

import pytest
from helpers import NOON, f32, sac_file, save

import sacschema as ss
from sacschema import metadata


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "n/a", "#N/A", "NULL"])
def test_a_missing_number_is_undefined(missing):
    path = save(
        "events.csv", f"EventID,Time,Latitude,Longitude,Depth/km,Magnitude\n1,2020-03-01,35.7,-117.6,8,{missing}\n"
    )
    event = metadata.read_event(path)
    assert (event.latitude, event.depth, event.magnitude) == (35.7, 8, None)


@pytest.mark.parametrize(
    "text",
    [
        "Time,Latitude,Longitude,Depth (m),Mw\n2020-03-01T11:59:50,1.5,2.5,12000,5.1\n",
        "ID,Time,Latitude,Longitude,Depth (m),Mw\nx,2020-03-01T11:59:50,1.5,2.5,12000,5.1\n",
        "Quakes\nDate;Time (UTC);Lat (°N);Lon;Depth [km];Magnitude (Mw)\n2020-03-01;11:59:50;1,5;2,5;12;5,1\n",
        "origin_time\tlat\tlon\tdepth_m\tML\tMw\n2020-03-01 11:59:50\t1.5\t2.5\t12000\t\t5.1\n",
        "time,latitude,longitude,depth,mag,magType\n2020-03-01T11:59:50.000Z,1.5,2.5,12,5.1,mww\n",
    ],
)
def test_a_spreadsheets_event_table(cli, text):
    assert cli("set", "--event", save("events.csv", text), sac_file(**NOON))[::2] == (0, "")
    trace = ss.read("a.sac")
    assert (trace.o, trace.evla, trace.evlo, trace.evdp) == (-10, 1.5, 2.5, 12)
    assert (trace.mag, trace.imagtyp.name) == (f32(5.1), "IMW")


def test_unused_columns_are_named_and_rows_without_an_id_are_numbered():
    path = save("e.csv", "Time,Lat,Lon,Depth (ft),Mw,ML,RMS\n2020-03-01,1,2,3,4,5,6\n2020-03-02,1,2,3,7,8,9\n")
    with pytest.warns(ss.SacWarning, match=r"not used: Depth \(ft\), ML, RMS"):
        event = metadata.read_event(path, "2")
    assert (event.depth, event.magnitude) == (None, 7)


def test_a_depth_that_looks_like_metres_gets_a_warning():
    with pytest.warns(ss.SacWarning, match="12000 is taken as km"):
        metadata.read_event(save("e.csv", "Time,Lat,Lon,Depth\n2020-03-01,1,2,12000\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,Lat,Lon\n43891.49988,1,2", "line 2: .*date serial"),
        ("Time;Lat;Lon\n43891,49988;1;2", "date serial"),
        ("Date,Time,Lat,Lon\n2020-03-01,0.49988,1,2", "date serial"),
        ('Time,Lat,Lon,Depth (m)\n2020-03-01,1,2,"12,000"', "ambiguous"),
        ("Time,Lat,Lon\n2020-03-01,1,5,2,5", "5 cells"),
        ("Date,Time (local),Lat,Lon\n2020-03-01,12:00,1,2", "no time of day"),
    ],
)
def test_a_cell_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(ss.SacError, match=cause):
        metadata.read_event(save("e.csv", text))


@pytest.mark.parametrize(
    ("row", "cause"), [("2010-01-01,08:21.5", "lacks the hour"), ("2010-01-01,2:08:21 PM", "24-hour clock")]
)
def test_a_clock_as_a_spreadsheet_shows_it_is_refused(row, cause):
    with pytest.raises(ss.SacError, match=cause):
        ss.metadata.read_event(save("a.csv", f"Date,Time,Lat,Lon\n{row},1,2\n"))


def test_an_event_whose_depth_looks_like_metres_gets_a_warning():
    with pytest.warns(ss.SacWarning, match="probably in metres"):
        assert ss.metadata.read_event("2010-01-01T02:00:00/1/2/11000").depth == 11000
