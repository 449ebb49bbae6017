"""Single precision neither moves a value in silence nor raises a false alarm."""

import io
import os
import warnings

import numpy as np
import pytest
from helpers import f32, pack_sac, sac_file

import sacschema as ss

DAY = 8_640_000


@pytest.mark.parametrize(
    ("rate", "step"), [(100, 0.01), (3, 1 / 3), (49, 1 / 49), (43.975, 1 / 43.975), (1 / 0.3, 0.3)]
)
def test_a_single_precision_delta_stands_for_its_simplest_step(rate, step):
    trace = ss.read(path := sac_file(delta=step, e=2 * step))
    assert (trace.delta, trace.frequency, trace.times()[1]) == (f32(step), rate, step)
    assert ss.scan(path, "frequency")["frequency"][0] == trace.to_obspy().stats.sampling_rate == rate
    trace.stla = 1
    assert (trace.delta, trace.frequency) == (f32(step), rate)
    ss.convert(path, path, version=7)
    assert path.read_bytes() == pack_sac(nvhdr=7, delta=step, e=2 * step)
    trace.nvhdr = 7
    assert trace.delta == step


def test_a_day_at_100_hz_ends_on_time():
    ss.Trace(data1=np.zeros(DAY, np.float32), delta=0.01, reftime="2020-03-01").write("day.sac", version=6)
    header = ss.read_header("day.sac")
    assert str(header.endtime) == "2020-03-01 23:59:59.990000+00:00"
    assert next(iter(ss.scan("day.sac", "endtime")))["endtime"] == header.endtime


def test_a_double_is_taken_as_it_is():
    assert ss.parse(pack_sac(nvhdr=7, delta=f32(0.01))).frequency == 1 / f32(0.01)


def test_a_start_far_from_the_reference_time():
    fields = {"nzyear": 2000, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    trace, said = ss.read(path := sac_file(**fields)), r"moves b by -7\.5 s .*reference time.*version 7"
    trace.starttime = "2020-03-01T12:00:07.5"
    for store in (
        lambda: trace.write("b.sac"),
        lambda: ss.build(trace),
        lambda: ss.edit(path, starttime=trace.starttime),
    ):
        with pytest.warns(ss.SacWarning, match=said):
            store()
    trace.write("b.sac", version=7)


def test_a_change_of_version_that_moves_a_pick_or_the_last_sample():
    with pytest.warns(ss.SacWarning, match="moves t0 by"):
        ss.Trace(data1=[1], delta=0.001, t0=86400.003).legacy_write("a.sac")
    with pytest.warns(ss.SacWarning, match="moves the last sample by"):
        ss.Trace(data1=np.zeros(2 * DAY, np.float32), delta=0.01 - 5e-10).write(io.BytesIO(), version=6)
    ss.Trace(data1=[1], delta=0.01, t0=86400.003).legacy_write("a.sac")


@pytest.mark.parametrize("target", ["--in-place", "--output-dir ."])
def test_a_loss_is_reported_while_the_original_is_there(cli, capsysbinary, monkeypatch, target):
    path, replace, seen = sac_file(nvhdr=7, stla=34.9), os.replace, []
    done = cli("convert", path, "--version", "6", "--dry-run", *target.split())
    assert "loses precision in stla" in done.err and path.read_bytes() == pack_sac(nvhdr=7, stla=34.9)
    monkeypatch.setattr(os, "replace", lambda *paths: (seen.append(capsysbinary.readouterr().err), replace(*paths)))
    assert cli("convert", path, "--version", "6", *target.split()).err == ""
    assert seen == [b"warning: a.sac: version 6 loses precision in stla\n"]


def test_a_warning_that_is_an_error_keeps_the_original():
    path = sac_file(nvhdr=7, stla=34.9)
    with warnings.catch_warnings(), pytest.raises(ss.SacWarning):
        warnings.simplefilter("error")
        ss.convert(path, path, version=6)
    assert ss.read(path).stla == 34.9


@pytest.mark.parametrize("npts", [25_730, 400_000])
def test_a_mean_that_was_summed_in_single_precision(npts):
    samples = (-0.0936 + 1e-6 * np.random.default_rng(0).standard_normal(npts)).astype(np.float32)
    extremes = {"samples": samples, "depmin": samples.min(), "depmax": samples.max()}
    path = sac_file(depmen=np.cumsum(samples)[-1] / np.float32(npts), **extremes)
    assert abs(ss.read(path).depmen - samples.mean(dtype=float)) > 1e-6 and ss.check(path) == []
    ss.read(path).write("b.sac")
    assert ss.build(ss.read("b.sac")) == path.read_bytes()
    assert [finding.field for finding in ss.check(sac_file(depmen=-0.095, **extremes))] == ["depmen"]
