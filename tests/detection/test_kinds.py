"""Telling a file's kind from its first bytes."""

import gzip
import json
from pathlib import Path

import pytest
from helpers import corpus, corpus_names, floats, pack_cybershake, pack_sac, save
from miniseed import series
from real_files import files_of

import sacschema as ss
from sacschema.detection import kinds
from sacschema.detection.signatures import kind_of, recognise
from sacschema.detection.stored_files import data_in
from sacschema.layout.loading.schema import SCHEMA_FOLDER

TEXT = ss.build(ss.parse(pack_sac()), alpha=True).decode()
BINARY = [
    ("SAC", pack_sac()[:-1]),
    ("miniSEED", series(0)),
    ("CyberShake", pack_cybershake(floats(*range(6)))),
    ("SEG-Y", "C 1 CLIENT".ljust(3200).encode("cp037")),
    ("gzip", gzip.compress(pack_sac())),
    ("PNG", b"\x89PNG\r\n"),
    ("LFS", b"version https://git-lfs.github.com/spec/v1\n"),
    (None, b""),
]
TEXTS = [
    ("SAC", TEXT),
    ("SAC", TEXT.replace("-12345.00", "-12345.OO", 1)),
    ("SAC", TEXT.replace("\n", "\na stray line\n", 1)),
    ("StationXML", '<?xml version="1.0"?>\n<!-- <b> -->\n<FDSNStationXML xmlns="x">'),
    ("QuakeML", '\n<q:quakeml xmlns:q="x">'),
    ("XML", "<html><body>No <quakeml> here"),
    ("a format file", "# Mine\n---\nextends: sac\ntable_format: 1\n"),
    ("a format file", '{"extends": "sac", "table_format": 1}'),
    ("station text", "#Network | Station | Location | Channel\nIU|ANMO|00|BHZ\n"),
    ("station text", "My stations\n\nLatitude;Station code;Network\n1,5;ANMO;IU\n"),
    ("station text", "# By hand\nIU,ANMO,--,*,34.9,-106.4\n"),
    ("station text", "A title,,,,\nIU,ANMO,00,BHZ,n/a,1\nIU,COLA,00,BHZ,64.9,1\n"),
    ("event text", "#EventID | Time | Latitude | Longitude\n"),
    ("event text", "time,latitude,longitude,depth,mag,id\n"),
    ("event text", "us1|2020-01-01T00:00:00|1|2|10\n"),
    (None, "path,knetwk,kstnm,khole,kcmpnm,stla\na,IU,ANMO,00,BHZ,1\n"),
    (None, '{"pattern": "a|network|station|b"}'),
    (None, "1 2 3 4 5\n"),
    (None, "6\n" * 200),
    (None, "# Notes\n\nA table starts so:\ntable_format: 1\n"),
]


@pytest.mark.parametrize(("name", "head"), BINARY, ids=lambda value: repr(value)[:16])
def test_binary_files(name, head):
    assert getattr(kind_of(head), "name", None) == name


@pytest.mark.parametrize(("encoding", "end"), [("ascii", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize(("name", "text"), TEXTS, ids=lambda value: repr(value)[:16])
def test_text_files_however_they_are_saved(name, text, encoding, end):
    assert getattr(kind_of(text.replace("\n", end).encode(encoding)), "name", None) == name


def test_size_and_name_tell_a_file_that_has_no_mark():
    raw, values = pack_sac(nvhdr=0), floats(*range(54))
    assert kind_of(raw, len(raw)).name == "SAC" and kind_of(values) is None
    assert kind_of(values, name="PeakVals.BSA").name == "CyberShake"


def test_readers_hear_only_of_clear_marks():
    assert recognise(series(0)) == "miniSEED or SEED; convert it with `sacschema mseed2sac`"
    assert recognise(pack_sac(), "SAC") is recognise(b"IU,ANMO,00,BHZ,1,2\n") is None


@pytest.mark.parametrize(
    "start", ["doc: " + "word " * 9999 + "\ntable_format: 1", f"<!--{' ' * 9999}--><quakeml>"], ids=["YAML", "XML"]
)
def test_a_mark_far_from_the_start(start):
    assert data_in(str(save("long", start))).holds


def test_every_table_is_known_as_one():
    tables = [*Path(SCHEMA_FOLDER).glob("*.yaml"), *Path(SCHEMA_FOLDER).glob("examples/*.yaml")]
    assert {data_in(str(path)).name for path in tables} == {"a format file"}


def test_real_sac_files():
    for path in map(corpus, corpus_names("sac")):
        if not any(finding.code == "unreadable" for finding in ss.check(path)):
            assert data_in(str(path)).name.endswith("SAC"), path


@pytest.mark.parametrize(
    ("format", "name", "kind"), [("seg2", "a", "SEG-2"), ("wav", "a", "WAV"), ("su", "a.su", "SU")]
)
def test_real_files_of_the_other_formats_are_not_replaced(format, name, kind):
    for raw in (raw for raw in files_of(format) if not raw.startswith(b"RF64")):
        with pytest.raises(ss.errors.RefusedOutputError, match=kind):
            ss.Trace(data=[1], delta=1).write(save(name, raw))
        assert Path(name).read_bytes() == raw


def test_a_stale_snapshot_is_not_used(monkeypatch):
    stale = json.loads(kinds.render_snapshot()) | {"kinds": [{"kind": {"name": "old", "words": ""}, "marks": {}}]}
    monkeypatch.setattr(kinds, "SNAPSHOT_PATH", save("kinds.json", json.dumps(stale)))
    assert list(kinds.known_kinds.__wrapped__()) == ["old"]
    stale["sources"]["mseed.yaml"] += 1
    save("kinds.json", json.dumps(stale))
    assert "miniSEED" in kinds.known_kinds.__wrapped__()
