import io

import numpy as np
import obspy
import pytest
from helpers import corpus
from obspy.io.sac import SACTrace

import sacschema as ss


def sample(**fields):
    codes = {"knetwk": "IU", "kstnm": "ANMO", "khole": "00", "kcmpnm": "BHZ", "kevnm": "Off the Coast"}
    timing = {"delta": 1 / 3, "reftime": "2020-03-01T12:00:00.123", "b": 86400.000001, "t0": 5.5}
    return ss.Trace(data1=[1, 2, 4], stla=34.123456789, ibody="IMARS", unused15=4, **codes | timing | fields)


@pytest.mark.parametrize("order", ["little", "big"])
def test_obspy_reads_what_we_write_as_v6(order):
    sample(b=1.5, idep="IVEL").write("a.sac", version=6, byteorder=order)
    theirs = SACTrace.read("a.sac", checksize=True)
    assert (theirs.kstnm, theirs.t0, theirs.idep, theirs.data.tolist()) == ("ANMO", 5.5, "ivel", [1, 2, 4])
    assert theirs.reftime + theirs.b == obspy.UTCDateTime("2020-03-01T12:00:01.623")


def test_to_obspy_and_back():
    theirs = sample().to_obspy()
    assert (theirs.id, theirs.stats.starttime) == ("IU.ANMO.00.BHZ", obspy.UTCDateTime("2020-03-02T12:00:00.123001"))
    assert (theirs.stats.sac.stla, theirs.stats.sac.unused15, theirs.stats.sac.unused13) == (34.123456789, 103, 4)
    assert ss.build(ss.Trace.from_obspy(theirs)) == ss.build(sample())
    theirs.trim(theirs.stats.starttime + 0.3).stats.station = "NEW"
    trimmed = ss.Trace.from_obspy(theirs)
    assert (trimmed.kstnm, trimmed.npts, trimmed.depmin, trimmed.t0) == ("NEW", 2, 2, 5.5)
    assert (trimmed.b, trimmed.e) == pytest.approx((86400.333334, 86400.666667), abs=2e-6)


@pytest.mark.parametrize(
    "name", ["v6_funcgen.sac", "v7_pysmo_a21k.sac", "imp_be.sac", "dataselect_jsc.sac", "tly_be.sac"]
)
def test_real_files_survive_obspy(name):
    trace = ss.read(corpus(f"sac/{name}"))
    trace.write(io.BytesIO())
    assert ss.Trace.from_obspy(trace.to_obspy()) == trace


def test_from_a_plain_obspy_trace():
    theirs = obspy.Trace(np.arange(3), {"station": "A", "delta": 0.01, "starttime": "2020-03-01T00:00:00.123456"})
    ours = ss.Trace.from_obspy(theirs)
    assert (ours.kstnm, ours.knetwk, ours.e, obspy.UTCDateTime(ours.starttime)) == (
        "A",
        None,
        pytest.approx(0.020456, abs=1e-15),
        theirs.stats.starttime,
    )
    theirs.data = np.ma.array([1, 2], mask=[0, 1])
    with pytest.raises(ss.SacError, match="gaps"):
        ss.Trace.from_obspy(theirs)
    (theirs := sample().to_obspy()).stats.sac.nvhdr = 9
    with pytest.raises(ss.SacError, match="version must be"):
        ss.Trace.from_obspy(theirs)
    with pytest.raises(ss.SacError, match="evenly sampled"):
        sample(iftype="IRLIM").to_obspy()


def test_plugin(tmp_path):
    sample().write("a.sac")
    stream = obspy.read("a.sac", format="SACSCHEMA")
    assert (stream[0].stats.delta, stream[0].stats.sac.stla) == (1 / 3, 34.123456789)
    assert obspy.read("a.sac", format="SACSCHEMA", headonly=True)[0].stats.npts == 3
    stream.write("b.sac", format="SACSCHEMA")
    assert (tmp_path / "b.sac").read_bytes() == (tmp_path / "a.sac").read_bytes()
    obspy.read().write("three.sac", format="SACSCHEMA")
    assert obspy.read("three03.sac", format="SAC")[0].id == "BW.RJOB..EHE"
