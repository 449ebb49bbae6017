import gzip
import os
import tarfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
from helpers import NOON, contents_of_folder, sac_file, save
from miniseed import series

import sacschema as ss
from sacschema import archive
from sacschema.archive.pipeline import Batch
from sacschema.archive.planning import Group, Output, Outputs, Rules
from sacschema.errors import FieldError
from sacschema.sac.codec.forms import read_contents


@pytest.fixture(autouse=True)
def event(in_temporary_folder):
    for name in "ENZ":
        codes = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BH" + name.encode(), "kevnm": b"a/quake"}
        sac_file(f"g/{name}.sac", samples=range(ord(name), ord(name) + 10), **codes, **NOON, mag=5.1, idep=7)


def pairing(files):
    east, north, _ = files
    yield Group([east, north], [Output(east, f"{name}.sac", {"kcmpnm": f"BH{name}"}) for name in "RT"], "detail")


def swap(task):
    assert task.detail == "detail"
    for number, path in enumerate(reversed(task.inputs)):
        task.write_sac(read_contents(path), number)


def fail_half_way(task):
    task.write_bytes(b"text", "a note")
    raise FieldError(f"{task.targets[1]} is beyond me")


def test_a_group_has_several_inputs_and_outputs():
    with ProcessPoolExecutor(1, initializer=os.chdir, initargs=("/",)) as elsewhere:
        (outcome,) = Batch("g", Outputs(output_dir="out"), Rules("turned", pairing), elsewhere).run(swap)
    assert outcome == ("g/E.sac", [("out/R.sac", 10), ("out/T.sac", 10)], (), None)
    assert Path("out/R.sac").read_bytes() == Path("g/N.sac").read_bytes()


def test_a_template_sees_the_fields_that_a_job_changes():
    list(Batch("g", Outputs(output_dir="out", name="{station}.{channel}"), Rules("turned", pairing)).run(swap))
    assert sorted(os.listdir("out")) == ["STA.BHR", "STA.BHT"]


def test_a_group_that_fails_still_names_what_it_wrote():
    (outcome,) = Batch("g", Outputs(output_dir="out"), Rules("turned", pairing)).run(fail_half_way)
    assert outcome.result == [("out/R.sac", 0)] and outcome.error == "g/E.sac: out/T.sac is beyond me"


@pytest.mark.parametrize(("name", "cause"), [("N.sac", "the output would replace it"), ("Z.sac", "another input")])
def test_a_group_replaces_no_input(name, cause):
    before = contents_of_folder("g")
    rules = Rules("merged", lambda files: [Group(files[:2], [Output(files[0], name)], "detail")])
    (outcome,) = Batch("g", Outputs(output_dir="g", overwrite=True), rules).run(swap)
    assert cause in outcome.error and contents_of_folder("g") == before


@pytest.mark.parametrize(
    ("template", "name"),
    [
        ("{kevnm}/{knetwk}.{kstnm}.{khole}.{kcmpnm}.sac", "a_quake/XX.STA..BHE.sac"),
        ("{year}/{doy}/{channel}.{hour}{minute}.sac", "2020/061/BHE.1200.sac"),
        ("{start:%Y-%m-%d}_{mag}_{idep}_{npts:03d}_{stem}.sac", "2020-03-01_5.1_IVEL_010_E.sac"),
    ],
)
def test_names_come_from_a_template(cli, template, name):
    done = cli("convert", "g", "--output-dir", "out", "--name", template)
    assert done.status == 0 and done.out.splitlines()[0] == f"out/{name}" and ss.read(f"out/{name}").kcmpnm == "BHE"


def test_a_template_follows_the_codes_given_to_sac2mseed(cli):
    cli("sac2mseed", "g/E.sac", "-n", "YY", "--output-dir", "out", "--name", "{network}.{channel}.mseed")
    assert os.listdir("out") == ["YY.BHE.mseed"]


@pytest.mark.parametrize(
    ("template", "status", "message"),
    [
        ("{kstnm}.sac", 2, "gives out/STA.sac to both g/E.sac and g/N.sac"),
        ("{kstmn}.sac", 2, "did you mean 'kstnm'"),
        ("../{name}", 2, "within the output folder"),
        ("{kstnm:d}", 2, "format code"),
        ("{kuser0}/{name}", 1, "g/E.sac: the name template needs kuser0, which is undefined"),
        ("{khole}.{name}", 1, "hidden name"),
        ("{khole}/{name}", 1, "empty"),
    ],
)
def test_a_bad_template_writes_nothing(cli, template, status, message):
    done = cli("convert", "g", "--output-dir", "out", "--name", template)
    assert done.status == status and message in done.err and not os.path.exists("out")


@pytest.mark.parametrize("form", [[], ["--text"], ["--byteorder", "big"]])
def test_cut_keeps_the_records_of_an_unpacked_archive(cli, form):
    with tarfile.open("event.tgz", "w:gz") as packed:
        packed.add("g")
    cli("convert", "g", "--in-place", *form)
    before, line = contents_of_folder("g"), ["cut", "--start", "1", "--end", "2", "event.tgz", "--output-dir", "."]
    for done in (cli(*line, "-n"), cli(*line)):
        assert done.status == 1 and "g/E.sac holds all its samples" in done.err and contents_of_folder("g") == before
    assert cli(*line, "--overwrite").status == 0 and ss.read("g/E.sac").npts == 3


def test_cut_replaces_its_earlier_windows(cli):
    for end, npts in ((3, 7), (1, 3), (4.5, 10), (4.5, 10)):
        assert cli("cut", "--end", end, "g", "--output-dir", "out").status == 0 and ss.read("out/E.sac").npts == npts


def test_two_spellings_are_one_input(cli):
    cli("sac2mseed", "g/E.sac", "-o", "once.mseed"), cli("sac2mseed", "g/E.sac", "./g/E.sac", "-o", "twice.mseed")
    assert Path("once.mseed").read_bytes() == Path("twice.mseed").read_bytes()
    assert cli("sac2mseed", "g/E.sac", "./g/E.sac").status == 0


@pytest.mark.parametrize(("name", "pack"), [("raw.mseed", bytes), ("raw.mseed.gz", gzip.compress)])
def test_a_dropped_miniseed_channel_is_named(cli, name, pack):
    save(name, pack(series(0) + series(0, codes="XX.OLD.00.LHZ")))
    assert "would drop XX.OLD.00.LHZ, which" in cli("sac2mseed", "g", "-o", name, "--dry-run").err
    assert f"replacing {name} drops XX.OLD.00.LHZ, which" in cli("sac2mseed", "g", "-o", name).err
    assert "drops XX.STA..BHE, XX.STA..BHN, which" in cli("sac2mseed", "g/Z.sac", "-o", name).err


def test_other_dropped_channels_are_named(cli):
    save("z.mseed", series(0)), save("n.mseed", series(0, codes="XX.STA..BHN")), save("g/E.mseed", series(0))
    assert "drops XX.STA..BHZ," in cli("sac2mseed", "g/E.sac", "--overwrite").err
    for how in (["-z", "all.zip"], ["-O", "--name", "one.sac"]):
        assert "drops" not in cli("mseed2sac", *how, "z.mseed").err
        assert "drops XX.STA..BHZ," in cli("mseed2sac", *how, "n.mseed").err
    assert "of the channel XX.STA..BHE" in cli("convert", "-o", "g/E.sac", "g/N.sac").err


@pytest.fixture
def distances():
    place = {"evla": 28.0, "evlo": 85.0, "stla": 32.0, "stlo": 90.0}
    sac_file("d/far", **place | {"stla": -40.0}, lcalda=1, nvhdr=7), sac_file("d/near", **place, lcalda=1)
    sac_file("d/given", **place, lcalda=1, dist=1000.0, gcarc=9.0), sac_file("d/off", **place, lcalda=0)


def test_selection_uses_the_distances_that_lcalda_implies(cli, distances):
    done = cli("table", "d", "--where", "gcarc>30", "-f", "gcarc")
    assert done.out == "path,gcarc\nd/far,\n" and "d/off: gcarc is undefined" in done.err and "lcalda" in done.err
    assert cli("table", "d", "--sort", "dist", "-f", "path").out.split()[1:] == ["d/near", "d/given", "d/far", "d/off"]
    with pytest.warns(ss.SacWarning, match="d/off"):
        assert archive.select("d", ["dist>654", "dist<656", "baz>228.6", "baz<228.8"]) == ["d/near"]
    assert archive.select("d", "dist=undef") == ["d/far", "d/near", "d/off"]


def test_a_section_uses_them_too(cli, distances):
    assert cli("plot", "d", "--section", "-o", "section.png")[::2] == (0, "")


def test_a_second_event_is_not_taken_in_silence(cli):
    events = "2020-03-01T11:59:00/1/2", "2020-03-01T11:58:00/3/4"
    done = cli("set", "g", "--event", events[0], "--event", events[1])
    assert done.status == 2 and "--event can be given only once" in done.err and ss.read("g/E.sac").evla is None
    assert "only the last counts" in cli("mseed2sac", "-E", events[0], "-E", events[1], save("in", series(0))).err


@pytest.mark.parametrize("column", ["o", "a", "t1", "b", "reftime", "starttime"])
@pytest.mark.parametrize("cell", ["43891.4998842593", "43891"])
def test_a_date_serial_is_not_seconds(cli, column, cell):
    before = contents_of_folder("g")
    done = cli("set", "--from", save("edits.csv", f"path,{column}\ng/E.sac,{cell}\n"))
    assert done.status == 1 and "edits.csv, line 2" in done.err and contents_of_folder("g") == before


def test_large_seconds_are_still_seconds(cli):
    assert cli("set", "--from", save("edits.csv", "path,a\ng/E.sac,43200.5\n")).status == 0
    assert cli("set", "--literal", "--from", save("edits.csv", "path,t1\ng/E.sac,43891.5\n")).status == 0
    assert (ss.read("g/E.sac").a, ss.read("g/E.sac").t1) == (43200.5, 43891.5)
