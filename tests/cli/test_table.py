import io
import json

import pyarrow.parquet
import pytest
from helpers import (
    contents_of_folder,
    f32,
    sac_file,
    save,
)
from miniseed import series

import sacschema as ss

NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 5}


@pytest.fixture
def files():
    return [
        sac_file("d/a.sac", stla=34.9, kstnm=b"=1+1", khole=b"", lovrok=0, **NOON),
        sac_file("d/b.sac", order=">", nvhdr=7, stla=34.123456789, kstnm=b"\x1b[2J", iftype=77),
        save("d/e/c.txt", ss.build(ss.Trace(data1=[1], delta=0.1, kstnm="TEXT"), alpha=True)),
    ]


def test_a_table_or_a_zip_never_replaces_data(cli):
    sac_file(), save("in", series(0))
    before = contents_of_folder(".")
    assert [cli(*words.split()).status for words in ("table -o a.sac a.sac", "mseed2sac -z in in")] == [2, 2]
    assert contents_of_folder(".") == before
    assert [cli("table", "a.sac", "-o", "out.csv").status for _ in range(2)] == [0, 0]


def test_output_formats(cli, files):
    def table(*options):
        return cli("table", "d", "--fields", "stla,kstnm,khole,iftype,lovrok", *options).out.splitlines()

    assert table() == [
        "path,stla,kstnm,khole,iftype,lovrok",
        "d/a.sac,34.9,'=1+1,,ITIME,false",
        "d/b.sac,34.123456789,\\x1b[2J,,77,",
        "d/e/c.txt,,TEXT,,ITIME,",
    ]
    assert table("--format", "saclst")[::2] == ["d/a.sac 34.9 =1+1 -12345 1 0", "d/e/c.txt -12345 TEXT -12345 1 -12345"]
    assert table("--format", "table")[2].split() == ["d/b.sac", "34.123456789", "\\x1b[2J", "-", "77", "-"]
    assert list(json.loads(table("--format", "jsonl")[1]).values()) == [
        "d/b.sac",
        34.123456789,
        "\x1b[2J",
        None,
        77,
        None,
    ]
    table("-o", "out.parquet")
    assert pyarrow.parquet.read_table("out.parquet")["stla"].to_pylist() == [f32(34.9), 34.123456789, None]
    assert pyarrow.parquet.read_table(io.BytesIO(cli("table", "d", "--format", "parquet").raw)).num_rows == 3
    done = cli("table", "none", "d")
    assert done.status == 1 and len(done.out.splitlines()) == 4 and cli("table", "d", "-f", "nope").status == 2
