import math

import pytest
from helpers import sac_file

import sacschema as ss
from sacschema.sac.header import contents_of
from sacschema.sac.rules.geometry import implied_geometry

PLACES = {"evla": 48, "evlo": -125, "stla": 48, "stlo": -120}


def test_distances_that_stay_stale_are_warned_of(cli):
    path = sac_file(stla=0, stlo=1, evla=0, evlo=0, dist=111, lcalda=0)
    assert "stla changed, but dist stay stale" in cli("set", "stla=1", path).err
    assert all(
        "stale" not in cli("set", *words.split(), path).err for words in ("stla=1", "stla=2 dist=9", "stla=3 lcalda=1")
    )
    assert "may be swapped" in cli("set", "stla=120", "stlo=35", path).err and ss.read(path).stla == 60


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("sac", [373.062744, 88.147209, 271.852783, 3.357465]),
        ("geodesic", [373.062732, 88.141608, 271.858392, 3.356317]),
        ("sphere", [372.371277, 88.141609, 271.858398, 3.345067]),
    ],
)
def test_worked_geometry(method, answer):
    trace = ss.Trace(**PLACES)
    assert trace.dist is None
    trace.calc_geometry(method)
    assert [trace.dist, trace.az, trace.baz, trace.gcarc] == pytest.approx(answer, rel=2e-7)


def test_lcalda_recomputes_and_ibody_picks_the_spheroid():
    trace = ss.Trace(evla=0, evlo=0, stla=0, stlo=1, lcalda=True)
    trace.stlo = 90
    assert trace.dist == pytest.approx(6378.160 * math.pi / 2)
    trace.ibody = "imoon"
    assert trace.dist == pytest.approx(1737.4 * math.pi / 2)
    trace.evla = None
    assert [trace.dist, trace.az, trace.baz, trace.gcarc] == [None] * 4
    trace.dist = 5
    trace.stla = 1
    assert trace.dist == 5


@pytest.mark.parametrize("method", ["sac", "sphere", "geodesic"])
@pytest.mark.parametrize(
    ("points", "arc"),
    [
        ((1.4, 20, 1.4, 20), 0),
        ((10, 20, -10, -160), 180),
        ((90, 0, -90, 7), 180),
        ((90, 0, 90, 50), 0),
        ((0, 40, 90, 0), 90),
    ],
)
def test_coincident_points_antipodes_and_poles(method, points, arc):
    trace = ss.Trace(**dict(zip(PLACES, points, strict=True)))
    trace.calc_geometry(method)
    assert trace.gcarc == pytest.approx(arc) and trace.dist == pytest.approx(arc * 111.2, rel=0.002)
    assert 0 <= trace.az < 360 and 0 <= trace.baz < 360


def test_four_coordinates_without_lcalda_get_advice(cli):
    words = "set", "stla=32", "stlo=90", "evla=28", "evlo=85", sac_file()
    assert "set lcalda to true" in cli(*words).err and ss.read("a.sac").dist is None
    assert cli("set", "lcalda=true", "a.sac").err == "" and round(ss.read("a.sac").dist) == 655
    assert cli("set", "stla=32", "stlo=90", sac_file()).err == ""
    assert cli("set", "lcalda=false", *words[1:]).err == ""


@pytest.mark.parametrize(
    ("fields", "dist"), [({"lcalda": 1}, 655), ({"lcalda": 0}, None), ({}, None), ({"lcalda": 1, "evla": -12345}, None)]
)
def test_the_implied_geometry_needs_lcalda_and_four_coordinates(fields, dist):
    found = implied_geometry(
        contents_of(ss.read(sac_file(**{"stla": 32, "stlo": 90, "evla": 28, "evlo": 85} | fields)))
    )
    assert (found and round(found.dist)) == dist
