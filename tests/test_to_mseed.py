import io
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import NOON, corpus, corpus_names, need, run, sac_file, save
from miniseed import outputs, series

import sacschema as ss
from sacschema import mseed, to_mseed

CODES = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": b"BHZ", **NOON}


@pytest.mark.parametrize(
    ("samples", "encoding"),
    [([1, -2, 3], "STEIM2"), ([0.5, 1, 2], "FLOAT32"), ([2**30, -(2**30), 0], "FLOAT32"), ([np.nan, 1, 2], "FLOAT32")],
)
@pytest.mark.parametrize("form", [{}, {"nvhdr": 7, "order": ">"}])
def test_obspy_and_mseed2sac_read_what_was_there(cli, samples, encoding, form):
    need("mseed2sac")
    assert cli("sac2mseed", sac_file(samples=samples, b=0.000123, delta=0.01, **CODES, **form)).status == 0
    (trace,) = obspy.read("a.mseed")
    assert (trace.id, trace.stats.sampling_rate, trace.stats.mseed.encoding) == ("XX.STA..BHZ", 100, encoding)
    assert trace.stats.starttime == obspy.UTCDateTime("2020-03-01T12:00:00.000123")
    run("mseed2sac", "a.mseed")
    for read in (trace.data, *(each.data for each in outputs().values())):
        np.testing.assert_array_equal(read, samples)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", corpus_names("sac"))
@pytest.mark.filterwarnings("ignore::sacschema.SacWarning")
def test_the_corpus_goes_there_and_back(name, version):
    try:
        trace = ss.read(corpus(name))
        trace.cut()
    except ss.SacError:
        pytest.skip("not a time series")
    if trace.starttime is None or trace.leven is False or not trace.npts:
        with pytest.raises(ss.SacError, match=r"start time|uneven|no samples"):
            to_mseed.records(trace)
        return
    raw = to_mseed.records(trace, version=version, network="XX", station="STA", location="", channel="BHZ")
    (back,) = mseed.convert(io.BytesIO(raw), version=7)
    np.testing.assert_array_equal(back.data, trace.data)
    assert back.starttime == trace.starttime and back.delta == pytest.approx(trace.delta, rel=2e-7)


@pytest.mark.parametrize("channel", ["Z", "HZ", "BHZ", ""])
@pytest.mark.parametrize("rate", [43.975, 0.1, 3, 24.999998])
def test_short_channels_and_odd_rates(channel, rate):
    trace = ss.Trace(data=[1, 2], frequency=rate, reftime="2020-03-01", kcmpnm=channel)
    stats = obspy.read(io.BytesIO(to_mseed.records(ss.parse(ss.build(trace, 6)))), "MSEED")[0].stats
    assert (stats.channel, stats.sampling_rate) == (channel, pytest.approx(round(rate, 3), rel=3e-8))


def test_the_flags_of_earthscopes_program(cli):
    words = "-n AB -t NEW -l 10 -c HHN -r 512 -e 10 -o all.mseed"
    assert cli("sac2mseed", sac_file(**CODES), sac_file("b.sac", **CODES, b=50.0), *words.split()).status == 0
    stream = obspy.read("all.mseed")
    assert [(each.id, each.stats.mseed.record_length, each.stats.mseed.encoding) for each in stream] == [
        ("AB.NEW.10.HHN", 512, "STEIM1")
    ] * 2


@pytest.mark.parametrize(
    ("fields", "flags", "cause"),
    [
        ({"kstnm": b"LONGNAME"}, "", "-t, or use version 3"), ({"nzyear": -12345}, "", "reference time"),
        ({"b": -12345}, "", "b is undefined; set b to"), ({"delta": 1.0000043}, "-r 128", "use -r 256"),
        ({"iftype": 2, "second": (1, 2, 3)}, "", "spectrum"), ({"leven": 0, "second": (1, 2, 3)}, "", "uneven"),
        ({"samples": [0.5]}, "-e 11", "never scaled"), ({}, "-r 1000", "power of two"), ({}, "-e 2", "one of"),
    ],
)  # fmt: skip
def test_what_cannot_be_held(cli, fields, flags, cause):
    done = cli("sac2mseed", sac_file(**CODES | fields), "-o", "out.mseed", *flags.split())
    assert done.status and cause in done.err and not Path("out.mseed").exists()


def test_raw_data_of_the_same_name_are_kept(cli):
    sac_file("d/a.sac", **CODES)
    assert cli("sac2mseed", "d").status == cli("sac2mseed", "d").status == 0
    raw = save("d/a.mseed", series(0))
    assert "--overwrite" in cli("sac2mseed", "d").err and raw.read_bytes() == series(0)
    assert cli("sac2mseed", "d/a.sac", "-o", "d/a.sac").status == 2


@pytest.mark.parametrize("sac_version", [6, 7])
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("rate", [0.9999957, 39.999874, 19.999949, 0.0999996, 100.00005])
@pytest.mark.parametrize("scale", [1, 0.5])
def test_a_drift_corrected_rate_is_kept(rate, version, sac_version, scale):
    made = ss.Trace(data=np.arange(3000) ** 2 * scale, frequency=rate, reftime="2020-03-01", kcmpnm="BHZ")
    raw = to_mseed.records(ss.parse(ss.build(made, sac_version)), version=version, record_length=512)
    (back,) = mseed.convert(io.BytesIO(raw), version=7, network="XX")
    assert back.frequency == pytest.approx(rate, rel=1.2e-7) and np.array_equal(back.data, made.data)
    if version == 2:
        (whole,), (last,) = obspy.read(io.BytesIO(raw)), obspy.read(io.BytesIO(raw[-512:]))
        assert whole.stats.sampling_rate == pytest.approx(rate, rel=1.2e-7) and np.array_equal(whole.data, made.data)
        assert last.stats.starttime - whole.stats.starttime == pytest.approx((3000 - len(last)) / rate, rel=1.2e-7)


@pytest.mark.parametrize(("delta", "rate"), [(0.040000003, 25), (0.04, 25), (0.099999994, 10), (1 / 3, 3), (10, 0.1)])
def test_a_delta_within_float32_rounding_of_a_simple_rate_is_that_rate(delta, rate):
    raw = to_mseed.records(ss.read(sac_file(delta=delta, **CODES)))
    assert obspy.read(io.BytesIO(raw))[0].stats.sampling_rate == rate


def test_a_rate_that_moves_the_last_sample_gets_a_warning():
    trace = ss.Trace(data=np.zeros(10_000_000, np.float32), frequency=128.0000075, reftime="2020-03-01")
    with pytest.warns(ss.SacWarning, match="holds the rate 128.0000075 as 128; version 3"):
        to_mseed.records(trace)
