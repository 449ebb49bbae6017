"""What the Fortran module offers beyond reading and writing as Python does."""

import os
import shutil
import struct

import numpy as np
import obspy
import pytest
from codegen.test_every_table import hold_to_python
from helpers import KIT, ROOT, need, pack_sac, run, sac_file, save
from languages.fortran import COMPILER, program
from real_files import pack_segy
from small_tables import layout_of

import sacschema as ss
from sacschema import codegen

EXAMPLES = ROOT / "docs/examples"


@pytest.fixture(scope="module")
def with_sac(tmp_path_factory):
    """Builds and runs statements that use the SAC module. As under -Ofast, every temporary array goes on the stack."""
    need("gfortran")
    folder, flags = tmp_path_factory.mktemp("module"), [*COMPILER, "-fstack-arrays", "-ffast-math", "-fno-backtrace"]
    run(*flags, "-c", ROOT / "schema/generated/sac.f90", cwd=folder)

    def start(statements, limits="ulimit -s 1024"):
        declarations = "use sac_format\ntype(sac_file), save :: t, u\ncharacter(len=200) :: m\ninteger :: s"
        source = save("use.f90", f"program use\n{declarations}\n{statements}\nm = ''; s = 0; u = t\nend program\n")
        run(*flags, f"-I{folder}", source, folder / "sac.o", "-o", "use")
        return run("sh", "-c", f"{limits}; ./use").splitlines()

    return start


def test_mistakes_are_named(with_sac):
    sac_file("odd.sac", nzjday=400, delta=-12345), shutil.copy(next(KIT.glob("*.alpha")), "text.sac")
    said = "; print '(i0, 1x, a)', s, trim(m)"
    assert with_sac(f"""t%data1 = [1.0, 2.0]; call sac_save('a', t, s, m){said}
t%header%delta = -1; call sac_save('a', t, s, m){said}
t%header%delta = 1; u%header = t%header; u%header%npts = 5; call sac_save('a', u, s, m){said}
u%header = sac_header_fields(); t%header%nzjday = 400; call sac_save('a', t, s, m){said}
u%data1 = [1.0, 2.0]; u%data2 = [3.0, 9.0]; u%header%leven = sac_logical(.false.)
call sac_save('uneven', u, s, m){said}
call sac_load('odd.sac', t, s); call sac_save('copy.sac', t, s, m){said}
call sac_load('text.sac', t, s, m){said}""") == [
        "3 a: delta is required, but is undefined",
        "3 a: delta must be positive, not -1",
        "3 a: npts was set to 5, but its array needs 0",
        "3 a: nzjday must be from 1 to 366, not 400",
        "0 ",
        "0 ",
        "2 text.sac: this is the text form of SAC; make it binary with: sacschema convert --binary",
    ]
    assert ss.read("uneven").e == 9 and not os.path.exists("a")


def test_an_empty_target_stays_empty_if_the_disk_fills(with_sac):
    target, statements = save("a", b""), "allocate (t%data1(900), source=1.0); t%header%delta = 1"
    (said,) = with_sac(f"{statements}; call sac_save('a', t, s, m); print '(a)', m", "trap '' XFSZ; ulimit -f 2")
    assert said.startswith("a: cannot write") and target.read_bytes() == b""


def test_only_update_changes_the_derived_fields_of_a_loaded_file(with_sac):
    sac_file("a", samples=[1, np.nan, 5], b=2, delta=0.5, e=77, depmin=8)
    with_sac("call sac_load('a', t, s); call sac_save('b', t, s); call sac_update(t); call sac_save('c', t, s)")
    assert [(each.e, each.depmin, each.depmax, each.depmen) for each in map(ss.read, "bc")] == [
        (77, 8, None, None),
        (3, 1, 5, 3),
    ]


def test_a_missing_footer_is_added_only_for_a_double_that_needs_it(with_sac):
    save("a", pack_sac(nvhdr=7)[: -22 * 8])
    with_sac("""call sac_load('a', t, s); t%header%t0 = 0.5d0; call sac_save('b', t, s)
t%header%t0 = 0.1d0; call sac_save('c', t, s)""")
    with open("b", "rb") as lacking, open("c", "rb") as whole:
        assert (lacking.read(), whole.read()) == (pack_sac(nvhdr=7, t0=0.5)[: -22 * 8], pack_sac(nvhdr=7, t0=0.1))


def test_text_is_undefined_only_if_it_is_the_mark(with_sac):
    lines = with_sac("print '(l1)', sac_is_undefined(['-12345  -12345', '-123456       ', '-12345 x      '])")
    assert lines == ["T", "F", "F"]


def test_millions_of_samples_need_no_stack(with_sac):
    assert with_sac("""allocate (t%data1(3000000)); t%data1 = 2; t%header%delta = 1; t%byte_order = SAC_BIG_ENDIAN
call sac_save('long', t, s); call sac_load('long', u, s); print '(i0)', count(u%data1 > 1)""") == ["3000000"]


def test_new_trace_builds_with_fpm(tmp_path):
    need("fpm")
    save("app/main.f90", (EXAMPLES / "new_trace.f90").read_text())
    save("fpm.toml", 'name = "synthetic"\n[dependencies]\nsacschema = { path = "sacschema" }\n')
    save("sacschema/fpm.toml", (ROOT / "fpm.toml").read_text())
    shutil.copytree(ROOT / "schema", "sacschema/schema")
    run("fpm", "run", "--", "new.sac")
    (trace,) = obspy.read("new.sac")
    assert (trace.id, trace.stats.npts, trace.stats.starttime) == (
        "XX.SYN..HHZ",
        200,
        obspy.UTCDateTime(2024, 3, 1, 12),
    )
    assert ss.check("new.sac") == [] and ss.read("new.sac").depmax == trace.data.max()


def test_renumber_segy(tmp_path):
    command = program(ss.builtin_layout("segy"), (EXAMPLES / "renumber_segy.f90").read_text(), tmp_path)
    wanted = bytearray(raw := pack_segy([2, 3]))
    struct.pack_into(">i", wanted, 3600, 1001), struct.pack_into(">i", wanted, 3848, 1002)
    assert float(run(*command, save("in.sgy", raw), "out.sgy")) == 7
    assert (tmp_path / "out.sgy").read_bytes() == wanted


OWN = """{table_format: 1, name: own, word_size: 1, tables: {head: {fields: [{name: a, type: u8}, {name: n, type: i24},
  {name: word, type: text4, encoding: koi8-r}, {name: other, type: text4, encoding: utf-8}]}}}"""


def test_a_table_without_files_in_other_encodings(tmp_path):
    text = """program use
use own_format
type(own_head_fields) :: h
integer(c_int8_t) :: bytes(OWN_HEAD_SIZE)
h%n = -2; h%word = 'Ж─x'; h%other = 'é'
bytes = own_head_encode(h, OWN_BIG_ENDIAN)
h = own_head_decode(bytes, OWN_BIG_ENDIAN)
print '(12z2.2, 1x, i0, 2(1x, a))', bytes, h%n, trim(h%word), trim(h%other)
end program
"""
    stored, *values = run(*program(ss.load_layout(save("own.yaml", OWN)), text, tmp_path)).split()
    assert bytes.fromhex(stored) == b"\0\xff\xff\xfe" + "Ж─x\0".encode("koi8-r") + "é\0\0".encode()
    assert values == ["-2", "Ж─x", "é"] and "mseed_load" not in codegen.export(ss.builtin_layout("mseed"), "fortran")


def open_rule(name, kind):
    """A rule whose likeliest value is 0, and which may also be 1 in a file of this kind."""
    cases = "[{when: kind == 99, count: 1}, {when: {}, count: 0}]"
    return f"\n  {name}: {{cases: {cases}, certain_when: kind != {kind}}}"


def test_the_corners_of_the_table_language(tmp_path):
    """The first byte of each file chooses the parts that it tries."""
    many = [f"r{number}" for number in range(9)]
    rules = "".join(open_rule(name, 8) for name in many)
    rules += open_rule("first", 5) + open_rule("second", 5) + open_rule("spare", 6) + open_rule("tail", 6)
    rules += "\n  one: {cases: [{when: n > 1, count: 1}, {when: {}, count: 0}]}"
    rules += "\n  two: {cases: [{when: {one: [1]}, count: n - one}, {when: {}, count: 0}]}"
    parts = f"""
        - {{name: h, table: head}}
        - {{name: list, when: kind == 1, size: n, until: rest < 2, parts: [{{name: code, type: u16}}]}}
        - name: ended
          when: kind == 2
          size: n * 4
          until: m == 0
          parts: [{{name: m, type: u8}}, {{name: a, type: u8, shape: [m]}}]
        - {{name: box, when: kind == 3, size: n * 4, parts: [{{name: b, type: u8, shape: [rest]}}]}}
        - {{name: wide, when: kind == 4, parts: [{{name: c, type: u64}}, {{name: d, type: u8, shape: [0, c]}}]}}
        - {{name: both, when: kind == 5, type: u8, shape: [first + second]}}
        - {{name: usual, when: kind == 6 and spare == 0, type: u16}}
        - {{name: other, when: kind == 6 and tail, type: u8}}
        - {{name: is_long, when: kind == 7, type: u8, equals: n > 1}}
        - {{name: named, when: kind == 7, type: u8, shape: [two]}}
        - {{name: nested, when: kind == 8, type: u8, shape: [{" + ".join(many)}]}}"""
    layout = layout_of(parts, "[{name: kind, type: u8}, {name: n, type: u8}]", f"byte_order: little\nrules:{rules}")
    files = [b"\1\5\1\0\2\0?", b"\2\1\2ab\0", b"\2\1\3abc", b"\3\1abcd", b"\5\0a", b"\7\3\1ab", b"\7\3\0ab"]
    files += [b"\4\0" + struct.pack("<Q", length) for length in (2**32, 2**32 + 1)]
    files += [b"\6\0" + b"abc"[:length] for length in range(4)] + [b"\x08\0a"]
    hold_to_python("fortran", layout, files, tmp_path)
