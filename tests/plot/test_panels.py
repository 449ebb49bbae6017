import numpy as np

import sacschema as ss
from sacschema.plot.panels import envelope


def test_a_long_trace_keeps_its_peaks():
    samples = np.random.default_rng(0).standard_normal(2_000_001).astype(np.float32)
    samples[[777, 778, 1_234_567]] = 50, np.nan, -60
    assert {777, 1_234_567} < set(envelope(samples).tolist())
    trace = ss.Trace(data1=samples, delta=0.01, t0=5, kt0="$\\x$", idep="IVEL")
    (axes,) = trace.plot("a.png").axes
    drawn = axes.lines[0].get_ydata()
    assert len(drawn) < 5000 and (np.nanmax(drawn), np.nanmin(drawn)) == (50, -60)
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.texts)) == ("Time (s)", "Velocity in nm/s", 1)
