import csv
import io
import re

import numpy as np
import pytest
from helpers import KIT, SAVED_AS, contents_of_folder, corpus, pack_sac, sac_file, save

import sacschema as ss

NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 5}
TIMES = ["reftime", "starttime", "endtime", "frequency"]


@pytest.fixture
def files():
    return [
        sac_file("d/a.sac", stla=34.9, kstnm=b"=1+1", khole=b"", lovrok=0, **NOON),
        sac_file("d/b.sac", order=">", nvhdr=7, stla=34.123456789, kstnm=b"\x1b[2J", iftype=77),
        save("d/e/c.txt", ss.build(ss.Trace(data1=[1], delta=0.1, kstnm="TEXT"), alpha=True)),
    ]


def as_a_spreadsheet_saves(text, semicolons):
    def cell(value):
        try:
            number = f"{float(value):.15G}"
        except ValueError:
            return {"true": "TRUE", "false": "FALSE"}.get(value, value)
        return number.replace(".", ",") if semicolons else number

    out = io.StringIO()
    csv.writer(out, delimiter=";" if semicolons else ",").writerows(
        [map(cell, row) for row in csv.reader(io.StringIO(text))]
    )
    return out.getvalue().encode("utf-8-sig")


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize(
    "text",
    [
        'path,stla,kevnm,t0,stel\né.sac,34.125,"Åre, SE",undef,\n',
        "Edits of 2020;;\nsep=;\nKEVNM; Path ;StLa;T0;\n;;;;\n Åre, SE ;é.sac;34,125;UNDEF;\n",
        "path\tstla\tkevnm\tt0\né.sac\t3,4125E+01\tÅre, SE\t-12345\n",
    ],
    ids=range(3),
)
def test_set_from_a_table_as_it_was_saved(cli, text, saved):
    path = sac_file("é.sac", t0=1, stel=5)
    assert cli("set", "--from", save("edits.csv", SAVED_AS[saved](text))).status == 0
    assert path.read_bytes() == pack_sac(stla=34.125, kevnm="Åre, SE".encode("latin-1"), stel=5)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("path,stla\na.sac,1\nb.sac,north", "line 3: stla: 'north' is not a number"),
        ("path,npts\na.sac,3\nb.sac,4", "line 3: .*layout"),
        ("path;stel\na.sac;1,5\nb.sac;1.850", "line 3: .*ambiguous"),
        ("path,stla\na.sac,1\nb.sac,34,9", "line 3: .*no column name"),
        ("path,stla\na.sac,1\na.sac,2", "line 3: .*other values"),
        ("path,stla\na.sac,1\n./a.sac,2", "line 3: .*other values"),
        ("path,stlaa\na.sac,1", "line 1: .*did you mean"),
        ('path,kstnm\na.sac,"A\nB"', "line 2: a quote is not closed"),
        ("file,stla\na.sac,1", "'path'"),
    ],
)
def test_a_bad_table_changes_nothing(cli, rows, problem):
    files = sac_file(), sac_file("b.sac")
    done = cli("set", "--from", save("edits.csv", rows))
    assert done.status == 1 and re.search(f"edits.csv.*{problem}", done.err)
    assert [path.read_bytes() for path in files] == [pack_sac()] * 2


def test_set_from_with_remarks_and_decomposed_accents(cli):
    path = sac_file("é.sac")
    done = cli("set", "--from", save("edits.csv", "path,station,kstnm\ne\u0301.sac,moved,A\u030are"))
    assert done.status == 0 and "name no field: station" in done.err and ss.read(path).kstnm == "Åre"


def test_set_from_goes_on_past_a_missing_file(cli):
    path = sac_file()
    assert cli("set", "--from", save("edits.csv", "path,b,e\nnone,1,1\na.sac,5,1.0")).status == 1
    assert path.read_bytes() == pack_sac(b=5, e=6)


@pytest.mark.parametrize(("cell", "result"), [("0", "00"), ("0.0", "00"), ("000", "000"), ("1", "1")])
def test_a_location_code_that_was_only_retyped(cli, cell, result):
    path = sac_file(khole=b"00")
    cli("set", "--from", save("edits.csv", f"path,khole\na.sac,{cell}"))
    assert ss.read(path).khole == result


@pytest.mark.parametrize("through", ["nothing", "commas", "semicolons"])
@pytest.mark.parametrize("folder", ["kit", "sac", "sac-made"])
def test_table_then_set_changes_no_byte(cli, files, folder, through):
    for path in (KIT if folder == "kit" else corpus(folder)).glob("*.*"):
        save(f"d/{path.name}", path.read_bytes())
    sac_file("d/-odd\n\udcff name", khole=b"00", kinst=b"'-x", ko=b"undef", ka=b"1E5", kf=b"true", user0=np.nan)
    before = contents_of_folder("d")
    names = ",".join(
        [*(field.name for field in ss.builtin_layout("sac").schema.header.fields), *TIMES, "kzdate", "kztime"]
    )
    text = cli("table", "d", "--fields", names).out
    save("edits.csv", text if through == "nothing" else as_a_spreadsheet_saves(text, through == "semicolons"))
    done = cli("set", "--from", "edits.csv")
    assert (done.status, done.out) == (0, "") and contents_of_folder("d") == before
