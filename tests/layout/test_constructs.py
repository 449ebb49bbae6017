"""Each construct of the table language against bytes packed with `struct`, and its limits."""

import io
import tracemalloc
from struct import pack

import construct
import pytest
from corner_cases import covered_part
from helpers import Trickle
from random_tables import edited, random_table
from small_tables import layout_of, plain

import sacschema as ss


def read(layout, raw):
    """The Struct and the parsed file, after checking that it builds back and that a pipe and `open` give the same."""
    struct = layout.file_struct(byteorder="auto")
    parsed = struct.parse(raw)
    assert struct.build(parsed) == raw and plain(struct.parse_stream(Trickle(raw))) == plain(parsed)
    with layout.open(io.BytesIO(raw)) as opened:
        assert plain(opened) == plain(parsed)
    return struct, parsed


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("a + b * 2", 1), ("(a + b) * 2", 8), ("a - b - 1", 9), ("a / 2", 3), ("b / 2", -2), ("b % 2", 1), ("-a", -7),
        ("a << 1 + 1", 28), ("a >> 1 | 0x10", 19), ("a & 2 == 2", 1), ("min(a, b)", -3), ("max(a, b)", 7),
        ("bits(a)", 3), ("a > b and not a <= 6", 1), ("a < b or a != 7", 0), ("a >= 7 or 1 / 0", 1),
        ("1 if b > 0 else 2 if a else 3", 2), ("a in (1, 7)", 1), ("b not in [-3]", 0), ("true + false", 1),
        ('s == "ab"', 1), ('s != "ab "', 0), ('s in ("x", "ab")', 1), ('mentions(s, "A B")', 1),
        ("p[1] + p[2] + p[-1]", 5), ("rest", 2),
    ],
)  # fmt: skip
def test_formulas(formula, value):
    layout = layout_of(f"""
        - {{name: a, type: u8}}
        - {{name: b, type: i8}}
        - {{name: s, type: text3}}
        - {{name: p, type: u8, shape: [2]}}
        - {{name: x, type: i16, equals: '{formula}'}}""")
    start = pack("<Bb3s2B", 7, -3, b"ab", 4, 5)
    assert layout.file_struct().parse(start + pack("<h", value)).x == value
    if formula != "rest":
        assert layout.file_struct().build({"a": 7, "b": -3, "s": "ab", "p": [4, 5]}) == start + pack("<h", value)
    with pytest.raises(construct.ConstError, match=f"x\nexpected {value}, found 99"):
        layout.file_struct().parse(start + pack("<h", 99))


@pytest.mark.parametrize(
    ("formula", "problem"),
    [
        ("n +", "ends where a value"), ("n = 1", "write == to compare"), ("(n", "expected '\\)'"), ("nn", "unknown"),
        ("n ** 2", "not expected"), ("__import__(n)", "not expected"), ('n + "a"', "expected a number"),
        ("n[0]", "expected an array"), ("min(n)", "min takes"), ("n in (n)", "only constants"), ("1.5 * n", "not exp"),
        ("9" * 20 + " * n", "64 bits"), ("(" * 40 + "n" + ")" * 40, "deeper"), ("n+" * 99 + "n", "deeper"),
        ("n" + " " * 500 + "+ 1", "500 characters"), ("index", "unknown"), ("1 < n < 3", "not expected"),
    ],
)  # fmt: skip
def test_a_faulty_formula_is_refused_on_loading(formula, problem):
    with pytest.raises(ss.SacError, match=f"line 10.*{problem}"):
        layout_of(f"- {{name: n, type: u8}}\n- {{name: a, type: u8, shape: ['{formula}']}}")


@pytest.mark.parametrize(("count", "stored"), [("n - 2", 6), ("n / 3", 12), ("n * 2", 2), ("9 - n", 5), ("n >> 1", 8)])
def test_a_count_follows_its_array_through_a_formula(count, stored):
    layout = layout_of(f"- {{name: n, type: u8}}\n- {{name: a, type: u8, shape: [{count}]}}")
    assert layout.file_struct().build({"a": [1, 2, 3, 4]}) == bytes([stored, 1, 2, 3, 4])


@pytest.mark.parametrize(("count", "length"), [("n * 2", 3), ("n % 3", 4), ("n", 256), ("min(n, 2)", 3)])
def test_a_length_that_no_count_gives_is_refused(count, length):
    with pytest.raises(construct.ConstructError):
        layout_of(f"- {{name: n, type: u8}}\n- {{name: a, type: u8, shape: ['{count}']}}").file_struct().build(
            {"a": [0] * length}
        )


def test_nested_regions_follow_an_edit_and_keep_their_slack():
    layout = layout_of("""
        - {name: outer, type: u16}
        - name: box
          size: outer
          parts:
            - {name: inner, type: u8}
            - {name: a, type: i16, shape: [rest], size: inner}
        - {name: tail, type: bytes, size: rest}""")
    struct, parsed = read(layout, pack("<HB2h", 7, 4, 1, -2) + b"??end")
    assert (parsed.box.a.tolist(), parsed.tail) == ([1, -2], b"end")
    parsed.box.a = [9]
    assert struct.build(parsed) == pack("<HBh", 5, 2, 9) + b"??end"
    with pytest.raises(construct.StreamError, match="box -> a\nexpected 4 bytes, found 2"):
        struct.parse(pack("<HB2h", 3, 4, 1, -2))


@pytest.mark.parametrize(
    ("content", "value", "built"),
    [
        ("until: a == 0, parts: [{name: a, type: u8}]", [{"a": 7}, {"a": 0}], b"\1\7\0\0\0"),
        ("type: text", "abcde", b"\2abcde\0\0\0"),
        ("until: a == 0, parts: [{name: a, type: u8}]", [{"a": 7}], None),
        ("repeat: end, parts: [{name: a, type: u8}]", [{"a": 7}], None),
        ("parts: [{name: a, type: u8, shape: [rest]}]", {"a": [7]}, None),
        ("type: bytes", b"a", None),
    ],
)
def test_a_region_is_filled_up_only_if_the_filling_is_not_read_as_content(content, value, built):
    struct = layout_of(f"- {{name: n, type: u8}}\n- {{name: box, size: n * 4, {content}}}").file_struct()
    if built:
        assert struct.build({"box": value}) == built
    else:
        with pytest.raises(construct.RangeError, match="box has 1 bytes, but its size is 4"):
            struct.build({"box": value})


def test_a_fortran_record():
    layout = layout_of("""
        - name: records
          repeat: end
          parts:
            - {name: length, type: u32}
            - {name: body, type: f32, shape: [rest], size: length}
            - {name: again, type: u32, equals: length}""")
    struct, parsed = read(layout, pack("<I2fI2I", 8, 1, 2, 8, 0, 0))
    parsed.records[0].body = [3]
    parsed.records.append({"body": [4, 5, 6]})
    assert struct.build(parsed) == pack("<IfI2II3fI", 4, 3, 4, 0, 0, 12, 4, 5, 6, 12)
    with pytest.raises(construct.ConstError, match=r"records\[0\] -> again\nexpected 4, found 5"):
        struct.parse(pack("<IfI", 4, 3, 5))


def test_alignment_keeps_odd_padding_until_the_length_changes():
    layout = layout_of("""
        - {name: n, type: u8}
        - {name: a, type: u8, shape: [n], align: 4}
        - {name: z, type: u8}""")
    struct, parsed = read(layout, b"\1\5??\7")
    parsed.a = [1, 2, 3, 4]
    assert parsed.z == 7 and struct.build(parsed) == b"\4\1\2\3\4\0\0\0\7"


POINTED = """
    - {name: n, type: u8}
    - {name: p, type: u8, shape: [n]}
    - name: items
      repeat: n
      at: p[index]
      parts: [{name: m, type: u8}, {name: a, type: u8, shape: [m]}]"""


def test_offsets_follow_an_edit_and_keep_the_order_and_the_gaps():
    struct, parsed = read(layout_of(POINTED), b"\2\7\3" + b"\2ab?" + b"\1c!")
    assert [each.a.tobytes() for each in parsed["items"]] == [b"c", b"ab"]
    parsed["items"][1].a = [65]
    assert struct.build(parsed) == b"\2\6\3" + b"\1A?" + b"\1c!"
    parsed["items"].append({"a": [66]})
    assert struct.build(parsed) == b"\3\7\4\x0a" + b"\1A?" + b"\1c!" + b"\1B"


def test_parts_that_share_an_offset_part_when_one_is_changed():
    struct, parsed = read(layout_of(POINTED), b"\2\3\3\1a")
    parsed["items"][1].a = [98]
    assert struct.build(parsed) == b"\2\3\5\1a\1b"


def test_until():
    layout = layout_of("""
        - {name: list, until: code == 0, parts: [{name: code, type: u8}]}
        - {name: z, type: u8}""")
    struct, parsed = read(layout, b"\3\2\0\7")
    assert ([each.code for each in parsed.list], parsed.z) == ([3, 2, 0], 7)
    for codes, problem in (([3, 2], "no item of list ends it"), ([0, 2, 0], "ends the group")):
        with pytest.raises(construct.RangeError, match=problem):
            struct.build({"list": [{"code": code} for code in codes], "z": 7})


def test_until_sees_the_bytes_that_are_left_after_each_item():
    layout = layout_of("""
        - {name: n, type: u8}
        - {name: list, size: n, until: rest < 2, parts: [{name: code, type: u16}]}""")
    assert [each.code for each in read(layout, b"\5\1\0\2\0?")[1].list] == [1, 2]


def test_two_open_rules_of_one_part_are_settled_together():
    """Both (0, 1) and (1, 0) fit. Once the first rule is 0, the second must be tried with that value alone."""
    layout = layout_of("- {name: h, table: head}\n- {name: a, type: u8, shape: [r0 + r1]}", more=MANY_DOUBTS)
    assert read(layout, b"\1a")[1].a.tobytes() == b"a"


def test_text_by_a_length_and_by_a_terminator():
    layout = layout_of("""
        - {name: n, type: u8}
        - {name: a, type: text, size: n}
        - {name: b, type: text, terminator: 0x0a}
        - {name: skip, type: padding, size: 2}
        - {name: c, type: text4}""")
    struct, parsed = read(layout, b"\4hi\0?line\n??abcd")
    assert (parsed.a, parsed.b, parsed.c) == ("hi", "line", "abcd")
    parsed.a, parsed.b, parsed.c = "hello", "", "x"
    assert struct.build(parsed) == b"\5hello\n??x\0\0\0"
    for wrong in ({"b": "a\nb"}, {"c": "abcde"}, {"a": 5}, {"a": "x" * 256}):
        with pytest.raises(construct.ConstructError):
            struct.build({**parsed, **wrong})
    with pytest.raises(construct.StreamError, match="-> b"):
        struct.parse(b"\0no end")


def test_a_part_that_is_there_if_bytes_are_left():
    layout = layout_of("- {name: a, type: u8}\n- {name: b, type: u16, when: rest >= 2}")
    assert (read(layout, b"\1")[1].b, read(layout, b"\1\2\0")[1].b) == (None, 2)


def test_a_computed_field_follows_its_inputs():
    fields = "[{name: a, type: u8}, {name: b, type: u8, equals: a * 2}]"
    struct, parsed = read(layout_of("- {name: h, table: head}", fields), b"\1\7")
    parsed.h.a = 4
    assert struct.build(parsed) == b"\4\x08"
    parsed.h.b = 9
    with pytest.raises(construct.ConstructError, match="b was set to 9"):
        struct.build(parsed)


def test_a_rule_may_name_an_earlier_rule_in_either_kind_of_condition():
    rules = """rules:
      one: {cases: [{when: n > 1, count: 1}, {when: {}, count: 0}]}
      two: {cases: [{when: {one: [1]}, count: n - one}, {when: {}, count: 0}]}"""
    layout = layout_of("- {name: h, table: head}\n- {name: a, type: u8, shape: [two]}", more=rules)
    assert read(layout, b"\3ab")[1].a.tobytes() == b"ab"


def test_items_of_one_size_whose_counts_stand_in_an_array():
    layout = layout_of("""
        - name: rows
          repeat: end
          parts:
            - {name: p, type: u8, shape: [2]}
            - {name: a, type: u8, shape: ["p[0]"]}
            - {name: b, type: u8, shape: ["p[1]"]}""")
    _, parsed = read(layout, b"\1\2abc" * 4 + b"\2\1abc" * 4)
    assert [row.a.tobytes() for row in parsed.rows] == [b"a"] * 4 + [b"ab"] * 4


def test_records_in_both_byte_orders():
    fields = "[{name: n, type: u16}, {name: x, type: u16}]"
    parts = "- {name: rows, repeat: end, parts: [{name: h, table: head}, {name: a, type: u16, shape: [n]}]}"
    layout = layout_of(parts, fields, "byte_order: {field: n, range: [1, 9]}")
    _, parsed = read(layout, pack("<3H", 1, 5, 6) * 3 + pack(">3H", 1, 5, 6) * 3)
    assert [(row.h.x, row.a[0]) for row in parsed.rows] == [(5, 6)] * 6


HUGE = pack("<Q", 2**64 - 1)
MANY_DOUBTS = "rules:\n" + "".join(
    f"  r{n}: {{cases: [{{when: n == 0, count: 1}}, {{when: {{}}, count: 0}}], certain_when: false}}\n"
    for n in range(30)
)
EXCESSIVE = {
    "an array": ("- {name: a, type: f64, shape: [c]}", HUGE, "expected .* bytes, found 0"),
    "a region": ("- {name: a, type: bytes, size: c}", HUGE, "expected .* bytes, found 0"),
    "a count of items": ("- {name: g, repeat: c, parts: [{name: a, type: u8}]}", HUGE + b"ab", r"g\[2\]"),
    "empty rows": ("- {name: a, type: f64, shape: [c, 0]}", HUGE, "no bytes"),
    "no rows of a great length": ("- {name: a, type: i24, shape: [0, c, c]}", pack("<Q", 2**31), "no bytes"),
    "no progress": ("- {name: g, repeat: end, parts: [{name: a, type: bytes, size: c}]}", bytes(9), "takes no bytes"),
    "no progress, counted": (
        "- {name: g, repeat: c, parts: [{name: a, type: u8, at: 0}]}", HUGE, "takes no bytes",
    ),
    "shared offsets": (
        "- {name: g, repeat: c, at: index * 0, parts: [{name: a, type: bytes, size: rest}]}",
        HUGE + bytes(9999), "share",
    ),
    "empty items at offsets": (
        "- {name: g, repeat: c, at: index * 0, parts: [{name: a, type: bytes, size: 0}]}", HUGE, "share",
    ),
    "an offset": ("- {name: a, type: u8, at: c}", HUGE, "outside the file"),
    "a negative size": ("- {name: a, type: bytes, size: c - 1}", bytes(8), "negative"),
    "a division": ("- {name: a, type: u8, shape: [1 / c]}", bytes(8), "divides by"),
    "a shift": ("- {name: a, type: u8, shape: [1 << c]}", HUGE, "shifts by"),
    "nested trials": (
        "- {name: h, table: head}\n" + "".join(f"- {{name: a{n}, type: u8, shape: [r{n}]}}\n" for n in range(30)),
        bytes(99), "too many ways",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", EXCESSIVE)
def test_what_the_size_does_not_justify_is_refused(case):
    parts, raw, problem = EXCESSIVE[case]
    layout = layout_of("- {name: c, type: u64}\n" + parts, more="byte_order: little\n" + MANY_DOUBTS)
    struct = layout.file_struct()
    tracemalloc.start()
    try:
        for stream in (io.BytesIO(raw), Trickle(raw)):
            with pytest.raises(construct.ConstructError, match=problem):
                struct.parse_stream(stream)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    with pytest.raises(ss.SacError, match=problem):
        layout.open(io.BytesIO(raw))


@pytest.mark.parametrize("seed", range(60))
def test_random_tables(seed):
    layout, files = random_table(seed)
    for raw in files:
        read(layout, raw)
        shorter = edited(layout, raw)
        assert len(shorter) <= len(raw)
        read(layout, shorter)


def test_a_part_that_lies_within_a_region_is_never_copied_to_the_end():
    layout, (covered, free, _) = covered_part()
    struct = layout.file_struct()
    for values in ([1, 2], [1, 2, 3]):
        (parsed := struct.parse(covered)).body.a = values
        with pytest.raises(construct.RangeError, match="within other parts"):
            struct.build(parsed)
    (parsed := struct.parse(free)).body.a = [1, 2, 3]
    assert struct.build(parsed) == b"\2\4\3?\1\2\3"


def test_a_value_that_is_assigned_to_no_part_gets_a_warning():
    layout, (raw, *_) = covered_part()
    (parsed := layout.file_struct().parse(raw)).offset = 7
    with pytest.warns(ss.SacWarning, match="'offset' is none of the parts h, body"):
        assert layout.file_struct().build(parsed) == raw
