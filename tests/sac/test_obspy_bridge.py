import io
import pickle
import sys

import numpy as np
import obspy
import pytest
from helpers import corpus, pack_sac, run, sac_file, save
from obspy.io.sac import SacIOError, SACTrace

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
@pytest.mark.filterwarnings("ignore:.*is rounded to 20 Hz")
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


@pytest.mark.parametrize(("name", "rate"), [("delta_rounding.sac", 25), ("tly_be.sac", 20)])
@pytest.mark.filterwarnings("ignore:.*is rounded to 20 Hz")
def test_a_rate_that_obspy_makes_whole_is_whole(name, rate):
    path = corpus(f"sac/{name}")
    (trace,) = obspy.read(path, format="SACSCHEMA")
    assert trace.stats.sampling_rate == rate and ss.Trace.from_obspy(trace).delta == ss.read(path).delta
    assert obspy.read(path, format="SACSCHEMA", round_sampling_interval=False)[0].stats.sampling_rate < rate
    assert ss.read(sac_file(delta=1 / 43.975)).to_obspy().stats.sampling_rate == 43.975


def test_obspys_keywords():
    save("short.sac", pack_sac(user0=1.0)[:-4])
    with pytest.warns(ss.SacWarning):
        (trace,) = obspy.read("short.sac", format="SACSCHEMA", fsize=False, debug_headers=True)
    assert (trace.stats.npts, trace.stats.sac.stla) == (2, -12345)
    for keep, user0 in ((True, 1), (False, None)):
        trace.write("out.sac", format="SACSCHEMA", keep_sac_header=keep)
        assert (ss.read("out.sac").user0, ss.read("out.sac").kevnm) == (user0, None)


def test_a_hand_made_header():
    trace = obspy.Trace(np.array([1.0, 2, 6]), {"sac": {"scale": 2.5, "stlaa": 1}})
    with pytest.warns(ss.SacWarning, match="stlaa, .* did you mean 'stla'"):
        made = ss.Trace.from_obspy(trace)
    assert (made.scale, made.depmin, made.depmax, made.depmen) == (2.5, 1, 6, 3)


def test_whichever_of_scale_and_calib_was_changed_wins():
    first, second = (ss.read(sac_file(scale=2.0)).to_obspy() for _ in range(2))
    first.stats.sac.scale, second.stats.calib = 2.5, 3.0
    assert [ss.Trace.from_obspy(each).scale for each in (first, second)] == [2.5, 3]


def test_picks_stay_on_their_samples_without_a_reference_time():
    trace = ss.read(sac_file(samples=range(100), b=-20.0, t0=5.0)).to_obspy()
    trimmed = ss.Trace.from_obspy(trace.trim(trace.stats.starttime + 20))
    assert (trimmed.b, trimmed.t0, trimmed.reftime) == (0, 5, None)


def test_one_call_lets_plain_obspy_open_version_7():
    code = "import obspy, sacschema; sacschema.obspy_plugin.register(); "
    code += "print(obspy.read('a.sac')[0].data, obspy.read('a.sac', format='SAC')[0].data, len(obspy.read()))"
    sac_file(nvhdr=7)
    assert run(sys.executable, "-c", code).split() == ["[1.", "2.", "3.]"] * 2 + ["3"]


PLACES = {"stla": 32, "stlo": 90, "evla": 28, "evlo": 85}


def through_the_plugin(stream):
    stream.write("out.sac", format="SACSCHEMA")
    names = ["out.sac"] if len(stream) == 1 else [f"out0{number + 1}.sac" for number in range(len(stream))]
    return [ss.read(name) for name in names]


def test_the_plugin_computes_the_distances_that_lcalda_implies():
    path = sac_file(lcalda=1, **PLACES)
    ours, theirs = (obspy.read(path, format=name)[0].stats.sac for name in ("SACSCHEMA", "SAC"))
    for name in ("dist", "az", "baz", "gcarc"):
        assert ours[name] == pytest.approx(theirs[name], rel=2e-3)
    assert (ours.dist, ours.baz) == pytest.approx((655, 228.7), abs=0.5) and ss.read(path).dist is None
    assert "dist" not in obspy.read(sac_file(lcalda=0, **PLACES), format="SACSCHEMA")[0].stats.sac
    assert obspy.read(sac_file(lcalda=1, dist=7, **PLACES), format="SACSCHEMA")[0].stats.sac.dist == 7


def test_computed_distances_follow_a_coordinate_that_is_changed_in_obspy():
    stream = obspy.read(sac_file(lcalda=1, **PLACES), format="SACSCHEMA")
    stream[0].stats.sac.update({"stla": 28, "stlo": 85})
    assert through_the_plugin(stream)[0].dist == 0


def unit_motions(format):
    """Three channels whose three samples are a unit motion up, to the north and to the east."""
    for row, (letter, cmpaz, cmpinc) in enumerate([(b"Z", 0, 0), (b"N", 0, 90), (b"E", 90, 90)]):
        sac_file(f"in{row}.sac", samples=np.eye(3)[row], kcmpnm=b"BH" + letter, cmpaz=cmpaz, cmpinc=cmpinc)
    return obspy.read("in?.sac", format=format)


def assert_angles_fit_the_samples(traces, channels):
    assert {trace.kcmpnm[-1] for trace in traces} == set(channels)
    for trace in traces:
        azimuth, tilt = np.radians([trace.cmpaz, trace.cmpinc])
        direction = np.cos(tilt), np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth)
        assert trace.data == pytest.approx(direction, abs=1e-6)


@pytest.mark.parametrize("format", ["SACSCHEMA", "SAC"])
@pytest.mark.parametrize(("there", "back", "letters"), [("NE->RT", "RT->NE", "ZRT"), ("ZNE->LQT", "LQT->ZNE", "LQT")])
def test_the_angles_follow_a_rotation(format, there, back, letters):
    stream = unit_motions(format).rotate(there, back_azimuth=228.7, inclination=25)
    assert_angles_fit_the_samples(through_the_plugin(stream), letters)
    stream = obspy.read("out0?.sac", format=format).rotate(back, back_azimuth=228.7, inclination=25)
    assert_angles_fit_the_samples(through_the_plugin(stream), "ZNE")


def test_the_angles_of_a_renamed_component_are_undefined_unless_they_are_set_or_fit():
    stream = obspy.read(sac_file(kcmpnm=b"BH1", cmpaz=37, cmpinc=90), format="SACSCHEMA")
    stream[0].stats.channel = "HH1"
    assert through_the_plugin(stream)[0].cmpaz == 37
    stream[0].stats.channel = "BHN"
    with pytest.warns(ss.SacWarning, match="cmpaz 37.0 .* BH1"):
        assert through_the_plugin(stream)[0].cmpaz is None
    stream[0].stats.sac.cmpaz = 2
    assert through_the_plugin(stream)[0].cmpaz == 2
    stream = obspy.read(sac_file(kcmpnm=b"BH2", cmpaz=90, cmpinc=90), format="SACSCHEMA")
    stream[0].stats.channel = "BHE"
    assert through_the_plugin(stream)[0].cmpaz == 90


@pytest.mark.parametrize(
    ("raw", "ours"), [(pack_sac() + b"12345", ss.errors.WrongSizeError), (b"junk" * 200, ValueError)]
)
def test_the_plugins_errors_are_obspys_and_ours(raw, ours):
    with pytest.raises(SacIOError, match=r"bad\.sac") as caught:
        obspy.read(save("bad.sac", raw), format="SACSCHEMA")
    assert isinstance(caught.value, ours) and isinstance(pickle.loads(pickle.dumps(caught.value)), ss.SacError)


def test_text_mode_is_a_value_error_and_debug_headers_keep_their_padding():
    for use in (ss.obspy_plugin.is_format, lambda stream: obspy.read()[:1].write(stream, format="SACSCHEMA")):
        with pytest.raises(ValueError, match="text mode"):
            use(io.StringIO())
    assert obspy.read(sac_file(kstnm=b"STA"), format="SACSCHEMA", debug_headers=True)[0].stats.sac.kstnm == "STA     "


def test_rounding_a_drift_corrected_rate_gets_a_warning():
    with pytest.warns(ss.SacWarning, match="39.99987.* is rounded to 40 Hz"):
        ss.read(sac_file(delta=1 / 39.999874)).to_obspy()
    assert ss.read(sac_file(delta=0.040000003)).to_obspy().stats.sampling_rate == 25
