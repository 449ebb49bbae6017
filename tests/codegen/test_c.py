"""What only the C header does: its examples, its refusals, its derived fields and its packaging."""

import re
import shutil
import struct

import fuzz_c
import numpy as np
import obspy
import pytest
from codegen.test_every_table import hold_to_python
from drivers import GENERATED, program
from helpers import KIT, ROOT, contents_of_folder, need, pack_sac, run, save
from real_files import pack_segy
from small_tables import layout_of

import sacschema as ss
from sacschema.codegen import export

EXAMPLES = ROOT / "docs/examples"

MISTAKES = r"""#include "sac.h"
static float samples[] = {4, -2, 7};
static sac_file t;
static void start(void) {
    sac_file_init(&t);
    t.header.delta = 0.5, t.data1 = samples, t.data1_length = 3;
}
static void save(const char *path) { puts(sac_file_save(&t, path) ? t.error : "saved"); }
int main(int argc, char **argv) {
    start(), t.header.delta = SAC_UNDEFINED, save("a");
    start(), t.header.delta = -1, save("a");
    start(), t.data1_length = 0, save("a");
    start(), t.header.nzjday = 400, save("a");
    start(), SAC_ASSIGN_TEXT(t.header.kstnm, "123456789"), save("a");
    if (argc == 2 && sac_file_load(&t, argv[1])) puts(t.error);
    start(), t.header.delta = SAC_UNDEFINED, t.header.leven = 0, t.data2 = samples, t.data2_length = 3, save("uneven");
    start(), t.header.depmax = 9, save("new");
    sac_file_load(&t, "old");
    SAC_ASSIGN_TEXT(t.header.kevnm, "seventeen letters"), save("old");
    SAC_ASSIGN_TEXT(t.header.kevnm, SAC_UNDEFINED_TEXT);
    t.data1[0] = 9, save("stale");
    sac_file_update(&t), save("updated");
    sac_file_release(&t);
    sac_file_load(&t, "footless");
    t.header.t0 = 0.5, save("single");
    t.header.t0 = 0.1, save("double");
    sac_file_release(&t);
    return !SAC_IS_UNDEFINED_TEXT("-12345  -12345") || SAC_IS_UNDEFINED_TEXT("-123456");
}
"""


def test_mistakes_are_named_and_derived_fields_follow(tmp_path):
    old = {"nzjday": 400, "delta": 0.5, "b": 0}
    save("old", pack_sac([1, 2, 4], e=77, **old)), save("footless", pack_sac(nvhdr=7)[:-176])
    lines = run(*program("c", ss.builtin_layout("sac"), MISTAKES, tmp_path), KIT / "v6_text.alpha").splitlines()
    named = (
        "delta is undefined",
        "delta must be positive",
        "data1_length is 0",
        "nzjday must be from 1 to 366",
        "kstnm is longer",
        "convert --binary",
    )
    assert all(words in line for words, line in zip(named, lines[:6], strict=True)), lines
    assert lines[6:] == ["saved"] * 2 + ["old: kevnm is longer than 16 characters"] + ["saved"] * 4
    assert not (tmp_path / "a").exists() and (tmp_path / "old").read_bytes() == pack_sac([1, 2, 4], e=77, **old)
    assert (tmp_path / "new").read_bytes() == pack_sac(
        [4, -2, 7], nvhdr=7, delta=0.5, e=1, depmin=-2, depmax=9, depmen=3
    )
    assert ss.read("uneven").e == 7
    assert (tmp_path / "stale").read_bytes() == pack_sac([9, 2, 4], e=77, **old)
    assert (tmp_path / "updated").read_bytes() == pack_sac([9, 2, 4], e=1, depmin=2, depmax=9, depmen=5, **old)
    assert (tmp_path / "single").read_bytes() == pack_sac(nvhdr=7, t0=0.5)[:-176]
    assert ss.read("double").t0 == 0.1


FULL_DISK = r"""#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#include <sys/resource.h>
#include "sac.h"
int main(void) {
    const struct rlimit limit = {1000, 1000};
    sac_file t;
    signal(SIGXFSZ, SIG_IGN);
    if (sac_file_load(&t, "kept/a.sac") || setrlimit(RLIMIT_FSIZE, &limit)) return 1;
    t.header.stla = 1;
    if (sac_file_save(&t, "kept/a.sac") == SAC_FILE_IO_ERROR) puts(t.error);
    if (sac_file_save(&t, "kept/b.sac") == SAC_FILE_IO_ERROR) puts(t.error);
    sac_file_release(&t);
    return 0;
}
"""


def test_a_save_that_fails_halfway_leaves_the_old_file_and_no_other(tmp_path):
    save("kept/a.sac", old := pack_sac(range(5000)))
    lines = run(*program("c", ss.builtin_layout("sac"), FULL_DISK, tmp_path)).splitlines()
    assert lines == [f"kept/{name}.sac: cannot write: File too large" for name in "ab"]
    assert contents_of_folder("kept") == {"a.sac": old}


def test_the_header_has_its_licence_and_the_names_of_enum_values():
    text = export(ss.builtin_layout("sac"), "c")
    assert "MIT licence" in text[:1000] and "h->iftype == SAC_IXYZ" in text
    assert not re.search(r"(?i)iftype(\]\.number)?\s+[=!]=\s+\d", text)


def test_a_table_without_files_exports_only_its_headers():
    text = export(ss.builtin_layout("mseed"), "c")
    assert "_unpack(" in text and "_load(" not in text and "_save(" not in text


@pytest.mark.parametrize("compiler", [["gcc", "-std=c11"], ["g++", "-x", "c++", "-std=c++17"]], ids=["c", "c++"])
def test_all_shipped_headers_compile_together_without_warnings(compiler):
    need(compiler[0])
    names = ["sac", "cybershake", "su", "segy", "seg2", "wav", "mseed"]
    for name in names:
        save(f"{name}.h", export(ss.builtin_layout(name), "c"))
    source = save("all.c", "".join(f'#include "{name}.h"\n' for name in names))
    run(*compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", source)


def test_a_stored_table_may_have_unaligned_numbers(tmp_path):
    table = "{table_format: 1, extends: sac, tables: {header: {fields: [{word: 63, name: x, type: f64}]}}}"
    text = """#include "sac.h"
    int main(void) {
        sac_header h;
        return !fread(&h, sizeof h, 1, fopen("a.sac", "rb")) || printf("%g %d", h.x, h.npts) < 0;
    }\n"""
    raw = bytearray(pack_sac([1, 2]))
    struct.pack_into("<d", raw, 63 * 4, 2.5), save("a.sac", bytes(raw))
    assert run(*program("c", ss.load_layout(save("a.yaml", table)), text, tmp_path)) == "2.5 2"


def test_regions_and_empty_arrays_as_in_python(tmp_path):
    layout = layout_of("""
        - {name: case, type: u8}
        - {name: n, type: u8}
        - {name: by_rest, when: case == 0, size: n, until: rest < 2, parts: [{name: code, type: u16}]}
        - name: filled
          when: case == 1
          size: n * 4
          until: more == 0
          parts: [{name: m, type: u8}, {name: a, type: u8, shape: [m]}, {name: more, type: u8}]
        - {name: greedy, when: case == 2, size: n * 4, parts: [{name: a, type: u8, shape: [rest]}]}
        - {name: empty, when: case == 3, type: f64, shape: [0, 1 << n]}
        - {name: is_first, type: u8, equals: case == 0}""")
    regions = [b"\0\5\1\0\2\0?\1", b"\1\1\2ab\0\0", b"\1\1\2ab\1\0", b"\2\1abcd\0"]
    hold_to_python("c", layout, [*regions, b"\3\x20\0", b"\3\x21\0"], tmp_path)
    assert [path.name for path in sorted(tmp_path.glob("files/*.edit"))] == ["0.edit", "1.edit", "4.edit"]


def open_rules(count):
    cases = "{cases: [{when: n == 0, count: 1}, {when: {}, count: 0}], certain_when: false}"
    return "byte_order: little\nrules:\n" + "".join(f"  r{number}: {cases}\n" for number in range(count))


def test_open_rules_as_in_python(tmp_path):
    parts = """
        - {name: h, table: head}
        - {name: a, type: u8, shape: [r0 + r1]}
        - {name: b, type: u32, when: r2}"""
    files = [bytes([n]) + bytes(range(1, size)) for n in (0, 1) for size in range(1, 9)]
    hold_to_python("c", layout_of(parts, more=open_rules(3)), files, tmp_path)


def test_too_many_open_rules_are_refused(tmp_path):
    parts = "- {name: h, table: head}\n" + "".join(f"- {{name: a{n}, type: u8, shape: [r{n}]}}\n" for n in range(30))
    text = '#include "t.h"\nint main(void) { t_file f; return !t_file_decode(&f, "\\1", 1) || puts(f.error) < 0; }\n'
    assert "too many ways" in run(*program("c", layout_of(parts, more=open_rules(30)), text, tmp_path))


NEW_SEG2 = """#include "seg2.h"
int main(void) {
    float samples[] = {1, 2};
    seg2_file file;
    seg2_traces_item trace;
    seg2_strings_item end;
    seg2_file_init(&file), seg2_traces_item_init(&trace), seg2_strings_item_init(&end);
    trace.samples = samples, trace.samples_length = 2, trace.samples_type = SEG2_TYPE_F32;
    file.traces = &trace, file.traces_length = 1;
    if (seg2_file_save(&file, "endless")) puts(file.error);
    file.strings = &end, file.strings_length = 1;
    return seg2_file_save(&file, "new");
}
"""


def test_a_new_file_with_offsets_needs_the_item_that_ends_a_group(tmp_path):
    layout = ss.builtin_layout("seg2")
    said = run(*program("c", layout, NEW_SEG2, tmp_path))
    assert said == "endless: strings has no item that ends it, so nothing can follow it\n"
    parts = {"strings": [{"length": 0}], "traces": [{"samples": [1, 2]}]}
    assert (tmp_path / "new").read_bytes() == layout.file_struct().build(parts)


def test_renumber_segy(tmp_path):
    command = program("c", ss.builtin_layout("segy"), (EXAMPLES / "renumber_segy.c").read_text(), tmp_path)
    wanted = bytearray(pack_segy([2, 3], hns=2))
    assert float(run(*command, save("in.sgy", bytes(wanted)), "out.sgy")) == 0 + 1 + 1 + 2 + 3
    struct.pack_into(">i", wanted, 3600, 1001), struct.pack_into(">i", wanted, 3848, 1002)
    assert (tmp_path / "out.sgy").read_bytes() == wanted


@pytest.mark.parametrize("way", ["add_subdirectory(../source source)", "find_package(sacschema REQUIRED)"])
def test_new_trace_built_by_cmake(way, tmp_path):
    need("cmake", "cc")
    shutil.copytree(GENERATED, "source/schema/generated"), shutil.copy(ROOT / "CMakeLists.txt", "source")
    run("cmake", "-S", "source", "-B", "staged"), run("cmake", "--install", "staged", "--prefix", tmp_path / "prefix")
    lines = ["cmake_minimum_required(VERSION 3.14)", "project(own C)", way, "add_executable(own new_trace.c)"]
    save("own/CMakeLists.txt", "\n".join([*lines, "target_link_libraries(own sacschema::sacschema)"]))
    shutil.copy(EXAMPLES / "new_trace.c", "own")
    run("cmake", "-S", "own", "-B", "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    run("cmake", "--build", "build"), run("build/own", "new.sac")
    (trace,) = obspy.read("new.sac")
    assert (trace.stats.station, trace.stats.starttime) == ("ANMO", obspy.UTCDateTime(2024, 3, 1, 12, 30))
    assert trace.stats.sac.depmax == np.max(trace.data) and list(ss.check("new.sac")) == []


@pytest.mark.parametrize("name", ["seg2", "wav"])
def test_the_fuzzer_finds_no_fault_with_offsets_and_regions(name, tmp_path):
    need("gcc")
    tried, accepted, report = fuzz_c.fuzz(fuzz_c.build(name, tmp_path), 2000)
    assert (tried, report) == (2000, "") and 0 < accepted < tried
