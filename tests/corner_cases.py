"""Files in the corners of the table language, which random tables and real files do not reach."""

from struct import pack

from real_files import pack_segy
from small_tables import layout_of

PARTS = """
    - {name: h, table: head}
    - name: until_rest
      when: kind == 0
      size: n
      until: rest < 2
      parts: [{name: code, type: u16}]
    - name: filled
      when: kind == 1
      size: n * 4
      parts:
        - {name: m, type: u8}
        - {name: a, type: u8, shape: [m]}
        - {name: codes, until: code == 0, parts: [{name: code, type: u8}]}
    - name: open_ended
      when: kind == 2
      size: n * 4
      parts: [{name: a, type: u8, shape: [rest]}]
    - {name: two_rules, when: kind == 3, type: u8, shape: [one + other]}
    - {name: no_rows, when: kind == 4, type: u8, shape: [0, n << 20, n << 8]}
    - {name: compared, when: kind == 5, type: u8, equals: n > 1}
    - {name: by_rule, when: kind == 6, type: u8, shape: [fewer]}
    - name: texts
      when: kind == 7
      parts:
        - {name: word, type: text, terminator: 0x0a, align: 4}
        - {name: mentioned, type: u8, when: 'mentions(word, "a b")'}
        - {name: last, type: u16, when: rest >= 2}
    - {name: stalled, when: kind == 8, size: rest, repeat: end, parts: [{name: a, type: bytes, size: n}]}
    - {name: tag, when: kind == 9, type: text2}
    - {name: by_tag, when: kind == 9 and tag == "a", type: u8}"""
RULES = """byte_order: little
rules:
  one: {cases: [{when: n == 0, count: 1}, {when: {}, count: 0}], certain_when: kind != 3}
  other: {cases: [{when: n == 0, count: 1}, {when: {}, count: 0}], certain_when: kind != 3}
  several: {cases: [{when: n > 1, count: 1}, {when: {}, count: 0}]}
  fewer: {cases: [{when: {several: [1]}, count: n - several}, {when: {}, count: 0}]}"""


def corner_table():
    """A layout whose first byte chooses a corner, and files for it, of which some must be refused."""
    layout = layout_of(PARTS, "[{name: kind, type: u8}, {name: n, type: u8}]", RULES)
    return layout, [
        b"\0\5\1\0\2\0?", b"\1\2\4abcd\7\7\0", b"\1\1\2ab\7", b"\2\1abcd", b"\3\1a", b"\3\1ab", b"\3\0", b"\3\1abc",
        b"\4\4", b"\4\5", b"\5\2\1", b"\5\1\0", b"\5\1\1", b"\6\3ab", b"\6\1", b"\7\0xAB\n??\5\1\2", b"\7\0x\n",
        b"\x08\1ab", b"\x08\0ab", b"\x09\0a\xa0", b"\x09\0a \1",
    ]  # fmt: skip


def covered_part():
    """A layout in which a part at an offset may lie within a region, and files in which it does and does not."""
    parts = """
        - {name: h, table: head}
        - {name: body, size: n, parts: [{name: m, type: u8}, {name: a, type: u8, shape: [m], at: offset}]}"""
    layout = layout_of(parts, "[{name: n, type: u8}, {name: offset, type: u8}]", "byte_order: little")
    return layout, [b"\4\4\2?ab", b"\2\4\2?ab", b"\4\3\3abc"]


def misleading_files(name):
    """WAV files whose sizes disagree with their length, or SEG-Y files whose headers mislead."""
    if name == "segy":
        raw = pack_segy([3] * 3, hns=3, rev=0x0201)
        twice = pack_segy([3, 2], hns=9, rev=0x0201, fixed=1)  # Both the length and the added headers mislead.
        with_added = [each[:3506] + pack(">H", 1) + each[3508:] for each in (raw, twice)]
        return [*with_added, pack_segy([10, 5, 16], hns=10, fixed=1)]
    if name != "wav":
        return []
    format_chunk = pack("<8sI2H2I2H", b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2, 16)
    return [
        pack("<4sI", b"RIFF", riff_size) + format_chunk + pack("<4sI4h", b"data", data_size, 1, 2, 3, 4) + trailer
        for riff_size, data_size, trailer in [(44, 8, b"TAG"), (40, 8, b""), (0, 8, b""), (2**32 - 1, 2**32 - 1, b"")]
    ]
