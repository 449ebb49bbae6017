"""What only the C header does: its examples, its refusals, its derived fields and its packaging."""

import shutil
import struct

import fuzz_c
import numpy as np
import obspy
import pytest
from drivers import GENERATED, program
from helpers import KIT, ROOT, need, pack_sac, run, save
from real_files import pack_segy

import sacschema as ss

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
    start(), t.data1_length = 0, save("a");
    start(), t.header.nzjday = 400, save("a");
    start(), SAC_ASSIGN_TEXT(t.header.kstnm, "123456789"), save("a");
    if (argc == 2 && sac_file_load(&t, argv[1])) puts(t.error);
    start(), t.header.delta = SAC_UNDEFINED, t.header.leven = 0, t.data2 = samples, t.data2_length = 3, save("uneven");
    sac_file_load(&t, "old");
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
        "data1_length is 0",
        "nzjday must be from 1 to 366",
        "kstnm is longer",
        "convert --binary",
    )
    assert all(words in line for words, line in zip(named, lines[:5], strict=True)), lines
    assert lines[5:] == ["saved"] * 5 and not (tmp_path / "a").exists()
    assert ss.read("uneven").e == 7
    assert (tmp_path / "stale").read_bytes() == pack_sac([9, 2, 4], e=77, **old)
    assert (tmp_path / "updated").read_bytes() == pack_sac([9, 2, 4], e=1, depmin=2, depmax=9, depmen=5, **old)
    assert (tmp_path / "single").read_bytes() == pack_sac(nvhdr=7, t0=0.5)[:-176]
    assert ss.read("double").t0 == 0.1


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


def test_the_fuzzer_finds_no_fault_with_parts_at_offsets(tmp_path):
    need("gcc")
    tried, accepted, report = fuzz_c.fuzz(fuzz_c.build("seg2", tmp_path), 2000)
    assert (tried, report) == (2000, "") and 0 < accepted < tried
