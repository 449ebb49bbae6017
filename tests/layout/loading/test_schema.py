import json
import pickle
import re
import shutil
import sys

import jsonschema
import pytest
import yaml
from helpers import ROOT, SAVED_AS, f32, pack_sac, run, save

import sacschema as ss
from sacschema.layout.field_types import NUMBER_TYPES
from sacschema.layout.loading import files as load_files
from sacschema.layout.loading import schema as loader
from sacschema.layout.loading import tables as load_tables
from sacschema.layout.loading.yaml_reader import read_document

JSON_SCHEMA = json.loads((ROOT / "schema/table.schema.json").read_text())
OWN = """table_format: 1
extends: sac
tables:
  header:
    fields:
      - {word: 63, name: clock_error, type: f32, unit: s, doc: "Horloge décalée."}
      - {word: 64, name: exact, type: f64}
"""
SAC_YAML = (ROOT / "schema/sac.yaml").read_text()


@pytest.mark.parametrize("name", loader.builtin_names())
def test_builtin_tables_meet_the_json_schema_and_any_yaml_parser_agrees(name):
    path = loader.builtin_path(name)
    with open(path) as stream:
        document = yaml.safe_load(stream)
    jsonschema.validate(document, JSON_SCHEMA)
    ours = json.dumps(read_document(path))  # Hexadecimal numbers stay text until a number is expected.
    assert json.loads(re.sub(r'"(0x[0-9A-F]+)"', lambda found: str(int(found[1], 16)), ours)) == document
    assert ss.load_layout(path).schema == ss.builtin_layout(name).schema


def test_json_schema_refuses_what_the_loader_refuses():
    jsonschema.validate(yaml.safe_load(OWN), JSON_SCHEMA)
    for bad in (OWN.replace("unit:", "units:"), OWN.replace("f64", "real")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(bad), JSON_SCHEMA)


def test_json_schema_and_loader_know_the_same_keys():
    known = {
        name.removesuffix("_KEYS").lower(): set(keys)
        for module in (loader, load_tables, load_files)
        for name, keys in vars(module).items()
        if name.endswith("_KEYS")
    }
    described = JSON_SCHEMA["$defs"] | {"top": JSON_SCHEMA}
    assert known == {name: set(part["properties"]) for name, part in described.items() if "properties" in part}


def test_every_key_has_a_description_and_stands_in_the_manual():
    manual = (ROOT / "docs/table-format.md").read_text(encoding="utf-8")
    for mapping in (JSON_SCHEMA, *JSON_SCHEMA["$defs"].values()):
        for key, described in mapping.get("properties", {}).items():
            assert described["description"] and re.search(rf"`[^`\n]*\b{key}\b[^`\n]*`", manual), key
    assert JSON_SCHEMA["$defs"]["number_type"]["enum"] == list(NUMBER_TYPES)


@pytest.mark.parametrize(
    ("old", "new", "row", "problem"),
    [
        ("word: 33,  name: stel", "word: 32,  name: stel", "stel", "overlaps 'stlo'"),
        ("name: kevnm,    type: text16", "name: kevnm, type: text8", "khole", "no field covers word 114"),
        ("name: kinst,    type: text8", "name: kinst, type: text16", "kinst", "runs past"),
        ("name: kinst,    type: text8", "name: kinst, type: text4", "kinst", "a gap follows"),
        ("name: stdp,", "name: stel,", "word 34", "duplicate name 'stel'"),
        ("name: mag,      type: f32", "name: mag, type: real", "mag", "unknown type 'real'"),
        ("name: mag, ", "name: mag, unti: x,", "mag", "unknown key 'unti'; did you mean 'unit'"),
        ("name: mag, ", "name: mag, name: other,", "mag", "appears twice"),
        ("name: mag, ", "name: class,", "class", "cannot be a name"),
        ("word: 39, ", "word: x39,", "mag", "word must be a whole number"),
        ("default: ITIME", "default: IVEL", "iftype", "bad default"),
        ("value: 51, ", "value: 50,", "IXYZ", "duplicate"),
        ("{iftype: [IXYZ]}", "{iftype: [IXZY]}", "line", "unknown value of iftype"),
        ("shape: [npts], doc", "shape: [points], doc", "data1", "unknown count"),
        ("table_format: 1", "table_format: 2", "line", "reads table_format 1"),
        ("word_size: 4", "word_size: [4", "line", "not valid YAML"),
    ],
)
def test_a_fault_names_the_file_and_the_row(old, new, row, problem):
    assert old in SAC_YAML
    with pytest.raises(ss.SacError) as caught:
        ss.load_layout(save("mine.yaml", SAC_YAML.replace(old, new)))
    assert str(caught.value).startswith("mine.yaml, line ")
    assert row in str(caught.value) and problem in str(caught.value)


def test_a_fault_at_an_inherited_row_names_the_users_file():
    with pytest.raises(ss.SacError, match=r"^mine\.yaml, which extends .*mirror 'stla'"):
        ss.load_layout(save("mine.yaml", OWN.replace("63", "31")))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("a: " + "[" * 50 + "]" * 50, "nested deeper"),
        ("a: " + "[" * 30_000, "nest"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(40)), "aliases"),
        ("a: &a [*a]", "no anchor"),
        ("# a comment\n" * 100_000, "larger than the limit"),
        ("a: !!python/object/apply:os.getcwd []", "unknown key"),
        ("", "expected one YAML mapping"),
    ],
    ids=range(7),
)
def test_limits(text, problem):
    with pytest.raises(ss.SacError, match=f"mine.yaml.*{problem}"):
        ss.load_layout(save("mine.yaml", text))


@pytest.mark.parametrize("saved", SAVED_AS)
def test_own_table_names_unused_words(saved):
    layout = ss.load_layout(save("mine.yaml", SAVED_AS[saved](OWN)))
    assert layout.schema.header.fields[63].doc == "Horloge décalée."
    trace = ss.parse(pack_sac(unused6=0.25), layout=layout)
    assert trace.clock_error == 0.25 and not hasattr(trace, "unused7")
    trace.update(clock_error=0.1, exact=0.1)
    assert ss.parse(ss.build(trace)).unused6 == f32(0.1)
    assert ss.parse(ss.build(trace, byteorder="big"), layout=layout).exact == 0.1
    assert pickle.loads(pickle.dumps(trace)).exact == 0.1
    assert ss.scan(save("a.sac", ss.build(trace)), ["exact"], layout=layout)["exact"][0] == 0.1


def test_a_table_that_is_not_sac_is_refused_for_sac():
    with pytest.raises(ss.SacError, match="needs the i32 field nzyear"):
        ss.Trace(layout=ss.load_layout(save("mine.yaml", OWN.replace("word: 63", "word: 70"))))
    with pytest.raises(ss.SacError, match="extends: sac"):
        ss.Trace(layout=ss.builtin_layout("cybershake"))


def test_a_field_may_not_take_a_name_of_trace():
    fields = ss.builtin_layout("sac").codecs["header"].fields
    yielding = "id", "cut"  # Stored tables may use these, so there the field wins.
    for name in {name for name in dir(ss.Trace) if not name.startswith("_")} - {*fields, *yielding}:
        with pytest.raises(ss.SacError, match=f"mine.yaml.*{name}"):
            ss.Trace(layout=ss.load_layout(save("mine.yaml", OWN.replace("clock_error", name))))


def test_swapping_two_names_in_the_yaml_changes_parsing_building_and_docs(tmp_path):
    for folder in ("sacschema", "schema"):
        shutil.copytree(ROOT / folder, folder)
    save(
        "schema/sac.yaml",
        SAC_YAML.replace("name: stel,", "name: @")
        .replace("name: stdp,", "name: stel,")
        .replace("name: @", "name: stdp,"),
    )
    save("a.sac", pack_sac(stel=1.0, stdp=2.0))
    code = "import sacschema as ss; t = ss.read('a.sac'); print(t.stel, t.stdp); t.stel = 9; t.write('b.sac')"
    assert run(sys.executable, "-c", code).split() == ["2.0", "1.0"]
    assert (tmp_path / "b.sac").read_bytes() == pack_sac(stel=1.0, stdp=9.0)
    run(sys.executable, "-m", "sacschema.docs")
    assert "| 33 | 132 | stdp |" in (tmp_path / "docs/format/sac.md").read_text()


@pytest.mark.parametrize("stray", [b"\x81", b"\x01", "é".encode() + b"\xff"])
def test_a_stray_byte_has_a_line(stray):
    with pytest.raises(ss.SacError, match=r"t\.yaml, line 3: .*stray byte 0x"):
        ss.load_layout(save("t.yaml", b"table_format: 1\r\nextends: sac\ndoc: a" + stray))
