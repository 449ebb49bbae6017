"""Formats that no built-in table covers, described with only what the manual says and checked by other readers."""

import io
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from helpers import save
from PIL import Image
from small_tables import plain

import sacschema as ss

TIFF = """table_format: 1
name: tiff
word_size: 1
byte_order: {field: mark, little: II, big: MM}
tables:
  header: {fields: [{name: mark, type: text2}, {name: version, type: u16, const: 42}, {name: first, type: u32}]}
  entry: {fields: [{name: tag, type: u16}, {name: kind, type: u16}, {name: count, type: u32}]}
rules:
  width: {cases: [{when: kind >= 3, count: 1 << kind - 2}, {when: {}, count: 1}]}
files:
  tiff:
    parts:
      - {name: header, table: header}
      - name: directory
        at: first
        align: 2
        parts:
          - {name: length, type: u16}
          - name: entries
            repeat: length
            parts:
              - {name: entry,  table: entry}
              - {name: near,   type: bytes4, when: count * width <= 4 and tag != 273}
              - {name: offset, type: u32, when: count * width > 4 or tag == 273}
              - {name: far,    type: bytes, size: count * width, at: offset, align: 2, when: count * width > 4}
              - {name: pixels, type: u8, shape: [2, 3], at: offset, when: tag == 273}
          - {name: next, type: u32}
"""
PNG = """table_format: 1
name: png
word_size: 1
byte_order: big
tables:
  header: {fields: [{name: mark, type: bytes8, const: "89 50 4e 47 0d 0a 1a 0a"}]}
files:
  png:
    parts:
      - {name: header, table: header}
      - name: chunks
        until: id == "IEND"
        parts:
          - {name: length, type: u32}
          - {name: id, type: text4}
          - name: note
            when: id == "tEXt"
            size: length
            parts: [{name: key, type: text, terminator: 0}, {name: text, type: text, size: rest}]
          - {name: data, type: bytes, size: length, when: id != "tEXt"}
          - {name: crc, type: u32}
"""
FORTRAN = """table_format: 1
name: mixed
word_size: 4
tables:
  marker: {fields: [{name: length, type: u32}]}
files:
  mixed:
    parts:
      - {name: start, table: marker}
      - name: record
        size: length
        parts:
          - {name: a, type: i32}
          - {name: b, type: f32}
          - {name: c, type: i64}
          - {name: d, type: f64, shape: [rest]}
      - {name: stop, type: u32, equals: length}
"""
PIXELS = np.arange(6, dtype="u1").reshape(2, 3)


def read(text, raw):
    layout = ss.load_layout(save("t.yaml", text))
    struct = layout.file_struct(byteorder="auto")
    parsed = struct.parse(raw)
    with layout.open(io.BytesIO(raw)) as opened:
        assert struct.build(parsed) == raw and plain(opened) == plain(parsed)
    return struct, parsed


def picture(format, **options):
    Image.fromarray(PIXELS).save(stream := io.BytesIO(), format, **options)
    return stream.getvalue()


def test_tiff_with_offsets_within_a_part_at_an_offset():
    struct, parsed = read(TIFF, picture("TIFF", description="short one", dpi=(72, 72)))
    entries = {each.entry.tag: each for each in parsed.directory.entries}
    assert entries[270].far == b"short one\0" and np.array_equal(entries[273].pixels, PIXELS)
    entries[270].far = b"a much longer description!\0"
    parsed.directory.entries.append({"entry": {"tag": 315, "kind": 2, "count": 9}, "far": b"somebody\0"})
    theirs = Image.open(io.BytesIO(struct.build(parsed)))
    assert (theirs.tag_v2[270], theirs.tag_v2[315]) == ("a much longer description!", "somebody")
    assert np.array_equal(theirs, PIXELS) and theirs.info["dpi"] == (72, 72)


def test_png():
    struct, parsed = read(PNG, picture("PNG"))
    note = {"id": "tEXt", "note": {"key": "Title", "text": "Quake"}, "crc": zlib.crc32(b"tEXtTitle\0Quake")}
    parsed.chunks.insert(1, note)
    theirs = Image.open(io.BytesIO(raw := struct.build(parsed)))
    assert theirs.info == {"Title": "Quake"} and np.array_equal(theirs, PIXELS)
    assert read(PNG, raw)[1].chunks[1].note.text == "Quake"


@pytest.mark.parametrize("order", ["little", "big"])
def test_a_fortran_record_of_mixed_types(order):
    struct, parsed = read(FORTRAN, (Path(scipy.io.__file__).parent / "tests/data/fortran-mixed.dat").read_bytes())
    record = parsed.record
    assert (record.a, record.b, record.c, record.d.tolist()) == (1, np.float32(2.3), 4, [5.6, 7.8])
    parsed.record.d = [6, 7, 8]
    ss.load_layout("t.yaml").file_struct(byteorder=order).build_file(parsed, "a.dat")
    mark = "<" if order == "little" else ">"
    with scipy.io.FortranFile("a.dat", header_dtype=mark + "u4") as theirs:
        assert theirs.read_record(mark + "i4", mark + "f4", mark + "i8", (mark + "f8", 3))[3].tolist() == [6, 7, 8]
    assert struct.parse_file("a.dat").record.d.tolist() == [6, 7, 8]
