"""What the Fortran module offers beyond reading and writing as Python does."""

import shutil
import struct

import numpy as np
import obspy
import pytest
from helpers import KIT, ROOT, need, pack_sac, run, sac_file, save
from languages.fortran import COMPILER, program
from real_files import pack_segy

import sacschema as ss
from sacschema import codegen

EXAMPLES = ROOT / "docs/examples"


@pytest.fixture(scope="module")
def with_sac(tmp_path_factory):
    """Builds and runs statements that use the SAC module. As under -Ofast, every temporary array goes on the stack."""
    need("gfortran")
    folder, flags = tmp_path_factory.mktemp("module"), [*COMPILER, "-fstack-arrays", "-ffast-math"]
    run(*flags, "-c", ROOT / "schema/generated/sac.f90", cwd=folder)

    def start(statements):
        declarations = "use sac_format\ntype(sac_file), save :: t, u\ncharacter(len=200) :: m\ninteger :: s"
        source = save("use.f90", f"program use\n{declarations}\n{statements}\nm = ''; s = 0; u = t\nend program\n")
        run(*flags, f"-I{folder}", source, folder / "sac.o", "-o", "use")
        return run("sh", "-c", "ulimit -s 1024; ./use").splitlines()

    return start


def test_mistakes_are_named(with_sac):
    sac_file("odd.sac", nzjday=400, delta=-12345), shutil.copy(next(KIT.glob("*.alpha")), "text.sac")
    said = "; print '(i0, 1x, a)', s, trim(m)"
    assert with_sac(f"""t%data1 = [1.0, 2.0]; call sac_save('a', t, s, m){said}
t%header%delta = 1; t%header%nzjday = 400; call sac_save('a', t, s, m){said}
u%data1 = [1.0, 2.0]; u%data2 = [3.0, 9.0]; u%header%leven = sac_logical(.false.)
call sac_save('uneven', u, s, m){said}
call sac_load('odd.sac', t, s); call sac_save('copy.sac', t, s, m){said}
call sac_load('text.sac', t, s, m){said}""") == [
        "3 a: delta is required, but is undefined",
        "3 a: nzjday must be from 1 to 366, not 400",
        "0 ",
        "0 ",
        "2 text.sac: this is the text form of SAC; make it binary with: sacschema convert --binary",
    ]
    assert ss.read("uneven").e == 9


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
    for name in ("fpm.toml", "schema/generated/sac.f90"):
        save(f"sacschema/{name}", (ROOT / name).read_text())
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
