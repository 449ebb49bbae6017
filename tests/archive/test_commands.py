import json
import os
import re

import numpy as np
import pytest
from helpers import KIT, SAVED_AS, contents_of_folder, floats, pack_cybershake, pack_sac, sac_file, save
from miniseed import series

import sacschema as ss
from sacschema.outputs.figures import envelope

NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


def test_list(cli):
    sac_file(nvhdr=7, stla=34.123456789, stel=0.1, iftype=3, second=[1, 2, 3], kevnm=b"\x1b]0;x\x07\x9b", user0=np.nan)
    done = cli("list", "none", "a.sac")
    assert done.status == 1 and "none" in done.err
    for line in (r"data1 has 3 values, data2 has 3",
                 r"station\n  stla +34.123456789 degree +\(footer\)\n  stel +0.1 m\n",
                 r"iftype +IAMPH", r"delta +0.5 Hz", r"kevnm +\\x1b\]0;x\\x07\\x9b"):  # fmt: skip
        assert re.search(line, done.out)
    assert "evla" not in done.out and re.search("evla +undefined", cli("list", "--all", "a.sac").out)
    (listed,) = json.loads(
        cli("list", "--json", "-", stdin=pack_sac(nvhdr=7, stla=34.9, user0=np.nan)).out, parse_constant=pytest.fail
    )
    assert (listed["data1"], listed["data2"], listed["header"]["iftype"], listed["footer"]["stla"]) == (
        3,
        0,
        "ITIME",
        34.9,
    )


@pytest.mark.parametrize(
    "arguments",
    ["", "nope", "list", "cybershake", "set a.sac", "set stla=1", "check --prefer header a", "convert a", "export"],
)
def test_wrong_usage(cli, arguments):
    assert cli(*arguments.split()).status == 2


def test_set(cli):
    good, locked = sac_file(t0=1, **NOON), sac_file("b.sac", lovrok=0, **NOON)
    words = "stla=34.9", "KSTNM=ANMO", "o=2020-03-01T11:59:58", "t0=undef", "idep=ivel", "lpspol=false", "nevid=7"
    assert "a.sac: t0: 1.0 -> undefined" in cli("set", "--dry-run", *words, good).out
    for bad in ("kstnm=123456789", "stlaa=1", "nzmsec=490000", "o=noon", "stla=1,234"):
        assert cli("set", "stel=1", bad, good).status == 2
    assert cli("set", "npts=9", good).status == 1
    assert good.read_bytes() == pack_sac(t0=1, **NOON)
    done = cli("set", *words, locked, "none", good)
    assert done.status == 1 and "b.sac: lovrok" in done.err
    assert good.read_bytes() == pack_sac(stla=34.9, kstnm=b"ANMO", o=-2, idep=7, lpspol=0, nevid=7, **NOON)
    assert cli("set", "--force", "lovrok=true", locked).status == 0 and ss.read(locked).lovrok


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


def test_a_table_or_a_zip_never_replaces_data(cli):
    sac_file(), save("in", series(0))
    before = contents_of_folder(".")
    assert [cli(*words.split()).status for words in ("table -o a.sac a.sac", "mseed2sac -z in in")] == [2, 2]
    assert contents_of_folder(".") == before
    assert [cli("table", "a.sac", "-o", "out.csv").status for _ in range(2)] == [0, 0]


def test_check(cli):
    note, stale = sac_file(depmax=9), sac_file("b.sac", nvhdr=7, stla=1, footer={"stla": 2})
    assert cli("check", note)[:2] == (
        0,
        "a.sac: note statistics-mismatch: depmax (byte 8): 9.0, but the samples give 3.0 [--fix]\n",
    )
    done = cli("check", "--json", "--fix", note, stale)
    assert done.status == 1
    assert [(row["code"], row["offset"], row["fixed"]) for row in json.loads(done.out)] == [
        ("statistics-mismatch", 8, True),
        ("stale-footer", 796, False),
    ]
    assert cli("check", "--fix", "--prefer", "header", stale).status == 0
    assert cli("check", ".")[:2] == (0, "") and ss.read(stale).stla == 1
    assert "not-repaired: lovrok" in cli("check", "--fix", sac_file(depmax=9, lovrok=0)).out


def test_convert(cli):
    first, second = sac_file("in/x/a.sac", nvhdr=7, stla=34.9), sac_file("in/y/a.sac")
    done = cli("convert", "in", "--version", "6", "--byteorder", "big", "--output-dir", "out")
    assert done.status == 0 and done.err == "warning: in/x/a.sac: version 6 loses precision in stla\n"
    assert contents_of_folder("out") == {"x/a.sac": pack_sac(order=">", stla=34.9), "y/a.sac": pack_sac(order=">")}
    done = cli("convert", first, second, first, "--output-dir", "flat")
    assert done.status == 1 and "is the output of in/x/a.sac" in done.err
    assert contents_of_folder("flat") == {"a.sac": first.read_bytes()}
    assert (
        "another input" in cli("convert", first, second, "--output-dir", "in/y").err
        and second.read_bytes() == pack_sac()
    )
    assert cli("convert", first, second, "-o", "one.sac").status == 2
    assert cli("convert", second, "--text", "--in-place").status == 0 and ss.read(second).alpha
    assert cli("convert", second, "--binary", "-o", second).status == 0 and second.read_bytes() == pack_sac()


def test_diff(cli):
    first, second = sac_file("x/a.sac", stla=1), sac_file("y/a.sac", order=">", stla=1, samples=[1, 2, 3.25])
    assert cli("diff", first, second, "--tolerance", "0.3")[:2] == (0, "")
    ss.edit(second, stla=2)
    done = cli("diff", "x", "y")
    assert (
        done.status == 1 and "stla: 1.0 | 2.0" in done.out and "1 of 3 samples differ, the first at index 2" in done.out
    )
    assert json.loads(cli("diff", first, second, "--json").out)[0]["blocks"][0]["largest"] == 0.25
    sac_file("y/b.sac")
    assert "y/b.sac: the other side" in cli("diff", "x", "y").err


def test_a_long_trace_keeps_its_peaks():
    samples = np.random.default_rng(0).standard_normal(2_000_001).astype(np.float32)
    samples[[777, 778, 1_234_567]] = 50, np.nan, -60
    assert {777, 1_234_567} < set(envelope(samples).tolist())
    trace = ss.Trace(data1=samples, delta=0.01, t0=5, kt0="$\\x$", idep="IVEL")
    (axes,) = trace.plot("a.png").axes
    drawn = axes.lines[0].get_ydata()
    assert len(drawn) < 5000 and (np.nanmax(drawn), np.nanmin(drawn)) == (50, -60)
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.texts)) == ("Time (s)", "Velocity in nm/s", 1)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot_of_every_kind(cli, name, start):
    kinds = [
        *KIT.glob("[!ev]*.*"),
        save("a.grm", pack_cybershake(floats(*range(6)))),
        save("a.bsa", pack_cybershake(floats(*range(1, 89)))),
    ]
    done = cli("plot", *kinds, "none", "-o", name)
    assert done.status == 1 and done.err.count("\n") == 1
    with open(name, "rb") as picture:
        assert picture.read(5).startswith(start)


def test_many_files_make_a_record_section(cli):
    for number in range(8):
        sac_file(f"d/{number}.sac", dist=100 * number, o=0)
    sac_file("d/lost.sac")
    done = cli("plot", "d", "-o", "a.svg")
    assert done.status == 1 and "lost.sac: a record section needs dist" in done.err
    with open("a.svg") as picture:
        assert "Distance (km)" in picture.read()
    assert cli("plot", "d/0.sac", "-o", "a.doc").status == 2 and not os.path.exists("a.doc")


@pytest.mark.parametrize("form", ["--section", "--no-section"])
@pytest.mark.parametrize("name", ["b", "delta", "o"])
def test_a_time_that_is_too_large_to_draw(cli, form, name):
    done = cli("plot", sac_file(nvhdr=7, dist=1, footer={name: 1e308}), sac_file("b.sac", dist=2), form, "-o", "a.png")
    assert done.status == 1 and f"a.sac: {name} is 1e+308, which is too large" in done.err and os.path.exists("a.png")
