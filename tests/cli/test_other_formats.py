"""The commands with --schema, on real files and on a user's own format, against other readers and packed bytes."""

import csv
import io
import json
import shlex
import struct
import warnings
from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio
from helpers import contents_of_folder, pack_sac, save
from matplotlib.figure import Figure
from real_files import content_of, pack_segy, paths_of
from scipy.io import wavfile

LOGGER = """
table_format: 1
name: logger
word_size: 1
files:
  log:
    parts:
      - {name: head, table: head}
      - name: shots
        repeat: head.count
        parts: [{name: h, table: shot}, {name: data, type: f32, shape: [h.n]}]
      - {name: extras, when: head.more > 0, repeat: head.more, parts: [{name: x, type: u16}]}
tables:
  head:
    fields:
      - {name: magic, type: text4, const: LOGR}
      - {name: count, type: u16}
      - {name: more, type: u16}
      - {name: site, type: text8, required: true}
  shot:
    fields:
      - {name: n, type: u16}
      - {name: gain, type: i16, range: [1, 64], default: 1}
      - {name: kind, type: u8, enum: kind, default: LIVE}
      - {name: place, type: f32, shape: [2]}
      - {name: z, type: c64}
enums:
  kind: {values: [{name: LIVE, value: 1}, {name: DEAD, value: 2}]}
"""
UNMARKED = """
table_format: 1
name: bare
word_size: 1
tables: {head: {fields: [{name: n, type: u16}]}}
files: {bare: {extension: .raw, parts: [{name: head, table: head}, {name: samples, type: u16, shape: [rest]}]}}
"""
TRACE = 256  # The bytes of a trace of `pack_line`.


def pack_log(order="<", gains=(2, 4, 6), kinds=(1, 2, 1), site=b"hill", sample=0.0):
    shots = [
        struct.pack(f"{order}HhB4f{2 + n}f", 2 + n, gain, kind, 0.5, n, 1.5, -2, *[sample] * (2 + n))
        for n, (gain, kind) in enumerate(zip(gains, kinds, strict=True))
    ]
    return b"LOGR" + struct.pack(f"{order}HH8s", 3, 1, site) + b"".join(shots) + struct.pack(f"{order}H", 7)


def pack_line(cdps=(1, 2, 3, 2), offsets=(10, 20, 30, 40), order=">"):
    raw = bytearray(pack_segy([4] * len(cdps), hns=4, order=order))
    for number, (cdp, offset) in enumerate(zip(cdps, offsets, strict=True)):
        struct.pack_into(f"{order}i12xi", raw, 3600 + number * TRACE + 20, cdp, offset)
    return bytes(raw)


@pytest.fixture
def run(cli):
    save("a.sgy", pack_line())
    save("logger.yaml", LOGGER)
    save("a.log", pack_log())
    return lambda line: cli(*shlex.split(line))


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    return drawn


def each_real(*names):
    cases = [(name, path) for name in names for path in paths_of(name)]
    return pytest.mark.parametrize(("name", "path"), cases, ids=lambda each: getattr(each, "name", each))


def read_by_obspy(path, name, order=None):
    with warnings.catch_warnings(action="ignore"):
        return obspy.read(str(path), name.upper(), **({"byteorder": order} if order else {}))


def test_table_chooses_and_orders_records(run):
    assert run("table --schema segy -f cdp --where cdp>1 a.sgy").out.split() == [
        "path,record,cdp", "a.sgy,1,2", "a.sgy,2,3", "a.sgy,3,2",
    ]  # fmt: skip
    save("b.sgy", pack_line([2], [25], "<"))
    assert run("table --schema segy -f offset,hns --where cdp=2 --sort -offset a.sgy b.sgy").out.split()[1:] == [
        "a.sgy,3,40,4", "b.sgy,0,25,4", "a.sgy,1,20,4",
    ]  # fmt: skip
    assert run("table --schema segy -f hns a.sgy").out.split() == ["path,hns", "a.sgy,4"]


@each_real("segy", "su")
def test_a_table_of_a_real_file_agrees_with_obspy(cli, name, path):
    (row,) = csv.DictReader(io.StringIO(cli("table", "--schema", name, "-f", "ns,dt,fldr,scalco", path).out))
    (trace,) = read_by_obspy(path, name)
    header = trace.stats[name].trace_header
    assert [int(row[field]) for field in ("ns", "dt", "fldr", "scalco")] == [
        len(trace), header.sample_interval_in_ms_for_this_trace, header.original_field_record_number,
        header.scalar_to_be_applied_to_all_coordinates,
    ]  # fmt: skip


def test_arrays_complex_numbers_and_enums_as_columns(run):
    line = "--schema logger.yaml -f place,z,kind --where kind=dead a.log"
    record = {"record": 1, "place": [0.5, 1.0], "z": "1.5-2j", "kind": "DEAD"}
    assert json.loads(run(f"table --format jsonl {line}").out) == {"path": "a.log"} | record
    assert json.loads(run(f"list --json {line}").out)[0]["records"] == [record]
    assert run(f"table {line}").out.splitlines()[1] == 'a.log,1,"[0.5, 1.0]",1.5-2j,DEAD'


def test_a_group_with_a_condition_holds_the_records_only_if_there_is_no_other(run):
    assert len(run("table --schema logger.yaml -f all a.log").out.splitlines()) == 1 + 3
    save(
        "other.yaml",
        LOGGER.replace("        repeat: head.count", "        when: head.count\n        repeat: head.count"),
    )
    assert run("table --schema other.yaml -f x a.log").out.split() == ["path,record,x", "a.log,0,7"]


def test_a_group_after_the_records_can_still_be_listed(run):
    assert run("table --schema logger.yaml -f x,site a.log").out.split() == ["path,record,x,site", "a.log,0,7,hill"]
    assert "share no rows" in run("table --schema logger.yaml -f x,gain a.log").err


def test_list_shows_the_first_record_or_the_chosen_ones(run):
    def shown(flags):
        return [word for word in run(f"list --schema segy a.sgy {flags}").out.split() if word.startswith("traces[")]

    assert shown("") == ["traces[0]"] and len(shown("--all")) == 4
    assert shown("--where cdp=2 --sort -offset") == ["traces[3]", "traces[1]"]
    (listed,) = json.loads(run("list --schema segy a.sgy --json --where cdp=3").out)
    assert [trace["header"]["offset"] for trace in listed["parts"]["traces"]] == [30]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("workers", ["", "--jobs 2"])
def test_set_changes_only_the_bytes_of_the_chosen_records(run, order, workers):
    path = save("a.sgy", pack_line(order=order))
    done = run(line := f"set --schema segy --where cdp=2 offset=77 a.sgy {workers}")
    assert done.out == "a.sgy: traces[1].header.offset: 20 -> 77\na.sgy: traces[3].header.offset: 40 -> 77\n"
    assert path.read_bytes() == pack_line(offsets=(10, 77, 30, 77), order=order)
    assert run(line)[:3] == (0, "", "no file was changed\n")


def test_set_on_a_header_and_on_records_of_uneven_length(run):
    assert run("set --schema logger.yaml --where gain>2 site=dale kind=dead a.log").status == 0
    assert Path("a.log").read_bytes() == pack_log(kinds=(1, 2, 2), site=b"dale")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("set --schema sgy offset=1 a.sgy", 1, "did you mean 'segy'"),
        ("set --schema segy ofset=1 a.sgy", 2, "did you mean 'offset'"),
        ("set --schema segy --where cpd=2 offset=1 a.sgy", 2, "did you mean 'cdp'"),
        ("set --schema segy --where cdp=9 offset=1 a.sgy", 0, "no file meets the conditions"),
        ("set --schema segy offset=1e12 a.sgy", 2, "too large"),
        ("set --schema segy jobid=1 ns=3 a.sgy", 1, "cannot change a size"),
        ("set --schema segy offset=1 extension.ns=4 a.sgy", 1, "no chosen record has"),
        ("set --schema segy offset=1 --event 2020-01-01/0/0/0 a.sgy", 2, "for SAC"),
        ("set --schema su offset=1 a.sgy", 1, "a.sgy: not a Seismic Unix file"),
        ("set --schema logger.yaml gain=65 a.log", 2, "from 1 to 64"),
        ("set --schema logger.yaml gain=1 magic=ABCD a.log", 1, "LOGR"),
        ("set --schema logger.yaml x=1 a.log", 2, "nor in its records"),
        ("set --schema logger.yaml --where x=7 gain=1 a.log", 1, "cannot choose them"),
        ("check --schema segy --fix a.sgy", 2, "only SAC"),
        ("convert --schema segy --version 6 --in-place a.sgy", 2, "give a byte order"),
        ("plot --schema segy --start 1 a.sgy -o a.png", 2, "for SAC"),
        ("view --schema sgy a.sgy -o a.html", 1, "did you mean 'segy'"),
        ("view --schema wav a.sgy -o a.html", 1, "a.sgy: cannot be shown as a WAV file: header"),
    ],
)
def test_a_slip_changes_nothing(run, line, status, message):
    before, done = contents_of_folder("."), run(line)
    assert done.status == status and message in done.err and contents_of_folder(".") == before


@pytest.mark.parametrize("command", ["set n=1", "convert --in-place --byteorder big"])
def test_a_format_without_a_mark_does_not_change_any_file_of_a_folder(run, command):
    save("bare.yaml", UNMARKED)
    data, notes = save("in/a.raw", b"\2\0\3\0"), save("in/notes.txt", b"z z\n")
    done = run(f"{command} --schema bare.yaml in")
    assert "notes.txt: left as it is" in done.err and notes.read_bytes() == b"z z\n"
    assert data.read_bytes() == (b"\1\0\3\0" if command.startswith("set") else b"\0\2\0\3")
    assert run(f"{command} --schema bare.yaml in/notes.txt").status == 0 and notes.read_bytes() != b"z z\n"


@pytest.mark.parametrize(
    ("raw", "status", "finding"),
    [
        (pack_log(">"), 0, None),
        (pack_log(gains=(1, 65, 0)), 1, "error out-of-range: shots[1].h.gain (byte 47): must be from 1 to 64, not 65;"),
        (pack_log(site=b""), 1, "error required-undefined: head.site (byte 8)"),
        (pack_log(kinds=(1, 1, 3)), 0, "note unlisted-enum: shots[2].h.kind"),
        (pack_log(sample=np.nan), 0, "note non-finite-samples: shots[0].data (byte 37)"),
        (b"X" + pack_log()[1:], 1, "error unreadable: head: expected magic"),
        (pack_log()[:-5], 1, "error wrong-size: shots[2].data"),
        (pack_log() + b"x", 1, "error wrong-size"),
    ],
    ids=lambda each: each[:25] if isinstance(each, str) else "",
)
def test_check_goes_by_the_format_file(run, raw, status, finding):
    save("a.log", raw)
    done = run("check --schema logger.yaml a.log")
    assert done.status == status and (done.out.startswith(f"a.log: {finding}") if finding else not done.out)


def test_check_looks_only_at_the_chosen_records(run):
    save("a.log", pack_log(gains=(1, 65, 1)))
    assert [run(f"check --schema logger.yaml --where kind={kind} a.log").status for kind in ("live", "dead")] == [0, 1]


def test_diff_names_the_record_and_the_field(run):
    save("b.sgy", pack_line(offsets=(10, 21, 31, 40), order="<")[:-4] + struct.pack("<f", 9))
    done = run("diff --schema segy a.sgy b.sgy")
    _, *fields, samples = done.out.splitlines()
    assert fields == ["traces[1].header.offset: 20 | 21", "traces[2].header.offset: 30 | 31"]
    assert done.status == 1 and samples.startswith("traces[3].samples: 1 ")
    assert run("diff --schema segy --where cdp=1 a.sgy b.sgy")[:2] == (0, "")
    save("b.sgy", pack_line()[:-TRACE])
    assert "number of traces: 4 | 3" in run("diff --schema segy a.sgy b.sgy").out


def test_diff_pairs_records_in_the_sorted_order(run):
    raw = pack_line()
    save("b.sgy", raw[:3600] + raw[-TRACE:] + raw[3600:-TRACE])
    assert [run(f"diff --schema segy a.sgy b.sgy {flags}").status for flags in ("", "--sort offset")] == [1, 0]


def test_convert_gives_the_bytes_of_the_other_order(run):
    assert run("convert --schema logger.yaml --byteorder big --in-place a.log").status == 0
    assert Path("a.log").read_bytes() == pack_log(">")
    assert run("convert --schema segy --byteorder little a.sgy -o b.sgy").status == 0
    with segyio.open("b.sgy", ignore_geometry=True, endian="little") as file:
        assert file.attributes(segyio.su.offset)[:].tolist() == [10, 20, 30, 40] and file.trace[3].tolist() == [
            3,
            4,
            5,
            6,
        ]


@each_real("segy", "su", "seg2")
def test_a_real_file_in_each_order_is_the_same_to_obspy(cli, name, path):
    source = save("source", content_of(path))
    assert cli("check", "--schema", name, source).status == 0
    for order, mark in (("little", "<"), ("big", ">")):
        assert cli("convert", "--schema", name, "--byteorder", order, source, "-o", order).status == 0
        assert cli("diff", "--schema", name, source, order)[:2] == (0, "")
        theirs = read_by_obspy(order, name, None if name == "seg2" else mark)
        assert [trace.data.tolist() for trace in theirs] == [
            trace.data.tolist() for trace in read_by_obspy(source, name)
        ]
    assert source.read_bytes() in (Path("little").read_bytes(), Path("big").read_bytes())
    assert Path("little").read_bytes() != Path("big").read_bytes()


@pytest.mark.parametrize("kind", ["2ch-32bit-float-le", "le-3ch-5S-24bit", "le-4ch-9S-12bit"])
def test_a_converted_wav_file_is_the_same_to_scipy(cli, kind):
    (path,) = [path for path in paths_of("wav") if path.stem.endswith(kind)]
    assert cli("convert", "--schema", "wav", "--byteorder", "big", path, "-o", "b.wav").status == 0
    (rate, samples), (new_rate, new_samples) = map(wavfile.read, (path, "b.wav"))
    assert (Path("b.wav").read_bytes()[:4], new_rate, new_samples.tolist()) == (b"RIFX", rate, samples.tolist())


def test_plot_draws_the_chosen_records_in_their_order(run, figures):
    assert run("plot --schema segy --where cdp=2 --sort -offset a.sgy -o a.png").status == 0
    assert [axes.lines[0].get_ydata().tolist() for axes in figures[0].axes] == [[3, 4, 5, 6], [1, 2, 3, 4]]


def test_plot_draws_each_channel_of_a_wav_file_against_time(cli, figures):
    (path,) = [path for path in paths_of("wav") if "2ch-1byteu" in path.name]
    rate, samples = wavfile.read(path)
    assert cli("plot", "--schema", "wav", path, "-o", "a.png").status == 0
    curves = [axes.lines[0] for axes in figures[0].axes]
    assert [curve.get_ydata().tolist() for curve in curves] == samples.T.tolist()
    assert curves[0].get_xdata()[-1] == pytest.approx((len(samples) - 1) / rate)


def test_plot_says_that_it_thins_out_many_records(run, figures):
    save("a.sgy", pack_segy([4] * 600, hns=4))
    assert "one in 2 of 600 records" in run("plot --schema segy a.sgy -o a.png").err and figures[0].axes[0].images


def test_a_format_file_that_extends_sac_keeps_sacs_rules(run):
    fields = "[{word: 64, name: drift, type: f32, shape: [2]}, {word: 66, name: skew, type: f32}]"
    save("mine.yaml", f"{{table_format: 1, extends: sac, tables: {{header: {{fields: {fields}}}}}}}")
    save("a.sac", pack_sac())
    save("b.sac", pack_sac())
    assert run("set --schema mine.yaml skew=2 a.sac").out == "a.sac: skew: undefined -> 2.0\n"
    assert "skew: 2.0 | undefined" in run("diff --schema mine.yaml a.sac b.sac").out
    listed = json.loads(run("list --schema mine.yaml --json -f drift a.sac").out)
    assert "[-12345.0, -12345.0]" in json.dumps(listed)


NESTED = """table_format: 1
name: nested
word_size: 1
byte_order: little
tables: {head: {fields: [{name: size, type: u8}]}}
files:
  nested:
    parts:
      - {name: head, table: head}
      - name: body
        size: size
        parts:
          - name: rows
            repeat: end
            parts:
              - {name: size, type: u8}
              - {name: inner, parts: [{name: tag, type: u8}, {name: samples, type: u8, shape: [size]}]}
"""


def test_records_and_samples_within_plain_groups(cli):
    given = "--schema", save("nested.yaml", NESTED), save("a.bin", b"\x09\2\7ab\3\x08abc")
    assert cli("table", "-f", "size,rows.size,rows.inner.tag", *given).out.split()[1:] == [
        "a.bin,0,9,2,7", "a.bin,1,9,3,8",
    ]  # fmt: skip
    assert cli("set", "--where", "rows.size=3", "tag=5", *given).out == "a.bin: body.rows[1].inner.tag: 8 -> 5\n"
    assert Path("a.bin").read_bytes() == b"\x09\2\7ab\3\5abc"
    assert [cli(*words, *given).status for words in (["plot", "-o", "a.png"], ["check"], ["list"])] == [0] * 3
