"""What no writer may replace."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import zipfile

import pytest
from helpers import contents_of_folder, floats, pack_cybershake, pack_sac, sac_file, save
from miniseed import NAME, series

import sacschema as ss
from sacschema import archive, cybershake, docs
from sacschema.archive.table.writing import FORMATS
from sacschema.codegen import TARGETS
from sacschema.errors import RefusedOutputError
from sacschema.examples.synthetic_event import write_example
from sacschema.files.paths import FileSet
from sacschema.outputs.guard import open_output

TEXT = ss.build(ss.parse(pack_sac()), alpha=True)
WAVES = pack_cybershake(floats(*range(6))) + pack_cybershake(floats(*range(6)), ids=(12, 0, 7))
TABLE = "table_format: 1\nextends: sac\n"


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as made:
        for name, content in members.items():
            made.writestr(name, content)
    return stream.getvalue()


def tarred(mode, **members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode) as made:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            made.addfile(member, io.BytesIO(content))
    return stream.getvalue()


SAC_FILES = {
    "binary": pack_sac(order=">"),
    "cut-short": pack_sac()[:-5],
    "no-version": pack_sac(nvhdr=0),
    "text": TEXT,
    "utf16-text": ("A title\n" + TEXT.decode()).encode("utf-16"),
}
OTHER_DATA = {
    "miniseed": series(0),
    "cybershake": WAVES,
    "PeakVals.bsa": floats(*range(54)),
    "seg-y": "C 1 CLIENT".ljust(3200).encode("cp037"),
    "seg-y-with-no-cards": b" " * 3200 + bytes(24) + b"\0\5" + bytes(374),
    "miniseed-after-junk": b"junk" * 32 + series(0),
    "gzip": gzip.compress(pack_sac()),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(series(0)),
    "broken.sac.gz": gzip.compress(pack_sac())[:30],
    "zip": zipped(notes=b"hello", day=series(0)),
    "zip-with-notes": zipped(notes=b"hello", a=pack_sac()),
    "tar": tarred("w", notes=b"hello", a=gzip.compress(pack_sac())),
    "tar-gz": tarred("w:gz", notes=b"hello" * 9999, a=pack_sac()),
}
WRITERS = {
    "table": "table a.sac -o",
    "export": "export --to c -o",
    "zip": "mseed2sac in.mseed -z",
    "convert": "convert a.sac -o",
    "overwrite": "mseed2sac in.mseed -O --name",
    "extract": "cybershake extract in.grm --variations 7 -o",
}


@pytest.fixture(autouse=True)
def inputs(in_temporary_folder):
    sac_file(), save("in.mseed", series(0)), save("in.grm", WAVES), save("mine.yaml", TABLE), save("list", "a.sac\n")


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", SAC_FILES | OTHER_DATA)
def test_data_are_replaced_only_with_their_own_kind(cli, writer, name):
    content = (SAC_FILES | OTHER_DATA)[name]
    is_own_kind = name in {"convert": SAC_FILES, "overwrite": SAC_FILES, "extract": ("cybershake", "PeakVals.bsa")}.get(
        writer, ()
    )
    done = cli(*WRITERS[writer].split(), path := save(name, content))
    assert (done.status == 0, path.read_bytes() != content) == (is_own_kind, is_own_kind)
    assert is_own_kind or f"{name} holds seismic data" in done.err


@pytest.mark.parametrize("writer", WRITERS)
def test_an_earlier_output_and_other_files_are_replaced(cli, writer):
    save("out", "an old note")
    assert [cli(*WRITERS[writer].split(), "out")[::2] for _ in range(2)] == [
        cli(*WRITERS[writer].split(), "out")[::2]
    ] * 2
    assert cli(*WRITERS[writer].split(), "out").status == 0 and b"old note" not in contents_of_folder(".")["out"]


def test_the_library_has_the_same_guard():
    path, trace = save("day.png", series(0)), ss.read("a.sac")
    for write in (
        trace.write,
        trace.plot,
        lambda target: ss.convert("a.sac", target),
        lambda target: archive.write_table(ss.scan("a.sac"), target),
        lambda target: cybershake.write(target, cybershake.read("in.grm")),
    ):
        with pytest.raises(RefusedOutputError, match=r"day\.png holds seismic data \(miniSEED\)"):
            write(path)
    with pytest.raises(RefusedOutputError, match="holds seismogram records"):
        cybershake.write("in.grm", cybershake.Record("rotd", entries=[(2, 0.1, 9, 0.1)]))
    save("pages/sac.md", series(0))
    assert docs.main(["pages"]) == 2 and contents_of_folder("pages")["sac.md"] == series(0)


@pytest.mark.parametrize(
    "command",
    [
        "export --to c mine.yaml -o mine.yaml",
        "export --to c --schema mine.yaml -o link",
        "table a.sac --schema mine.yaml -o ./mine.yaml",
        "table @list -o list",
        "convert @list -o list",
        "cybershake extract in.grm --variations 7 -o in.grm",
        "mseed2sac in.mseed -m meta -z meta",
        "mseed2sac in.mseed -m meta -O --name meta",
        "mseed2sac odd -O --name odd",
        "cybershake to-sac in.grm USC_12_0_7.X.sac --overwrite --output-dir .",
    ],
)
def test_an_input_is_not_replaced(cli, command):
    os.symlink("mine.yaml", "link")
    save("meta", "XX,STA,,BHZ,1,2\n"), save("odd", b"junk" * 32 + series(0)), sac_file("USC_12_0_7.X.sac")
    before = contents_of_folder(".")
    done = cli(*command.split())
    assert done.status and "input" in done.err and before.items() <= contents_of_folder(".").items()


def test_replacing_another_trace_is_said(cli):
    sac_file("b.sac", samples=[4, 5, 6])
    assert "replaces b.sac, which held a different trace" in cli("convert", "-o", "b.sac", "a.sac").err
    assert cli("convert", "-o", "b.sac", "a.sac", "--text").err == cli("convert", "-o", "b.sac", "a.sac").err == ""
    cli("cybershake", "extract", "in.grm", "--variations", "7", "-o", "out.grm")
    assert "held 1 other record" in cli("cybershake", "extract", "in.grm", "--variations", "144", "-o", "out.grm").err


@pytest.mark.parametrize(
    "command",
    [
        "convert a.sac -o new.mseed",
        "convert a.sac -o new.tar.gz",
        "table a.sac -o new.sac",
        "mseed2sac in.mseed --name new.grm",
    ],
)
def test_a_misleading_name_is_warned_of(cli, command):
    done = cli(*command.split())
    assert done.status == 0 and done.err.count("the name suggests") == 1


@pytest.mark.parametrize(
    "command", ["mseed2sac none -z", "table none -o", "table empty -o", "table none --format parquet -o"]
)
def test_a_run_with_no_result_leaves_the_old_output(cli, command):
    os.mkdir("empty")
    path = save("old", before := zipped(a=pack_sac()) if "-z" in command else b"path\nx\n")
    done = cli(*command.split(), path)
    assert done.status == 1 and "old is left as it was" in done.err and path.read_bytes() == before


@pytest.mark.parametrize(
    ("command", "name"), [("mseed2sac -O in.mseed", NAME), ("cybershake to-sac --overwrite in.grm", "USC_12_0_7.X.sac")]
)
def test_overwriting_keeps_links_and_respects_protection(cli, monkeypatch, command, name):
    real = sac_file("real/a.sac")
    os.symlink(real, name)
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_, **__: False)  # As for a user who is not root.
        assert "Permission denied" in cli(*command.split()).err and real.read_bytes() == pack_sac()
    assert cli(*command.split()).status == 0 and os.path.islink(name) and ss.read(real).kstnm


@pytest.mark.parametrize("command", ["convert a.sac", "cybershake to-sac in.grm", "mseed2sac in.mseed -O"])
def test_dots_after_a_link_lead_where_the_system_says(cli, command):
    os.makedirs("runs/one"), os.symlink("runs/one", "latest")
    save("out/a.sac", kept := pack_sac(stla=1))
    assert cli(*command.split(), "--output-dir", "latest/../out").status == 0
    assert contents_of_folder("out") == {"a.sac": kept} and os.listdir("runs/out")


@pytest.mark.parametrize("ignores_case", [False, True])
def test_names_that_differ_only_in_case(cli, monkeypatch, ignores_case):
    if ignores_case:
        exists = os.path.lexists
        monkeypatch.setattr(os.path, "lexists", lambda path: exists(path.lower()) or exists(path))
    done = cli("convert", sac_file("x.sac"), sac_file("x.SAC", stla=1), "--output-dir", "out")
    assert (done.status, len(os.listdir("out"))) == ((1, 1) if ignores_case else (0, 2))
    save("two", series(0) + series(0, codes="XX.sta..BHZ"))
    cli("mseed2sac", "two", "-O", "--name", "{station}", "--output-dir", "both")
    assert sorted(os.listdir("both")) == ["STA", "sta-1" if ignores_case else "sta"]


def respelt(line, cell, text):
    lines = [each.split() if number < 22 else [each] for number, each in enumerate(TEXT.decode().splitlines())]
    lines[line][cell] = text
    return "".join(" ".join(each) + "\n" for each in lines)


@pytest.mark.parametrize(
    "text",
    [respelt(15, 1, "+6"), respelt(15, 1, "6.0"), respelt(15, 1, "0.6D1"), respelt(2, 0, "1.0000000-100")],
    ids=["sign", "point", "exponent", "bare-exponent"],
)
def test_text_sac_is_kept_in_every_spelling_that_is_read(cli, text):
    path = save("x.saca", text)
    assert ss.read(path).nvhdr == 6
    assert "holds seismic data (SAC)" in cli("table", "a.sac", "-o", path).err and path.read_text() == text


@pytest.mark.parametrize("packing", ["", ".gz"])
@pytest.mark.parametrize("command", ["sac2mseed timed.sac -o", "export --to json -o", "table a.sac -o"])
@pytest.mark.parametrize("name", ["stations.xml", "event.xml", "mine.yaml", "meta"])
def test_metadata_and_tables_are_kept(cli, command, name, packing):
    write_example("."), save("meta", "XX,STA,,BHZ,1,2\n")
    ss.Trace(data1=[1], delta=1, reftime="2020-01-01", knetwk="XX", kstnm="A", kcmpnm="BHZ").write("timed.sac")
    content = contents_of_folder(".")[name]
    path = save(name + packing, content := gzip.compress(content) if packing else content)
    done = cli(*command.split(), path)
    assert done.status and "--overwrite" in done.err and path.read_bytes() == content


@pytest.mark.parametrize(
    "command",
    [
        *(f"export --to {to}" for to in TARGETS),
        *(f"table a.sac -f knetwk,kstnm,khole,kcmpnm,stla,stlo --format {form}" for form in FORMATS),
        "table a.sac -f all",
        "cybershake table RotD.rotd",
    ],
)
def test_every_output_replaces_its_earlier_self(cli, command):
    cybershake.write("RotD.rotd", cybershake.Record("rotd", entries=[(2, 0.1, 9, 0.1)], site_name="USC"))
    if "parquet" in command:
        pytest.importorskip("pyarrow")
    assert [cli(*command.split(), "-o", "out").status for _ in range(2)] == [0, 0]


def test_overwrite_replaces_another_kind_but_never_an_input():
    with open_output(save("day", series(0)), "a table", overwrite=True) as stream:
        stream.write(b"new")
    with pytest.raises(RefusedOutputError, match="is an input"):
        open_output("./a.sac", "a table", FileSet(["a.sac"]), overwrite=True).__enter__()
    assert (contents_of_folder(".")["day"], contents_of_folder(".")["a.sac"]) == (b"new", pack_sac())


def test_replacing_a_sac_file_loads_no_other_table():
    code = """import sys, sacschema as ss
for name in ("a.sac", "IU.ANMO.BHZ", "a.sac.gz") * 2:
    for alpha in (False, True):
        ss.read("a.sac").write(name, alpha=alpha)
assert "yaml" not in sys.modules and ss.builtin_layout.cache_info().currsize == 1"""
    subprocess.run([sys.executable, "-c", code], check=True)
