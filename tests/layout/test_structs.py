import copy
import gc
import io
import pickle
import struct
import weakref

import construct
import numpy as np
import pytest
from helpers import KIT, Trickle, corpus, corpus_names, expected, floats, pack_cybershake, pack_sac
from hypothesis import given
from hypothesis import strategies as st

import sacschema as ss
from sacschema import cybershake

SAC = ss.builtin_layout("sac")
ORDERS = st.sampled_from(["little", "big"])


@given(st.binary(min_size=632, max_size=632), ORDERS)
def test_field_by_field_struct_equals_the_word_table_and_the_dtype(raw, order):
    by_field = SAC.struct("header", order).parse(raw)
    words = SAC.file_struct(byteorder=order).header.parse(raw)
    record = np.frombuffer(raw, SAC.dtype("header", order))[0]
    for field in SAC.schema.header.fields:
        assert repr(by_field[field.name]) == repr(words[field.name])
        if field.type in ("f32", "i32") and words[field.name] is not None:
            assert repr(record[field.name].item()) == repr(words[field.name])
    assert SAC.file_struct(byteorder=order).header.build(words) == raw


def test_field_struct_builds_and_composes():
    fields = {"delta": 0.5, "b": 0.0, "e": 1.0, "nvhdr": 6, "npts": 3, "iftype": "itime", "leven": True, "kstnm": "A"}
    assert SAC.struct("header", "big").build(fields) == pack_sac(order=">", kstnm=b"A")[:632]
    framed = construct.Struct("marker" / construct.Int32ul, "file" / SAC.file_struct())
    parsed = framed.parse(b"\x01\0\0\0" + pack_sac(second=(4, 5, 6), iftype=2, nvhdr=7))
    assert parsed.file.data2.tolist() == [4, 5, 6] and parsed.file.footer.delta == 0.5
    assert SAC.struct("footer").sizeof() == 176


@pytest.mark.parametrize("keywords", [{}, {"nvhdr": 7}, {"leven": 0, "second": (1, 2, 3)}, {"iftype": 51}])
def test_file_struct_follows_the_rules_by_itself(keywords):
    raw = pack_sac(order=">", **keywords)
    parsed = SAC.file_struct(byteorder="big").parse(raw)
    assert (parsed.data2 is None, parsed.footer is None) == ("second" not in keywords, "nvhdr" not in keywords)
    assert SAC.file_struct(byteorder="big").build(parsed) == raw


def test_file_struct_checks_counts():
    with pytest.raises(construct.StreamError):
        SAC.file_struct().parse(pack_sac(npts=2**31 - 1))
    with pytest.raises(construct.RangeError):
        SAC.file_struct().build(SAC.file_struct().parse(pack_sac(second=(4, 5, 6), iftype=2)) | {"data1": [1.0]})


def test_counted_entries_and_bit_flags():
    raw = pack_cybershake(struct.pack("<i", 1) + struct.pack("<3if", 1, -1, 0, 2.5) * 3, comps=7)
    duration = ss.builtin_layout("cybershake").file_struct("duration")
    assert duration.parse(raw).entries.shape == (3, 1)
    assert duration.build(duration.parse(raw)) == raw


def test_samples_are_freed_without_the_garbage_collector():
    gc.disable()
    try:
        trace = ss.parse(pack_sac())
        trace.write("a.sac")
        samples = weakref.ref(trace.data1)
        del trace
        assert samples() is None
    finally:
        gc.enable()


AUTO = SAC.file_struct(byteorder="auto")
V7 = pack_sac(nvhdr=7, order=">", stla=1.5, kinst=b"A\0junk")
AS_USERS_COMBINE_IT = {
    "plain": AUTO,
    "compiled": AUTO.compile(),
    "added": construct.Struct() + AUTO + construct.Struct("twice" / construct.Computed(construct.this.header.npts * 2)),
    "added and compiled": (AUTO + construct.Struct()).compile(),
    "members": construct.Struct(AUTO.header, AUTO.data1, AUTO.data2, AUTO.footer),
}


@pytest.mark.parametrize("struct", AS_USERS_COMBINE_IT.values(), ids=AS_USERS_COMBINE_IT)
class TestTheContract:
    def test_every_well_formed_file_comes_back(self, struct):
        real = [corpus(name) for name in corpus_names("sac", "sac-made") if name == "absent" or is_sound_binary(name)]
        for path in [*KIT.glob("*.sac"), *real]:
            parsed, trace = struct.parse(raw := path.read_bytes()), ss.read(path)
            assert struct.build(parsed) == raw and parsed.header.kstnm == trace.kstnm
            assert (0 if parsed.data2 is None else len(parsed.data2)) == len(trace.data2)

    def test_only_the_change_is_written(self, struct):
        parsed = struct.parse(V7)
        parsed.data1, parsed.header.kstnm, parsed["header"]["t0"], parsed.footer.t1 = np.zeros(5), "X", 0.1, 0.2
        parsed.header.kinst = "A"
        wanted = {"order": ">", "stla": 1.5, "kinst": b"A\0junk", "samples": [0] * 5, "e": 1, "kstnm": b"X", "t1": 0.2}
        assert struct.build(parsed) == pack_sac(nvhdr=7, t0=0.1, **wanted)
        parsed.footer.t0 = None
        assert struct.build(parsed) == pack_sac(nvhdr=7, **wanted)
        parsed.header.nvhdr = 6
        assert struct.build(parsed) == pack_sac(**wanted)

    def test_a_dict_builds_from_the_defaults(self, struct):
        raw = struct.build({"header": {"delta": 0.1}, "data1": [1, 2]})
        assert raw == pack_sac([1, 2], nvhdr=7, delta=0.1, e=-12345)
        parsed = struct.parse(raw := pack_sac(nvhdr=7, stla=34.9))
        assert struct.build({**parsed, "header": dict(parsed.header)}) == raw
        assert struct.build({**parsed, "header": dict(parsed.header), "footer": dict(parsed.footer)}) == raw

    @pytest.mark.parametrize(
        ("part", "name", "value"),
        [
            ("header", "kstnm", "much too long"), ("header", "npts", 9), ("header", "nevid", 2**31),
            ("footer", "stla", 1e300), (None, "data1", [1e300]), (None, "data1", ["a"]), (None, "data2", [1, 2, 3]),
            (None, "header", {"stlaa": 1}), (None, "header", 5), ("header", "iftype", "IRLIM"),
        ],
    )  # fmt: skip
    def test_what_does_not_fit_raises(self, struct, part, name, value):
        parsed = struct.parse(V7)
        (parsed[part] if part else parsed)[name] = value
        with pytest.raises(construct.ConstructError, match="in path"):
            struct.build(parsed)


def test_a_misspelt_part_is_not_ignored():
    """In a Struct of the user's own, other keys are theirs."""
    with pytest.raises(construct.ConstructError, match="did you mean 'data"):
        AUTO.build({"header": {}, "data": [1]})


def is_sound_binary(name):
    return name.endswith(".sac") and not expected(name).keys() & {"error", "warns"}


def test_nesting():
    files = [pack_sac(nvhdr=7), pack_sac(order=">", samples=[5]), pack_sac(iftype=2, second=[4, 5, 6])]
    for outer, raw in (
        (construct.Array(3, AUTO), b"".join(files)),
        (construct.GreedyRange(AUTO), b"".join(files)),
        (construct.PrefixedArray(construct.Byte, AUTO), b"\3" + b"".join(files)),
        (construct.Array(3, AUTO).compile(), b"".join(files)),
    ):
        parsed = outer.parse(raw)
        assert [len(each.data1) for each in parsed] == [3, 1, 3] and outer.build(parsed) == raw
    framed = construct.Struct("file" / AUTO, "flags" / construct.Bytes(construct.this.file.header.npts))
    assert framed.build({"file": {"data1": [1, 2]}, "flags": b"ab"}).endswith(b"ab")
    assert framed.parse(pack_sac() + b"xyz").flags == b"xyz"


def test_members_alone_and_sizes():
    struct, parsed = SAC.file_struct(), SAC.file_struct().parse(raw := pack_sac(nvhdr=7))
    assert struct.header.parse(raw) == parsed.header and struct.footer.parse(raw[-176:]).delta == 0.5
    assert (
        struct.data1.parse(raw[632:], header=parsed.header).tolist()
        == struct.data1.parse(raw[632:644]).tolist()
        == [1, 2, 3]
    )
    assert (struct.header.sizeof(), struct.sizeof(header=parsed.header)) == (632, len(raw))
    with pytest.raises(construct.SizeofError):
        struct.sizeof()


def test_errors_have_a_path_and_results_print():
    with pytest.raises(construct.StreamError, match=r"\(parsing\) -> data1\nexpected 12 bytes, found 8"):
        AUTO.parse(pack_sac()[:-4])
    with pytest.raises(construct.ValidationError, match="cannot tell the byte order"):
        AUTO.parse(bytes(700))
    parsed = AUTO.parse_stream(io.BufferedReader(io.BytesIO(V7)))
    assert (
        isinstance(parsed, construct.Container)
        and "        iftype = ITIME\n" in str(parsed)
        and "stla=1.5" in repr(parsed)
    )
    assert parsed == AUTO.parse(V7) == pickle.loads(pickle.dumps(parsed)) != AUTO.parse(pack_sac(nvhdr=7))
    copy.deepcopy(parsed).header.stla = 9
    assert AUTO.build(parsed) == V7 and SAC.file_struct(byteorder="big").parse_stream(Trickle(V7)) == parsed


def test_all_records_of_a_repeated_file():
    layout = ss.builtin_layout("cybershake")
    raw = pack_cybershake(floats(*range(6), order=">"), ">") * 2
    waves = layout.records_struct("seismogram", "auto")
    parsed = waves.parse(raw)
    assert [each.values.shape for each in parsed.records] == [(2, 3)] * 2 and waves.build(parsed) == raw
    assert len(parsed.records[0].values()) == 2
    parsed.records[1].values = [[1], [2]]
    assert waves.build(parsed) == raw[:80] + pack_cybershake(floats(1, 2, order=">"), ">", nt=1)
    with pytest.raises(construct.StreamError, match=r"records\[1\] -> values"):
        waves.parse(raw[:-1])
    rotd = layout.records_struct("rotd").build({"records": [{"entries": [(2, 0.5, 9, 0.25), {"period": 1}]}]})
    assert cybershake.read(io.BytesIO(rotd), "rotd")[0].entries.tolist() == [(2, 0.5, 9, 0.25), (1, 0, 0, 0)]
