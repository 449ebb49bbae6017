"""`sacschema example` writes valid files that are as untidy as real ones."""

import hashlib
from pathlib import Path

import obspy
from helpers import contents_of_folder
from obspy.io.quakeml.core import _validate as validate_quakeml
from obspy.io.stationxml.core import validate_stationxml

import sacschema as ss
from sacschema.examples import synthetic_event


def test_the_example_is_valid_and_untidy_and_gives_the_right_headers(cli):
    cli("example", "quake")
    assert validate_quakeml("quake/event.xml") and validate_stationxml("quake/stations.xml")[0]
    assert len(obspy.read_events("quake/event.xml")[0].origins) == 2
    assert [each.latitude for each in obspy.read_inventory("quake/stations.xml")[0].select(station="CHAR")] == [
        36.5,
        36.8,
    ]
    made = ss.mseed.convert("quake/waveforms.mseed", metadata="quake/stations.xml", event="quake/event.xml", picks=True)
    traces = {trace.id: trace for trace in made}
    assert {(trace.o, trace.evdp, trace.kt0, trace.kt1, trace.t2) for trace in traces.values()} == {
        (20, 8, "P", "S", None)
    }
    assert (round(traces["XX.CHAR..BHZ"].stla, 3), traces["XX.FOXT..BH2"].cmpaz) == (36.8, 127)


def test_the_files_of_an_earlier_release_are_replaced(cli, monkeypatch):
    cli("example", "quake")
    today = contents_of_folder("quake")
    Path("quake/event.xml").write_bytes(earlier := b"<quakeml/>")
    monkeypatch.setattr(synthetic_event, "_EARLIER_EXAMPLE", {hashlib.sha256(earlier).hexdigest()})
    assert cli("example", "quake").status == 0 and contents_of_folder("quake") == today
