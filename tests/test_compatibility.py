"""The two promises: released programs keep working, and what they stored opens with the same values."""

import json
import pickle

import numpy as np
import pytest
from helpers import FIRST_RELEASE, RELEASES, ROOT, SECOND_RELEASE
from manual import run_examples

import sacschema as ss
from sacschema import cybershake

KIT = FIRST_RELEASE / "conformance"
EXPECTED = {name: each for name, each in json.loads((KIT / "expected.json").read_text()).items() if name[0] != "$"}


def released(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return [pytest.param(path, id=f"{path.parents[1].name}-{path.name}") for path in paths]


@pytest.mark.parametrize("page", released("manual/*"))
def test_the_released_manual(page, cli):
    run_examples(page, cli, page.parents[1] / "example.sac")


@pytest.mark.parametrize("table", [None, *released("tables/sac.yaml")])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_released_files_and_sac_table(name, table):
    trace = ss.read(KIT / name, layout=table and ss.load_layout(table))
    assert trace.to_dict() == EXPECTED[name]["fields"]
    assert [trace.data1.tolist(), trace.data2.tolist()][: 1 + bool(len(trace.data2))] == EXPECTED[name]["blocks"]
    assert ss.build(trace) == (KIT / name).read_bytes()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize("name", ["sac", "cybershake", "mseed"])
def test_the_released_tables_have_the_same_fields(release, name):
    layout = ss.load_layout(release / f"tables/{name}.yaml")
    for table in layout.schema.tables:
        assert layout.dtype(table.name) == ss.builtin_layout(name).dtype(table.name)


@pytest.mark.parametrize("folder", [SECOND_RELEASE / "tables", ROOT / "schema/examples"], ids=["released", "today"])
@pytest.mark.parametrize(("name", "extension", "order"), [("segy", "sgy", "auto"), ("su", "su", "little")])
def test_released_segy_and_su_files(folder, name, extension, order):
    struct = ss.load_layout(folder / f"{name}.yaml").file_struct(byteorder=order)
    parsed = struct.parse(raw := (SECOND_RELEASE / f"two_traces.{extension}").read_bytes())
    assert [(each.header.cdp, each.samples.tolist()) for each in parsed.traces] == [(n, [n, 0.5, -2]) for n in (1, 2)]
    assert struct.build(parsed) == raw


def test_a_released_cybershake_file_and_table():
    raw = (path := FIRST_RELEASE / "Seismogram_USC_12_0.grm").read_bytes()
    (record,) = cybershake.read(path)
    assert (record.site_name, record.rup_var_id, record.x.tolist(), record.z.tolist()) == ("USC", 7, [1, 2], [5, 6])
    struct = ss.load_layout(FIRST_RELEASE / "tables/cybershake.yaml").file_struct("seismogram")
    assert struct.parse(raw)["values"].tolist() == [[5, 6], [1, 2], [3, 4]] and struct.build(struct.parse(raw)) == raw


needs_numpy_2_pickles = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="this numpy cannot load numpy 2's pickles"
)


@needs_numpy_2_pickles
def test_pickles_of_the_first_release():
    trace, header, own = (
        pickle.loads((FIRST_RELEASE / f"pickles/{name}.pickle").read_bytes())
        for name in ("trace", "header", "own_table")
    )
    assert ss.build(trace) == (KIT / "v7_big.sac").read_bytes() and header == ss.read_header(KIT / "v7_big.sac")
    assert own.clock_error == ss.parse(ss.build(own)).unused7 == 0.25


@needs_numpy_2_pickles
def test_pickles_of_the_second_release():
    held = pickle.loads((SECOND_RELEASE / "pickles/results.pickle").read_bytes())
    example = ss.read(SECOND_RELEASE / "example.sac")
    assert ss.build(held["trace"]) == ss.build(example) and held["header"].to_dict() == example.to_dict()
    assert held["enum"] is ss.SacEnum.ITIME
    example.kstnm = "NEW"
    assert ss.builtin_layout("sac").file_struct(byteorder="auto").build(held["parsed_sac"]) == ss.build(example)
    segy = held["segy_layout"].file_struct(byteorder="auto")
    assert segy.build(held["parsed_segy"]) == (SECOND_RELEASE / "two_traces.sgy").read_bytes()
    assert held["parsed_records"].records[0].values.tolist() == held["stack"].values[0].tolist() == [[1, 2], [3, 4]]
    assert held["records"].variation(7).y.tolist() == [3, 4]
    cybershake.write("Seismogram_A_0_0.grm", held["records"])
    assert cybershake.read("Seismogram_A_0_0.grm")[0].x.tolist() == [1, 2]
    assert held["table"].rows()[1] == ("b.sac", "B", example.delta, ss.SacEnum.ITIME, example.endtime)
    assert [each.path for each in held["table"].errors] == ["missing.sac"]
    assert held["gather"].data.shape == (2, 21) and held["gather"].table["kstnm"].tolist() == ["EXMP", "B"]
    assert [each.code for each in held["checked"][0].result.findings] == ["statistics-mismatch"]
    assert [each.name for each in held["difference"].fields] == ["depmax", "kstnm"]
    assert held["changes"] == [("kstnm", "EXMP", "C")] and held["written"][0].result.path == "a.mseed"
    assert (held["event"].depth, held["event"].picks[0].phase, held["epochs"][0].fields["stla"]) == (12, "P", 1.5)
    assert held["options"] == ss.mseed.Options() and isinstance(held["error"], ss.errors.WrongSizeError)
