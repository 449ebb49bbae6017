"""Every way of reading gives the same values, since all go through the same Structs and field types."""

import csv
import io
import sys
from pathlib import Path
from struct import pack

import construct
import numpy as np
import pytest
from helpers import NOON, floats, pack_cybershake, pack_sac, sac_file, save
from small_tables import layout_of

import sacschema as ss
from sacschema import cybershake
from sacschema.layout.field_types import TYPES

SAC = ss.builtin_layout("sac")


def structs_used(job):
    """The name of each call of construct's own parse_stream and build_stream, with the construct it was made on."""
    codes = {construct.Construct.parse_stream.__code__, construct.Construct.build_stream.__code__}
    calls = []

    def note(frame, event, _):
        if event == "call" and frame.f_code in codes:
            calls.append((frame.f_code.co_name, frame.f_locals["self"]))

    before = sys.getprofile()
    sys.setprofile(note)
    try:
        job()
    finally:
        sys.setprofile(before)
    return calls


JOBS = {
    "read": ("parse_stream", lambda trace: ss.read("a.sac")),
    "parse": ("parse_stream", lambda trace: ss.parse(pack_sac())),
    "read_header": ("parse_stream", lambda trace: ss.read_header("a.sac")),
    "write": ("build_stream", lambda trace: trace.write("b.sac")),
    "build": ("build_stream", ss.build),
    "cybershake.read": ("parse_stream", lambda trace: cybershake.read("Seismogram_USC_12_0.grm")),
}


@pytest.mark.parametrize("job", JOBS)
def test_construct_parses_and_builds_with_the_structs_that_users_get(job):
    trace, (method, run) = ss.read(sac_file()), JOBS[job]
    save("Seismogram_USC_12_0.grm", pack_cybershake(floats(*range(6))))
    waves = ss.builtin_layout("cybershake")
    makers = (waves.file_struct, waves.records_struct) if "." in job else (SAC.file_struct,)
    theirs = [make("seismogram" if "." in job else None, order) for make in makers for order in ("little", "auto")]
    assert any(name == method and used is each for name, used in structs_used(lambda: run(trace)) for each in theirs)


def three_bytes(value):
    return lambda mark: value.to_bytes(3, "little" if mark == "<" else "big", signed=value < 0)


def packed(code, *values):
    return lambda mark: pack(mark + code, *values)


FIELDS = {
    "f32": ("type: f32", packed("f", 1.5), 1.5),
    "f64": ("type: f64", packed("d", 0.1), 0.1),
    "ibm32": ("type: ibm32", packed("I", 0x41180000), 1.5),
    "c64": ("type: c64", packed("2f", 1.5, -2), 1.5 - 2j),
    "c128": ("type: c128", packed("2d", 0.1, -2), 0.1 - 2j),
    "i8": ("type: i8", packed("b", -100), -100),
    "i16": ("type: i16", packed("h", -300), -300),
    "i24": ("type: i24", three_bytes(-70_000), -70_000),
    "i32": ("type: i32", packed("i", -(2**31)), -(2**31)),
    "i64": ("type: i64", packed("q", 1 - 2**63), 1 - 2**63),
    "u8": ("type: u8", packed("B", 200), 200),
    "u16": ("type: u16", packed("H", 60_000), 60_000),
    "u24": ("type: u24", three_bytes(2**24 - 2), 2**24 - 2),
    "u32": ("type: u32", packed("I", 2**32 - 2), 2**32 - 2),
    "u64": ("type: u64", packed("Q", 2**64 - 2), 2**64 - 2),
    "enum": ("type: enum, enum: colour", packed("i", 2), 2),
    "flags": ("type: flags, enum: colour", packed("i", 3), 3),
    "logical": ("type: logical", packed("i", 1), True),
    "text": ("type: text4", packed("4s", b"abcd"), "abcd"),
    "bytes": ("type: bytes4", packed("4s", b"a\0c\0"), b"a\0c\0"),
    "narrow enum": ("type: u16, enum: colour", packed("H", 2), 2),
    "bits": ("type: i32, bits: [4, 31]}, {name: low, type: i32, bits: [0, 3]", packed("i", -5 << 4 | 7), -5),
    "array": ("type: i16, shape: [2]", packed("2h", 1, -2), [1, -2]),
    "converted array": ("type: ibm32, shape: [2]", packed("2I", 0x41180000, 0xC1200000), [1.5, -2]),
}
COLOURS = "enums: {colour: {values: [{value: 1, name: RED}, {value: 2, name: GREEN}]}}"
ORDERS = {"<": "little", ">": "big"}


def as_python(value):
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def is_shown(text, kind, value):
    """Whether a command's text for a field says its value."""
    if "enum" in kind:
        return text == "GREEN"
    if isinstance(value, list):
        return [float(each) for each in text.strip("[]").replace(",", " ").split()] == value
    if isinstance(value, bytes):
        return text in (value.hex(), repr(value))
    return text.lower().strip("()") == str(value).lower().strip("()")


def test_no_type_is_left_out():
    assert set(TYPES) <= set(FIELDS)


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize("kind", FIELDS)
def test_every_type_in_a_table_of_ones_own(kind, mark):
    row, stored, value = FIELDS[kind]
    parts = """
        - {name: h, table: head}
        - {name: rows, table: head, shape: [2]}
        - {name: group, repeat: end, parts: [{name: h, table: head}]}"""
    layout = layout_of(parts, f"[{{name: x, {row}}}]", f"byte_order: {ORDERS[mark]}\n{COLOURS}")
    raw, struct, alone = stored(mark) * 7, layout.file_struct(), layout.struct("head")
    parsed = struct.parse(raw)
    with layout.open(save("a.bin", raw)) as opened:
        found = [opened.h.x, opened.group[3].h.x, opened.group.column("x")[3]]
        rows = [parsed.rows["x"][1], opened.rows["x"][1]]
    found += [parsed.h.x, parsed.group[3].h.x, alone.parse(raw).x]
    assert [as_python(each) for each in found] == [value] * 6
    assert [as_python(each) for each in rows] == [value.encode() if kind == "text" else value] * 2
    fields = {"x": value} | ({"low": 7} if kind == "bits" else {})
    assert (
        struct.build(parsed) == struct.build({"h": fields, "rows": [fields] * 2, "group": [{"h": fields}] * 4}) == raw
    )
    assert alone.build(fields) == stored(mark)
    with layout.open(save("a.bin", bytes(len(raw))), "r+") as opened:
        opened.h.update(fields)
    assert Path("a.bin").read_bytes() == stored(mark).ljust(len(raw), b"\0")


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize("kind", FIELDS)
def test_every_type_in_a_spare_word_of_sac(kind, mark, cli):
    """A type that is smaller than a word stands there as an array of four."""
    row, stored, value = FIELDS[kind]
    word = stored(mark)
    if kind == "narrow enum":
        row, word = "type: u32, bits: [0, 7], enum: colour}, {name: high, type: u32, bits: [8, 31]", pack(mark + "I", 2)
    elif len(word) % 4:
        row, word, value = row + ", shape: [4]", word * 4, [value] * 4
    text = f"table_format: 1\nextends: sac\n{COLOURS}\ntables: {{header: {{fields: [{{word: 64, name: x, {row}}}]}}}}"
    layout, raw = ss.load_layout(save("t.yaml", text)), pack_sac(order=mark)
    path = save("a.sac", raw := raw[:256] + word + raw[256 + len(word) :])
    trace = ss.read(path, layout=layout)
    assert as_python(trace.x) == as_python(ss.read_header(path, layout=layout).x) == value and ss.build(trace) == raw
    assert as_python(ss.scan(path, ["x"], layout=layout)["x"][0]) in (value, "GREEN" if "enum" in kind else value)
    table, listing = (cli(command, "--schema", "t.yaml", "-f", "x", path) for command in ("table", "list"))
    assert (table.status, listing.status) == (0, 0), table.err + listing.err
    assert is_shown(list(csv.reader(io.StringIO(table.out)))[1][1].lstrip("'"), kind, value), table.out
    assert is_shown(listing.out.splitlines()[-1].split(maxsplit=1)[1], kind, value), listing.out


@pytest.mark.parametrize("mark", ORDERS)
def test_version_7_without_its_footer(mark):
    raw, struct = pack_sac(nvhdr=7, footer=False, order=mark), SAC.file_struct(byteorder="auto")
    parsed = struct.parse(raw)
    assert parsed.footer is None and struct.build(parsed) == raw
    with pytest.warns(ss.SacWarning, match="footer"):
        assert ss.parse(raw).data1.tolist() == parsed.data1.tolist() == [1, 2, 3]


def test_a_wrong_mark_is_named_by_every_reader(cli):
    text = "table_format: 1\nextends: sac\ntables: {header: {fields: [{word: 84, name: magic, type: i32, const: 7}]}}"
    layout, problem = ss.load_layout(save("t.yaml", text)), "expected magic to be 7, found 8"
    good, bad = sac_file("good.sac", unused15=7), sac_file("bad.sac", unused15=8)
    for read in (ss.read, ss.read_header):
        with pytest.raises(ss.SacError, match=f"bad.sac.*{problem}"):
            read(bad, layout=layout)
    table = ss.scan([good, bad], ["magic"], layout=layout)
    assert len(table) == 1 and problem in str(table.errors)
    done = cli("table", "--schema", "t.yaml", "-f", "magic", good, bad)
    assert (done.status, done.out) == (1, "path,magic\ngood.sac,7\n") and problem in done.err


@pytest.mark.filterwarnings("ignore::sacschema.SacWarning")
def test_day_400_gives_one_date():
    path = sac_file(**NOON | {"nzjday": 400})
    assert ss.scan(path, ["kzdate"])["kzdate"].tolist() == [ss.read_header(path).kzdate]


@pytest.mark.parametrize(
    ("text", "value"), [("-123456 quake", "-123456 quake"), ("-12345", None), ("-12345  -12345", None)]
)
def test_only_the_mark_itself_is_undefined(text, value):
    path = sac_file(kevnm=text.encode())
    found = ss.read(path).kevnm, ss.scan(path, ["kevnm"])["kevnm"].tolist()[0], SAC.struct().parse_file(path).kevnm
    assert found == (value,) * 3
    assert ss.parse(ss.build(ss.Trace(kevnm="-123456 quake", delta=1, b=0))).kevnm == "-123456 quake"


@pytest.mark.parametrize(
    ("struct", "value"),
    [
        (SAC.file_struct(), {"header": {}, "data1": [1e300]}),
        (SAC.file_struct().header, {"kinst": "much too long"}),
        (SAC.struct("footer"), {"sdelta": "x"}),
    ],
)
def test_a_failed_build_file_leaves_the_old_file(struct, value, tmp_path):
    with pytest.raises(construct.ConstructError):
        struct.build_file(value, sac_file())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [pack_sac()]


def test_a_range_holds_for_what_is_assigned_and_not_for_what_was_read():
    fields = "[{name: n, type: u8, range: [1, 1], enum: colour}, {name: m, type: u8, range: [1, 9]}]"
    layout = layout_of("- {name: h, table: head}", fields, COLOURS)
    for struct, table_in in ((layout.file_struct(), lambda parsed: parsed.h), (layout.struct("head"), lambda it: it)):
        parsed = struct.parse(b"\2\x63")
        assert struct.build(parsed) == b"\2\x63"
        table_in(parsed).n = "RED"
        assert struct.build(parsed) == b"\1\x63"
        table_in(parsed).m = 10
        with pytest.raises(construct.ConstructError, match="m must be from 1 to 9, not 10"):
            struct.build(parsed)
