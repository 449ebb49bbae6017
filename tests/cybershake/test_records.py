import copy
import io
import os
import pickle
import struct

import numpy as np
import pytest
from helpers import Trickle, f32, floats, pack_cybershake, save

import sacschema as ss
from sacschema import cybershake


def wave(variation=0, order="<", **keywords):
    body = floats(*(variation + value for value in range(9)), order=order)
    return pack_cybershake(body, order, ids=(12, 0, variation), **{"comps": 7} | keywords)


def rebuilt(records):
    cybershake.write(stream := io.BytesIO(), records)
    return stream.getvalue()


def counted(count, entry, times, **keywords):
    return pack_cybershake(struct.pack("<i", count) + entry * times, **keywords)


DURATION, PERIOD_DURATION = struct.pack("<3if", 3, 6, 1, 20.5), struct.pack("<3i2f", 4, 5, 0, 2.0, 9.5)


@pytest.mark.parametrize("order", "<>")
def test_three_components_are_z_x_y_on_disk(order):
    raw = wave(5, order, site=b"PAS\0\xff\x7f") + wave(2, order)
    records = cybershake.read(save("Seismogram_PAS.grm", raw))
    first = pickle.loads(pickle.dumps(records[0]))
    assert (first.site_name, first.source_id, first.dt, first.components) == ("PAS", 12, f32(0.05), ("Z", "X", "Y"))
    assert [first.z.tolist(), first.x.tolist(), first.y.tolist()] == [[5, 6, 7], [8, 9, 10], [11, 12, 13]]
    stack = cybershake.read_array("Seismogram_PAS.grm")
    assert (stack.rup_var_ids, stack.components, stack.values[1, :, 0].tolist()) == ([5, 2], ("X", "Y", "Z"), [5, 8, 2])
    assert np.array_equal(stack.values, records.to_array()) and stack.values.dtype == np.float32
    assert rebuilt(records) == raw == rebuilt(cybershake.read(Trickle(raw), "seismogram"))


def test_look_up_reads_only_headers_and_one_body():
    class Counting(io.BytesIO):
        total = 0

        def read(self, size):
            self.total += size
            return super().read(size)

        def readinto(self, buffer):
            self.total += buffer.nbytes
            return super().readinto(buffer)

    records = [cybershake.Record(x=np.full(5000, number), dt=0.1, rup_var_id=number) for number in (7, 3, 9, 1)]
    stream = Counting(rebuilt(records))
    assert cybershake.read_variation(stream, 9, "seismogram").x[0] == 9
    assert 20_000 < stream.total < 21_000
    with pytest.raises(ss.SacError, match="no rup_var_id 4; its ids run from 1 to 9"):
        cybershake.Records(records).variation(4)


def test_duplicates_are_reported():
    path = save("a.grm", wave(1) + wave(2) + wave(1))
    with pytest.warns(ss.SacWarning, match="duplicate records of rup_var_id 1"):
        assert cybershake.read(path).duplicates == [1]
    with pytest.warns(ss.SacWarning, match=r"records \[0, 2\]; using the first"):
        cybershake.read_variation(path, 1)


def test_records_from_scratch():
    ids = {"site_name": "USC", "source_id": 12, "rup_var_id": 144, "dt": 0.05}
    assert rebuilt(cybershake.Record(y=[4, 5, 6], x=[1, 2, 3], **ids)) == pack_cybershake(floats(1, 2, 3, 4, 5, 6))
    entries = [{"type": 3, "type_value": 6, "component": "Y", "value": 20.5}] * 4
    assert rebuilt(cybershake.Record("duration", entries=entries, comps=3, nt=3, **ids)) == counted(2, DURATION, 4)
    for bad in ({"x": [1], "y": [1, 2]}, {"x": [1], "nt": 5}, {"x": [1], "site": "A"}, {"entries": []}, {}):
        with pytest.raises(ss.SacError):
            cybershake.Record(**bad)
    record = cybershake.Record(x=[1])
    record.rup_var_id = 4
    assert record.rup_var_id == 4 and record.z is None
    with pytest.raises(ss.SacError, match="shape"):
        record.nt = 9


@pytest.mark.parametrize(
    ("count", "name"), [(2, "PeriodDuration_A.dur"), (12, "PeriodDuration_A.dur"), (12, "other.dur")]
)
def test_period_duration_under_both_count_conventions(count, name):
    raw = counted(count, PERIOD_DURATION, 12) + counted(count, PERIOD_DURATION, 12, ids=(1, 1, 1))
    records = cybershake.read(save(name, raw))
    assert [(record.kind, record.count, len(record.entries)) for record in records] == [
        ("period_duration", count, 12)
    ] * 2
    assert cybershake.measures(records[0])[0][4:] == ("acceleration_duration_5_75", 2.0, "X", 9.5, "s")
    assert rebuilt(records) == raw


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("a.grm", wave() + wave(1)[:-1], "record 1 at byte 92: cut off"),
        ("a.grm", wave() + wave(1)[:20], "record 1 at byte 92: cut off"),
        ("a.grm", wave() + wave(1, version=b"12.12"), "record 1 at byte 92: unknown version '12.12'"),
        ("a.grm", wave(nt=2**31 - 1), "record 0 at byte 0: .*absurd"),
        ("a.grm", wave(nt=-1), "absurd nt"),
        ("a.grm", wave(comps=0), "comps is 0"),
        ("a.grm", b"", "empty"),
        ("a.grm", floats(*range(24)), "give nt and dt"),
        ("a.grm", b"PK\x03\x04" + bytes(99), "ZIP"),
        ("a.rotd", counted(10**9, DURATION, 1), "record 0 at byte 0: .*count 1000000000"),
        ("a.bsa", wave(), "fits the kind seismogram"),
        ("Duration_A.dur", counted(2, PERIOD_DURATION, 12), "fits the kind period_duration"),
        ("a.bin", wave(), "give kind.*fits the kind seismogram"),
        ("Seismogram_A_hf_t0.grm", wave(), "give components"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors(name, content, problem):
    with pytest.raises(ss.SacError, match=f"{name}.*{problem}"):
        cybershake.read(save(name, content))


def test_intermediates(cli):
    raw = pack_cybershake(floats(1, 2, 3, 4, 5, 6), comps=7)
    records = cybershake.read(save("Seismogram_A_hf.grm", raw), components="XY")
    assert (records[0].x.tolist(), records[0].z, rebuilt(records)) == ([1, 2, 3], None, raw)
    cli("cybershake", "extract", "Seismogram_A_hf.grm", "--components", "XY", "--variations", "144", "-o", "new.grm")
    assert cybershake.read("new.grm")[0].comps == 3
    assert cybershake.read(save("A_hf.grm", wave()), components="xyz")[0].x.tolist() == [0, 1, 2]
    with pytest.warns(ss.SacWarning, match="intermediate"):
        cybershake.read(save("renamed.grm", wave(det=-1)))


def test_a_name_and_the_order_of_components_go_together(cli):
    path = save("a.grm", wave())
    cli("cybershake", "extract", path, "--variations", "0", "-o", "b_hf.grm")
    intermediate = cybershake.read("b_hf.grm", components="XYZ")
    assert np.array_equal(intermediate.to_array(), cybershake.read(path).to_array())
    with pytest.warns(ss.SacWarning, match="stored as XYZ"):
        cybershake.write("c.grm", intermediate)
    done = cli("cybershake", "extract", path, path, "--variations", "0", "-o", "d.rotd")
    assert "the name says rotd" in done.err and "duplicate records" in done.err


def test_records_change_and_copy():
    record = cybershake.Record(x=[1, 2])
    other = copy.copy(record)
    other.x *= 2
    other.rup_var_id = 9
    assert (other.x.tolist(), record.x.tolist(), record.rup_var_id) == ([2, 4], [1, 2], 0)


def test_headerless_seismogram():
    raw = floats(*range(12), order=">")
    records = cybershake.read(save("old.grm", raw), nt=3, dt=0.1, byteorder="big")
    assert (records[1].y.tolist(), records[1].dt, records[1].rup_var_id, rebuilt(records)) == (
        [9, 10, 11],
        0.1,
        None,
        raw,
    )


def test_a_failed_write_leaves_the_old_file():
    path = save("a.grm", b"old")
    with pytest.raises(ss.SacError, match="both seismogram and psa"):
        cybershake.write(path, [cybershake.Record(x=[1]), cybershake.Record("psa", x=np.ones(44))])
    assert path.read_bytes() == b"old" and os.listdir() == ["a.grm"]
