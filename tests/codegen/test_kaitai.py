"""Every table's Kaitai spec compiles, and its JavaScript reader gives Python's values."""

import itertools
import json
import os
import subprocess

import construct
import pytest
import yaml
from corner_cases import corner_table, misleading_files
from helpers import ROOT, need, run, save, unavailable
from random_tables import printed, random_table, table_of_every_type
from real_files import OBSPY, files_of, paths_of
from small_tables import layout_of

import sacschema as ss
from sacschema import codegen
from sacschema.layout.field_types import TYPES
from sacschema.layout.values import make_decoder

TOOLS = ROOT / "tools/node"
# Prints, for each file, the first of the lists of arguments with which it can be read, and all its values.
READER = """const fs = require("fs");
const { KaitaiStream } = require("kaitai-struct");
const Format = Object.values(require(`./${process.argv[2]}.js`))[0];
function plain(value) {
  if (typeof value === "number" && !Number.isFinite(value)) return { value: String(value) };
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, plain);
  const names = [...Object.keys(value), ...Object.getOwnPropertyNames(Object.getPrototypeOf(value))];
  const shown = names.filter((name) => !/^_|^constructor$|^search/.test(name));
  return Object.fromEntries(shown.map((name) => [name.toLowerCase(), plain(value[name])]));
}
for (const [path, attempts] of JSON.parse(fs.readFileSync(0, "utf8"))) {
  let result = null;
  for (const given of attempts) {
    try { result ??= [given, plain(new Format(new KaitaiStream(fs.readFileSync(path)), null, null, ...given).body)]; }
    catch (error) { console.error(path, error.stack); }
  }
  console.log(JSON.stringify(result));
}"""


def compiled(layout):
    need("node")
    if not (TOOLS / "node_modules").is_dir():
        unavailable("the Kaitai Struct compiler is not installed: run npm install in tools/node")
    run("node", TOOLS / "compile.js", save("spec.ksy", text := codegen.export(layout, "kaitai")), ".")
    return yaml.safe_load(text)


def member(found, name):
    return found.get(name.replace("_", "").lower())


def numbers_in(value):
    if isinstance(value, list):
        return [number for each in value for number in numbers_in(each)]
    if isinstance(value, dict):
        return numbers_in([value["real"], value["imaginary"]] if "real" in value else value["value"])
    return [float(value)]


def fields_of(schema, table, found):
    for field in schema.table(table).fields:
        value = member(found, field.name)
        if field.type == "text":
            stored = value.encode("latin-1") if isinstance(value, str) else bytes(value)
            yield make_decoder(field, schema)(stored).encode("latin-1")
        else:
            yield from [bytes(value)] if field.type == "bytes" else numbers_in(value)


def values_of(schema, parts, found):
    """What `random_tables.printed` gives, from Kaitai's objects."""
    for part in parts:
        if part.when and not member(found, f"has_{part.name}"):
            continue
        value = member(found, part.name)
        if part.at and "index" not in part.at.text:
            value = member(value, part.name)
        items = (value or []) if part.shape or part.repeats else [value]
        if part.shape or part.repeats:
            yield float(len(items))
        for item in items:
            if part.parts:
                yield from values_of(schema, part.parts, item["item"] if part.at and "index" in part.at.text else item)
            elif part.table:
                yield from fields_of(schema, part.table, item)
            elif part.type in TYPES or part.choices:
                yield from numbers_in(item)
            elif part.type != "padding":
                yield item.strip(" \t\n\r").encode("latin-1") if part.type == "text" else bytes(item)


def read_by_kaitai(name, jobs):
    done = subprocess.run(
        ["node", save("reader.js", READER), name.title().replace("_", "")], input=json.dumps(jobs), text=True,
        check=True, capture_output=True, env=os.environ | {"NODE_PATH": str(TOOLS / "node_modules")},
    )  # fmt: skip
    return list(map(json.loads, done.stdout.splitlines())), done.stderr


def choices(schema, parameter):
    return [-1, *sorted({case.value for case in schema.rule(parameter["id"].removesuffix("_choice")).cases})]


def hold_to_python(layout, contents):
    """Returns the arguments with which each file was read; None for one that is refused."""
    schema, params = layout.schema, compiled(layout).get("params", [])
    struct, jobs, wanted = layout.file_struct(byteorder="auto"), [], []
    for number, raw in enumerate(contents):
        try:
            parsed = construct.FocusedSeq("file", "file" / struct, construct.Terminated).parse(raw)
        except construct.ConstructError:
            parsed = None
        wanted.append(parsed and list(printed(schema.files[0].parts, parsed)))
        orders = [True, False] if parsed is None else [layout.file_struct(None, "little").build(parsed) == raw]
        attempts = itertools.product(*(orders if each["type"] == "bool" else choices(schema, each) for each in params))
        jobs.append([str(save(f"files/{number}", raw)), list(attempts)])
    results, errors = read_by_kaitai(schema.name, jobs)
    for number, (result, values) in enumerate(zip(results, wanted, strict=True)):
        assert (result is None) == (values is None), (number, errors[-2000:])
        if result:
            found = list(values_of(schema, schema.files[0].parts, result[1]))
            assert len(found) == len(values), number
            differing = [(a, b) for a, b in zip(found, values, strict=True) if a != b and (a == a or b == b)]
            assert differing[:3] == [], number
    return [result and result[0] for result in results]


@pytest.mark.parametrize("name", ["su", "seg2"])
def test_a_shipped_table(name):
    assert any(each is not None for each in hold_to_python(ss.builtin_layout(name), files_of(name)))


def test_wav_needs_a_choice_only_where_its_sizes_mislead():
    arguments = hold_to_python(ss.builtin_layout("wav"), files_of("wav") + misleading_files("wav"))
    assert arguments[0] == [-1] and arguments[-4:] == [[-1], [0x7FFFFFFF], [-1], [0x7FFFFFFF]]


def test_segy_needs_a_choice_only_where_its_headers_mislead():
    arguments = hold_to_python(ss.builtin_layout("segy"), files_of("segy"))
    assert all(each in (None, [-1, -1]) for each in arguments[: len(paths_of("segy"))])
    assert arguments[-4:] == [[-1, -1], [-1, -1], [-1, 0], [-1, -1]]


@pytest.mark.parametrize("seed", range(2))
def test_a_random_table(seed):
    layout, files = random_table(seed)
    hold_to_python(layout, [*files, files[0][:-1], files[1][: len(files[1]) // 2]])


def test_every_type():
    hold_to_python(*table_of_every_type())


def test_a_table_without_files_gives_its_first_header():
    layout = ss.builtin_layout("mseed")
    assert compiled(layout)["types"]["body"]["types"].keys() >= layout.codecs.keys()
    header, path = layout.schema.header, OBSPY / "io/mseed/tests/data/test.mseed"
    ((_, body),), _ = read_by_kaitai("mseed", [[str(path), [[False]]]])
    parsed = layout.struct(header.name, "big").parse(path.read_bytes())
    wanted = [
        each.encode() if isinstance(each, str) else each for each in (parsed[field.name] for field in header.fields)
    ]
    assert list(fields_of(layout.schema, header.name, member(body, header.name))) == wanted


def test_a_spec_has_its_licence_and_names_the_values_of_enums():
    text = codegen.export(ss.builtin_layout("sac"), "kaitai")
    assert "# MIT licence." in text and "sac_enum::ixyz" in text and "== 51" not in text


def test_the_corners_of_the_table_language():
    layout, files = corner_table()
    files.remove(b"\4\5")  # Python limits the shape of an empty array, and Kaitai's arrays have no shape.
    hold_to_python(layout, files)


def test_items_at_offsets_are_limited_by_the_size_of_the_file():
    layout = layout_of("- {name: n, type: u32}\n- {name: g, repeat: n, at: index * 0, parts: [{name: a, type: u8}]}")
    assert hold_to_python(layout, [b"\2\0\0\0", b"\0\0\0\x7f"]) == [[], None]
