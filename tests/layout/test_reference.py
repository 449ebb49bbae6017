"""The reference page and the JSON export say what the format file says."""

import json
import re

import pytest
from random_tables import random_table
from small_tables import layout_of

import sacschema as ss
from sacschema.codegen import export
from sacschema.codegen.markdown import render_markdown
from sacschema.codegen.reference_figures import hex_dump
from sacschema.codegen.stub import render_stub
from sacschema.layout.names import all_parts

SAID = {
    "sac": ["holds only -12345", r"| e | iftype is IRLIM or IAMPH | b + (npts / 2) \* delta |", "the mean of data1"],
    "segy": ["If its count is below 0, it ends with", "never certain", "repeat its length in header.ns", "| u24 |"],
    "su": ["does not mark its byte order", "traces[0].samples[1] = -2.0"],
    "seg2": [r"Each item lies at byte pointers\[index\]", "It ends with the byte 0", "in which length == 0"],
    "wav": ["(RIFX) in the second", "padding up to a multiple of 2", "writers make it channels", "| u8 x 8 |"],
}


@pytest.mark.parametrize("name", SAID)
def test_the_page_of_a_builtin_format(name):
    layout = ss.builtin_layout(name)
    page, raw = render_markdown(layout.schema), layout.file_struct().build(json.loads(layout.schema.example))
    assert [words for words in SAID[name] if words not in page] == [] and "Formula(" not in page
    shown = re.findall(r"^ *(\d+)  ((?:[0-9a-f]{2}(?: |$))+)", "\n".join(hex_dump(layout.schema)[1]), re.MULTILINE)
    assert shown and all(raw[int(at) :].startswith(bytes.fromhex(digits)) for at, digits in shown)


def test_the_dump_shows_padding_shared_words_and_parts_at_offsets():
    fields = "[{name: low, type: u8, bits: [0, 3]}, {name: high, type: u8, bits: [4, 7]}]"
    parts = """
        - {name: h, table: head, align: 2}
        - {name: p, type: u8}
        - {name: far, type: text, terminator: 0, at: p}
        - {name: a, type: i24, shape: [1]}"""
    layout = layout_of(parts, fields, "example: {h: {low: 1, high: 2}, far: x, a: [-2]}")
    assert [" ".join(line.split()) for line in hex_dump(layout.schema)[1][1:]] == [
        "0 21 h.low = 1", "0 21 h.high = 2", "1 00 padding", "2 06 p = 6", "3 fe ff ff a[0] = -2", "6 78 00 far = 'x'",
        "8 (end)",
    ]  # fmt: skip
    assert "bits 4 to 7" in render_markdown(layout.schema)


def test_json_gives_formulas_as_text_and_as_trees():
    exported = json.loads(export(ss.builtin_layout("seg2"), "json"))
    _, _, strings, traces = exported["files"]["seg2"]["parts"]
    assert strings["parts"][1]["size"] == {"formula": "length - 2", "tree": ["-", "length", 2]}
    assert strings["resolved"]["until"] == ["==", "strings.length", 0]
    assert (traces["resolved"]["at"], traces["align"]) == (["at", "pointers", "traces#"], 4)
    order = json.loads(export(ss.builtin_layout("wav"), "json"))["byte_order"]
    assert (order["marks"], order["range"]) == ({"little": b"RIFF".hex(), "big": b"RIFX".hex()}, None)
    sac = json.loads(export(ss.builtin_layout("sac"), "json"))
    assert sac["derived"][0]["steps"]["tree"] == ["/", "npts", 2]
    assert sac["files"]["sac"]["parts"][2]["resolved"]["open_rules"]["blocks"]["values"] == [1, 2]


@pytest.mark.parametrize("seed", range(10))
def test_random_tables_have_every_part_described(seed):
    layout, _ = random_table(seed, files=0)
    page, exported = render_markdown(layout.schema), export(layout, "json")
    for part in all_parts(layout.schema.files[0].parts):
        assert f"{part.name} |" in page and f'{part.name}",' in exported
        assert all(each.text in page.replace("\\", "") for each in (part.size, part.at, part.until) if each)
    compile(render_stub(layout.schema), "stub", "exec")
