"""Relocated, rejected and misnamed events, read from QuakeML and from ObsPy's objects alike."""

import obspy
import pytest
from helpers import NOON, sac_file, save
from miniseed import outputs, series

import sacschema as ss
from sacschema import metadata

REJECTED = "<evaluationStatus>rejected</evaluationStatus>"
CODES = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BHZ", **NOON}


def origin(name, latitude, more="", **phases):
    for key, phase in phases.items():
        more += f'<arrival publicID="smi:a/{name}{key}"><pickID>smi:a/{key}</pickID><phase>{phase}</phase></arrival>'
    time = "<time><value>2020-03-01T12:00:00Z</value></time>"
    return f'<origin publicID="smi:a/{name}">{time}<latitude><value>{latitude}</value></latitude>{more}</origin>'


def magnitude(name, value, more=""):
    return f'<magnitude publicID="smi:a/{name}"><mag><value>{value}</value></mag>{more}</magnitude>'


def pick(name, second, hint):
    return (
        f'<pick publicID="smi:a/{name}"><time><value>2020-03-01T12:00:{second}Z</value></time>'
        f'<waveformID networkCode="XX" stationCode="STA"/><phaseHint>{hint}</phaseHint></pick>'
    )


def preferred(kind, name):
    return f"<preferred{kind}ID>smi:a/{name}</preferred{kind}ID>"


def quakeml(*events):
    body = "".join(f'<event publicID="smi:a/event/{number}">{each}</event>' for number, each in enumerate(events))
    spaces = 'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2"'
    return save(
        "e.xml", f'<q:quakeml {spaces}><eventParameters publicID="smi:a/c">{body}</eventParameters></q:quakeml>'
    )


@pytest.fixture(params=["file", "obspy"])
def read(request):
    def read(*events, event_id=None):
        path, said = quakeml(*events), []
        source = path if request.param == "file" else obspy.read_events(path, "QUAKEML")
        return metadata.read_event(source, event_id, warn=said.append), "\n".join(said)

    return read


PICKS = pick("p1", 10, "P") + pick("s1", 20, "S") + pick("p2", 11, "P") + pick("s2", 21, "S")
RELOCATED = origin("old", 1, p1="P", s1="S") + origin("new", 2, p2="Pn", s2="S") + preferred("Origin", "new") + PICKS


def test_the_picks_and_phases_are_those_of_the_chosen_origins_arrivals(read):
    event, said = read(RELOCATED)
    assert [(each.time.second, each.phase) for each in event.picks] == [(11, "Pn"), (21, "S")] and not said


def test_t1_is_s_after_a_relocation(cli):
    assert cli("set", "--event", quakeml(RELOCATED), "--picks", sac_file(**CODES))[::2] == (0, "")
    cli("mseed2sac", save("day", series(0)), "-E", "e.xml", "--picks")
    for trace in (ss.read("a.sac"), *outputs().values()):
        assert (trace.kt0, trace.t0, trace.kt1, trace.t1, trace.t2) == ("Pn", 11, "S", 21, None)


def test_an_origin_without_arrivals_gets_all_picks(read):
    assert [each.phase for each in read(origin("only", 1) + PICKS)[0].picks] == ["P", "S", "P", "S"]


def test_rejected_origins_and_magnitudes_are_skipped(read):
    event, said = read(origin("a", 1, REJECTED) + origin("b", 2) + magnitude("m", 7, REJECTED) + magnitude("n", 4))
    assert (event.latitude, event.magnitude, said) == (2, 4, "")
    with pytest.raises(ss.SacError, match="all origins are rejected"):
        read(origin("a", 1, REJECTED))


@pytest.mark.parametrize(
    ("more", "size", "remark"),
    [
        ("<type>not existing</type>", None, '"not existing"'),
        (preferred("Origin", "gone"), None, "origin smi:a/gone is not in the file, so smi:a/a is used"),
        (preferred("Magnitude", "gone") + magnitude("m", 4), 4, "magnitude smi:a/gone is not in the file"),
        (preferred("Origin", "b") + origin("b", 2, REJECTED), None, "origin smi:a/b is rejected"),
        (origin("b", 2), None, "none of the 2 origins is marked as preferred"),
        (magnitude("m", 4, REJECTED), None, "every magnitude is rejected"),
        (magnitude("m", 4) + magnitude("n", 5, "<originID>smi:a/a</originID>"), 5, "so smi:a/n is used"),
    ],
)
def test_a_doubtful_choice_is_said_only_of_the_chosen_event(read, more, size, remark):
    events = origin("a", 1) + more, origin("c", 3)
    event, said = read(*events, event_id="0")
    assert (event.latitude, event.magnitude) == (1, size) and remark in said
    assert read(*events, event_id="1")[1] == ""


def named(name):
    return quakeml(f"<description><text>{name}</text></description>" + origin("a", 1))


@pytest.mark.parametrize(
    ("name", "stored"),
    [("Forlì", "Forlì"), ("Forli\u0300", "Forlì"), ("Łódź", "Lódz"), ("Αθήνα", "Athina"), ("Şanlıurfa", "Sanliurfa")],  # noqa: RUF001
)
def test_a_name_is_shown_as_it_was_given_or_transliterated_with_a_warning(cli, name, stored):
    said = cli("set", "--event", named(name), sac_file(**CODES)).err
    said += cli("mseed2sac", save("day", series(0)), "-E", "e.xml").err
    assert [trace.kevnm for trace in (ss.read("a.sac"), *outputs().values())] == [stored] * 2
    assert said.count(f"cannot hold {name!r}, which is stored as {stored!r}") == (0 if stored == "Forlì" else 2)


def test_text_is_stored_in_the_encoding_that_is_asked_for_and_cut_between_letters(cli):
    assert cli("set", "--encoding", "utf-8", "--event", named("xŁŁŁŁŁŁŁŁ"), sac_file(**CODES))[::2] == (0, "")
    assert ss.read("a.sac", encoding="utf-8").kevnm == "xŁŁŁŁŁŁŁ"


def test_only_mseed2sac_keeps_the_bytes_of_the_original_programs_inputs(cli):
    event, lines = "2020,061,12/1/2/3/Forlì", save("lines", "XX,STA,,BHZ,1,2,3,4,5,6,Güralp\n")
    cli("mseed2sac", save("day", series(0)), "-E", event, "-m", lines, "--jobs", 2)
    (raw,) = map(ss.build, outputs().values())
    assert "Forlì".encode() in raw and "Güralp".encode() in raw
    cli("set", "--event", event, "--stations", lines, sac_file(**CODES))
    assert (ss.read("a.sac").kevnm, ss.read("a.sac").kinst) == ("Forlì", "Güralp")
