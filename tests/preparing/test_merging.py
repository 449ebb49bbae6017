import gzip
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import obspy
import pytest

import sacschema as ss
from sacschema.errors import ignore_warning
from sacschema.preparing import merge
from sacschema.preparing.merging import join, plan_merge
from sacschema.preparing.pieces import read_piece

GAPS = Path(obspy.__file__).parent / "io/mseed/tests/data/gaps.mseed"


def piece(first, count=10, late=0.0, **fields):
    values = {"data": np.arange(first, first + count), "delta": 1, "b": first + late, "kstnm": "A"}
    return ss.Trace(reftime="2020-03-01", **values | fields)


@pytest.mark.parametrize("fill", [None, 0])
def test_real_gaps_as_obspy_merges_them(fill):
    stream = obspy.read(GAPS)
    with nullcontext() if fill is None else pytest.warns(ss.SacWarning, match="lie in gaps"):
        ours = merge([ss.Trace.from_obspy(trace) for trace in reversed(stream)], fill)
    theirs = stream.merge(fill_value=fill).split()
    assert len(ours) == len(theirs) == (4 if fill is None else 1)
    for mine, other in zip(ours, theirs, strict=True):
        assert mine.to_obspy().stats.starttime == other.stats.starttime and np.array_equal(mine.data, other.data)
        assert (mine.depmax, mine.to_obspy().stats.endtime) == (other.data.max(), other.stats.endtime)


def test_jitter_agreeing_overlaps_and_duplicates_join():
    (whole,) = merge([piece(10, late=0.4), piece(0), piece(15, late=-0.4), piece(2, 3), piece(0)])
    assert whole.data.tolist() == list(range(25)) and (whole.b, whole.e) == (0, 24)


def test_jitter_never_adds_up():
    assert [each.npts for each in merge([piece(0), piece(10, late=0.4), piece(20, late=0.8)])] == [20, 10]


@pytest.mark.parametrize("fill", [None, 0])
@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        (piece(8, data=[8, 0, 10]), "1 of the 2 samples that they share differ"),
        (piece(10, delta=0.5), "rates differ"),
        (piece(10, 20_000, delta=1.00005), "rates differ"),
        (piece(10, scale=2), "scale differs"),
    ],
)
def test_what_disagrees_stays_apart(odd, cause, fill):
    with pytest.warns(ss.SacWarning, match=cause) as warned:
        first, second = merge([piece(0, scale=1), odd], fill)
    assert len(warned) == 1 and first.npts == 10 and np.array_equal(second.data, odd.data)


def test_a_bad_piece_does_not_break_the_series_around_it():
    with pytest.warns(ss.SacWarning, match="differ"):
        assert [each.npts for each in merge([piece(0), piece(3, data=[0, 0]), piece(10)])] == [20, 2]


def test_channels_stay_apart_and_a_huge_gap_is_not_filled():
    assert len(merge([piece(0), piece(10, kstnm="B"), piece(10, khole="--")])) == 2
    with pytest.warns(ss.SacWarning, match="gap between them is longer"):
        assert len(merge([piece(0), piece(10, late=1e9)], 0)) == 2


def test_files_of_every_form_are_planned_from_headers():
    forms = [{}, {"byteorder": "big"}, {"alpha": True}, {"version": 6}, {}, {}, {}]
    for number, form in enumerate(forms):
        piece(10 * number + 5 * (number == 6)).write(f"{number}.sac", **form)
    Path("4.sac").write_bytes(gzip.compress(Path("4.sac").read_bytes()))
    pieces = [read_piece(f"{number}.sac", ignore_warning) for number in range(7)]
    assert all(each.contents.data1 is None for each in pieces)
    first, second = plan_merge(pieces, None, ignore_warning)
    assert first[0].path == "0.sac" and join(first, None).data1.tolist() == list(range(60))
    ss.edit("6.sac", b=0)
    with pytest.raises(ss.SacError, match=r"6\.sac: the file changed"):
        join(second, None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([[ss.Trace(data=[1], delta=1, b=0)]], "reference time is undefined"),
        ([[piece(0, 0)]], "no samples"),
        ([[piece(0, leven=False)]], "not an evenly sampled"),
        ([[piece(0)], "zero"], "fill is the value"),
        ([obspy.read()], "from_obspy"),
        (["absent.sac"], "^absent.sac: "),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ss.SacError, match=cause):
        merge(*arguments)
