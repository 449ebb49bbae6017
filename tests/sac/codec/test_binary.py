import gzip
import io
import os
import struct
import tarfile
import threading
import tracemalloc

import numpy as np
import pytest
from helpers import DOUBLES, FLOATS, INTS, TEXTS, Trickle, f32, pack_sac, sac_file, save
from hypothesis import given
from hypothesis import strategies as st

import sacschema as ss

ORDERS = {"<": "little", ">": "big"}


@pytest.mark.parametrize("order", ORDERS)
def test_every_offset_against_struct(order):
    fixed = ("nvhdr", "npts", "iftype", "leven", "lpspol", "lovrok", "lcalda", "unused27")
    values = {name: 0.5 + word for word, name in enumerate(FLOATS)}
    values |= {name: 1000 + word for word, name in enumerate(INTS) if name not in fixed}
    texts = {name: name.upper() for name in TEXTS} | {"kevnm": "sixteen  letters"}
    doubles = {name: values[name] + 2**-30 for name in DOUBLES}
    stored = {name: text.encode() for name, text in texts.items()}
    raw = pack_sac(order=order, nvhdr=7, footer=doubles, lpspol=0, lovrok=1, unused27=0, **values, **stored)
    trace = ss.parse(raw)
    flags = {"leven": True, "lpspol": False, "lovrok": True, "unused27": False}
    assert trace.to_dict() == values | texts | doubles | flags | {"nvhdr": 7, "npts": 3, "iftype": 1}
    assert (trace.byteorder, ss.build(trace)) == (ORDERS[order], raw)


@pytest.mark.parametrize("order", ORDERS)
def test_a_new_trace_builds_the_bytes_that_struct_packs(order):
    trace = ss.Trace(data1=[1, 2, 3], delta=0.5, stla=34.9, evlo=-1.1, kevnm="Off the Coast", idep="ivel", nevid=7)
    fields = {"stla": 34.9, "evlo": -1.1, "kevnm": b"Off the Coast", "idep": 7, "nevid": 7}
    fields |= {"depmin": 1, "depmax": 3, "depmen": 2, "order": order}
    assert ss.build(trace, byteorder=ORDERS[order]) == pack_sac(nvhdr=7, **fields)
    assert ss.build(trace, 6, ORDERS[order]) == pack_sac(**fields)


@given(
    st.binary(min_size=632, max_size=632), st.binary(max_size=64), st.sampled_from("<>"),
    st.sampled_from([(1, 1, 1), (1, 0, 2), (2, 1, 2), (3, 0, 2), (4, 1, 1), (4, 0, 2), (51, 1, 1),
    (-12345, 1, 2), (1, 9, 1)]),
)  # fmt: skip
def test_any_header_bits_survive_every_binary_form(header, data, order, kind):
    iftype, leven, blocks = kind
    raw, npts = bytearray(header), len(data) // 4 // blocks
    for word, value in ((76, 6), (79, npts), (85, iftype), (105, leven)):
        struct.pack_into(f"{order}i", raw, 4 * word, value)
    raw = bytes(raw) + data[: 4 * npts * blocks]
    assert ss.build(ss.parse(raw)) == raw
    other = ss.build(ss.parse(raw), 7, "big")
    assert ss.build(ss.parse(other)) == other
    assert ss.build(ss.parse(other), 6, ORDERS[order]) == raw


def test_signalling_nan_survives():
    raw = bytearray(pack_sac())
    raw[28:32] = raw[632:636] = struct.pack("<I", 0x7FA00001)
    assert ss.build(ss.parse(ss.build(ss.parse(raw), 7, "big")), 6, "little") == raw


@pytest.mark.parametrize(
    ("stored", "value"),
    [(b"-12345  -12345  ", None), (b"-12345\0\0", None), (b" -12345", None), (b"", ""), (b"\0junk", ""),
     (b"PIN1\x005", "PIN1"), (b" a  b ", "a  b"), (b"\xc7\xe9", "Çé")],
)  # fmt: skip
def test_text_values(stored, value):
    assert ss.parse(pack_sac(kevnm=stored)).kevnm == value


def test_reading_changes_nothing():
    trace = ss.parse(
        pack_sac(order=">", stla=-999, stlo=400, evla=1, evlo=1, lcalda=1, scale=9, e=77, imagtyp=50, lpspol=-1)
    )
    assert (trace.stla, trace.stlo, trace.dist, trace.e, trace.lpspol, trace.lovrok) == (
        -999,
        400,
        None,
        77,
        True,
        None,
    )
    assert type(trace.imagtyp) is int and trace.iftype is ss.SacEnum.ITIME
    assert trace.data1.tolist() == [1, 2, 3] and trace.data1.dtype == np.float32 and trace.data1.flags.writeable


@pytest.mark.parametrize("unsure", [{"iftype": -12345}, {"iftype": 77}, {"leven": -12345}, {"iftype": 2, "leven": 5}])
@pytest.mark.parametrize("version", [6, 7])
@pytest.mark.parametrize("second", [0, 44])
def test_size_decides_the_blocks_where_the_header_cannot(unsure, version, second):
    trace = ss.parse(pack_sac(samples=[1] * 44, second=[2] * second, nvhdr=version, **unsure))
    assert trace.data2.tolist() == [2] * second


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "empty"),
        (b"hello\n", "only 6 bytes"),
        (b"\xab" * 2000, "nvhdr from 1 to 7 at byte 304.*ab ab ab ab"),
        (pack_sac()[:400], "cut short"),
        (pack_sac()[:-1], "expected 644 bytes.*found 643"),
        (pack_sac() + b"\0", "too long"),
        (pack_sac(npts=-5), "npts .byte 316. is -5"),
        (pack_sac(npts=2**31 - 1), "expected 8589935220 bytes"),
        (pack_sac(iftype=2), "2 blocks"),
        (gzip.compress(gzip.compress(pack_sac())), "compressed twice"),
        (b"PK\x03\x04" + bytes(700), "ZIP"),
        (b"000001D STA".ljust(304, b"\0") + b"\x06" + bytes(719), "miniSEED"),
        (b"MS\x03" + bytes(700), "miniSEED"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("piped", [False, True])
def test_bad_input_is_named_before_any_large_allocation(content, problem, piped):
    source = Trickle(content) if piped else save("bad.sac", content)
    tracemalloc.start()
    with pytest.raises(ss.SacError, match=("<stream>" if piped else "bad.sac") + f".*{problem}"):
        ss.read(source)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6


def test_sources_that_are_no_files(tmp_path):
    with pytest.raises(ss.SacError, match="directory"):
        ss.read(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"none\.sac") as caught:
        ss.read("none.sac")
    assert isinstance(caught.value, ss.SacError)
    for source, advice in ((io.StringIO("x"), "'rb'"), (pack_sac(), "parse"), (5, "path or a binary file")):
        with pytest.raises(ss.SacError, match=advice):
            ss.read(source)


def test_an_endless_pipe_is_refused():
    class Endless(Trickle):
        def readinto(self, buffer):
            return super().readinto(buffer) or len(buffer)

    with pytest.raises(ss.SacError, match=r"at least \d+; it is too long"):
        ss.read(Endless(pack_sac()))


@pytest.mark.parametrize("count", [3, 8034, 50_000])
def test_paths_file_objects_and_pipes(count):
    raw = pack_sac(samples=range(count), nvhdr=7, order=">")
    offset = io.BytesIO(b"skip" + raw)
    offset.seek(4)
    with open(save("a.sac", raw), "rb") as stream:
        sources = [
            "a.sac",
            b"a.sac",
            stream,
            offset,
            Trickle(raw),
            gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(raw))),
        ]
        assert [ss.build(ss.read(source)) == raw for source in sources] == [True] * 6
        assert not stream.closed
    assert ss.read_header(Trickle(raw)).npts == count
    ss.parse(raw).write(pipe := Trickle())
    assert pipe.held.getvalue() == raw


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_named_pipe_both_ways():
    os.mkfifo("pipe")
    trace = ss.Trace(data1=np.arange(50_000), delta=1)
    writer = threading.Thread(target=trace.write, args=["pipe"])
    writer.start()
    assert ss.read("pipe") == trace
    writer.join()


def test_read_header_passes_over_the_samples():
    class Counting(io.BytesIO):
        total = 0

        def read(self, size):
            self.total += size
            return super().read(size)

        readinto = None

    stream = Counting(pack_sac(samples=range(100_000), nvhdr=7, stla=34.9))
    header = ss.read_header(stream)
    assert header.stla == 34.9 and stream.total < 40_000
    with pytest.raises(AttributeError, match="read-only"):
        header.stla = 1


@pytest.mark.parametrize(
    ("raw", "first", "second"),
    [
        (pack_sac()[:-5], [1], []),
        (pack_sac(npts=2), [1, 2], []),
        (pack_sac(npts=2**31 - 1), [1, 2, 3], []),
        (pack_sac(npts=5, nvhdr=7), [1, 2, 3], []),
        (pack_sac(nvhdr=7)[:-9], [1, 2, 3], []),
        (pack_sac(iftype=2, second=[4]), [1, 2, 3], [4, np.nan, np.nan]),
    ],
    ids=range(6),
)
@pytest.mark.filterwarnings("ignore:.*footer is missing")
def test_lenient_reading_returns_what_is_there(raw, first, second):
    with pytest.warns(ss.SacWarning, match="wrong size"):
        trace = ss.parse(raw, strict=False)
    np.testing.assert_array_equal(trace.data2, second)
    assert (trace.data1.tolist(), trace.npts) == (first, len(first))
    assert ss.parse(ss.build(trace)) == trace


def test_missing_footer_warns_and_is_added():
    with pytest.warns(ss.SacWarning, match="a.sac.*footer is missing") as caught:
        trace = ss.read(sac_file(nvhdr=7, footer=False, stla=34.9))
    assert caught[0].filename == __file__
    assert ss.build(trace) == pack_sac(nvhdr=7, stla=f32(34.9))


def test_stale_footer_wins_unless_undefined():
    raw = pack_sac(nvhdr=7, stla=10.5, t0=12, footer={"stla": 48.0, "t0": -12345})
    with pytest.warns(ss.SacWarning, match="t0 is 12.0 .* -12345.0.*stla is 10.5 in the header and 48.0"):
        trace = ss.parse(raw)
    assert (trace.stla, trace.t0) == (48, 12)
    assert ss.build(trace) == raw
    assert ss.build(trace, 6) == pack_sac(stla=48, t0=12)
    trace.write(stream := io.BytesIO())
    assert stream.getvalue() == pack_sac(nvhdr=7, stla=48, t0=12)


@pytest.mark.parametrize(("mark", "order"), [("<", "little"), (">", "big")])
def test_a_file_without_a_version(mark, order):
    path = sac_file(order=mark, nvhdr=0)
    with pytest.raises(ss.SacError, match="read it with byteorder="):
        ss.read(path)
    trace = ss.read(path, byteorder=order)
    assert trace.data1.tolist() == [1, 2, 3] and ss.read_header(path, byteorder=order).delta == 0.5
    with pytest.warns(ss.SacWarning, match="give version=6 or 7"):
        trace.write(path)
    trace.write(path, version=6)
    assert path.read_bytes() == pack_sac(order=mark)
    with pytest.raises(ss.SacError, match=f"nvhdr shows that it is {order}"):
        ss.read(path, byteorder="big" if order == "little" else "little")


def test_a_member_of_a_tar_stream():
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.add(sac_file(samples=range(20_000)))
    with tarfile.open(fileobj=io.BytesIO(packed.getvalue()), mode="r|gz") as archive:
        assert [ss.read(archive.extractfile(member)).data1[-1] for member in archive] == [19_999]
