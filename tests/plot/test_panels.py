import numpy as np
import pytest
from matplotlib.image import imread

import sacschema as ss
from sacschema.plot.panels import envelope
from sacschema.plot.strokes import PIECE


def test_a_long_trace_keeps_its_peaks():
    samples = np.random.default_rng(0).standard_normal(2_000_001).astype(np.float32)
    samples[[777, 778, 1_234_567]] = 50, np.nan, -60
    assert {777, 1_234_567} < set(envelope(samples).tolist())
    trace = ss.Trace(data1=samples, delta=0.01, t0=5, kt0="$\\x$", idep="IVEL")
    (axes,) = trace.plot("a.png").axes
    drawn = axes.lines[0].get_ydata()
    assert len(drawn) < 5000 and (np.nanmax(drawn), np.nanmin(drawn)) == (50, -60)
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.texts)) == ("Time (s)", "Velocity in nm/s", 1)


@pytest.mark.parametrize("noise", [0, 1])
def test_a_line_drawn_in_pieces_looks_like_the_whole(noise):
    samples = noise * np.random.default_rng(0).standard_normal(5000)
    samples[[PIECE * 10 - 1, PIECE * 20, PIECE * 30 + 1, 4999]] = 30, -30, 30, -30
    samples[PIECE * 40 : PIECE * 43] = np.nan
    figure = ss.Trace(data1=samples, delta=0.01).plot("pieces.png")
    (line,) = figure.axes[0].lines
    assert line.get_path_effects()
    line.set_path_effects([])
    figure.set_layout_engine("none")
    figure.savefig("whole.png", dpi=120)
    difference = np.abs(imread("pieces.png") - imread("whole.png")).max(axis=2)
    assert difference.max() < 0.4 and (difference > 0.1).mean() < 0.001
