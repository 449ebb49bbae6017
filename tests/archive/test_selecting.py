import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest
from helpers import NOON, floats, pack_cybershake, pack_sac, sac_file, save

import sacschema as ss
from sacschema import archive


@pytest.fixture(autouse=True)
def event(in_temporary_folder):
    common = {"samples": range(100), **NOON}
    sac_file("d/a", **common, dist=350.0, kcmpnm=b"BHZ", stla=34.9, a=10.0, t1=20.0, idep=7, lcalda=0)
    sac_file("d/b", **common, dist=50.0, kcmpnm=b"BHN", khole=b"00", a=20.0, t1=21.0, order=">", lcalda=1)
    sac_file("d/c", **common | {"nzyear": 2021}, kcmpnm=b"HHZ", a=30.2, nvhdr=7)


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        (["dist<300"], "b"), (["dist >= 50", "kcmpnm=??Z"], "a"), (["dist=undef"], "c"), (["dist!=undef"], "ab"),
        (["stla=34.9"], "a"), (["stla>34.9"], ""), (["khole!=00"], "ac"), (["idep=ivel"], "a"), (["lcalda=true"], "b"),
        (["starttime>2020-06-01"], "c"), (["a<2020-03-01T12:00:15"], "a"), (["t1>a+5"], "a"), (["path=*/b"], "b"),
        (["kzdate=2020-061"], "ab"), (["frequency==2"], "abc"), (["NPTS<100.5"], "abc"), (["kcmpnm='BH[NE]'"], "b"),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:d/c. dist is undefined")
def test_conditions(cli, conditions, names):
    paths = [f"d/{name}" for name in names]
    assert archive.select("d", conditions) == paths
    words = [word for condition in conditions for word in ("--where", condition)]
    assert cli("table", "d", "-f", "npts", *words).out.split()[1:] == [f"{path},100" for path in paths]


@pytest.mark.parametrize(
    "condition",
    ["dist", "dsit<3", "dist<far", "dist=<3", "kstnm<A", "idep=nope", "dist<3 and az>4", "__import__('os')"],
)
def test_a_bad_condition_is_wrong_usage(cli, condition):
    assert cli("set", "user0=1", "d", "--where", condition).status == 2


@pytest.mark.parametrize("command", ["list", "check", "set user0=1", "convert --version 7 --in-place", "diff e"])
def test_every_command_takes_conditions(cli, command):
    for name in "abc":
        sac_file(f"e/{name}")
    out = cli(*command.split(), "d", "--where", "dist<300").out
    assert "d/a" not in out and "d/c" not in out and ("d/b" in out or command == "check")


def test_an_unreadable_file_is_not_dropped_in_silence(cli):
    save("d/junk", "x")
    assert "d/junk" in cli("list", "d", "--where", "dist<300").err


def test_sorting_and_chosen_fields(cli):
    assert cli("table", "d", "-f", "kcmpnm", "--sort", "-dist").out.split()[1:] == ["d/a,BHZ", "d/b,BHN", "d/c,HHZ"]
    listed = json.loads(cli("list", "d", "--sort", "dist", "--fields", "dist,kztime", "--json").out)
    assert [list(each["header"].values()) for each in listed] == [[each, "12:00:00.000"] for each in (50, 350, None)]


def test_a_table_is_indexed_sorted_and_taken_for_paths():
    table = ss.scan("d")
    assert table[table["dist"] < 400].paths == table[:2].paths == table[[0, 1]].paths == ["d/a", "d/b"]
    assert table.sort("nzyear", "kcmpnm", reverse=True).paths == ["d/c", "d/a", "d/b"]
    assert table[table.to_pandas().dist > 100].paths == [table[0]["path"]]
    for paths in (table[1:], table[1:]["path"]):
        assert [outcome.path for outcome in archive.check_files(paths)] == ss.scan(paths).paths == ["d/b", "d/c"]
    assert len(table[[]]) == 0


def test_table_reads_stdin(cli):
    assert cli("table", "-", "d/a", "-f", "npts", stdin=pack_sac()).out.split() == ["path,npts", "'-,3", "d/a,100"]


def test_parquet_gives_the_dtypes_of_to_pandas(cli):
    fields = "dist,lcalda,nzyear,norid,kcmpnm,idep,starttime"
    cli("table", "d", "-f", fields, "-o", "t.parquet")
    pandas.testing.assert_frame_equal(pandas.read_parquet("t.parquet"), ss.scan("d", fields).to_pandas())


def test_cybershake_tables_go_to_files(cli):
    path = save("PeakVals_USC_12_0.bsa", pack_cybershake(floats(*range(88))))
    for name in ("t.csv", "t.json", "t.parquet"):
        assert cli("cybershake", "table", path, "-o", name).status == 0
    assert len(pandas.read_parquet("t.parquet")) == len(json.loads(Path("t.json").read_text())) == 132
    assert Path("t.csv").read_text() == cli("cybershake", "table", path).out


def test_gather_aligns_on_a_pick_in_the_order_given():
    with ProcessPoolExecutor(2) as pool:
        for executor in (None, pool):
            data, times, table = ss.gather(["d/c", "d/a", "d/b"], "a-1", "a+0.7", executor=executor)
            assert data.dtype == np.float32 and data[:, 2].tolist() == [60, 20, 40]
            assert times.tolist() == [-1, -0.5, 0, 0.5] and table.paths == ["d/c", "d/a", "d/b"]


@pytest.mark.parametrize(
    ("odd", "cause"),
    [({"delta": 0.25}, "a delta of 0.25"), ({"samples": range(50)}, "50 samples"), ({"iftype": 51}, "a grid")],
)
def test_gather_names_the_odd_file(odd, cause):
    sac_file("d/0odd", **{"samples": range(100)} | odd)
    with pytest.raises(ss.SacError, match=f"^cannot gather: d/0odd.*{cause}"):
        ss.gather("d")


def test_gather_refuses_rows_that_trimming_has_misaligned():
    sac_file("x", samples=range(20), a=1.0), sac_file("y", samples=range(20), a=8.5)
    with pytest.raises(ss.SacError, match="y has 0 samples of the window before"):
        ss.gather(["x", "y"], "a-3", "a+3")


def test_a_query_that_finds_nothing_does_not_leave_an_earlier_answer(cli):
    cli("table", "d", "-f", "npts", "-o", "t.csv")
    assert "no file meets" in cli("table", "d", "-f", "npts", "--where", "dist<1", "-o", "t.csv").err
    assert Path("t.csv").read_text() == "path,npts\n"


def test_a_compressed_table_has_the_format_of_its_inner_name(cli):
    cli("table", "d", "-o", "t.jsonl.gz")
    assert len(pandas.read_json("t.jsonl.gz", lines=True)) == 3


def test_gather_survives_an_absurd_pick():
    with pytest.warns(ss.SacWarning, match="only padding"):
        assert ss.gather(sac_file(nvhdr=7, a=-3e38), "a", "a", pad=7).data.tolist() == [[7]]


def test_an_empty_list_and_an_absurd_width_are_told(cli):
    assert "names no file" in cli("table", "@" + str(save("empty", "\n"))).err
    assert "too large" in cli("mseed2sac", "--name", "{channel:>4666666666666666}", "d/a").err
