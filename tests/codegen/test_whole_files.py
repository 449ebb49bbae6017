"""The generated readers and writers must see what Python sees, and write what Python writes."""

import json
import os
import random
import re
import signal
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from drivers import COMPILERS, EXTENSIONS, GENERATED, LANGUAGES, build, drive, driver, is_text, program, shown_parts
from helpers import (
    KIT,
    ROOT,
    SECOND_RELEASE,
    contents_of_folder,
    corpus,
    corpus_names,
    expected,
    need,
    pack_sac,
    run,
    sac_file,
    save,
    unavailable,
)

import sacschema as ss
from sacschema import codegen, cybershake
from sacschema.codegen.plan import file_plans
from sacschema.layout.values import make_decoder

SAC, CYBERSHAKE = ss.builtin_layout("sac"), ss.builtin_layout("cybershake")
EXAMPLES = ROOT / "docs/examples"
every_language = pytest.mark.parametrize("language", LANGUAGES)


@pytest.fixture(scope="module")
def drivers(tmp_path_factory):
    built = {}

    def get(language, layout):
        if (language, layout) not in built:
            built[language, layout] = driver(language, layout, tmp_path_factory.mktemp("driver"))
        return built[language, layout]

    return get


def read_value(schema, field, line):
    """A printed value as Python gives it."""
    if line == "undefined":
        return None
    if is_text(field):
        return make_decoder(field, schema)(bytes.fromhex(line[1:]))
    number = float(line.replace("Infinity", "inf"))
    if field.stored_type.startswith("u"):  # Fortran has them as signed.
        number %= 256**field.size
    return make_decoder(field, schema)(number if field.is_float else int(number))


def assert_printed(lines, layout, kind, records):
    """`records` map each part to its fields, its number or its array."""
    schema, lines = layout.schema, iter(lines)
    (plan,) = (each for each in file_plans(layout) if each.file.name == kind)
    for record in records:
        for part, role in shown_parts(plan):
            value = record[part.name]
            if not part.table:
                wanted = np.ravel([] if value is None else value).astype(float)
                assert np.array_equal([float(next(lines)) for _ in wanted], wanted, equal_nan=True), part.name
                continue
            for row in [value] if role == "table" else np.ravel(value):
                for field in schema.table(part.table).fields:
                    found, wanted = read_value(schema, field, next(lines).strip()), row[field.name]
                    assert found == wanted or (found != found and wanted != wanted), field.name
    assert next(lines, None) is None


def assert_read_and_copied(command, layout, kind, contents, parse):
    for raw, (lines, copy) in zip(contents, drive(command, kind, contents), strict=True):
        assert copy == raw, lines[:1]
        assert_printed(lines, layout, kind, parse(raw))


def as_python_reads_it(raw):
    trace = ss.parse(raw)
    return [{"header": trace.to_dict(undefined=True), "data1": trace.data1, "data2": trace.data2}]


@every_language
@pytest.mark.filterwarnings("ignore:.*footer")
@pytest.mark.parametrize("source", ["kit", "corpus"])
def test_sac_files_are_read_and_copied(drivers, language, source):
    signalling_nan = struct.pack("<I", 0x7FA00001)
    contents = [path.read_bytes() for path in KIT.glob("*.sac")]
    contents.append(
        pack_sac(user0=7.5, t0=7.5, samples=[7.5, -0.0], lovrok=9).replace(struct.pack("<f", 7.5), signalling_nan)
    )
    if source == "corpus":
        names = [name for name in corpus_names("sac", "sac-made") if not name.endswith(".alpha")]
        contents = [corpus(name).read_bytes() for name in names if "error" not in expected(name)]
    with np.errstate(invalid="ignore"):
        assert_read_and_copied(drivers(language, SAC), SAC, "sac", contents, as_python_reads_it)


@every_language
@pytest.mark.parametrize("source", ["kit", "corpus"])
def test_cybershake_files_are_read_and_copied(drivers, language, source):
    paths = [path for path in (KIT / "cybershake").glob("*_*") if "_cut" not in path.name]
    if source == "corpus":
        paths = [
            corpus(name) for name in corpus_names("cybershake", "cybershake-made") if "cybershake/PeakVals" not in name
        ]
    kinds = {path: cybershake.read(path)[0].kind for path in paths}
    for kind in set(kinds.values()):
        struct = CYBERSHAKE.records_struct(kind, "auto")
        contents = [path.read_bytes() for path in paths if kinds[path] == kind]
        assert_read_and_copied(
            drivers(language, CYBERSHAKE), CYBERSHAKE, kind, contents, lambda raw, s=struct: s.parse(raw).records
        )


@every_language
def test_damaged_files_are_refused(drivers, language):
    for folder, layout in (("damaged", SAC), ("cybershake", CYBERSHAKE)):
        answers = json.loads((KIT / folder / "expected.json").read_text())
        refused = {name: each for name, each in answers.items() if "refusal" in each}
        for kind in {each.get("kind", "sac") for each in refused.values()}:
            names = [name for name in refused if refused[name].get("kind", "sac") == kind]
            results = drive(drivers(language, layout), kind, [(KIT / folder / name).read_bytes() for name in names])
            for name, ((line,), copy) in zip(names, results, strict=True):
                assert copy is None and re.match(rf"! files/\d+: .*{refused[name]['refusal']}", line), (name, line)


@every_language
def test_mutated_files_are_copied_or_refused(drivers, language):
    rng = random.Random(0)
    words = [
        struct.pack(order + "i", value) for order in "<>" for value in (0, 1, 2, 7, -1, 2**31 - 1, -(2**31), -12345)
    ]
    for layout, kind, seed, places in (
        (SAC, "sac", KIT / "amph_v7_big.sac", [304, 316, 340, 420, 440, 444, 0, 700]),
        (CYBERSHAKE, "duration", KIT / "cybershake/Duration_little.dur", [40, 44, 56, 136, 148, 8]),
    ):
        contents = []
        for _ in range(30 if language == "matlab" else 400):
            raw = bytearray(seed.read_bytes())
            for at in rng.sample(places, 2):
                raw[at : at + 4] = rng.choice(words)
            contents.append(bytes(raw[: rng.choice([None, None, None, rng.randrange(len(raw))])]))
        results = drive(drivers(language, layout), kind, contents)
        assert all(
            copy == raw or (copy is None and lines[0][0] == "!")
            for raw, (lines, copy) in zip(contents, results, strict=True)
        )
        assert 0 < sum(copy is None for _, copy in results) < len(results)


OWN = r"""table_format: 1
name: a_rather_long_name_of_a_table
doc: "a */ b /* \\ ??/ ' & ! </script> %{ é\nend\n#error"
word_size: 1
byte_order: big
tables:
  top:
    words: 32
    fields:
      - {word: 0, name: mark, type: text4, const: "A'b "}
      - {word: 4, name: version, type: u16, const: 65000}
      - {word: 6, name: rows, type: u16}
      - {word: 8, name: long, type: i64, default: -9000000000}
      - {word: 16, name: end, type: f64, default: 0.1}
      - {word: 24, name: label, type: text7, default: "é x"}
      - {word: 31, name: has_more, type: u8}
  more: {words: 4, fields: [{word: 0, name: gain, type: f32}]}
files:
  own:
    parts:
      - {name: head, table: top}
      - {name: cells, type: i16, shape: [rows, 2]}
      - {name: extra, table: more}
      - {name: error_count, type: i16}
      - {name: stamps, type: f64, shape: [error_count], when: {has_more: [200]}}
"""


@every_language
def test_a_users_own_table(drivers, language):
    layout = ss.load_layout(save("own.yaml", OWN))
    files = layout.file_struct()
    contents = [
        files.build({"cells": np.arange(80_000).reshape(-1, 2) % 999, "extra": {"gain": 2.5}, "error_count": 3}),
        files.build({"head": {"has_more": 200, "long": 2**40}, "stamps": [0.1, -2]}),
    ]
    command = drivers(language, layout)
    assert_read_and_copied(command, layout, "own", contents, lambda raw: [files.parse(raw)])
    assert "the mark version is wrong" in drive(command, "own", [contents[1].replace(b"\xfd\xe8", b"\0\0")])[0][0][0]


# Makes new.sac from nothing, edits old.sac into edited.sac, and tries two things that must fail.
WRITING = {
    "c": """#include "sac.h"
int main(void) {
    float samples[] = {4, 5};
    sac_file t;
    sac_file_init(&t);
    if (!SAC_IS_UNDEFINED(t.header.stla) || !SAC_IS_UNDEFINED_TEXT(t.header.kstnm)) return 1;
    t.header.delta = 0.1, t.data1 = samples, t.data1_length = 2;
    if (!SAC_ASSIGN_TEXT(t.header.kstnm, "ABC") || sac_file_save(&t, "new.sac") || sac_file_load(&t, "old.sac")) return 2;
    t.header.nvhdr = 7, t.header.t0 = 0.1, t.header.stla = SAC_UNDEFINED, t.header.idep = SAC_IVEL, t.data1_length = 1;
    if (SAC_ASSIGN_TEXT(t.header.kstnm, "123456789") || !SAC_ASSIGN_TEXT(t.header.kstnm, "X") || sac_file_save(&t, "edited.sac")) return 3;
    t.header.npts = 2;
    if (sac_file_save(&t, "old.sac") != SAC_FILE_BAD_VALUE) return 4;
    t.header.npts = 1, t.header.t1 = 1e300;
    if (sac_file_save(&t, "old.sac") != SAC_FILE_BAD_VALUE) return 5;
    sac_file_release(&t);
    return 0;
}""",
    "fortran": """program writing
  use sac_format
  type(sac_file), save :: t
  integer :: status
  if (.not. (sac_is_undefined(t%header%stla) .and. sac_is_undefined(t%header%kstnm))) stop 1
  t%header%delta = 0.1d0; t%data1 = [4.0, 5.0]; t%header%kstnm = 'ABC'
  call sac_save('new.sac', t, status); if (status /= 0) stop 2
  call sac_load('old.sac', t, status)
  t%header%nvhdr = 7; t%header%t0 = 0.1d0; t%header%stla = SAC_UNDEFINED; t%header%idep = SAC_IVEL
  t%data1 = [1.0]; t%header%kstnm = 'X'
  call sac_save('edited.sac', t, status); if (status /= 0) stop 3
  t%header%npts = 2
  call sac_save('old.sac', t, status); if (status /= SAC_FILE_BAD_VALUE) stop 4
  t%header%npts = 1; t%header%t1 = 1d300
  call sac_save('old.sac', t, status); if (status /= SAC_FILE_BAD_VALUE) stop 5
end program""",
    "javascript": """import assert from "node:assert";
import * as sac from "./sac.mjs";
let t = sac.create();
assert(sac.isUndefined(t.header.stla) && sac.isUndefined(t.header.kstnm));
t.header.delta = 0.1, t.data1 = [4, 5], t.header.kstnm = "ABC";
await sac.save("new.sac", t);
t = await sac.load("old.sac");
Object.assign(t.header, { nvhdr: 7, t0: 0.1, stla: null, idep: "ivel", kstnm: "X" });
t.data1 = t.data1.subarray(0, 1);
await sac.save("edited.sac", t);
for (const bad of [{ npts: 2 }, { t1: 1e300 }, { kstnm: "123456789" }, { kstnm: "ō" }, { nevid: 0.5 }, { stlaa: 1 }]) {
  await assert.rejects(sac.save("old.sac", { ...t, header: { ...t.header, ...bad } }), sac.FormatError);
}""",
    "matlab": """t = sac_file.create();
assert(sac_file.is_undefined(t.header.stla) && sac_file.is_undefined(t.header.kstnm));
t.header.delta = 0.1; t.data1 = [4, 5]; t.header.kstnm = 'ABC';
sac_file.save('new.sac', t);
t = sac_file.load('old.sac');
t.header.nvhdr = 7; t.header.t0 = 0.1; t.header.stla = []; t.header.idep = 'ivel'; t.header.kstnm = 'X'; t.data1 = t.data1(1);
sac_file.save('edited.sac', t);
for bad = {'npts', 2; 't1', 1e300; 'kstnm', '123456789'; 'kstnm', 'ō'; 'nevid', 0.5; 'stlaa', 1}'
  try, sac_file.save('old.sac', setfield(t, 'header', bad{:})); exit(4); catch problem, assert(problem.identifier, 'sac_file:error'); end
end""",
}


@every_language
def test_making_and_changing_a_trace(language, tmp_path_factory):
    kept = {"order": ">", "kinst": b"A\0junk", "e": 1}
    old = sac_file("old.sac", stla=3, kstnm=b"LONGNAME", **kept).read_bytes()
    run(*program(language, SAC, WRITING[language.removesuffix("++")] + "\n", tmp_path_factory.mktemp("writing")))
    assert contents_of_folder(".") == {
        "new.sac": pack_sac([4, 5], nvhdr=7, delta=0.1, e=0.1, depmin=4, depmax=5, depmen=4.5, kstnm=b"ABC"),
        "edited.sac": pack_sac([1], nvhdr=7, t0=0.1, idep=7, kstnm=b"X", **kept),
        "old.sac": old,
    }
    assert ss.check("new.sac") == []


def example(name, language, tmp_path_factory, folder=EXAMPLES):
    table = "cybershake" if "cybershake" in name else "sac"
    library = {"fortran": f"{table}.f90", "matlab": f"matlab/{table}_file.m"}.get(language, f"{table}.h")
    source = folder / f"{name}.{EXTENSIONS[language]}"
    assert len(source.read_text().splitlines()) <= 25
    return build(language, source, GENERATED / library, tmp_path_factory.mktemp("example"))


@every_language
def test_move_station(language, tmp_path_factory):
    import resource

    command = example("move_station", language, tmp_path_factory)
    for version in (6, 7):
        path = sac_file("it's $(a) [b].sac", nvhdr=version, order=">", stla=1, dist=5, lcalda=1)
        run(*command, path, path, "34.123456789")
        assert path.read_bytes() == pack_sac(nvhdr=version, order=">", stla=34.123456789, dist=5, lcalda=1)
    os.mkdir("folder"), save("short", pack_sac()[:-1]), sac_file("long", samples=range(9000))
    before = contents_of_folder(".")

    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    for source, target, named in (
        ("short", path, "short"),
        ("none", "out", "none"),
        ("folder", "out", "folder"),
        (path, "folder", "folder"),
        (path, "no/out", "no/out"),
    ):
        done = subprocess.run([*command, source, target, "1"], capture_output=True)
        assert done.returncode == 1 and named.encode() in done.stderr and contents_of_folder(".") == before, done.stderr
    done = subprocess.run([*command, "long", path, "1"], capture_output=True, preexec_fn=fill_the_disk)
    assert done.returncode != 0 and path.read_bytes() == before[path.name]


@pytest.mark.parametrize("language", ["c", "fortran", "javascript", "matlab"])
def test_a_released_program_works_with_todays_export(language, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for path in (SECOND_RELEASE / "programs").glob("move_station.*"):
        save(folder / path.name, path.read_text().replace("../../schema/generated", GENERATED.as_posix()))
    path = sac_file(nvhdr=7, stla=1)
    run(*example("move_station", language, tmp_path_factory, folder), path, path, "34.5")
    assert path.read_bytes() == pack_sac(nvhdr=7, stla=34.5)


@pytest.mark.parametrize("language", ["c", "fortran", "javascript"])
def test_the_reading_examples(language, tmp_path_factory):
    station, count, *samples = run(*example("read_sac", language, tmp_path_factory), KIT / "v7_big.sac").split()
    assert (station, count) == ("KIT", "6") and np.array_equal(
        np.array(samples, "f4"), ss.read(KIT / "v7_big.sac").data1
    )
    printed = run(*example("read_cybershake", language, tmp_path_factory), KIT / "cybershake/Seismogram_big.grm")
    assert printed.split() == ["7", "6", "2", "6"]


def test_a_prefix_lets_a_program_use_libsacio_too(cli):
    need("gcc")
    theirs = "typedef struct sac sac; sac *sac_new(void); sac *sac_read(char *, int *); void sac_write(sac *), sac_free(sac *);"
    text = cli("export", "--to", "c").out
    assert not re.search(
        r"\bsac(_(new|read|write|free|[gs]et_\w+))?\b[ (;]", re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
    )
    save("mysac.h", text := cli("export", "--to", "c", "--prefix", "mysac").out)
    assert not re.search(r"\bsac_", re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL), re.IGNORECASE)
    use = 'int sac_size(sac *);\n#include "mysac.h"\nint main(void) { mysac_file t; mysac_file_init(&t); return t.header.iftype != MYSAC_ITIME; }\n'
    run(*COMPILERS["c"], save("both.c", theirs + use), "-o", "both"), run("./both")
    assert cli("export", "--to", "c", "--prefix", "a;b").status == 2


def test_the_typescript_declarations():
    need("node")
    if not (compiler := ROOT / "tools/node/node_modules/.bin/tsc").exists():
        unavailable("TypeScript is not installed: run npm install in tools/node")
    for layout in (SAC, CYBERSHAKE):
        save(f"{layout.schema.name}.d.mts", codegen.export(layout, "typescript"))
    use = """import * as sac from "./sac.mjs";
import * as cybershake from "./cybershake.mjs";
const trace = await sac.load("a.sac");
trace.header.stla = null, trace.header.idep = sac.enums.sac_enum.IVEL, trace.data1 = [1];
const period: number = (await cybershake.load("a", "rotd"))[0].entries[0].period;
// @ts-expect-error
trace.header.kstnm = period;
await sac.save("b.sac", trace);"""
    run(compiler, "--strict", "--noEmit", "--module", "nodenext", "--target", "es2022", Path(save("use.mts", use)))
