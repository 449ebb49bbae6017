"""The two promises: released programs keep working, and what they stored opens with the same values."""

import json
import pickle

import numpy as np
import pytest
from helpers import RELEASED
from manual import run_examples

import sacschema as ss
from sacschema import cybershake

KIT = RELEASED / "conformance"
EXPECTED = {name: each for name, each in json.loads((KIT / "expected.json").read_text()).items() if name[0] != "$"}


@pytest.mark.parametrize("page", sorted((RELEASED / "manual").iterdir()), ids=lambda page: page.name)
def test_the_released_manual(page, cli):
    run_examples(page, cli, RELEASED / "example.sac")


@pytest.mark.parametrize("table", [None, RELEASED / "tables/sac.yaml"], ids=["built-in", "released"])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_released_files_and_sac_table(name, table):
    trace = ss.read(KIT / name, layout=table and ss.load_layout(table))
    assert trace.to_dict() == EXPECTED[name]["fields"]
    assert [trace.data1.tolist(), trace.data2.tolist()][: 1 + bool(len(trace.data2))] == EXPECTED[name]["blocks"]
    assert ss.build(trace) == (KIT / name).read_bytes()


@pytest.mark.parametrize("name", ["sac", "cybershake", "mseed"])
def test_the_released_tables_have_the_same_fields(name):
    released = ss.load_layout(RELEASED / f"tables/{name}.yaml")
    for table in released.schema.tables:
        assert released.dtype(table.name) == ss.builtin_layout(name).dtype(table.name)


def test_a_released_cybershake_file_and_table():
    raw = (path := RELEASED / "Seismogram_USC_12_0.grm").read_bytes()
    (record,) = cybershake.read(path)
    assert (record.site_name, record.rup_var_id, record.x.tolist(), record.z.tolist()) == ("USC", 7, [1, 2], [5, 6])
    struct = ss.load_layout(RELEASED / "tables/cybershake.yaml").file_struct("seismogram")
    assert struct.parse(raw)["values"].tolist() == [[5, 6], [1, 2], [3, 4]] and struct.build(struct.parse(raw)) == raw


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="this numpy cannot load numpy 2's pickles")
def test_released_pickles():
    trace, header, own = (
        pickle.loads((RELEASED / f"pickles/{name}.pickle").read_bytes()) for name in ("trace", "header", "own_table")
    )
    assert ss.build(trace) == (KIT / "v7_big.sac").read_bytes() and header == ss.read_header(KIT / "v7_big.sac")
    assert own.clock_error == ss.parse(ss.build(own)).unused7 == 0.25
