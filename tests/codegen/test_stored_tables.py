"""The stored tables in C, Fortran and Kaitai Struct. The C and Fortran readers are the released examples."""

import json
import os
import re
import subprocess

import numpy as np
import pytest
import yaml
from helpers import FIRST_RELEASE, KIT, ROOT, corpus, corpus_names, expected, need, run, save, unavailable

import sacschema as ss
from sacschema import cybershake
from sacschema.layout.values import make_decoder

GENERATED, KAITAI = ROOT / "schema/generated", ROOT / "tools/node"
SAC, CYBERSHAKE = ss.builtin_layout("sac").schema, ss.builtin_layout("cybershake").schema
COMPILERS = {
    "c": ["gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-pedantic"],
    "c++": ["g++", "-x", "c++", "-std=c++17", "-Wall", "-Wextra", "-Werror", "-pedantic"],
    "fortran": ["gfortran", "-std=f2008", "-Wall", "-Werror", "-fcheck=all"],
}
LANGUAGES = [*COMPILERS, "javascript"]
ENTRIES = {"rotd": "rotd_entry", "duration": "duration_entry", "vertical_rsp": "vertical_entry"}


def c_fields(table, owner):
    """Statements that print each field, by its name in the struct, on a line of its own."""
    for field in table.fields:
        value = f"{owner}.{field.name}"
        if field.type in ("text", "bytes"):
            yield f'for (int k = 0; k < {field.size}; k++) {{ printf("%02x", (unsigned char){value}[k]); }} puts("");'
        else:
            yield f'printf("%.17g\\n", (double){value});'


def fortran_fields(table, owner):
    for field in table.fields:
        if field.type in ("text", "bytes"):
            yield f"print '(*(z2.2))', ichar({owner}%{field.name})"
        else:
            yield f"print '(es26.17e3)', real({owner}%{field.name}, c_double)"


def c_report(name):
    if name == "sac":
        lines = ["#define REPORT(h, footer, samples, count)", *c_fields(SAC.header, "h")]
        lines += ["if (footer) {", *c_fields(SAC.table("footer"), "(*footer)"), "}"]
        return [*lines, 'for (size_t i = 0; i < count; i++) printf("%.17g\\n", samples[i]);']
    lines = ["#define REPORT(h, kind, body, size)", *c_fields(CYBERSHAKE.header, "h")]
    for kind, table in ENTRIES.items():
        entry = f"cybershake_{table}"
        lines += [f'if (!strcmp(kind, "{kind}")) for (size_t i = 0; i < size / sizeof({entry}); i++) {{']
        lines += [*c_fields(CYBERSHAKE.table(table), f"(({entry} *)body)[i]"), "} else"]
    return [*lines, 'for (int64_t i = 0; i < size / 4; i++) printf("%.17g\\n", ((float *)body)[i]);']


def fortran_report(name):
    if name == "sac":
        lines = [*fortran_fields(SAC.header, "h"), "if (sac_footer_count(h) > 0) then"]
        lines += [*fortran_fields(SAC.table("footer"), "footer"), "end if"]
        return [*lines, "if (size(samples) > 0) print '(es26.17e3)', real(samples, c_double)"]
    lines = [*fortran_fields(CYBERSHAKE.header, "h"), "select case (kind)"]
    for kind, table in ENTRIES.items():
        lines += [f"case ('{kind}')", "block", f"type(cybershake_{table}) :: e", "integer :: i"]
        lines += [f"do i = 1, size(body), cybershake_{table}_size", "e = transfer(body(i:), e)"]
        lines += [*fortran_fields(CYBERSHAKE.table(table), "e"), "end do", "end block"]
    return [*lines, "case default", "print '(es26.17e3)', real(transfer(body, [0.0]), c_double)", "end select"]


def need_kaitai():
    need("node")
    if not (KAITAI / "node_modules").is_dir():
        unavailable("the Kaitai Struct compiler is not installed: run npm install in tools/node")


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """Gives the command of an example reader, which it builds on first use."""
    built = {}

    def build(name, language):
        folder = tmp_path_factory.mktemp("reader")
        program, source = folder / "reader", FIRST_RELEASE / "programs" / f"read_{name}"
        if language == "javascript":
            need_kaitai()
            run("node", KAITAI / "compile.js", GENERATED / f"{name}.ksy", folder)
            return [
                "env",
                f"NODE_PATH={folder}{os.pathsep}{KAITAI / 'node_modules'}",
                "node",
                KAITAI / f"read_{name}.js",
            ]
        need(COMPILERS[language][0])
        if language == "fortran":
            save(folder / "report.inc", "\n".join(fortran_report(name)) + "\n")
            run(*COMPILERS[language], "-I.", GENERATED / f"{name}.f90", f"{source}.f90", "-o", program, cwd=folder)
        else:
            report = save(folder / "report.h", " \\\n".join(c_report(name)) + "\n")
            run(*COMPILERS[language], f"-I{GENERATED}", f"{source}.c", "-o", program)
            run(*COMPILERS[language], f"-I{GENERATED}", "-include", report, f"{source}.c", "-o", program)
        return [program]

    return lambda *key: built.get(key) or built.setdefault(key, build(*key))


def decoded(schema, table, printed):
    """The values of one table from an iterator of lines, or from Kaitai's object."""
    values = {}
    for field in table.fields:
        if isinstance(printed, dict):
            stored = printed[re.sub("_(.)", lambda found: found[1].upper(), field.name)]
            stored = bytes(stored.values()) if field.type == "bytes" else stored
            stored = stored.encode("latin-1") if field.type == "text" else stored
        else:
            stored = (bytes.fromhex if field.type in ("text", "bytes") else float)(next(printed))
        values[field.name] = make_decoder(field, schema)(stored)
    return values


WELL_FORMED = [
    name for name in corpus_names("sac", "sac-made")
    if name == "absent" or (name.endswith(".sac") and not expected(name).keys() & {"error", "warns"})
]  # fmt: skip


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", [*sorted(path.name for path in KIT.glob("*.sac")), *WELL_FORMED])
def test_sac(reader, language, name):
    path = KIT / name if (KIT / name).exists() else corpus(name)
    trace, output = ss.read(path), run(*reader("sac", language), path)
    if language == "javascript":
        parsed = json.loads(output)
        header, footer, samples = parsed["header"], parsed.get("footer"), parsed["data1"] + parsed.get("data2", [])
    else:
        header = footer = samples = iter(output.splitlines())
    assert decoded(SAC, SAC.header, header) == ss.parse(ss.build(trace, 6)).to_dict(True) | {"nvhdr": trace.nvhdr}
    if trace.nvhdr == 7:
        doubles = decoded(SAC, SAC.table("footer"), footer)
        assert doubles == {field: getattr(trace, field) for field in doubles}
    assert list(map(float, samples)) == [*trace.data1.tolist(), *trace.data2.tolist()]


HEADED = [name for name in corpus_names("cybershake", "cybershake-made") if not re.match("cybershake/PeakVals", name)]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["big-endian", *HEADED])
def test_cybershake(reader, language, name):
    path = "RotD_big.rotd" if name == "big-endian" else corpus(name)
    if name == "big-endian":
        cybershake.write(
            path, [cybershake.Record("rotd", entries=[(2, 0.5, 9, 0.25)], rup_var_id=n) for n in (3, 1)], "big"
        )
    records = cybershake.read(path)
    output = run(*reader("cybershake", language), records[0].kind, path)
    lines = iter(json.loads(output) if language == "javascript" else output.splitlines())
    for record in records:
        parsed = next(lines) if language == "javascript" else None
        assert decoded(CYBERSHAKE, CYBERSHAKE.header, parsed["header"] if parsed else lines) == record.to_dict()
        if record.entries is None:
            values = parsed["values"] if parsed else [float(next(lines)) for _ in range(record.values.size)]
            assert np.array_equal(values, record.values.ravel())
        else:
            table, entries = CYBERSHAKE.table(ENTRIES[record.kind]), record.entries.tolist()
            printed = parsed["entries"] if parsed else [lines] * len(entries)
            assert [tuple(decoded(CYBERSHAKE, table, each).values()) for each in printed] == entries
    assert next(lines, None) is None


HOSTILE = 'a */ b /* "c" """ \\ ??/ \' & ! <script> | `d` \x1b é\nend\n#error\n' + "long " * 60 + "\\"


@pytest.fixture
def own_table():
    fields = [
        {"word": 63, "name": "double", "type": "i32", "doc": HOSTILE, "unit": HOSTILE},
        {"word": 64, "name": "exact", "type": "f64"},
    ]
    constants = [{"name": "words", "value": [HOSTILE, "x"], "doc": HOSTILE}, {"name": "big", "value": 2**40}]
    table = {"table_format": 1, "extends": "sac", "title": HOSTILE, "doc": HOSTILE, "constants": constants}
    return save("own.yaml", yaml.safe_dump(table | {"tables": {"header": {"fields": fields}}}))


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_users_table_with_awkward_text_compiles(cli, own_table, language):
    target, name = {"fortran": ("fortran", "own.f90"), "javascript": ("kaitai", "own.ksy")}.get(
        language, ("c", "own.c")
    )
    text = cli("export", "--to", target, own_table).out
    assert "exact" in text and text.isascii() and "\x1b" not in text
    save(name, text)
    if language == "javascript":
        need_kaitai()
        run("node", KAITAI / "compile.js", name, ".")
        run("node", "--check", "Sac.js")
        run("node", KAITAI / "compile.js", name, ".", "python")
        with open("sac.py") as source:
            compile(source.read(), "sac.py", "exec")
    else:
        need(COMPILERS[language][0])
        run(*COMPILERS[language], "-c", name)


@pytest.mark.parametrize("path", sorted((KIT / "damaged").glob("*.sac")), ids=lambda path: path.name)
def test_kaitai_refuses_damaged_files(reader, path):
    done = subprocess.run([*reader("sac", "javascript"), path], capture_output=True)
    assert done.returncode and b"ValidationExprError" in done.stderr


def test_kaitai_takes_an_unmarked_byte_order_as_a_parameter(cli):
    table = "{table_format: 1, name: t, word_size: 4, tables: {h: {words: 1, fields: [{word: 0, name: n, type: i32}]}}}"
    spec = yaml.safe_load(cli("export", "--to", "kaitai", save("t.yaml", table)).out)
    assert [each["id"] for each in spec["params"]] == ["is_little_endian"]
    assert [cli("export", "--to", target, "t.yaml").status for target in ("c", "fortran", "matlab", "html")] == [0] * 4


def test_a_single_word_table_is_a_whole_file_but_several_are_only_headers(cli):
    table = "{table_format: 1, name: t, word_size: 4, tables: {h: {words: 1, fields: [{word: 0, name: n, type: i32}]}}}"
    assert "t_file_load(" in cli("export", "--to", "c", save("t.yaml", table)).out
    assert "mseed_file_load(" not in cli("export", "--to", "c", "mseed").out


def test_json_is_fully_resolved(cli, own_table):
    exported = json.loads(cli("export", "--to", "json", "--schema", own_table).out)
    fields = {field["name"]: field for field in exported["tables"]["header"]["fields"]}
    assert [fields["stla"][key] for key in ("word", "offset", "size", "type", "unit", "undefined")] == [
        31,
        124,
        4,
        "f32",
        "degree",
        -12345,
    ]
    assert fields["double"]["description"] == HOSTILE and exported["table_format"] == 1
    assert exported["rules"]["blocks"]["cases"][2]["when"] == {"iftype": [51]}
