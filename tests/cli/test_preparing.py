"""The commands that prepare a data set, on real records against ObsPy, and with the slips of a user."""

import os
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import COMMAND, NOON, contents_of_folder, run, sac_file, save, stations_with_responses
from obspy.io.sac import attach_paz
from obspy.taup import TauPyModel

import sacschema as ss

OBSPY = Path(obspy.__file__).parent
GAPS, GAPS_STATIONS = (OBSPY / "core/tests/data" / name for name in ("ffbx_unrotated_gaps.mseed", "ffbx.stationxml"))
RJOB_STATIONS = OBSPY / "core/data/BW_GR_misc.xml"
CODES = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BHZ"}
EVENTS = "cut --events events.txt --start o-1 --end o+2"


@pytest.fixture
def ok(cli):
    """Runs a command that must succeed. Its first argument is split at blanks."""

    def succeed(line, *more):
        done = cli(*line.split(), *more)
        assert done.status == 0, done.err
        return done

    return succeed


@pytest.fixture
def example(ok):
    ok("example quake")
    ok("mseed2sac quake/waveforms.mseed -m quake/stations.xml -E quake/event.xml --output-dir sac")


@pytest.fixture
def continuous():
    """Five seconds on either side of noon, in two files. Each sample is its time in half seconds."""
    sac_file("in/before.sac", samples=range(-10, 0), b=-5.0, e=-0.5, stla=1, stlo=2, **CODES, **NOON)
    sac_file("in/after.sac", samples=range(10), stla=1, stlo=2, **CODES, **NOON)
    save("events.txt", "one|2020-03-01T12:00:00|10|20|5\ntwo|2020-03-01T12:00:02|11|21|6\n")


def test_a_real_download_becomes_cut_and_rotated_records_with_responses(ok):
    stream, origin = obspy.read(), obspy.UTCDateTime("2009-08-24T00:20:05.3")
    stream.write("rjob.mseed", "MSEED")
    save("events.csv", f"ID,Time,Latitude,Longitude,Depth\nlocal,{origin},47.6,12.9,5\n")
    ok("mseed2sac rjob.mseed --output-dir sac -m", RJOB_STATIONS)
    ok("cut --events events.csv --start o-2 --end o+20 sac --output-dir events")
    ok("set --predict P=t1,S=t2 events")
    ok("rotate --to rt events --output-dir rotated")
    ok("cut --start P-2 --end S+5 rotated --output-dir cut")
    ok("sacpz cut --output-dir responses --stations", RJOB_STATIONS)
    assert ok("check cut").out == ""

    header, inventory = ss.read_header("cut/local/BW.RJOB..EHZ.sac"), obspy.read_inventory(RJOB_STATIONS)
    p, s = (TauPyModel().get_travel_times(5, header.gcarc, [phase])[0].time for phase in "ps")
    baz = obspy.geodetics.gps2dist_azimuth(47.6, 12.9, header.stla, header.stlo)[2]
    hertz = np.geomspace(0.02, 20, 9)
    full = inventory.get_response("BW.RJOB..EHN", origin).get_evalresp_response_for_frequencies(hertz, "DISP")
    assert header.baz == pytest.approx(baz, abs=0.05)
    for theirs in stream.rotate("NE->RT", header.baz).slice(origin + p - 2, origin + s + 5):
        (ours,) = obspy.read(f"cut/local/{theirs.id}.sac")
        assert (ours.id, ours.stats.starttime) == (theirs.id, theirs.stats.starttime)
        assert ours.data == pytest.approx(theirs.data, abs=1e-3)
        (response,) = Path("responses").glob(f"SAC_PZs_BW_RJOB_{ours.stats.channel}__2007.351.*")
        attach_paz(ours, str(response))
        zeros, poles = (np.polyval(np.poly(ours.stats.paz[name]), 2j * np.pi * hertz) for name in ("zeros", "poles"))
        assert np.abs(ours.stats.paz.gain * zeros / poles / full) == pytest.approx(1, abs=0.05)


def test_real_gaps_are_named_by_rotate_and_then_merged_and_turned_as_in_obspy(cli, ok):
    ok("mseed2sac --output-dir sac", GAPS, "-m", GAPS_STATIONS)
    refused = cli("rotate", "--to", "ne", "sac", "--output-dir", "early")
    assert refused.status == 1 and refused.err.count("merge or choose two") == 2 and "FFB1..HHN" in refused.out
    assert len(ok("merge sac --output-dir pieces").out.split()) == len(obspy.read(GAPS))
    ok("merge sac --fill 0 --output-dir merged")
    ok("rotate --to ne merged --output-dir turned --name {station}.{channel}")
    stream = obspy.read(GAPS).merge(fill_value=0)
    for theirs in stream.rotate("->ZNE", inventory=obspy.read_inventory(GAPS_STATIONS)).select(component="[NE]"):
        (ours,) = obspy.read(f"turned/{theirs.stats.station}.{theirs.stats.channel}")
        ours.trim(theirs.stats.starttime, theirs.stats.endtime)  # ObsPy also trims to the vertical.
        assert ours.data == pytest.approx(theirs.data, rel=1e-6, abs=1e-2)
    assert len(os.listdir("turned")) == len(stream) == 18


@pytest.mark.parametrize(
    "line",
    ["merge", "rotate --to rt", "sacpz --stations quake/stations.xml",
     "cut --events quake/event.xml --start P-5 --end S+20"],
)  # fmt: skip
def test_workers_and_conditions_give_the_files_of_a_plain_run(ok, example, line):
    plain, parallel = ok(f"{line} sac --output-dir a"), ok(f"{line} sac --output-dir b -j2")
    ok(f"{line} sac --output-dir c --where kstnm=FOXT")
    files = contents_of_folder("a")
    assert len(files) == 18 and contents_of_folder("b") == files and parallel.out == plain.out.replace("a/", "b/")
    assert contents_of_folder("c") == {name: content for name, content in files.items() if "FOXT" in name}


def test_rotating_the_example_takes_p_off_the_transverse_component(ok, example):
    ok("set --event quake/event.xml --slots P=a,S=t2 sac")
    ok("rotate --to rt sac --output-dir out")
    radial, transverse = (np.abs(ss.gather(f"out/*BH{letter}*", "P", "P+4").data).max(axis=1) for letter in "RT")
    assert len(radial) == 6 and (transverse < radial / 10).all()


def test_slots_are_the_same_in_mseed2sac_set_and_cut(ok, example):
    ok("mseed2sac quake/waveforms.mseed -E quake/event.xml --slots P=a,S=t2 --output-dir converted")
    ok("cut --events quake/event.xml --slots P=a,S=t2 --start a-1 --end t2+1 sac --output-dir cut")
    ok("set --event quake/event.xml --picks --slots P=a,S=t2 sac")
    for folder in ("converted", "cut/1", "sac"):
        header = ss.read_header(next(Path(folder).glob("*ALFA*BHZ*")))
        assert (header.ka, header.kt2, header.t0) == ("P", "S", None)
        assert (header.a - header.o, header.t2 - header.o) == pytest.approx((6.6, 11.31), abs=1e-4)


def test_a_file_without_the_phase_is_named_and_skipped(cli, ok):
    sac_file("in/picked.sac", samples=range(20), t3=4.0, kt3=b"Pn", t0=6.0, dist=1)
    sac_file("in/other.sac", samples=range(20), t3=4.0, kt3=b"PP", t0=6.0, dist=2)
    for line in ("cut --start P-1 --end P+1 in --output-dir out", "plot --align P --section in -o out.png"):
        done = cli(*line.split())
        assert done.status == 1 and "in/other.sac" in done.err and "phase P" in done.err and "picked" not in done.err
    assert ss.read("out/picked.sac").data.tolist() == [6, 7, 8, 9, 10] and os.path.exists("out.png")
    with pytest.warns(ss.SacWarning, match="other.sac: left out"):
        gathered = ss.gather("in", "P-1", "P+1")
    assert (gathered.data.tolist(), gathered.times[0], len(gathered.table)) == ([[6, 7, 8, 9, 10]], -1, 1)
    assert ok("table in --fields dist --where t0>P+1").out.split()[1:] == ["in/picked.sac,1.0"]


def test_a_window_is_joined_from_two_files_and_gets_its_event(ok, continuous):
    assert sorted(ok(f"{EVENTS} in --output-dir out").out.split()) == [
        f"out/{event}/XX.STA..BHZ.sac" for event in ("one", "two")
    ]
    one, two = (ss.read(f"out/{event}/XX.STA..BHZ.sac") for event in ("one", "two"))
    assert (one.data.tolist(), two.data.tolist()) == (list(range(-2, 5)), list(range(2, 9)))
    assert (two.b, two.o, two.evla, two.evdp, two.nzsec) == (-1, 0, 11, 6, 2)
    assert two.dist == pytest.approx(obspy.geodetics.gps2dist_azimuth(11, 21, 1, 2)[0] / 1000, rel=1e-5)


def test_only_the_files_picks_within_a_window_are_kept(ok, continuous):
    ok("set t1=-4 kt1=P in/before.sac")
    ok("set t1=3.5 kt1=P in/after.sac")
    ok(f"{EVENTS} in --output-dir out")
    assert [(each.t1, each.kt1) for each in map(ss.read, sorted(Path("out").glob("*/*")))] == [(None, None), (1.5, "P")]


def test_events_without_data_or_place_are_counted(ok, continuous):
    save("events.txt", "one|2020-03-01T12:00:00||20|5\nlate|2021-03-01T12:00:02|11|21|6\n")
    done = ok(f"{EVENTS} in --output-dir out")
    assert "1 of 2 events have no data; the first is late" in done.err and os.listdir("out") == ["one"]
    assert "1 of 2 events lack a latitude or a longitude, and get no distances; the first is one" in done.err


def test_swapped_coordinates_are_said(ok, continuous):
    save("events.txt", "one|2020-03-01T12:00:00|-117.6|35.7|5\n")
    assert "event one: evla -117.6 is past a pole" in ok(f"{EVENTS} in --output-dir out").err


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are always Unicode")
def test_an_id_that_the_locale_cannot_spell_still_gets_a_folder(continuous):
    save("events.txt", "Forlì|2020-03-01T12:00:00|10|20|5\n")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert run(*COMMAND, *f"{EVENTS} in --output-dir out".split(), env=ascii_only) == "out/Forl_/XX.STA..BHZ.sac\n"


def test_a_template_names_windows_by_their_own_headers_and_must_tell_them_apart(cli, ok, continuous):
    named = ok(f"{EVENTS} in --output-dir out --name {{event}}.{{evdp:.0f}}.{{second}}")
    assert sorted(named.out.split()) == ["out/one.5.59", "out/two.6.01"]
    save("events.txt", "one|2020-03-01T12:00:01.5|10|20|5\ntwo|2020-03-01T12:00:02|11|21|6\n")
    done = cli(*f"{EVENTS} in --output-dir same --name {{kstnm}}".split())
    assert done.status == 2 and "two outputs of in/after.sac" in done.err and "such as {event}" in done.err
    assert not os.path.exists("same")


def test_an_event_whose_window_fails_does_not_stop_the_others(cli, continuous):
    done = cli(*f"{EVENTS} --strict in/after.sac --output-dir out".split())
    assert done.status == 1 and "event one" in done.err and done.out == "out/two/XX.STA..BHZ.sac\n"


def test_pieces_that_disagree_are_kept_apart_and_named(ok, continuous):
    assert ok("merge in --output-dir out").out == "out/before.sac\n"
    assert ss.read("out/before.sac").data.tolist() == list(range(-10, 10))
    sac_file("in/again.sac", samples=[7, 7], b=1.0, e=1.5, **CODES, **NOON)
    done = ok("merge in --fill -1 --output-dir out")
    assert done.out.split() == ["out/before.sac", "out/again.sac"] and "again.sac is not joined" in done.err


def test_a_channel_without_a_response_is_named_and_a_changed_response_is_said(cli, continuous):
    sac_file("in/north.sac", **CODES | {"kcmpnm": b"BHN"}, **NOON)
    save("stations.xml", stations_with_responses("BHZ"))
    line = ["sacpz", "--stations", "stations.xml", "in", "--output-dir", "in"]
    done = cli(*line)
    assert done.status == 1 and done.err == "error: in/north.sac: the metadata hold no response for XX.STA..BHN\n"
    assert done.out.startswith("in/SAC_PZs_XX_STA_BHZ__") and len(done.out.split()) == 1
    save("stations.xml", stations_with_responses("BHZ", "BHN", gain=20))
    again = cli(*line)
    assert again.status == 0 and again.err.count("which held other values") == 1


def test_the_band_is_stated_on_the_figure(ok, example):
    ok("plot sac --band 0.5,2 -o out.svg --where kstnm=ALFA")
    assert "from 0.5 to 2 Hz for display" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("cut --events events.txt --start o-1 in --output-dir out", 2, "needs a start and an end"),
        ("cut --events events.txt --start a-1 --end a+1 in --output-dir out", 2, "count from the origin"),
        ("cut --events events.txt --start P-1 --end S+1 in --output-dir out", 2, "has no picks"),
        ("cut --events absent.txt --start o --end o+1 in --output-dir out", 1, "absent.txt"),
        (f"{EVENTS} in -o out", 2, "name a folder"),
        ("cut --slots P=a --start 0 in --output-dir out", 2, "go with --events"),
        ("merge in --output-dir in", 1, "would replace it"),
        ("rotate --to rt in --output-dir out", 1, "no horizontals"),
        ("rotate --to lqt in --output-dir out", 2, "invalid choice"),
        ("sacpz --stations events.txt in --output-dir out", 1, "expected StationXML"),
        ("set --slots P=a in", 2, "event"),
        ("set --predict t1=P in", 2, "the phase comes first"),
        ("set --predict P=t1 --model iasp in", 2, "no model"),
        ("set --model prem in", 2, "needs phases"),
        ("set --predict P=t1 in", 1, "o is undefined"),
        ("set --event events.txt --event-id one --slots P=t1 --predict P=t1 in", 2, "both to a pick"),
        ("plot --band 2,1 in -o out.png", 2, "the lower first"),
    ],
)
def test_a_slip_is_explained_and_changes_nothing(cli, continuous, line, status, cause):
    before = contents_of_folder(".")
    done = cli(*line.split())
    assert (done.status, contents_of_folder(".")) == (status, before) and cause in done.err


def test_a_prediction_that_replaces_another_phase_is_named_once(ok, example):
    ok("set --event quake/event.xml --picks sac")
    assert "the predicted P replaces the S pick in t1" in ok("set --predict P=t1 sac").err
    assert ok("set --predict P=t1 sac").err == "no file was changed\n"


def test_a_new_location_warns_of_rotated_files_only(ok, example):
    ok("rotate --to rt sac --where kstnm=ALFA --output-dir turned")
    said = ok("set --event 2020-03-01T12:00:20/36.5/-117/8 turned sac").err
    assert [line.split()[1].split(".")[3] for line in said.splitlines() if "rotate it again" in line] == ["BHR", "BHT"]


def test_merge_names_filled_gaps_and_other_events(ok):
    for name, b in (("a", 0.0), ("b", 30.0)):
        sac_file(f"in/{name}.sac", samples=range(10), delta=1.0, b=b, o=b, **CODES, **NOON)
    said = ok("merge in --fill 0 --output-dir out").err
    assert "20 of 40 samples (20 s) lie in gaps" in said and "1 other event" in said
    assert ok("merge in --output-dir apart").err == ""


def test_mseed2sac_takes_the_other_commands_flags(ok, example):
    ok("mseed2sac quake/waveforms.mseed -j 2 --stations quake/stations.xml --event=quake/event.xml --output-dir again")
    assert contents_of_folder("again") == contents_of_folder("sac")
