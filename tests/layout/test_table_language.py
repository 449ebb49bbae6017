"""Formats other than our own, each described by a table alone and checked against another implementation."""

import io
import json
import struct
import wave
from pathlib import Path

import construct
import jsonschema
import numpy as np
import obspy
import pyarrow.parquet
import pytest
import segyio
import yaml
from helpers import ROOT, Trickle, save

import sacschema as ss
from sacschema.codegen.markdown import render_markdown
from sacschema.layout.ibm import from_ibm, to_ibm

EXAMPLES = ROOT / "schema/examples"
SEGY, SU = (ss.load_layout(EXAMPLES / f"{name}.yaml") for name in ("segy", "su"))
REAL = Path(obspy.__file__).parent / "io/segy/tests/data"
DTYPES = {1: "f4", 2: "i4", 3: "i2", 5: "f4", 8: "i1"}
WAV = """table_format: 1
name: wav
word_size: 1
byte_order: little
tables:
  header:
    words: 44
    fields:
      - {word: 0, name: riff, type: text4, const: RIFF}
      - {word: 4, name: size, type: u32}
      - {word: 8, name: wave, type: bytes4, const: "57 41 56 45"}
      - {word: 12, name: fmt, type: text4, const: "fmt "}
      - {word: 16, name: fmt_size, type: u32, const: 16}
      - {word: 20, name: details, type: bytes14}
      - {word: 34, name: bits, type: u16}
      - {word: 36, name: data, type: text4, const: data}
      - {word: 40, name: data_size, type: u32}
files:
  wav:
    parts:
      - {name: header, table: header}
      - name: samples
        shape: [{bytes: data_size}]
        types: [{when: {bits: [8]}, type: u8}, {when: {bits: [16]}, type: i16}]
"""
ODD = """table_format: 1
name: odd
word_size: 1
byte_order: {field: year, range: [1900, 2100]}
tables:
  first:
    words: 26
    fields:
      - {word: 0, name: raw, type: u64}
      - {word: 8, name: keys, type: i64}
      - {word: 16, name: values, type: ibm32}
      - {word: 20, name: items, type: text4, encoding: cp037}
      - {word: 24, name: codec, type: u16}
  second:
    words: 4
    fields: [{word: 0, name: year, type: u16}, {word: 2, name: n, type: u8}, {word: 3, name: has, type: i8}]
files:
  odd:
    parts:
      - {name: first, table: first}
      - {name: second, table: second}
      - {name: items, repeat: second.n, parts: [{name: count, type: u16}, {name: values, type: u8, shape: [count]}]}
      - {name: last, type: i64, when: {has: [1]}}
"""


def written_by_segyio(format=5, endian="big", extended=0, traces=3):
    spec = segyio.spec()
    spec.format, spec.endian, spec.ext_headers, spec.samples, spec.tracecount = (
        format,
        endian,
        extended,
        range(7),
        traces,
    )
    with segyio.create("a.sgy", spec) as made:
        for number in range(traces):
            made.header[number] = {field: 1 + int(field) + number for field in made.header[number]} | {115: 7}
            made.trace[number] = ((np.arange(7) - number) * 3.7).astype(DTYPES[format])
    return Path("a.sgy").read_bytes()


@pytest.mark.parametrize("extended", [0, 2])
@pytest.mark.parametrize("endian", ["little", "big"])
@pytest.mark.parametrize("format", DTYPES)
def test_segy_as_segyio_writes_and_reads_it(format, endian, extended):
    raw, struct = written_by_segyio(format, endian, extended), SEGY.file_struct(byteorder="auto")
    parsed = struct.parse(raw)
    assert struct.build(parsed) == raw and len(parsed.extended_headers) == extended and SEGY.byteorder_of(raw) == endian
    parsed.extended_headers.append({"header": {"text": "More"}})
    parsed.traces.append({"samples": [1, 2, 3, 4, 5, 6, 7]})
    for trace in parsed.traces:
        trace["samples"] = trace["samples"][2:]
    struct.build_file(parsed, "b.sgy")
    with segyio.open("b.sgy", ignore_geometry=True, endian=endian) as theirs:
        assert (
            theirs.text[extended + 1].startswith(b"More ")
            and theirs.text[0][:80].decode() == parsed.text_header.text[:80]
        )
        assert [trace.tolist() for trace in theirs.trace] == [list(trace["samples"]) for trace in parsed.traces]
        assert [header[115] for header in theirs.header] == [5] * 4
        for field in SEGY.schema.table("trace_header").fields[:71]:
            assert field.name == "ns" or parsed.traces[1].header[field.name] == theirs.header[1][field.offset + 1], (
                field
            )


@pytest.mark.filterwarnings("ignore:CREATING TRACE HEADER")
@pytest.mark.parametrize("mark", "<>")
@pytest.mark.parametrize(
    ("format", "options"), [("SU", {}), ("SEGY", {"data_encoding": 1, "textual_header_encoding": "ASCII"})]
)
def test_what_obspy_writes(format, options, mark):
    lengths = (9, 4) if format == "SU" else (9, 9)
    stream = obspy.Stream([obspy.Trace(np.arange(length, dtype="f4") / 4, {"delta": 0.01}) for length in lengths])
    stream.write("a", format=format, byteorder=mark, **options)
    struct = (SU if format == "SU" else SEGY).file_struct(byteorder={"<": "little", ">": "big"}[mark])
    parsed = struct.parse_file("a")
    assert [trace.samples.tolist() for trace in parsed.traces] == [trace.data.tolist() for trace in stream]
    assert struct.build(parsed) == Path("a").read_bytes() and parsed.traces[1].header.dt == 10_000
    if format == "SEGY":
        parsed.text_header.text = "C 1 NEW"
        assert struct.build(parsed).startswith(b"C 1 NEW  ")


def test_unchanged_ibm_floats_keep_their_bytes():
    odd = struct.pack(">7I", 0x42010000, 0x80000000, 0x7FFFFFFF, 0x00100000, 0x41000000, 0xC276A000, 0x41100000)
    raw, files = written_by_segyio(1, traces=1)[:-28] + odd, SEGY.file_struct(byteorder="big")
    parsed = files.parse(raw)
    assert parsed.traces[0].samples.tolist() == [1, 0, np.inf, 0, 0, -118.625, 1]
    parsed.traces[0].samples = [*parsed.traces[0].samples[:6], 0.15625]
    assert files.build(parsed) == raw[:-4] + bytes.fromhex("40280000")
    parsed.traces[0].samples[0] = np.nan
    with pytest.raises(construct.ConstructError, match=r"traces\[0\] -> samples\nan IBM float cannot hold nan"):
        files.build(parsed)


def test_ibm_floats_are_the_nearest():
    words = np.random.default_rng(0).integers(0, 2**32, 100_000, np.uint32) | 0x00100000
    assert np.array_equal(to_ibm(from_ibm(words)), words)
    assert to_ibm([1 - 2.0**-30, 0.1, 1e-99]).tolist() == [0x41100000, 0x4019999A, 0]


@pytest.mark.parametrize(
    ("at", "patch", "problem"),
    [
        (3224, b"\0\4", "no type for binary_header.format = 4"),
        (3504, b"\xff\xff", "extended_headers"),
    ],
)
def test_a_segy_file_that_the_table_does_not_cover(at, patch, problem):
    raw = written_by_segyio()
    with pytest.raises(construct.ConstructError, match=problem):
        SEGY.file_struct(byteorder="auto").parse(raw[:at] + patch + raw[at + 2 :])


@pytest.mark.parametrize(
    ("width", "good", "bad"), [(1, [0, 255], [[256], [-1], [0.5], [np.nan]]), (2, [-5, 7], [[2**15], [2**70]])]
)
def test_wav(width, good, bad):
    with wave.open(stream := io.BytesIO(), "wb") as theirs:
        theirs.setparams((1, width, 8000, 0, "NONE", ""))
        theirs.writeframes(bytes(12))
    files = ss.load_layout(save("wav.yaml", WAV)).file_struct(byteorder="auto")
    parsed = files.parse(stream.getvalue())
    assert len(parsed.samples) == 12 // width and files.build(parsed) == stream.getvalue()
    parsed.samples = good
    with wave.open(io.BytesIO(files.build(parsed))) as theirs:
        assert np.frombuffer(theirs.readframes(9), "u1" if width == 1 else "<i2").tolist() == good
    for parsed.samples in bad:
        with pytest.raises(construct.ConstructError, match="samples"):
            files.build(parsed)
    with pytest.raises(construct.ConstError, match="expected riff to be 'RIFF', found b'RIFX'"):
        files.parse(stream.getvalue().replace(b"RIFF", b"RIFX"))
    assert files.build({"header": {"bits": 8}})[8:20] == b"WAVEfmt \x10\0\0\0"


def test_long_integers_names_of_methods_and_counts_from_a_later_table():
    files = ss.load_layout(save("odd.yaml", ODD)).file_struct(byteorder="auto")
    raw = struct.pack(">QqI4sHHBb", 2**64 - 1, -(2**63), 0x41200000, "Ab".encode("cp037"), 7, 1999, 2, 1)
    raw += struct.pack(">HBBHq", 2, 8, 9, 0, -4)
    parsed = files.parse(raw)
    first = parsed.first
    assert (first.raw, first.keys, first.values, first.items, first.codec) == (2**64 - 1, -(2**63), 2, "Ab", 7)
    assert dict(first)["keys"] == -(2**63) and [each.values.tolist() for each in parsed["items"]] == [[8, 9], []]
    assert files.build(parsed) == raw and parsed.last == -4 and "keys = -9" in str(parsed)
    first.raw, parsed.items, parsed.second.has, parsed.last = first.keys + 2**63, [{"values": [1]}], 0, None
    assert files.build(parsed) == bytes(8) + raw[8:28] + b"\1\0" + b"\0\1\1"


@pytest.mark.parametrize("text", [WAV, ODD, *(path.read_text() for path in sorted(EXAMPLES.iterdir()))], ids=range(6))
def test_each_has_a_reference_and_json_and_meets_the_json_schema(text, cli):
    jsonschema.validate(yaml.safe_load(text), json.loads((ROOT / "schema/table.schema.json").read_text()))
    layout = ss.load_layout(save("t.yaml", text))
    assert f"## File {layout.schema.name}" in render_markdown(layout.schema)
    assert json.loads(cli("export", "t.yaml", "--to", "json").out)["files"][layout.schema.name]["parts"]


@pytest.mark.parametrize("target", ["c", "fortran", "javascript", "typescript", "matlab", "kaitai", "html"])
def test_an_export_names_what_it_lacks(cli, target):
    done = cli("export", EXAMPLES / "segy.yaml", "--to", target)
    assert done.status == 1 and all(
        words in done.err for words in ("repeated groups", "IBM floats", "chosen by a field")
    )


def test_list_and_table_take_any_table(cli):
    written_by_segyio(traces=2), save("short.sgy", b"C 1")
    segy = "--schema", EXAMPLES / "segy.yaml"
    done = cli("list", *segy, "short.sgy", "a.sgy")
    assert done.status == 1 and "short.sgy: not a SEG-Y file: text_header: " in done.err
    assert all(
        words in done.out for words in ("big-endian", "hns        7", "traces: 2", "samples: 7 values of float32")
    )
    assert json.loads(cli("list", *segy, "--json", "a.sgy").out)[0]["parts"]["traces"][1]["header"]["tracl"] == 3
    assert cli("table", *segy, "a.sgy", "-f", "format,hns").out == "path,format,hns\na.sgy,5,7\n"
    assert (
        cli("table", *segy, "a.sgy", "-f", "hns,header.tracl", "-j", "2").out
        == "path,record,hns,tracl\na.sgy,0,7,2\na.sgy,1,7,3\n"
    )
    assert cli("table", *segy, "a.sgy", "-f", "all", "-o", "a.parquet").status == 0
    assert pyarrow.parquet.read_table("a.parquet")["tracl"].to_pylist() == [2, 3]
    assert "did you mean 'hns'" in cli("table", *segy, "a.sgy", "-f", "hnss").err
    for name in ("1.su_first_trace", "one_trace_year_99.su"):
        assert cli("table", "--schema", EXAMPLES / "su.yaml", REAL / name, "-f", "ns").out.endswith(",0,8000\n")


def test_all_faults_are_reported_together_and_none_twice(cli):
    text = ODD.replace("type: u64", "type: u63").replace("cp037", "ebcdick").replace("name: n,", "name: n, unti: s,")
    text = text.replace("{has: [1]}", "{hass: [1]}").replace("word: 24", "word: 23") + "titel: x\n"
    done = cli("export", save("t.yaml", text), "--to", "json")
    lines = [line.split(", line ")[1].split()[0].rstrip(":") for line in done.err.splitlines()]
    assert done.status == 1 and lines == ["1", "9", "12", "13", "16", "23"], done.err


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("repeat: second.n", "repeat: end", "only the last part"),
        (
            "{name: count, type: u16}, {name: values, type: u8, shape: [count]}",
            "{name: v, type: u8, shape: [n]}",
            "always there",
        ),
        ("[1900, 2100]", "[0, 7]", "0 is the same"),
        ("field: year", "field: n", "two bytes or more"),
        ("byte_order: {field: year, range: [1900, 2100]}", "byte_order: middle", "must be little, big"),
        ("shape: [count]", "shape: [last]", "unknown count 'last'"),
    ],
)
def test_faults_in_the_new_keys(old, new, problem):
    with pytest.raises(ss.SacError, match=f"t.yaml, line .*{problem}"):
        ss.load_layout(save("t.yaml", ODD.replace(old, new)))


@pytest.mark.parametrize("mark", "<>")
def test_runs_of_like_traces_among_others(mark):
    lengths = [5] * 40 + [0] * 9 + [3, 4, 4, 4, 5, 4, 4] + [3000] * 90
    header = np.zeros((), SU.dtype("trace_header", order := {"<": "little", ">": "big"}[mark]))
    raw = b""
    for header["tracl"], header["ns"] in enumerate(lengths):
        raw += header.tobytes() + np.full(header["ns"], header["tracl"], mark + "f4").tobytes()
    files = SU.file_struct(byteorder=order)
    parsed = files.parse(raw)
    assert [(each.header.tracl, each.samples.tolist()) for each in parsed.traces] == [
        (n, [n] * size) for n, size in enumerate(lengths)
    ]
    assert files.build(parsed) == raw and files.parse_stream(Trickle(raw[:10_400])).traces[39] == parsed.traces[39]


def test_a_run_of_ibm_traces_keeps_its_bytes():
    raw = written_by_segyio(1, traces=30)[:-4] + bytes.fromhex("42010000")
    parsed = SEGY.file_struct(byteorder="auto").parse(raw)
    assert parsed.traces[29].samples[6] == 1 and SEGY.file_struct(byteorder="auto").build(parsed) == raw


def test_a_second_count_in_the_same_table():
    text = WAV.replace("shape: [{bytes: data_size}]", "shape: [data_size]\n        also_counted_by: [size]")
    files = ss.load_layout(save("t.yaml", text)).file_struct()
    parsed = files.parse(files.build({"header": {"bits": 8}, "samples": [1]}))
    parsed.samples = [7, 8, 9]
    assert files.parse(files.build(parsed)).header.size == 3
