import numpy as np
import obspy
import pytest
from matplotlib.figure import Figure

import sacschema as ss
from sacschema.archive import plot_files
from sacschema.plot.band import Band
from sacschema.plot.section import MOST_LINES


@pytest.fixture
def draw(monkeypatch):
    def draw(paths, **how):
        figures, save = [], Figure.savefig
        monkeypatch.setattr(Figure, "savefig", lambda *given, **more: (figures.append(given[0]), save(*given, **more)))
        assert not any(outcome.error for outcome in plot_files(paths, "out.png", **how))
        return figures[-1]

    return draw


def test_a_crowded_section_is_an_image_that_keeps_each_peak(draw):
    names = [f"{number}.sac" for number in range(MOST_LINES + 1)]
    for number, name in enumerate(names):
        ss.Trace(data=np.arange(10_000) == 50 * number, delta=1, b=0, o=0, dist=number).write(name)
    axes = draw(names).axes[0]
    picture = axes.images[0].get_array()
    assert not axes.lines and (picture.max(axis=1) == 1).all()
    assert np.allclose(picture.argmax(axis=1), 5 * np.arange(len(names)), atol=1.5)


def test_the_band_is_obspys_and_is_stated(draw):
    recorded = obspy.read()[0]
    trace = ss.Trace.from_obspy(recorded)
    trace.update(t3=10, kt3="Pg")
    trace.write("a.sac")
    figure = draw("a.sac", band="2,8", align="P", start=-5, end=10, title="Quake")
    expected = recorded.filter("bandpass", freqmin=2, freqmax=8, zerophase=True).data[500:2001]
    x, y = figure.axes[0].lines[0].get_data()
    assert x[0] == pytest.approx(-5) and np.allclose(y, expected, atol=0.1)
    assert "Quake (Band-passed from 2 to 8 Hz" in figure.get_suptitle() and ss.read("a.sac") == trace
    assert "Nyquist frequency, 50 Hz" in plot_files("a.sac", "out.png", band=(2, 50))[0].error


def test_a_missing_sample_does_not_spread():
    assert np.isnan(Band(1, 2).apply(np.array([1, np.nan, 3, 4], np.float32), 10)).tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("band", ["2", "8,2", "0,1", "a,b", "1,2,3", "1,inf", 5])
def test_bad_bands(band):
    with pytest.raises(ss.SacError, match="a band is two frequencies"):
        plot_files("a.sac", "out.png", band=band)
