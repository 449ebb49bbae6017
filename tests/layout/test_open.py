"""`Layout.open`: reading only what is asked for, and editing in place."""

import fcntl
import gzip
import io
from pathlib import Path
from struct import pack

import numpy as np
import pytest
from helpers import floats, pack_cybershake, pack_sac, sac_file, save
from real_files import content_of, pack_segy, paths_of
from small_tables import layout_of

import sacschema as ss

SEGY, SAC, WAV = map(ss.builtin_layout, ("segy", "sac", "wav"))
LINE = pack_segy([4] * 5, hns=4)


class Counting(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        self.taken += len(raw := super().read(size))
        return raw

    def readinto(self, buffer):
        self.taken += (count := super().readinto(buffer))
        return count


def replaced(raw, at, new):
    return raw[:at] + new + raw[at + len(new) :]


@pytest.mark.parametrize("name", ["a.sgy", "a.sgy.gz"])
def test_reading(name):
    raw = pack_segy([4, 4, 4, 2, 6], hns=4)
    with SEGY.open(save(name, gzip.compress(raw) if name.endswith("gz") else raw)) as file:
        assert (len(file.traces), file.byteorder, file.binary_header.hns, file.trailers) == (5, "big", 4, None)
        assert file.traces[-2].samples.tolist() == [3, 4] and file.traces[2].header.tracl == 3
        assert [trace.header.ns for trace in file.traces[2:]] == file.traces.column("ns", 2).tolist() == [4, 2, 6]
        assert file.traces.column("header.tracl", 1, -1).tolist() == [2, 3, 4]
        assert file.traces.column("ns", 4, 2).tolist() == file.traces.column("ns", 2, 1).tolist() == []
        assert file.traces.column("extension.ns").tolist() == [None] * 5
        assert (file.traces[4].shape_of("samples"), file.traces[4].slice_of("samples", 1, 3).tolist()) == ((6,), [5, 6])
        assert not hasattr(file, "trace") and file.get("trace") is None and file.binary_header.get("x") is None
        with pytest.raises(IndexError, match="traces has 5"):
            file.traces[5]
        with pytest.raises(ss.SacError, match="did you mean 'cdp"):
            file.traces.column("cpd")
    with pytest.raises(ss.SacError, match="closed"):
        file.traces[0]


def test_a_long_file_is_not_read():
    raw = pack_segy([100], hns=100)
    with SEGY.open(stream := Counting(raw + raw[3600:] * 49_999)) as file:
        assert len(file.traces) == 50_000 and file.traces[30_000].samples[99] == 99
    assert stream.taken < 3e6  # Of 32 MB. The first items of a run are all compared.


def test_a_stream_is_read_from_its_position():
    (stream := io.BytesIO(b"abc" + LINE)).seek(3)
    with SEGY.open(stream) as file:
        assert file.traces.column("tracl").tolist() == [1, 2, 3, 4, 5]


def test_records_and_columns_of_other_kinds():
    raw = pack_cybershake(floats(*range(6))) * 2 + pack_cybershake(floats(*range(6), order=">"), ">", site=b"LADT")
    with ss.builtin_layout("cybershake").open(save("Seismogram_USC_12_0.grm", raw)) as file:
        assert file.records.column("site_name").tolist() == ["USC", "USC", "LADT"]
        assert file.records.column("nt").tolist() == [3] * 3 and file.records[2]["values"][1].tolist() == [3, 4, 5]
    with WAV.open(io.BytesIO(b"RIFF\x16\0\0\0WAVEabcd\0\0\0\0LIST\2\0\0\0xy")) as file:
        assert file.chunks.column("id").tolist() == ["abcd", "LIST"] and file.chunks.column("size").tolist() == [0, 2]
        assert file.chunks[1].content == b"xy" and file.chunks.column("rate").mask.all()


@pytest.mark.parametrize(("raw", "problem"), [(LINE[:-1], r"traces\[4\] -> samples"), (b"", "byte order")])
def test_a_damaged_file_is_named(raw, problem):
    with pytest.raises(ss.SacError, match=f"a.sgy: not a SEG-Y file: .*{problem}"):
        SEGY.open(save("a.sgy", raw))


@pytest.mark.parametrize("mark", "<>")
def test_an_edit_changes_only_its_bytes(mark):
    path = save("a.sgy", raw := pack_segy([4] * 5, hns=4, order=mark))
    with SEGY.open(path, "r+") as file:
        file.traces[3].header.offset = 9
        assert path.read_bytes() == (raw := replaced(raw, 3600 + 3 * 256 + 36, pack(mark + "i", 9)))
        file.traces[1].samples = [1, 2, -3, 4]
        assert file.traces.column("offset").tolist() == [0, 0, 0, 9, 0] and file.traces[1].samples[2] == -3
    assert path.read_bytes() == replaced(raw, 3600 + 256 + 248, pack(mark + "f", -3))


REFUSED = {
    "file.traces[0].header.ns = 3": "cannot change a size",
    "file.binary_header.format = 2": "cannot change a size",
    "file.traces[0].samples = [1]": "would change the file's size",
    "file.traces[0].header.update(cdp=1, offset=2**31)": "too large",
    "file.traces[0].header.ofset = 1": "did you mean 'offset'",
    "file.traces[0].samples = [1j] * 4": "complex|real|numbers",
    "file.traces = []": "traces",
    "file.traces[0].header = {}": "header",
}


@pytest.mark.parametrize("edit", REFUSED)
def test_a_refused_edit_changes_nothing(edit):
    with SEGY.open(path := save("a.sgy", LINE), "r+") as file, pytest.raises(ss.SacError) as caught:
        exec(edit, {"file": file})
    assert caught.match(f"^a.sgy: .*({REFUSED[edit]})") and path.read_bytes() == LINE


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_an_array_of_a_file_that_is_being_edited_is_read_only(mode):
    with SEGY.open(save("a.sgy", LINE), mode) as file:
        assert file.traces[0].samples.flags.writeable == (mode == "r")


def test_what_cannot_be_edited():
    with SEGY.open(save("a.sgy", LINE)) as file, pytest.raises(ss.SacError, match=r'a\.sgy: .*mode="r\+"'):
        file.traces[0].header.cdp = 1
    for source, mode, problem in (
        (save("a.sgy.gz", gzip.compress(LINE)), "r+", "plain file"),
        (io.BytesIO(LINE), "r+", "needs a path"),
        ("a.sgy", "w", "mode must be"),
        ("missing.sgy", "r+", "missing.sgy"),
    ):
        with pytest.raises(ss.SacError, match=problem):
            SEGY.open(source, mode)


def test_the_file_is_locked_until_it_is_closed():
    with save("a.sgy", LINE).open() as other:
        with SEGY.open("a.sgy", "r+"), pytest.raises(BlockingIOError):
            fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize("part", ["header", "footer"])
def test_a_mirrored_field_is_written_in_both_places(part):
    with SAC.open(sac_file(nvhdr=7, order=">"), "r+") as file:
        file[part].stla = 34.123456789
    assert Path("a.sac").read_bytes() == pack_sac(nvhdr=7, order=">", stla=34.123456789)


def test_lovrok_forbids_an_edit_unless_it_is_forced():
    with SAC.open(path := sac_file(lovrok=0), "r+") as file, pytest.raises(ss.SacError, match="lovrok is false"):
        file.header.stla = 1
    with SAC.open(path, "r+", force=True) as file:
        file.header.stlo = 2
    assert path.read_bytes() == pack_sac(lovrok=0, stlo=2)


def test_edits_in_regions_and_at_offsets():
    path = save("a.sg2", raw := content_of(next(each for each in paths_of("seg2") if each.suffix == ".gz")))
    layout = ss.builtin_layout("seg2")
    with layout.open(path, "r+") as file:
        file.traces[1].samples = -file.traces[1].samples
    parsed = (struct := layout.file_struct(byteorder="auto")).parse(raw)
    parsed.traces[1].samples *= -1
    assert path.read_bytes() == struct.build(parsed) != raw


def test_a_computed_field_follows_an_edit():
    layout = layout_of("- {name: h, table: head}", "[{name: a, type: u8}, {name: b, type: u8, equals: a * 2}]")
    with layout.open(path := save("a.bin", b"\1\2"), "r+") as file:
        file.h.a = 4
    assert path.read_bytes() == b"\4\x08"


RECORDS = layout_of("""
    - name: rows
      repeat: end
      parts: [{name: n, type: u8}, {name: tag, type: u8}, {name: a, type: u8, shape: [n]}]""")
# One item is as long as two of the others, so the size divides exactly and a sample of the run misses it.
UNEVEN = b"\2\1ab" * 5000 + b"\6\2abcdef" + b"\2\3ab" * 3000


def test_a_sampled_run_is_located_again_when_a_column_proves_it_wrong():
    with RECORDS.open(io.BytesIO(UNEVEN)) as file:
        assert len(file.rows) == 8002
        assert file.rows.column("tag").tolist() == [1] * 5000 + [2] + [3] * 3000 and len(file.rows) == 8001


def test_a_sampled_run_is_located_again_when_an_item_proves_it_wrong():
    with RECORDS.open(io.BytesIO(UNEVEN)) as file:
        assert file.rows[5000].a.tobytes() == b"abcdef" and len(file.rows) == 8001
    with RECORDS.open(io.BytesIO(UNEVEN)) as file:
        assert np.bincount([row.tag for row in file.rows]).tolist() == [0, 5000, 1, 3000]


def test_a_view_of_an_item_that_turns_out_not_to_exist():
    with RECORDS.open(io.BytesIO(UNEVEN)) as file:
        last = file.rows[-1]
        file.rows.column("tag")
        with pytest.raises(ss.SacError, match="no item 8001"):
            last["tag"]
