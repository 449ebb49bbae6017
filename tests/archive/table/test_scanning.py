import warnings
from datetime import UTC, datetime

import numpy as np
import pytest
from helpers import KIT, corpus, f32, pack_sac, sac_file, save

import sacschema as ss
from sacschema.archive import scan_chunks
from sacschema.archive.table import scanning

TIMES = ["reftime", "starttime", "endtime", "frequency"]
NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 5}


@pytest.fixture
def files():
    return [
        sac_file("d/a.sac", stla=34.9, kstnm=b"=1+1", khole=b"", lovrok=0, **NOON),
        sac_file("d/b.sac", order=">", nvhdr=7, stla=34.123456789, kstnm=b"\x1b[2J", iftype=77),
        save("d/e/c.txt", ss.build(ss.Trace(data1=[1], delta=0.1, kstnm="TEXT"), alpha=True)),
    ]


@pytest.mark.parametrize("folder", ["kit", "sac", "sac-made"])
def test_scan_equals_read_header(folder):
    paths = sorted(map(str, (KIT if folder == "kit" else corpus(folder)).glob("*.*")))
    fields = [field.name for field in ss.builtin_layout("sac").schema.header.fields] + TIMES
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.SacWarning)
        table = ss.scan(paths, fields)
        for row in table:
            header = ss.read_header(row["path"])
            assert repr([row[name] for name in fields]) == repr([getattr(header, name) for name in fields])
    for error in table.errors:
        with pytest.raises(ss.SacError) as caught:
            ss.read_header(error.path)
        assert str(caught.value) == error.message
    assert sorted([*table["path"], *(error.path for error in table.errors)]) == paths and len(table) > 5


def test_columns(files):
    table = ss.scan([*files, "none", save("short", pack_sac()[:-4])], "STLA,kstnm,starttime,kzdate,kztime,lovrok")
    assert len(table) == 3 and [error.path for error in table.errors] == ["none", "short"]
    assert table["stla"].tolist() == [f32(34.9), 34.123456789, None]
    assert (table["kzdate"].tolist(), table["kztime"][0]) == (["2020/03/01", None, None], "12:00:00.005")
    assert table["starttime"][0] == np.datetime64("2020-03-01T12:00:00.005")
    with pytest.raises(ss.SacError, match="did you mean 'starttime'"):
        ss.scan(files, ["startime"])
    with pytest.raises(ss.SacError, match="not among"):
        table["evla"]
    assert len(ss.scan([])) == 0 and ss.scan([]).to_pandas().shape == (0, 134)


def test_pandas_and_arrow_have_true_nulls(files):
    table = ss.scan(files, ["stla", "nzyear", "lovrok", "khole", "iftype", "starttime"])
    assert table.to_pandas().isna().sum().tolist() == [0, 1, 2, 2, 2, 0, 2]
    rows = table.to_arrow().to_pylist()
    start = datetime(2020, 3, 1, 12, 0, 0, 5000, UTC)
    assert list(rows[0].values())[1:] == [f32(34.9), 2020, False, "", "ITIME", start]
    assert list(rows[1].values())[1:] == [34.123456789, None, None, None, "77", None]


def test_folders_and_globs_after_a_long_run_of_files(files):
    paths = [*[files[0]] * 150, "d/e", "none", "d/b*", files[0]]
    table = ss.scan(paths)
    assert list(table["path"][149:]) == ["d/a.sac", "d/e/c.txt", "d/b.sac", "d/a.sac"] and len(table.errors) == 1


def test_tables_stream(monkeypatch):
    monkeypatch.setattr(scanning, "CHUNK_SIZE", 10)
    path, drawn = sac_file(), []
    tables = scan_chunks(drawn.append(1) or path for _ in range(1000))
    assert len(next(tables)) == len(drawn) == 10
