"""The tables for SEG-Y, SU, SEG-2 and WAV against segyio, ObsPy, SciPy and `wave`, and on made files."""

import io
import wave
from pathlib import Path
from struct import pack, pack_into, unpack_from

import construct
import numpy as np
import obspy
import pytest
import segyio
from corner_cases import misleading_files
from helpers import save
from obspy.io.seg2.seg2 import SEG2
from obspy.io.segy.segy import _read_segy, _read_su
from real_files import content_of, pack_segy, paths_of
from scipy.io import wavfile
from small_tables import plain

import sacschema as ss

ORDERS = {"<": "little", ">": "big"}


def read(name, raw):
    """The Struct and the parsed file, after checking that it builds back and that `open` gives the same."""
    layout = ss.builtin_layout(name)
    struct = layout.file_struct(byteorder="auto")
    parsed = struct.parse(raw)
    assert struct.build(parsed) == raw
    with layout.open(io.BytesIO(raw)) as opened:
        assert plain(opened) == plain(parsed)
    return struct, parsed


def real(*names):
    return pytest.mark.parametrize("path", [path for name in names for path in paths_of(name)], ids=lambda it: it.name)


def patched(raw, at, code, *values):
    pack_into(code, made := bytearray(raw), at, *values)
    return bytes(made)


def holds(parsed, lengths):
    """Whether the traces are those that `pack_segy` makes."""
    found = [(trace.header.tracl, trace.samples.tolist()) for trace in parsed.traces]
    return found == [(number + 1, list(range(number, number + length))) for number, length in enumerate(lengths)]


@real("segy", "su")
def test_real_segy_and_su_files(path):
    name, reader = ("su", _read_su) if ".su" in path.name else ("segy", _read_segy)
    struct, parsed = read(name, content_of(path))
    ((ours, theirs),) = zip(parsed.traces, reader(str(path)).traces, strict=True)
    assert np.array_equal(ours.samples, theirs.data) and ours.samples.dtype == theirs.data.dtype
    assert (ours.header.year, ours.header.sx) == (theirs.header.year_data_recorded, theirs.header.source_coordinate_x)
    ours.samples = ours.samples[:5]
    assert np.array_equal(reader(str(save("a", struct.build(parsed)))).traces[0].data, theirs.data[:5])


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize(
    ("format", "dtype"),
    {1: "f4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}.items(),
)
def test_each_sample_format_as_segyio_writes_it(format, dtype, mark):
    spec, values = segyio.spec(), np.array([0, 1, 100, -3]).astype(dtype)
    spec.format, spec.endian, spec.samples, spec.tracecount = format, ORDERS[mark], range(4), 3
    with segyio.create("a.sgy", spec) as made:
        made.trace = [values] * 3
    _, parsed = read("segy", Path("a.sgy").read_bytes())
    assert [(each.samples.dtype, each.samples.tolist()) for each in parsed.traces] == [(dtype, values.tolist())] * 3


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize(("format", "value"), [(7, -1), (15, 2**24 - 1)])
def test_samples_of_three_bytes(format, value, mark):
    raw = patched(pack_segy([3], hns=3, format=7, order=mark)[:-3] + b"\xff" * 3, 3224, mark + "h", format)
    assert read("segy", raw)[1].traces[0].samples.tolist() == [0, 1, value]


MADE = {
    "uneven traces": ([10, 5, 15], {"hns": 10}),
    "uneven traces whose total fits the file header": ([10, 5, 15], {"hns": 10, "rev": 0}),
    "uneven traces that are said to be even": ([10, 5, 16], {"hns": 10, "fixed": 1}),
    "a file header that counts 0": ([60, 60], {}),
    "a file header that counts 0 and says that traces are even": ([60, 60], {"fixed": 1}),
    "a wrong file header": ([7, 7], {"hns": 65535, "fixed": 1}),
    "trace headers that count 0": ([60, 60], {"hns": 60, "ns": 0}),
    "wrong trace headers": ([3, 3, 3], {"hns": 3, "ns": 9}),
    "both readings fit, and traces are said to be even": ([3, 3], {"hns": 3, "ns": 66, "fixed": 1}),
    "an empty trace": ([4, 0, 4], {}),
    "no traces": ([], {"hns": 5}),
    "counted text headers": ([3], {"hns": 3, "texts": ["((SEG: EndText))", "B"]}),
    "additional headers in 2.1": ([3, 4], {"hns": 3, "rev": 0x0201, "added": 2}),
    "additional headers in 2.0, in two bytes": ([3, 3], {"hns": 3, "rev": 0x0200, "added": 1}),
    "junk where revision 2 counts additional headers": ([3, 3], {"hns": 3}),
}


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize("case", MADE)
def test_made_segy_files(case, mark):
    lengths, keywords = MADE[case]
    raw = pack_segy(lengths, order=mark, **keywords)
    struct, parsed = read("segy", patched(raw, 3506, "4s", b"junk") if "junk" in case else raw)
    assert holds(parsed, lengths)
    for trace in parsed.traces:
        trace.samples = trace.samples[:2]
    assert holds(struct.parse(struct.build(parsed)), [min(length, 2) for length in lengths])


@pytest.mark.parametrize("mark", ORDERS)
@pytest.mark.parametrize("revision", [b"\2\0", b"\0\2"])
def test_additional_headers_counted_in_four_bytes(revision, mark):
    raw = patched(patched(pack_segy([3, 3], hns=3, added=2, order=mark), 3506, mark + "i", 2), 3500, "2s", revision)
    _, parsed = read("segy", raw)
    assert holds(parsed, [3, 3]) and parsed.traces[1].more_headers.shape == (1, 240)


@pytest.mark.parametrize("mark", ORDERS)
def test_the_extended_sample_count(mark):
    raw = patched(pack_segy([70_000] * 2, hns=70_000 % 2**16, ns=0, rev=0x0200, order=mark), 3268, mark + "i", 70_000)
    struct, parsed = read("segy", raw)
    assert holds(parsed, [70_000] * 2)
    for length in (66_000, 5):
        for trace in parsed.traces:
            trace.samples = trace.samples[:length]
        built = struct.build(parsed)
        assert holds(struct.parse(built), [length] * 2) and unpack_from(mark + "i", built, 3268) == (length,)


@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
@pytest.mark.parametrize("stanza", ["((SEG: EndText))", "((seg:endtext))", "(( SEG : END TEXT ))"])
def test_text_headers_that_end_with_a_stanza(stanza, encoding):
    raw = pack_segy([3], hns=3, rev=0x0200, texts=["A", "B"], exth=-1)
    _, parsed = read("segy", patched(raw, 6800, "3200s", stanza.ljust(3200).encode(encoding)))
    assert holds(parsed, [3]) and [each.header.text for each in parsed.extended_headers] == ["A", stanza]


def test_text_headers_without_their_stanza_are_an_error():
    with pytest.raises(construct.ConstructError, match="extended_headers"):
        read("segy", pack_segy([3], hns=3, rev=0x0200, texts=["A"], exth=-1))


@pytest.mark.parametrize("mark", ORDERS)
def test_su_traces_of_different_lengths(mark):
    assert holds(read("su", pack_segy([10, 5, 15], order=mark)[3600:])[1], [10, 5, 15])


@pytest.mark.parametrize(
    ("name", "raw"), [("segy", pack_segy([3], hns=3)), ("wav", b"RIFX\0\0\0\4WAVE"), ("seg2", b"\x3a\x55" + bytes(40))]
)
def test_the_default_byte_order_on_a_big_endian_file_names_auto(name, raw):
    with pytest.raises(construct.ConstructError, match='byteorder="auto"'):
        ss.builtin_layout(name).file_struct().parse(raw)


@pytest.mark.filterwarnings("ignore")
@real("seg2")
def test_real_seg2_files(path):
    struct, parsed = read("seg2", raw := content_of(path))
    theirs, name = SEG2().read_file(io.BytesIO(raw)), "packed" if parsed.traces[0].samples is None else "samples"
    for ours, trace in zip(parsed.traces, theirs, strict=True):
        assert ours.packed.size == len(trace) * 5 / 4 if name == "packed" else np.array_equal(ours.samples, trace.data)
        strings = dict(each.text.split(maxsplit=1) for each in ours.strings if " " in (each.text or ""))
        assert strings["SAMPLE_INTERVAL"] == trace.stats.seg2.SAMPLE_INTERVAL
    parsed.traces[0][name] = parsed.traces[0][name][:3]
    parsed.traces[0].strings.insert(0, {"text": "ADDED it is"})
    parsed.strings.insert(0, {"text": "OBSERVER2 me"})
    theirs[0].data = theirs[0].data[: 12 if name == "packed" else 3]
    again = obspy.read(io.BytesIO(struct.build(parsed)), "SEG2")
    assert [each.data.tolist() for each in again] == [each.data.tolist() for each in theirs]
    assert (again[0].stats.seg2.ADDED, again[0].stats.seg2.OBSERVER2) == ("it is", "me")


def test_parts_at_offsets_cannot_follow_a_group_that_nothing_ends():
    struct, traces = ss.builtin_layout("seg2").file_struct(), [{"samples": [1, 2]}]
    with pytest.raises(construct.RangeError, match="no item of strings ends it"):
        struct.build({"traces": traces})
    assert struct.parse(struct.build({"strings": [{}], "traces": traces})).traces[0].samples.tolist() == [1, 2]


def data_chunk(parsed):
    return next(chunk for chunk in parsed.chunks if chunk.id == "data")


@pytest.mark.filterwarnings("ignore")
@real("wav")
def test_real_wav_files(path):
    if "rf64" in path.name or "incomplete-chunk" in path.name or "no-data" in path.name:
        with pytest.raises((construct.ConstructError, StopIteration)):
            data_chunk(read("wav", content_of(path))[1])
        return
    struct, parsed = read("wav", content_of(path))
    chunk, format = data_chunk(parsed), parsed.chunks[0].fmt.format
    if chunk.samples is None:  # Compressed, or of 5 to 7 bytes a sample, or with a header that contradicts itself.
        assert chunk.content and any(word in path.name for word in ("ulaw", "36bit", "45bit", "53bit", "inconsistent"))
        return
    theirs = wavfile.read(path)[1].reshape(-1, format.channels)
    is_24_bits = format.block_align == 3 * format.channels  # SciPy puts those into the highest bits.
    assert np.array_equal(chunk.samples, theirs >> 8 if is_24_bits else theirs)
    chunk.samples = chunk.samples[:3]
    assert np.array_equal(wavfile.read(io.BytesIO(struct.build(parsed)))[1].reshape(-1, format.channels), theirs[:3])


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wave_reads_a_shortened_file_with_odd_padding_and_unknown_chunks(width):
    def riff(frames):
        body = b"WAVEfmt " + pack("<I2H2I2H", 16, 1, 1, 8000, 8000 * width, width, 8 * width) + b"junk\3\0\0\0abc\0"
        body += b"data" + pack("<I", len(frames)) + frames + bytes(len(frames) % 2) + b"LIST\1\0\0\0x\0"
        return b"RIFF" + pack("<I", len(body)) + body

    struct, parsed = read("wav", riff(bytes(range(6 * width))))
    parsed.chunks[2].samples = parsed.chunks[2].samples[:3]
    assert struct.build(parsed) == riff(frames := bytes(range(3 * width)))
    with wave.open(io.BytesIO(struct.build(parsed))) as theirs:
        assert theirs.readframes(9) == frames


@pytest.mark.parametrize(
    ("riff_size", "data_size", "trailer"),
    [
        (44, 8, b"TAG" + bytes(125)),
        (44, 8, b"\0"),
        (40, 8, b""),
        (0, 8, b""),
        (99, 63, b""),
        (2**32 - 1, 2**32 - 1, b""),
    ],
)
def test_wav_sizes_that_disagree_with_the_file(riff_size, data_size, trailer):
    def riff(riff_size, data_size, *samples):
        start = pack("<4sI8sI2H2I2H", b"RIFF", riff_size, b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2, 16)
        return start + pack(f"<4sI{len(samples)}h", b"data", data_size, *samples) + trailer

    struct, parsed = read("wav", riff(riff_size, data_size, 1, 2, 3, 4))
    assert (parsed.chunks[1].samples.ravel().tolist(), parsed.trailer) == ([1, 2, 3, 4], trailer)
    parsed.chunks[1].samples = [[5]]
    assert struct.build(parsed) == riff(38, 2, 5)


def test_a_file_that_claims_additional_headers_in_vain_does_not_gain_them():
    assert holds(read("segy", patched(pack_segy([3] * 3, hns=3, rev=0x0201), 3506, ">H", 1))[1], [3] * 3)


@pytest.mark.parametrize("name", ["segy", "wav"])
def test_files_whose_headers_mislead_build_back(name):
    struct = ss.builtin_layout(name).file_struct(byteorder="auto")
    assert [struct.build(struct.parse(raw)) for raw in misleading_files(name)] == misleading_files(name)
