"""Epochs that are dated above the channel, that overlap, or that come from several files."""

import obspy
import pytest
from helpers import NOON, sac_file, save
from miniseed import outputs, series

import sacschema as ss
from sacschema import metadata

CODES = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BHZ", **NOON}
UNTIL_2018, SINCE_2018 = 'endDate="2018-01-01T00:00:00Z"', 'startDate="2018-01-01T00:00:00Z"'


def network(latitude, network="", station="", channel="", code="STA", more=""):
    place = f"<Latitude>{latitude}</Latitude><Longitude>2</Longitude><Elevation>3</Elevation>"
    return (
        f'<Network code="XX" {network}><Station code="{code}" {station}>{place}<Site><Name>A</Name></Site>'
        f'<Channel code="BHZ" locationCode="" {channel}>{place}<Depth>0</Depth>{more}</Channel></Station></Network>'
    )


def stationxml(*networks, name="s.xml"):
    root = '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">'
    return save(
        name, f"{root}<Source>A</Source><Created>2020-01-01T00:00:00Z</Created>{''.join(networks)}</FDSNStationXML>"
    )


def latitude_from(stations):
    metadata.fill(trace := ss.read(sac_file(**CODES)), stations)
    return trace.stla


@pytest.mark.parametrize("level", ["network", "station", "channel"])
def test_the_dates_of_station_and_network_apply_to_a_channel_without_any(level):
    path = stationxml(network(10, **{level: UNTIL_2018}), network(20, **{level: SINCE_2018}))
    assert latitude_from(path) == latitude_from(obspy.read_inventory(path)) == 20


def test_an_open_channel_ends_with_its_station_unless_it_starts_later():
    assert latitude_from(stationxml(network(10, "", UNTIL_2018, 'startDate="2010-01-01T00:00:00Z"'), network(20))) == 20
    assert latitude_from(stationxml(network(10, "", UNTIL_2018, 'startDate="2019-01-01T00:00:00Z"'))) == 10


def test_two_matching_epochs_get_a_warning_if_they_differ():
    with pytest.warns(ss.SacWarning, match="matches epochs that differ.*stla 10.0 against 20.0"):
        assert latitude_from(stationxml(network(10), network(20, channel=SINCE_2018))) == 10
    assert latitude_from(stationxml(network(10), network(10))) == 10
    assert latitude_from(save("lines", "XX,STA,,BHZ,10\n*,*,*,*,20\n")) == 10
    with pytest.warns(ss.SacWarning, match="stla 20.0 against 10.0"):
        assert latitude_from(save("lines", "*,*,*,*,20\nXX,STA,,BHZ,10\n")) == 20


def test_the_end_of_a_day_and_of_the_calendar_are_end_dates():
    ended, lasting = 'endDate="2019-12-31T24:00:00Z"', 'endDate="9999-12-31T23:59:59.9999999Z"'
    path = stationxml(network(10, channel=ended), network(20, channel=lasting))
    assert latitude_from(path) == 20 and metadata.read_metadata(path)[0].end == 1_577_836_800 * 10**9


def test_several_sources_are_all_used(cli):
    first, second = stationxml(network(10, code="TWO")), save("lines", "XX,STA,,BHZ,20\n")
    files = sac_file("b.sac", **CODES | {"kstnm": b"TWO"}), sac_file(**CODES)
    assert cli("set", "--stations", first, "--stations", second, *files)[::2] == (0, "")
    assert [ss.read(path).stla for path in files] == [10, 20]
    assert latitude_from([obspy.read_inventory(first), second]) == 20
    with pytest.raises(ss.SacError, match="not int"):
        latitude_from([first, 3])


@pytest.mark.parametrize(("sensor", "stored"), [("Güralp", "Güralp"), ("СМ-3", "SM-3")])  # noqa: RUF001
def test_mseed2sac_stores_a_sensors_name_from_xml_so_that_it_reads_back(cli, sensor, stored):
    path = stationxml(network(10, more=f"<Sensor><Description>{sensor}</Description></Sensor>"))
    said = cli("mseed2sac", save("day", series(0)), "-m", path).err
    assert [trace.kinst for trace in outputs().values()] == [stored] and ("cannot hold" in said) == (sensor != stored)
