"""What the fuzzer runs, and the seeds that it starts from.

The only outcomes allowed are a result, or a SacError that names the input.
"""

import bz2
import contextlib
import functools
import gzip
import io
import json
import lzma
import re
import sys
import tarfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import construct
import numpy as np
import pymseed

import sacschema
from sacschema import archive, codegen, cybershake, metadata, mseed, preparing, to_mseed
from sacschema.archive.listing import describe
from sacschema.archive.table.selecting import Query
from sacschema.codegen.markdown import render_markdown
from sacschema.errors import Failure, SacError, SacWarning, ignore_warning
from sacschema.files.lists import read_list
from sacschema.layout.loading.schema import SCHEMA_FOLDER
from sacschema.mseed.file_names import check_template, file_name
from sacschema.mseed.records.channels import Channel
from sacschema.preparing.events import event_folders
from sacschema.sac.contents import Contents
from sacschema.sac.editing import edited
from sacschema.sac.field_text import parse_assignments
from sacschema.sac.header import contents_of
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.text.timestamps import parse_time

KIT = Path(SCHEMA_FOLDER) / "conformance"


class Target(NamedTuple):
    run: Callable[[Path], object]
    seeds: Callable[[], list[bytes]]


def _sac(path: Path) -> None:
    sacschema.check(path)
    table = sacschema.scan(path, ["starttime", "endtime", "kzdate", "kztime", "frequency", "iftype", "kstnm", "b"])
    archive.write_table(table, io.BytesIO())
    trace = sacschema.read(path, strict=False)
    repr(trace)
    sacschema.read_header(path, strict=False)
    trace.write(io.BytesIO(), alpha=not trace.alpha)
    assert sacschema.parse(sacschema.build(trace, alpha=False)) == trace
    list(describe(str(path), ignore_warning, undefined=True).lines)
    assert len(table) == 1, table.errors


def _cybershake(path: Path) -> None:
    raw = path.read_bytes()
    kind = cybershake.KINDS[len(raw) and raw[-1] % len(cybershake.KINDS)]
    records = cybershake.read(path, kind, periods=27, nt=4, dt=0.1)
    cybershake.write(again := io.BytesIO(), records)
    assert again.getvalue() == raw
    cybershake.read_headers(path, kind, periods=27, nt=4, dt=0.1)
    if kind in ("seismogram", "psa"):
        cybershake.read_array(path, kind, periods=27, nt=4, dt=0.1)
    for record in records:
        with contextlib.suppress(SacError):  # These speak of a record; the commands add the file's name.
            _ = cybershake.to_traces(record) if kind == "seismogram" else cybershake.measures(record)


def _cybershake_seeds() -> list[bytes]:
    records = [
        cybershake.Record(x=[1, 2], y=[3, 4], z=[5, 6], dt=0.1),
        cybershake.Record("psa", x=np.ones(44)),
        cybershake.Record("rotd", entries=[(2, 0.1, 9, 0.1), (1e-5, 0.1, 9, 0.1)]),
        cybershake.Record("duration", entries=[(3, 5, "X", 1.0), (3, 5, "Y", 1.0)]),
        cybershake.Record("vertical_rsp", entries=[(1e-4, 0.1)]),
        cybershake.Record("period_duration", entries=[(4, 5, "X", 2.0, 1.0)]),
    ]
    seeds = []
    for number, record in enumerate(records):
        cybershake.write(stream := io.BytesIO(), [record, record])
        seeds.append(stream.getvalue()[:-1] + bytes([number]))
    return seeds


def _miniseed(path: Path) -> None:
    reporter = mseed.Reporter()
    for _, trace in mseed.convert_named(path, mseed.Options(jobs=1, fill_gaps=0, max_gap=1), reporter):
        sacschema.build(trace)
    reporter.raise_failures()


def _miniseed_seeds() -> list[bytes]:
    traces = pymseed.MS3TraceList()
    traces.add_data("FDSN:XX_STA__B_H_Z", np.arange(300, dtype=np.int32) ** 2, "i", 10.0, starttime=10**18 + 1000)
    return [
        b"".join(traces.generate(max_record_length=256, encoding=encoding, format_version=version))
        for version in (2, 3)
        for encoding in (pymseed.DataEncoding.STEIM2, pymseed.DataEncoding.INT32)
    ]


def _list(path: Path) -> None:
    for found in read_list(str(path), leading_words=2):
        assert not isinstance(found, Failure) or str(path) in found.message


def _edit_table(path: Path) -> None:
    sample = path.with_name("sample.sac")
    sample.write_bytes((KIT / "v7_big.sac").read_bytes())
    with contextlib.chdir(path.parent):
        list(archive.edit_from_table(path, dry_run=True))


def _time(path: Path) -> None:
    text = path.read_bytes().decode("utf-8", "surrogateescape")
    for parse in (parse_time, mseed.parse_event, lambda text: sacschema.Trace(reftime=text, o=text, starttime=text)):
        with contextlib.suppress(SacError):  # There is no file to name.
            parse(text)


def _words(path: Path) -> list[str]:
    """A line is a word of the command line."""
    return path.read_bytes().decode("utf-8", "surrogateescape").split("\n")


@functools.cache
def _kit_table() -> archive.HeaderTable:
    paths = [KIT / name for name in ("v7_big.sac", "v6_little.sac", "odd_strings_v6_little.sac", "rlim_v6_little.sac")]
    return sacschema.scan(paths, [*DEFAULT_FORMAT.header.fields, *_DERIVED])


def _where(path: Path) -> None:
    condition, *order = _words(path)
    with contextlib.suppress(SacError):
        list(Query(DEFAULT_FORMAT, condition, order[0] if order else ()).apply([_kit_table()]))


def _assignments(path: Path) -> None:
    """Markers, dates, clocks and every other value that `set` takes."""
    with contextlib.suppress(SacError):
        values = parse_assignments(_words(path))
        for name in ("v7_big.sac", "v6_little.sac"):
            edited(_kit_contents(name), values)


@functools.cache
def _kit_contents(name: str) -> Contents:
    return contents_of(sacschema.read(KIT / name))


def _window(path: Path) -> None:
    start, end, pad, *_ = [word or None for word in _words(path)] + [None] * 2
    source = KIT / ("v7_big.sac", "v6_little.sac", "uneven_v7_little.sac")[path.stat().st_size % 3]
    _cut_both_ways(source, start, end, 0.0 if pad else None)


def _cut_both_ways(source: Path, start: str | None, end: str | None, pad: float | None) -> None:
    with contextlib.suppress(SacError):
        sacschema.gather([source], start, end, pad)
    try:
        window = sacschema.read(source, start=start, end=end, pad=pad)
    except SacError:
        return
    if start or end:
        assert sacschema.build(window) == sacschema.build(sacschema.read(source).cut(start, end, pad))


def _windowed_file(path: Path) -> None:
    """Here the window is sound, and the file is not."""
    _cut_both_ways(path, "b+0.01", "e-0.01", None)
    _cut_both_ways(path, "a-1", "a+1", 0.0)


def _name_template(path: Path) -> None:
    template = _words(path)[0]
    with contextlib.suppress(SacError):
        check_template(template)
        name = file_name(template, Channel("XX", "..", "", "B/Z", "D"), datetime(2020, 3, 1, tzinfo=UTC), False)
        assert not name.startswith("/") and ".." not in name.split("/"), name


def _recorded(channel: str = "BHZ") -> sacschema.Trace:
    """Make a trace of the station and the time that the seeds of metadata describe."""
    fields = {"knetwk": "XX", "kstnm": "S", "kcmpnm": channel, "stla": 1, "stlo": 2}
    return sacschema.Trace(data1=[1, 2], reftime="2020-03-01T12:00:00", b=0, delta=1, **fields)


def _fill(**sources: Any) -> None:
    trace = _recorded()
    with contextlib.suppress(SacError):  # These speak of a field; the commands add the file's name.
        metadata.fill(trace, **sources)
        sacschema.build(trace)


def _stations(path: Path) -> None:
    _fill(stations=metadata.read_metadata(path))


def _events(path: Path) -> None:
    _fill(event=metadata.read_event(path, "1" if path.stat().st_size % 2 else None), picks=True)


def _catalog(path: Path) -> None:
    events = metadata.read_events(path)
    with contextlib.suppress(SacError):
        for name in event_folders(events):
            assert name == Path(name).name and name.strip("."), name
    for start in ("o-1", "P-1"):
        with contextlib.suppress(SacError):
            for _, window in preparing.cut_events(_recorded(), events, start, "o+5", picks=True):
                sacschema.build(window)


def _responses(path: Path) -> None:
    responses = metadata.read_responses(path)
    for response in (each for epochs in responses.values() for each in epochs):
        assert "/" not in response.file_name, response.file_name
        if not response.refusal:  # Text from the file stays in the comments, and every number is finite.
            for line in response.text().splitlines():
                assert re.fullmatch(r"\*.*|(ZEROS|POLES|CONSTANT)?( [-+.e\d]+)+", line), line
    for channel in ("BHZ", "BHR"):
        with contextlib.suppress(SacError):
            metadata.responses_for(_recorded(channel), responses)


def _response_seeds() -> list[bytes]:
    horizontal = _STATIONXML.replace("<Stage><a/></Stage>", _STAGES).replace("-90", "0")
    channel = horizontal[horizontal.index("<Channel") : horizontal.index("</Station>")]
    pair = horizontal.replace(channel, channel.replace("BHZ", "BH1") + channel.replace("BHZ", "BH2"))
    return [horizontal.encode(), pair.replace("HERTZ", "RADIANS/SECOND").replace("nm/s", "Pa").encode()]


def _packed(path: Path) -> None:
    sacschema.check(path)
    sacschema.scan(path)
    sacschema.read_header(path)
    sacschema.read(path, start="b", end="b")
    sacschema.read(path)


def _packed_seeds() -> list[bytes]:
    contents = [(KIT / name).read_bytes() for name in ("v7_big.sac", "v6_text.alpha")]
    return [pack(content) for content in contents for pack in (_gzip, bz2.compress, lzma.compress)]


def _gzip(content: bytes) -> bytes:
    return gzip.compress(content, mtime=0)


def _archive(path: Path) -> None:
    for found in archive.find_files(path):
        if isinstance(found, Failure):
            assert str(path) in found.message, found.message
            continue
        assert ".." not in Path(found).relative_to(path).parts, found
        with contextlib.suppress(SacError):
            sacschema.read(found)
    sacschema.scan(path)


def _tar(path: Path) -> None:
    """Checksums are put right, or hardly a changed header would be looked at."""
    content = bytearray(path.read_bytes())
    for at in range(0, len(content) - tarfile.BLOCKSIZE + 1, tarfile.BLOCKSIZE):
        if content[at + 257 : at + 262] == b"ustar":
            content[at + 148 : at + 156] = b" " * 8
            content[at + 148 : at + 155] = b"%06o\0" % sum(content[at : at + tarfile.BLOCKSIZE])
    path.write_bytes(_gzip(bytes(content)) if len(content) % 2 else content)
    _archive(path)


def _zip_seeds() -> list[bytes]:
    seeds = []
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as made:
            made.writestr(zipfile.ZipInfo("d/\xe4.sac"), (KIT / "v6_big.sac").read_bytes(), method)
            with made.open(zipfile.ZipInfo("../b.sac.gz"), "w", force_zip64=True) as member:
                member.write(_packed_seeds()[0])
        seeds.append(stream.getvalue())
    return seeds


def _tar_seeds() -> list[bytes]:
    seeds, content = [], (KIT / "v6_big.sac").read_bytes()
    for form in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT):
        member, link = tarfile.TarInfo("d/" + "\xe4" * 60 + ".sac"), tarfile.TarInfo("../b.sac")
        member.size, link.type, link.linkname = len(content), tarfile.LNKTYPE, member.name
        with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w", format=form) as made:
            made.addfile(member, io.BytesIO(content))
            made.addfile(link)
            end = made.offset + 2 * tarfile.BLOCKSIZE
        seeds += [stream.getvalue()[:end], stream.getvalue()[: end + 1]]
    return seeds


def _to_miniseed(path: Path) -> None:
    trace = sacschema.read(path)
    for version in (2, 3):
        try:
            made = to_mseed.records(trace, version=version, record_length=256)
        except SacError:
            continue
        read_back = pymseed.MS3Record.from_buffer(made, unpack_data=True)
        samples = np.concatenate([record.np_datasamples.astype(np.float32) for record in read_back])
        assert np.array_equal(samples, np.asarray(trace.data1), equal_nan=True)


def _series_seeds() -> list[bytes]:
    named: dict[str, Any] = {"reftime": "2020-03-01T12:00:00", "b": 0.5, "knetwk": "XX", "kstnm": "S", "kcmpnm": "BHZ"}
    return [
        sacschema.build(sacschema.Trace(data1=np.arange(70) ** 3 * scale, delta=delta, nvhdr=version, **named))
        for scale, delta, version in ((1, 0.05, 6), (0.3, 10, 7))
    ]


def _table(path: Path) -> None:
    layout = sacschema.load_layout(path)
    render_markdown(layout.schema)
    for table in layout.schema.tables:
        layout.struct(table.name).parse(bytes(layout.dtype(table.name).itemsize))
    for target in codegen.TARGETS:
        codegen.export(layout, target)
    repr(sacschema.read(KIT / "v7_big.sac", layout=layout))


def _touch(value: object) -> None:
    """Read all that an open file holds."""
    if isinstance(value, Mapping | Sequence) and not isinstance(value, str | bytes):
        for each in [value[name] for name in value] if isinstance(value, Mapping) else value[:20]:
            _touch(each)


def _through_layout(layout: sacschema.Layout, path: Path) -> None:
    """`open` must name the file in its errors, and whatever it accepts must parse and build back."""
    raw, struct = path.read_bytes(), layout.file_struct(byteorder="auto")
    with contextlib.suppress(construct.ConstructError):
        struct.parse(raw)
    with layout.open(path) as opened:
        _touch(opened)
    assert struct.build(struct.parse(raw)) == raw


def _format(name: str, *examples: dict[str, Any]) -> Target:
    """The target for a built-in table, whose seeds are these files in both byte orders."""

    def seeds() -> list[bytes]:
        structs = [sacschema.builtin_layout(name).file_struct(byteorder=order) for order in ("little", "big")]
        return [struct.build(example) for example in examples for struct in structs]

    return Target(lambda path: _through_layout(sacschema.builtin_layout(name), path), seeds)


_SEGY: list[dict[str, Any]] = [
    {"traces": [{"samples": range(length)} for length in (3, 3, 3, 5)]},
    {"binary_header": {"rev": 0x0201, "nadded": 1, "format": 7}, "traces": [{"samples": [1, 2]}] * 2},
]
_SEG2 = {"strings": [{"text": "A b"}, {}], "traces": [{"strings": [{"text": "C d"}, {}], "samples": [1, 2]}] * 2}
_WAV = {"chunks": [{"id": "fmt"}, {"id": "LIST", "content": b"abc"}, {"id": "data", "samples": [[1], [2]]}]}
_PLACES = """table_format: 1
name: t
word_size: 1
byte_order: little
tables: {head: {fields: [{name: n, type: u8}, {name: size, type: u8}, {name: tag, type: text2}]}}
files:
  t:
    parts:
      - {name: head, table: head}
      - {name: p, type: u8, shape: [n], align: 2}
      - {name: words, size: size, until: word == "", parts: [{name: word, type: text, terminator: 0}]}
      - name: blocks
        repeat: n
        at: p[index]
        parts: [{name: m, type: u8}, {name: a, type: i16, shape: [rest], size: m}, {name: z, type: u8, equals: m}]
      - {name: last, type: u8, shape: [FORMULA]}
"""
_PLACES_FILE = b"\2\3ab\x0f\x0ax\0\0?\2\1\0\2?\0\0"
_FORMULAS = [
    b'n - 1 if tag == "ab" else (size << 2) / p[0] % 3', b"min(rest, bits(0x10 | head.n & -1))",
    b'not n in (1, 2) and size >= 3 or mentions(tag, "A")',
]  # fmt: skip


def _places(path: Path) -> None:
    """Regions, alignment and offsets."""
    _through_layout(sacschema.load_layout(io.BytesIO(_PLACES.replace("FORMULA", "1").encode())), path)


def _formula(path: Path) -> None:
    path.write_text(_PLACES.replace("FORMULA", json.dumps(path.read_bytes().decode("latin-1"))))
    layout = sacschema.load_layout(path)
    render_markdown(layout.schema)
    codegen.export(layout, "json")
    with contextlib.suppress(construct.ConstructError):
        parsed = layout.file_struct().parse(_PLACES_FILE)
        parsed.last = [1, 2, 3]
        layout.file_struct().build(parsed)


_SMALL_TABLE = b"""table_format: 1
name: t
word_size: 4
undefined: {number: -1, text: none}
byte_order: {field: n, range: [1, 7]}
tables:
  header:
    words: 5
    fields:
      - {word: 0, name: n, type: flags, enum: e, default: 1}
      - {word: 1, name: k, type: enum, enum: e, aliases: {x: y}}
      - {word: 2, name: s, type: text8, doc: &d "A */ doc"}
      - {word: 4, name: x, type: f32, wrap: latitude, doc: *d}
enums: {e: {values: [{value: 1, name: A}, {value: 2, name: B, fields: [k]}]}}
rules: {r: {cases: [{when: {k: [A]}, count: 2}, {when: {}, count: 1}], certain_when: {k: [1]}}}
files: {f: {parts: [{name: h, table: header}, {name: d, type: f32, shape: [{bits: n}, r, 2], order: [B, A]}]}}
constants: [{name: c, value: [1, 2.5]}]
lookups: {l: {rows: [{a: 1}]}}
"""
_EXTENDING = b"table_format: 1\nextends: sac\ntables: {header: {fields: [{word: 63, name: adjust, type: i32}]}}\n"
_METADATA = b'#Network|Station\nXX|S||BHZ|1.5|2|3|4|0|-90|A, b|1e9|1|M/S|20|2010-01-01T00:00:00|\nXX,*,--,"BHZ",1,2\n'
_EDITS = b'path;stla;kstnm;o;iftype;leven;starttime\nsample.sac;34,9;"\'=A";2020-03-01T11:59:58;itime;TRUE;\n'
_DERIVED = ["reftime", "starttime", "endtime", "kzdate", "kztime", "frequency"]
_CONDITIONS = [
    b"dist<300\n-dist,kstnm", b"kstnm=[A-K]?T*", b"t1>=a+5", b"iftype!=itime", b"npts<=6", b"leven==true", b"o=undef",
    b"starttime>2020-03-01T11:59:58", b"a<2020,061,12:00:03", b"kzdate>2020/03/01", b"kztime<12:00:00.5", b"path='*'",
    b"frequency=1e2",
]  # fmt: skip
_ASSIGNMENTS = [
    b"t1=a+5\nreftime=o", b"kzdate=2020/03/01\nkztime=12:00:00.5", b"kzdate=MAR 01 (061), 2020", b"iztype=ia\nb=e-1e3",
    b"stla=34.9\nstlo=1\nevla=-2\nevlo=3\nlcalda=true", b"o=2020-03-01T11:59:58\nkstnm=ANMO\nt0=undef",
    b"nzyear=2021\nnzjday=365\nnzmsec=999", b"frequency=40\nstarttime=2020,061\nnvhdr=7\ndelta=0.1",
]  # fmt: skip
_WINDOWS = [b"a-5\na+30\n0", b"b+0.01\ne", b"0,5\n1e1", b"2020-03-01T12:00:00\nt1 - 99\n0", b"\n2020,061,12:00:01"]
_STATIONXML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2"><Network code="XX">
<Station code="S" startDate="2010-01-01T00:00:00Z"><Latitude>1.5</Latitude><Longitude>2</Longitude>
<Channel code="BHZ" locationCode="" startDate="2010-01-01T00:00:00" endDate="2599-12-31T23:59:59.999+01:00">
<Latitude>34.25</Latitude><Elevation>1820.5</Elevation><Depth>4</Depth><Azimuth>0</Azimuth><Dip>-90</Dip>
<Sensor><Description>G&#252;ralp &amp; b</Description></Sensor>
<Response><InstrumentSensitivity><Value>1e9</Value></InstrumentSensitivity><Stage><a/></Stage></Response>
</Channel></Station><Station code="T"/></Network></FDSNStationXML>
"""
_STAGES = """<Stage number="1"><PolesZeros><InputUnits><Name>nm/s</Name></InputUnits>
<OutputUnits><Name>V</Name></OutputUnits><PzTransferFunctionType>LAPLACE (HERTZ)</PzTransferFunctionType>
<NormalizationFactor>1.5</NormalizationFactor><NormalizationFrequency>1</NormalizationFrequency>
<Zero><Real>0</Real><Imaginary>0</Imaginary></Zero><Pole><Real>-0.1</Real><Imaginary>0.2</Imaginary></Pole>
<Pole><Real>-0.1</Real><Imaginary>-0.2</Imaginary></Pole></PolesZeros>
<StageGain><Value>1e3</Value><Frequency>1</Frequency></StageGain></Stage>
<Stage number="2"><Coefficients><InputUnits><Name>V</Name></InputUnits><OutputUnits><Name>count</Name></OutputUnits>
<CfTransferFunctionType>DIGITAL</CfTransferFunctionType><Numerator>1</Numerator></Coefficients>
<StageGain><Value>1e6</Value><Frequency>0</Frequency></StageGain></Stage>"""
_QUAKEML = b"""<?xml version="1.0" encoding="utf-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>
<event publicID="smi:a/1"><preferredOriginID>o</preferredOriginID><description><text>Ridge</text></description>
<origin publicID="o"><time><value>2020-03-01T11:59:58.5Z</value></time><latitude><value>35.7</value></latitude>
<longitude><value>-117.6</value></longitude><depth><value>8000</value></depth>
<arrival><pickID>p</pickID><phase>Pn</phase></arrival></origin>
<magnitude><mag><value>4.2</value></mag><type>Mw</type></magnitude>
<pick publicID="p"><time><value>2020-03-01T12:00:01Z</value></time><waveformID networkCode="XX" stationCode="S"/></pick>
</event></eventParameters></q:quakeml>
"""
_EVENT_TABLE = b"ID,Date,Time,Lat,Lon,Depth (m),Mw,Place\n../a,2020-03-01,12:00:00.5,1,2,300,4,Here\n"
_EVENT_TEXT = b"""#EventID|Time|Latitude|Longitude|Depth/km|Author|MagType|Magnitude|EventLocationName
1|2020-03-01T11:59:58|35.7|-117.6|8.0|ci|Mww|4.2|RIDGE, CA
2|2021-03-01T11:59:58|-5|17||us|||
"""


def _kit(pattern: str) -> Callable[[], list[bytes]]:
    return lambda: [path.read_bytes() for path in sorted(KIT.glob(pattern))]


TARGETS = {
    "binary": Target(_sac, _kit("*.sac")),
    "text": Target(_sac, _kit("*.alpha")),
    "cybershake": Target(_cybershake, _cybershake_seeds),
    "miniseed": Target(_miniseed, _miniseed_seeds),
    "metadata": Target(_stations, lambda: [_METADATA, _METADATA.decode().encode("utf-16")]),
    "selection": Target(mseed.read_selections, lambda: [b"XX S* -- BH[^N] D 2020,061,12:00 2021-01-01 # x\nA,B,,C\n"]),
    "list": Target(_list, lambda: [b'path\n"a b.sac",\n# note\nD 512 x\n']),
    "edits": Target(_edit_table, lambda: [_EDITS, b"Title\npath,npts,t0,kzdate\nsample.sac,6,undef,x\n"]),
    "time": Target(
        _time, lambda: [b"2020-03-01T11:59:58.5+01:00", b"2020,061,11:59:58/1/2/3/a", b"9999-12-31 23:59:60"]
    ),
    "where": Target(_where, lambda: _CONDITIONS),
    "assignments": Target(_assignments, lambda: _ASSIGNMENTS),
    "window": Target(_window, lambda: _WINDOWS),
    "windowed": Target(_windowed_file, _kit("*v[67]_[lb]*.sac")),
    "template": Target(_name_template, lambda: [b"{station}/{channel:>4}.{year}.{doy!s}.sac"]),
    "stationxml": Target(_stations, lambda: [_STATIONXML.encode(), _STATIONXML.encode("utf-16")]),
    "quakeml": Target(_events, lambda: [_QUAKEML, _QUAKEML + b"\n"]),
    "eventtext": Target(_events, lambda: [_EVENT_TEXT, _EVENT_TEXT.replace(b"|", b";").replace(b".", b",") + b"\n"]),
    "catalog": Target(_catalog, lambda: [_QUAKEML, _EVENT_TEXT, _EVENT_TABLE]),
    "responses": Target(_responses, _response_seeds),
    "packed": Target(_packed, _packed_seeds),
    "zip": Target(_archive, _zip_seeds),
    "tar": Target(_tar, _tar_seeds),
    "sac2mseed": Target(_to_miniseed, _series_seeds),
    "table": Target(_table, lambda: [_SMALL_TABLE, _EXTENDING]),
    "formula": Target(_formula, lambda: _FORMULAS),
    "places": Target(_places, lambda: [_PLACES_FILE]),
    "segy": _format("segy", *_SEGY),
    "seg2": _format("seg2", _SEG2),
    "wav": _format("wav", _WAV),
}


@contextlib.contextmanager
def _offline() -> Iterator[None]:
    """An input may name a URL, which must not be fetched."""
    modules: dict[str, Any] = sys.modules
    loaded = modules.get("fsspec.core")
    modules["fsspec.core"] = None
    try:
        yield
    finally:
        del modules["fsspec.core"]
        if loaded:
            modules["fsspec.core"] = loaded


def try_input(target: str, content: bytes, folder: Path) -> None:
    """Raises if the outcome is not one of those allowed."""
    path = folder / "input"
    path.unlink(missing_ok=True)  # A new file each time, as the list of an archive's members is remembered.
    path.write_bytes(content)
    with _offline(), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", SacWarning)
        try:
            TARGETS[target].run(path)
        except SacError as error:
            assert str(path) in str(error), f"does not name the file: {error}"
