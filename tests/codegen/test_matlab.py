"""What the MATLAB export does beyond reading and copying files. It runs in Octave."""

import io
import json
import resource
import shutil
import signal
import struct
import subprocess
from pathlib import Path

import numpy as np
import obspy
import pytest
from drivers import GENERATED, build, program
from helpers import KIT, ROOT, contents_of_folder, need, pack_sac, run, sac_file, save
from real_files import files_of
from small_tables import layout_of as layout_of_parts

import sacschema as ss
from sacschema import codegen

EXAMPLES = ROOT / "docs/examples"
REFUSES = """1;
function refuses(action, words)
  try, action(); catch problem, assert(~isempty(strfind(problem.message, words)), problem.message); return; end
  error('not refused: %s', words);
end
"""


def octave(layout, text):
    layout = ss.builtin_layout(layout) if isinstance(layout, str) else layout
    return run(*program("matlab", layout, REFUSES + text + "\n", Path.cwd()))


def layout_of(**table):
    table = {"table_format": 1, "name": "own", "word_size": 1, "byte_order": "little"} | table
    return ss.load_layout(io.BytesIO(json.dumps(table).encode()))


def test_the_new_trace_example(tmp_path):
    run(*build("matlab", EXAMPLES / "new_trace.m", GENERATED / "matlab/sac_file.m", tmp_path), "new.sac")
    (trace,) = obspy.read("new.sac")
    assert (trace.id, trace.stats.starttime) == ("XX.SYN..HHZ", obspy.UTCDateTime(2024, 3, 1, 12))
    assert (trace.stats.sac.depmax, trace.stats.sac.e) == (trace.data.max(), np.float32(1.99))
    assert list(ss.check("new.sac")) == []


def test_the_renumbering_example(tmp_path):
    layout = ss.builtin_layout("segy")
    save("beside/segy_file.m", codegen.export(layout, "matlab"))
    command = build("matlab", shutil.copy(EXAMPLES / "renumber_segy.m", "beside"), tmp_path / "none", tmp_path)
    for raw in (files_of("segy")[0], files_of("segy")[-3]):
        printed = run(*command, save("in.sgy", raw), "out.sgy")
        parsed = (files := layout.file_struct(byteorder="auto")).parse(raw)
        for number, trace in enumerate(parsed.traces):
            trace.header.tracl = 1001 + number
        assert Path("out.sgy").read_bytes() == files.build(parsed)
        assert float(printed) == pytest.approx(sum(trace.samples.sum(dtype=float) for trace in parsed.traces))


def test_mistakes_are_named_but_what_was_loaded_saves():
    odd = sac_file("odd.sac", nzjday=400, delta=-12345)
    sac_file("backwards.sac", nvhdr=7, delta=-0.1)
    octave(
        "sac",
        f"""t = sac_file.create(); t.data1 = 1:4;
refuses(@() sac_file.encode(t), 'delta is required');
refuses(@() sac_file.encode(setfield(t, 'header', 'delta', -1)), 'delta must be positive, not -1');
t.header.delta = 1;
refuses(@() sac_file.encode(setfield(t, 'header', 'kstnm', '123456789')), 'kstnm is longer than 8 characters');
refuses(@() sac_file.encode(setfield(t, 'header', 'stlaa', 1)), 'there is no field stlaa');
refuses(@() sac_file.encode(setfield(t, 'header', 'nzjday', 400)), 'nzjday must be from 1 to 366, not 400');
refuses(@() sac_file.encode(setfield(t, 'data1', ones(2, 3))), 'data1 must be a vector, not a matrix');
refuses(@() sac_file.encode(setfield(t, 'data1', 'abc')), 'data1 must hold real numbers');
refuses(@() sac_file.encode(setfield(t, 'data', 1:3)), 'there is no part data');
refuses(@() sac_file.encode(setfield(t, 'data2', 1:4)), 'has no data2');
refuses(@() sac_file.encode(setfield(t, 'header', 'leven', false)), 'data2 is missing');
refuses(@() sac_file.load('{KIT / "v6_text.alpha"}'), 'sacschema convert --binary');
sac_file.save('backwards.sac', sac_file.load('backwards.sac'));
sac_file.save('copy.sac', sac_file.load('odd.sac'));""",
    )
    assert Path("copy.sac").read_bytes() == odd.read_bytes()


def test_derived_fields_and_the_footer():
    sac_file("old.sac", depmax=9)
    sac_file("bare.sac", nvhdr=7, footer=False, kevnm=b"-12345  -12345", kstnm=b"-123456")
    octave(
        "sac",
        """t = sac_file.load('old.sac'); t.data1 = [1, NaN, 5, 0];
sac_file.save('edited.sac', t); sac_file.save('updated.sac', sac_file.update(t));
t = sac_file.create(); t.header.leven = false; t.header.depmin = -7; t.data1 = [1, 2]; t.data2 = [0, 8];
sac_file.save('uneven.sac', t);
t = sac_file.load('bare.sac'); assert(sac_file.is_undefined(t.header.kevnm) && strcmp(t.header.kstnm, '-123456'));
t.header.kevnm = 'é'; t.header.kstnm = []; t.header.t0 = 0.5; sac_file.save('single.sac', t);
t.header.t0 = 0.1; sac_file.save('double.sac', t);""",
    )
    samples, uneven = [1, np.nan, 5, 0], {"nvhdr": 7, "leven": 0, "delta": -12345, "e": 8}
    for name, wanted in {
        "edited": pack_sac(samples, e=1, depmax=9),
        "updated": pack_sac(samples, depmin=0, depmax=5, depmen=2),
        "uneven": pack_sac([1, 2], [0, 8], depmin=-7, depmax=2, depmen=1.5, **uneven),
        "single": pack_sac(nvhdr=7, footer=False, t0=0.5, kevnm=b"\xe9"),
        "double": pack_sac(nvhdr=7, t0=0.1, kevnm=b"\xe9"),
    }.items():
        assert Path(f"{name}.sac").read_bytes() == wanted, name


@pytest.mark.parametrize(
    ("name", "statements", "given"),
    [
        (
            "segy",
            "f.traces(1).samples = [1, 2]; f.traces(2).samples = [3, 0.1]; f.traces(2).header.cdp = 5;"
            "f.binary_header.format = 1; f.text_header.text = 'C 1 é'; f.byte_order = 'big';",
            {
                "text_header": {"text": "C 1 é"},
                "binary_header": {"format": 1},
                "traces": [{"samples": [1, 2]}, {"header": {"cdp": 5}, "samples": [3, 0.1]}],
            },
        ),
        (
            "wav",
            "f.chunks(1).id = 'fmt'; f.chunks(1).fmt.format = struct('rate', 8000, 'channels', 2);"
            "f.byte_order = 'big'; f.chunks(2).id = 'data'; f.chunks(2).samples = [1, 2, 3; 4, 5, 6];",
            {
                "chunks": [
                    {"id": "fmt", "fmt": {"format": {"rate": 8000, "channels": 2}}},
                    {"id": "data", "samples": [[1, 4], [2, 5], [3, 6]]},
                ]
            },
        ),
        (
            "seg2",
            "f.strings(1).length = 0; f.traces(1).samples = 1:3; f.traces(2).samples = 4; f.byte_order = 'big';"
            "f.traces(2).strings = struct('length', {1, 0}, 'text', {'DELAY 0.125', []});",
            {
                "strings": [{"length": 0}],
                "traces": [
                    {"samples": [1, 2, 3]},
                    {"strings": [{"length": 1, "text": "DELAY 0.125"}, {"length": 0}], "samples": [4]},
                ],
            },
        ),
    ],
    ids=["segy", "wav", "seg2"],
)
def test_a_new_file_is_the_one_that_python_builds(name, statements, given):
    octave(name, f"f = {name}_file.create(); {statements} {name}_file.save('new', f);")
    assert Path("new").read_bytes() == ss.builtin_layout(name).file_struct(byteorder="big").build(given)


def test_encodings_and_bit_fields():
    encodings = {"a": "utf-8", "b": "cp037", "c": "cp1252"}
    fields = [{"name": name, "type": "text6", "encoding": each} for name, each in encodings.items()]
    fields += [{"name": "low", "type": "i64", "bits": [0, 3]}, {"name": "high", "type": "i64", "bits": [4, 63]}]
    layout = layout_of(tables={"h": {"fields": fields}}, files={"own": {"parts": [{"name": "h", "table": "h"}]}})
    octave(
        layout,
        """f = own_file.create(); f.h = struct('a', 'ō€', 'b', 'Aé', 'c', '€', 'low', -8, 'high', int64(-3));
own_file.save('new', f); g = own_file.load('new'); assert(isequal(g.h, f.h));
refuses(@() own_file.encode(setfield(f, 'h', 'b', '€')), 'b must be Cp037 text');
refuses(@() own_file.encode(setfield(f, 'h', 'low', 8)), 'low: 8 does not fit 4 bits');""",
    )
    given = {"a": "ō€", "b": "Aé", "c": "€", "low": -8, "high": -3}
    assert Path("new").read_bytes() == layout.file_struct().build({"h": given})


def test_a_table_without_files_exports_its_tables():
    layout = ss.builtin_layout("mseed")
    table = layout.schema.header
    field = next(each for each in table.fields if each.type == "u16" and not each.range)
    printed = octave(
        layout,
        f"""assert(~any(strcmp(methods('mseed_file'), 'load')));
bytes = mseed_file.encode_table('{table.name}', struct('{field.name}', 258), 'big');
values = mseed_file.decode_table('{table.name}', bytes, 'big');
assert(values.{field.name}, 258); fprintf('%02x', bytes);""",
    )
    assert struct.unpack_from(">H", bytes.fromhex(printed), field.offset) == (258,)


def test_formulas_name_the_values_of_enums():
    text = codegen.export(ss.builtin_layout("sac"), "matlab")
    assert "enums.sac_enum.IXYZ" in text and "== 51" not in text


def test_nested_trials_are_limited():
    rule = "{cases: [{when: n == 0, count: 1}, {when: {}, count: 0}], certain_when: false}"
    rules = "byte_order: little\nrules:\n" + "".join(f"  r{n}: {rule}\n" for n in range(30))
    parts = "- {name: h, table: head}\n" + "".join(f"- {{name: a{n}, type: u8, shape: [r{n}]}}\n" for n in range(30))
    octave(layout_of_parts(parts, more=rules), "refuses(@() t_file.decode(zeros(1, 99)), 'too many ways');")


@pytest.mark.parametrize("old", [b"", pack_sac()], ids=["empty", "trace"])
def test_a_full_disk_leaves_the_target_and_nothing_else(old, tmp_path_factory):
    def fill_the_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))

    command = build("matlab", EXAMPLES / "new_trace.m", GENERATED / "matlab/sac_file.m", tmp_path_factory.mktemp("m"))
    done = subprocess.run([*command, save("a.sac", old)], capture_output=True, preexec_fn=fill_the_disk)
    assert done.returncode == 1 and b"a.sac: cannot write" in done.stderr
    assert contents_of_folder(".") == {"a.sac": old}


def test_the_class_has_its_licence_and_none_of_octaves_own_operators():
    need("octave-cli")
    path = save("segy_file.m", text := codegen.export(ss.builtin_layout("segy"), "matlab"))
    assert "% MIT licence." in text
    parse = f"warning('error', 'Octave:language-extension'); __parse_file__('{path}'); warning('off', 'all');"
    run("octave-cli", "-q", "--no-history", "--eval", parse)
    save(path, text.replace("~=", "!="))
    assert (
        b"extension"
        in subprocess.run(["octave-cli", "-q", "--no-history", "--eval", parse], capture_output=True).stderr
    )
