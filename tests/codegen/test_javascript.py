"""What the JavaScript module does beyond reading and writing as Python does: new files, mistakes and packaging."""

import json
import shutil
from pathlib import Path

import fuzz_javascript
import numpy as np
import obspy
import pytest
from drivers import GENERATED, program
from helpers import KIT, ROOT, need, pack_sac, run, sac_file, save, unavailable
from real_files import pack_segy

import sacschema as ss
from sacschema.codegen import export

EXAMPLES, SAC = ROOT / "docs/examples", ss.builtin_layout("sac")


def javascript(text, layout=SAC):
    """Runs a script in which `m` is the layout's module, and `refusal` gives the message that a function throws."""
    start = f"""import * as m from "./{layout.schema.name}.mjs";
    const refusal = async (job) => {{ try {{ await job(); }} catch (error) {{ console.log(error.message); }} }};
    """
    return run(*program("javascript", layout, start + text, Path.cwd())).splitlines()


def node_tool(name):
    need("node")
    if not (path := ROOT / "tools/node/node_modules/.bin" / name).exists():
        unavailable(f"{name} is not installed: run npm install in tools/node")
    return path


def test_the_new_trace_example(cli):
    need("node")
    run("node", EXAMPLES / "new_trace.mjs", "new.sac")
    (trace,) = obspy.read("new.sac")
    assert (trace.id, str(trace.stats.starttime)) == ("XX.SYN..HHZ", "2024-03-01T12:00:00.000000Z")
    assert (trace.stats.sac.e, trace.stats.sac.depmax) == (np.float32(1.99), trace.data.max())
    assert ss.check("new.sac") == []


def test_the_renumbering_example():
    need("node")
    save("segy.mjs", export(ss.builtin_layout("segy"), "javascript"))
    wanted = bytearray(save("in.sgy", pack_segy([4, 2], hns=4)).read_bytes())
    assert run("node", shutil.copy(EXAMPLES / "renumber_segy.mjs", "."), "in.sgy", "out.sgy") == "9\n"
    wanted[3600:3604], wanted[3856:3860] = (1001).to_bytes(4), (1002).to_bytes(4)
    assert Path("out.sgy").read_bytes() == wanted


def test_derived_fields_are_filled_in_new_traces_and_by_update():
    sac_file("old.sac", samples=[1, 2, 6], b=1, delta=0.5, e=99, nzjday=400)
    javascript("""
    await m.save("new.sac", { header: { delta: 0.1, depmax: 9 }, data1: [1, NaN, 4] });
    await m.save("uneven.sac", { header: { leven: false }, data1: [1, 2], data2: [0, 7] });
    await m.save("spectrum.sac", { header: { iftype: "IAMPH", delta: 2 }, data1: [1, 2, 3, 4], data2: [0, 0, 0, 0] });
    const trace = await m.load("old.sac");
    trace.data1 = trace.data1.subarray(1);
    await m.save("stale.sac", trace);
    m.update(trace);
    await m.save("updated.sac", trace);""")
    headers = {path.stem: SAC.file_struct().parse_file(path).header for path in Path().glob("*.sac")}
    found = {name: [each.e, each.depmin, each.depmax, each.depmen] for name, each in headers.items()}
    assert found["new"] == [np.float32(0.2), 1, 9, 2.5] and (found["uneven"][0], found["spectrum"][0]) == (7, 4)
    assert found["stale"] == found["old"] and found["updated"] == [1.5, 2, 6, 4]


def test_mistakes_are_named():
    said = javascript(f"""
    const header = {{ delta: 1 }};
    await refusal(() => m.encode({{ data1: [1] }}));
    await refusal(() => m.encode({{ header: {{ delta: 0 }}, data1: [1] }}));
    await refusal(() => m.encode({{ header: {{ delta: 1, nzjday: 400 }}, data1: [1] }}));
    await refusal(() => m.encode({{ header: {{ delta: 1, idep: "IB" }}, data1: [1] }}));
    await refusal(() => m.encode({{ header, data: [1] }}));
    await refusal(() => m.encode({{ header, data1: "12" }}));
    await refusal(() => m.encode({{ header, data1: [1], data2: [2] }}));
    await refusal(() => new Function("trace", "trace.data = [1]")(m.create()));
    await refusal(() => m.create().header.stlaa = 1);
    await refusal(() => m.load({json.dumps(str(KIT / "v6_text.alpha"))}));""")
    wanted = [
        "delta is required", "delta must be positive", "nzjday must be from 1 to 366", "IB is not a value of idep",
        "there is no part data;", "data1 must be an array", "data2: the file has no such part", "part named data",
        "part named stlaa", "SAC file in text form; convert it with `sacschema convert --binary`",
    ]  # fmt: skip
    assert [(line, words) for line, words in zip(said, wanted, strict=True) if words not in line] == []


def test_a_missing_footer_is_added_when_a_double_needs_it():
    save("short.sac", pack_sac(nvhdr=7)[:-176])
    javascript("""for (const stla of [34.5, 34.1]) {
      const trace = await m.load("short.sac");
      trace.header.stla = stla;
      await m.save(`${stla}.sac`, trace);
    }""")
    for stla, size in ((34.5, len(pack_sac(nvhdr=6))), (34.1, len(pack_sac(nvhdr=7)))):
        parsed = SAC.file_struct().parse_file("short.sac")
        parsed.header.stla = stla
        assert (raw := Path(f"{stla}.sac").read_bytes()) == SAC.file_struct().build(parsed) and len(raw) == size


def test_a_changed_count_does_not_regroup_a_loaded_array():
    (said,) = javascript(
        f"""const records = await m.load({json.dumps(str(KIT / "cybershake/Seismogram_big.grm"))});
        records[0].header.comps = 1;
        await refusal(() => m.encode(records));""",
        ss.builtin_layout("cybershake"),
    )
    assert said == "records[0].values: it has 3 x 2 items, but needs 1 x 2"


def test_text_is_undefined_only_if_it_is_the_mark():
    sac_file(kevnm=b"-12345  -12345", kstnm=b"-123456")
    assert javascript('const { header } = await m.load("a.sac"); console.log(header.kevnm, header.kstnm);') == [
        "null -123456"
    ]


def test_encodings_and_tables_without_files():
    texts = {"utf-8": "Ōita", "koi8-r": "Обнинск", "cp037": "Café", "latin-1": "Tromsø"}
    fields = [{"name": f"f{at}", "type": "text8", "encoding": name} for at, name in enumerate(texts)]
    tables = {"row": {"fields": fields}, "tail": {"fields": [{"name": "n", "type": "u8"}]}}
    table = {"table_format": 1, "name": "own", "word_size": 1, "tables": tables}
    values = {f"f{at}": text for at, text in enumerate(texts.values())}
    stored, read, has_files = javascript(
        f"""const bytes = m.encodeTable("row", {json.dumps(values)});
        console.log(Buffer.from(bytes).toString("hex"));
        console.log(JSON.stringify(m.decodeTable("row", bytes)));
        console.log("load" in m);""",
        ss.load_layout(save("own.yaml", json.dumps(table))),
    )
    assert bytes.fromhex(stored) == b"".join(text.encode(name).ljust(8, b"\0") for name, text in texts.items())
    assert (json.loads(read), has_files) == (values, "false")


def test_new_files_of_other_tables_are_those_that_python_builds():
    strings = [{"length": 10, "text": "NOTE ab"}, {"length": 0}]
    for name, parts in {
        "segy": {"binary_header": {"format": 1}, "traces": [{"samples": [0.1, -3e-70, 2**24 - 0.5, 1e60]}] * 2},
        "seg2": {"strings": strings, "traces": [{"strings": strings, "samples": [1, 2]}] * 2},
        "wav": {"chunks": [{"id": "fmt", "fmt": {"format": {"rate": 100}}}, {"id": "data", "samples": [1, 2, 3]}]},
    }.items():
        layout = ss.builtin_layout(name)
        javascript(f'await m.save("new", {json.dumps(parts | {"byteOrder": "big"})});', layout)
        assert Path("new").read_bytes() == layout.file_struct(byteorder="big").build(parts), name


def test_the_declarations_need_no_casts():
    for name in ("sac", "segy", "wav", "mseed"):
        save(f"{name}.d.mts", export(ss.builtin_layout(name), "typescript"))
    use = """import * as sac from "./sac.mjs";
    import * as segy from "./segy.mjs";
    import * as wav from "./wav.mjs";
    import * as mseed from "./mseed.mjs";
    const trace = await sac.load("a.sac");
    const half: Float32Array = trace.data1.subarray(1).map((value) => value / 2);
    trace.data1 = half, trace.data1 = [1];
    sac.update(trace), sac.encode({ ...trace, data1: [1] });
    // @ts-expect-error
    trace.data = half;
    const file = await segy.load("a.sgy");
    file.traces[0].header.cdp = (await wav.load("a.wav")).chunks[0].fmt?.format.rate ?? 0;
    await segy.save("b.sgy", file);
    // @ts-expect-error
    mseed.load;"""
    options = "--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"
    run(node_tool("tsc"), *options, save("use.mts", use))


def test_a_local_pack_installs_runs_and_bundles_for_a_browser():
    need("npm")
    assert json.loads((GENERATED.parent / "package.json").read_text())["version"] == ss.__version__
    save("package.json", "{}")
    options = "--offline", "--cache", "cache", "--no-audit", "--no-update-notifier"
    run("npm", "install", *options, "./" + run("npm", "pack", *options, GENERATED.parent).split()[-1])
    example = (EXAMPLES / "new_trace.mjs").read_text().replace("../../schema/generated/sac.mjs", "sacschema")
    run("node", save("example.mjs", example), "new.sac")
    assert ss.read("new.sac").kstnm == "SYN"
    page = """import * as sac from "sacschema";
    import * as cybershake from "sacschema/cybershake";
    sac.load(new Blob([sac.encode({ header: { delta: 1 }, data1: [4, 5] })]))
      .then((trace) => console.log(trace.data1.join(), cybershake.create("psa").header.version));"""
    bundle = run(node_tool("esbuild"), save("page.mjs", page), "--bundle", "--minify", "--platform=browser")
    assert run("node", save("bundle.js", bundle)) == "4,5 12.10\n"


@pytest.mark.parametrize("name", fuzz_javascript.TABLES)
def test_the_fuzzer_finds_no_fault(name, tmp_path):
    need("node")
    tried, accepted, fault = fuzz_javascript.fuzz(name, tmp_path, 60, 300)
    assert (tried, fault) == (300, "") and 0 < accepted < tried


def test_the_fuzzer_finds_a_missing_check_of_the_size(tmp_path):
    need("node")
    module = export(SAC, "javascript").replace("if (size > this.left)", "if (false)")
    assert "RangeError" in fuzz_javascript.fuzz("sac", tmp_path, 60, 300, module)[2]
