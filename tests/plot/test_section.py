import itertools

import numpy as np
import pytest
from helpers import NOON, sac_file
from matplotlib.figure import Figure


@pytest.fixture
def draw(cli, monkeypatch):
    def draw(*words):
        figures, save = [], Figure.savefig
        monkeypatch.setattr(Figure, "savefig", lambda *given, **how: (figures.append(given[0]), save(*given, **how)))
        done = cli("plot", "d", "--section", "-o", "out.png", *words)
        assert (done.status, done.err) == (0, "")
        return figures[-1].axes[0]

    return draw


def pair(**second):
    sac_file("d/a", samples=[0, 1, 0, 0], **NOON, dist=10.0, o=-1.0, a=0.5, ka=b"Pg", kcmpnm=b"BHZ")
    sac_file("d/b", samples=[0, 4, 0, 0], **NOON | {"nzsec": 7}, dist=20.0, a=1.0, **{"kcmpnm": b"BHZ"} | second)


def starts(axes):
    return [line.get_xdata()[0] for line in sorted(axes.lines[:2], key=lambda line: line.get_ydata().min())]


def test_the_axis_is_the_origin_or_absolute_time_and_says_which(draw):
    pair()
    assert starts(axes := draw()) == [0, 7] and "2020-03-01T12:00:00" in axes.get_xlabel()
    pair(o=-8.0)
    assert starts(axes := draw()) == [1, 8] and "origin" in axes.get_xlabel()
    assert starts(draw("--reduce", 5)) == [-1, 4]
    assert starts(draw("--align", "a")) == [-0.5, -1]
    assert starts(draw("--align", "a", "--start", "-0.5")) == [-0.5, -0.5]
    assert starts(draw("--align", "b", "--start", "0.5")) == [0.5, 0.5]


def test_components_and_picks_are_told_apart_and_scaled(draw):
    pair(kcmpnm=b"BHN")
    axes = draw("--scale", "common", "--title", "$ and $")
    assert [text.get_text().strip() for text in axes.get_legend().texts] == ["Pg", "a"]
    assert [each.get_title() for each in axes.figure.axes] == ["Z", "N"]
    vertical, north = (each.lines[0] for each in axes.figure.axes)
    assert len({each.lines[1].get_marker() for each in axes.figure.axes}) == 2
    assert np.ptp(north.get_ydata()) == pytest.approx(4 * np.ptp(vertical.get_ydata()))


@pytest.mark.parametrize("count", [12, 120])
def test_station_labels_do_not_overprint(draw, count):
    for number in range(count):
        sac_file(f"d/{number}", dist=1.1**number if count < 20 else number**2.0, kstnm=b"S%d" % number)
    sac_file("d/far", dist=15000.0, kstnm=b"FAR")
    axes = draw()
    heights = sorted(axes.transData.transform((0, text.xyann[1]))[1] for text in axes.texts)
    assert len(heights) > 12 and all(above - below > 10 for below, above in itertools.pairwise(heights))
