import io
import warnings
from pathlib import Path

import obspy
import pytest
from helpers import NOON, SAVED_AS, sac_file, save
from miniseed import outputs, series

import sacschema as ss
from sacschema import metadata
from sacschema.metadata.matching import Stations

OBSPY = Path(obspy.__file__).parent
STATIONS = """<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2"><Network code="XX"><Station code="STA">
<Latitude>1</Latitude><Longitude>2</Longitude><Elevation>3</Elevation>
<Channel code="BHZ" locationCode="" startDate="2019-01-01T00:00:00Z" endDate="2020-03-01T12:00:00Z">
<Latitude>9</Latitude></Channel><Channel code="BHZ" locationCode="  " startDate="2020-03-01T12:00:00Z">
<Latitude>34.9</Latitude><Longitude>-106.5</Longitude><Elevation>1850</Elevation><Depth>100</Depth>
<Azimuth>0</Azimuth><Dip>-90</Dip><Sensor><Description>Güralp CMG-3T</Description></Sensor>
<Response><InstrumentSensitivity><Value>2.5E9</Value></InstrumentSensitivity><Stage><Value>7</Value></Stage></Response>
</Channel></Station></Network></FDSNStationXML>
"""
PICK = '<pick><time><value>2020-03-01T12:00:{}Z</value></time><waveformID networkCode="XX" stationCode="{}"/>{}</pick>'
EVENT = f"""<event publicID="smi:local/query?eventid=42"><preferredOriginID>second</preferredOriginID>
<description><text>Central California coast</text></description>
<origin publicID="first"><time><value>2001-01-01T00:00:00Z</value></time></origin>
<origin publicID="second"><time><value>2020-03-01T11:59:58.5Z</value></time><latitude><value>35.7</value></latitude>
<longitude><value>-117.6</value></longitude><depth><value>8000</value></depth></origin>
<magnitude><mag><value>6.4</value></mag><type>Mww</type></magnitude>
{PICK.format("20.1", "STA", "<phaseHint>S</phaseHint>")}{PICK.format("10.3", "STA", "<phaseHint>P</phaseHint>") * 2}
{PICK.format("11", "OTHER", "")}</event>"""
QUAKEML = """<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters>{}</eventParameters></q:quakeml>"""
EVENT_TEXT = """#EventID | Time | Latitude | Longitude | Depth/km | Author | Catalog | Contributor | ContributorID | \
MagType | Magnitude | MagAuthor | EventLocationName
42|2020-03-01T11:59:58.5|35.7|-117.6|8|||||Mww|6.4||Central California coast
"""
CODES = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BHZ", **NOON}


def real_files(mark):
    found = [path for path in sorted(OBSPY.rglob("*.xml")) if mark in path.read_bytes()[:1500]]
    return pytest.mark.parametrize("path", found, ids=lambda path: path.name)


def by_obspy(read, path, format):
    with warnings.catch_warnings(action="ignore"):
        try:
            return read(path, format)
        except Exception:
            pytest.skip("ObsPy cannot read this file")


@real_files(b"FDSNStationXML")
def test_every_value_of_real_stationxml_is_obspys(path):
    inventory = by_obspy(obspy.read_inventory, path, "STATIONXML")
    if path.name == "version20.xml":
        with pytest.raises(ss.SacError, match=r"2\.0"):
            metadata.read_metadata(path)
        return
    ours = metadata.read_metadata(path, warn=lambda message: None)
    theirs = metadata.read_metadata(inventory)
    if path.name == "channel_without_coordinates.xml":  # ObsPy drops it, and we take the station's.
        assert ours[0].fields["stla"] == theirs[0].fields["stla"]
    else:
        assert ours == theirs


@real_files(b"quakeml.org/xmlns/quakeml/1.2")
def test_every_value_of_real_quakeml_is_obspys(path):
    for event in by_obspy(obspy.read_events, path, "QUAKEML"):
        if any(origin.time for origin in event.origins):
            ours = metadata.read_event(path, str(event.resource_id), warn=lambda message: None)
            assert ours == metadata.read_event(event, warn=lambda message: None)
            if (origin := event.preferred_origin()) and origin.evaluation_status != "rejected":
                assert (ours.latitude, obspy.UTCDateTime(ours.time)) == (origin.latitude, origin.time)


@pytest.mark.parametrize("event", [QUAKEML.format(EVENT), EVENT_TEXT])
@pytest.mark.parametrize("saved", SAVED_AS)
def test_set_fills_stations_and_events_once(cli, event, saved):
    path, stations = sac_file(**CODES), save("s", SAVED_AS[saved](STATIONS))
    words = "set", "--stations", stations, "--event", save("e", SAVED_AS[saved](event)), path
    assert cli(*words)[::2] == (0, "")
    trace = ss.read(path)
    numbers = trace.stla, trace.stdp, trace.cmpinc, trace.scale, trace.o, trace.evdp, trace.mag, trace.dist
    assert numbers == pytest.approx((34.9, 100, 0, 2.5e9, -1.5, 8, 6.4, 1012.8), rel=1e-3)
    assert (trace.kinst, trace.kevnm, trace.imagtyp.name) == ("Güralp C", "Central Californ", "IMW")
    assert cli(*words)[:3] == (0, "", "no file was changed\n")


@pytest.mark.parametrize("more", [[], ["reftime=o"]])
def test_picks_go_into_free_slots_once(cli, more):
    path = sac_file(**CODES, t0=1.0, kt0=b"mine")
    words = "set", "--event", save("e", QUAKEML.format(EVENT)), "--picks", path, *more
    assert cli(*words).status == 0 and cli(*words).out == ""
    trace = ss.read(path)
    assert (trace.kt0, trace.kt1, trace.kt2, trace.t3) == ("mine", "P", "S", None)
    assert trace.t1 - trace.o == pytest.approx(11.8)


def test_several_events_need_an_id(cli):
    save("e", QUAKEML.format(EVENT + EVENT.replace("=42", "=43").replace("6.4", "5")))
    done = cli("set", "--event", "e", sac_file(**CODES))
    assert done.status == 2 and "eventid=42 (2020-03-01T11:59:58, M6.4" in done.err and "eventid=43" in done.err
    assert metadata.read_event("e", "43").magnitude == 5


def test_unmatched_files_are_named_and_a_station_gives_what_it_has(cli):
    assert (
        "other.sac: the metadata hold no channel"
        in cli("set", "--stations", save("s", STATIONS), sac_file("other.sac")).err
    )
    text = "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\nXX|STA|1|2|3|Here|2019-01-01|\n"
    for content in (text, STATIONS.partition("<Channel")[0] + "</Station></Network></FDSNStationXML>"):
        metadata.fill(trace := ss.read(sac_file(**CODES)), save("s", content))
        assert (trace.stla, trace.stel, trace.stdp) == (1, 3, None)


@pytest.mark.parametrize(
    ("flag", "content", "cause"),
    [
        ("--stations", QUAKEML.format(EVENT), "it is QuakeML"), ("--event", STATIONS, "it is StationXML"),
        ("--stations", EVENT_TEXT, "list of events"), ("--stations", "some words\n" * 99, "not StationXML"),
        ("--event", "some words\n" * 99, "expected QuakeML"), ("--stations", STATIONS[:400], "cut off"),
        ("--stations", '<!DOCTYPE a [<!ENTITY x SYSTEM "e">]><FDSNStationXML>&x;</FDSNStationXML>', "entities"),
        ("--stations", STATIONS.replace("<Value>7</Value>", "<Stage/>"), "inside another"),
        ("--event", "<html><body>Error 404</body></html>", "failed download"),
    ],
)  # fmt: skip
def test_a_wrong_file_gets_one_message(cli, flag, content, cause):
    done = cli("set", flag, save("wrong", content), sac_file())
    assert done.status and done.err.count("\n") == 1 and cause in done.err and "wrong" in done.err


def test_an_epoch_that_ends_at_the_first_sample_yields_and_a_span_of_two_warns():
    stations, said = Stations(metadata.read_metadata(obspy.read_inventory())), []
    change, codes = obspy.UTCDateTime(2007, 12, 17).ns, ("BW", "RJOB", "", "EHZ")
    assert stations.match(codes, change, change + 10**9, said.append).fields["scale"] == 2516800000 and not said
    assert stations.match(codes, change - 1, change + 10**9, said.append).fields["scale"] == 671140000
    assert "scale 671140000.0 against 2516800000.0" in said[0]


@pytest.mark.parametrize(
    ("line", "sensor"),
    [
        ("XX|STA||BHZ|34.945|1|2|3|4|5|4,5", "4,5"), ('XX|STA||BHZ|34.945|1|2|3|4|5|"A|B"', "A|B"),
        ('XX,STA,,BHZ,34.945,1,2,3,4,5,"A|B"', "A|B"), ("NET2020,STA01,,BHZ,34.945,1,2,3,4,5,S", "S"),
    ],
)  # fmt: skip
def test_text_cells_do_not_change_how_a_row_is_read(line, sensor):
    (epoch,) = metadata.read_metadata(io.BytesIO(line.encode()))
    assert (epoch.fields["stla"], epoch.fields["kinst"]) == (34.945, sensor)


def test_mseed2sac_takes_the_same_files_and_obspys_objects(cli):
    stations, event = save("s.xml", STATIONS), save("e.xml", QUAKEML.format(EVENT))
    assert "warning" not in cli("mseed2sac", save("day", series(0)), "-m", stations, "-E", event, "--picks").err
    (written,) = outputs().values()
    assert (written.scale, written.evdp, written.imagtyp.name, written.kt0, written.kt1) == (2.5e9, 8, "IMW", "P", "S")
    assert (written.t0, written.dist) == pytest.approx((10.3, 1010), rel=5e-3)
    cli("example", "quake")
    files = {"metadata": "quake/stations.xml", "event": "quake/event.xml"}
    objects = {"metadata": obspy.read_inventory(files["metadata"]), "event": obspy.read_events(files["event"])[0]}
    first, second = (list(ss.mseed.convert("quake/waveforms.mseed", picks=True, **given)) for given in (files, objects))
    assert first == second and (first[0].t0, first[0].stel) == pytest.approx((26.6, 900))


def test_a_distant_event_without_picks_is_remarked_on_and_its_origin_is_exact(cli):
    event = save(
        "e", EVENT_TEXT.replace("2020-03-01T11:59:58.5", "2020-02-27T12:00:00").replace("42|", "us7000abcdef|")
    )
    for words in (["set", sac_file(**CODES), "--event"], ["mseed2sac", save("day", series(0)), "-E"]):
        said = cli(*words, event, "--picks", "--event-id", "7000abcd").err
        assert "3 day(s) from the data" in said and "no picks" in said
    assert [trace.o for trace in (ss.read("a.sac"), *outputs().values())] == [-259200] * 2
