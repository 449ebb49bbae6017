import gc
import io
import struct
import weakref

import construct
import numpy as np
import pytest
from helpers import pack_cybershake, pack_sac
from hypothesis import given
from hypothesis import strategies as st

import sacschema as ss
from sacschema.layout.constructs import FileStruct, WordTable

SAC = ss.builtin_layout("sac")
ORDERS = st.sampled_from(["little", "big"])


@given(st.binary(min_size=632, max_size=632), ORDERS)
def test_field_by_field_struct_equals_the_word_table_and_the_dtype(raw, order):
    by_field = SAC.struct("header", order).parse(raw)
    words = WordTable(SAC.codecs["header"], order).parse(raw)
    record = np.frombuffer(raw, SAC.dtype("header", order))[0]
    for field in SAC.schema.header.fields:
        assert repr(by_field[field.name]) == repr(words[field.name])
        if field.type in ("f32", "i32") and words[field.name] is not None:
            assert repr(record[field.name].item()) == repr(words[field.name])
    assert WordTable(SAC.codecs["header"], order).build(words) == raw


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
        SAC.file_struct().build(SAC.file_struct().parse(pack_sac()) | {"data1": [1.0]})


def test_counted_entries_and_bit_flags():
    raw = pack_cybershake(struct.pack("<i", 1) + struct.pack("<3if", 1, -1, 0, 2.5) * 3, comps=7)
    duration = ss.builtin_layout("cybershake").file_struct("duration")
    assert duration.parse(raw).entries.shape == (3, 1)
    assert duration.build(duration.parse(raw)) == raw


def test_reading_and_writing_go_through_the_structs(monkeypatch):
    calls = []
    for name in ("_parse", "_build"):
        original = getattr(FileStruct, name)
        monkeypatch.setattr(FileStruct, name, lambda *args, f=original, n=name: calls.append(n) or f(*args))
    ss.read(io.BytesIO(ss.build(ss.parse(pack_sac())))).write("a.sac")
    assert calls == ["_parse", "_build", "_parse", "_build"]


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
