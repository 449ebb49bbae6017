import math

import numpy as np
import pytest

import sacschema as ss


def test_limits():
    angles = [0, 91, -91, 180, -180, 181, -181, 270, 360, -360, 540, 720, -720]
    assert ss.limit_360(angles).tolist() == [0, 91, 269, 180, 180, 181, 179, 270, 360, 0, 180, 360, 0]
    assert ss.limit_180(angles).tolist() == [0, 91, -91, 180, 180, -179, 179, -90, 0, 0, 180, 0, 0]
    assert [ss.limit_90(angle) for angle in angles] == [0, 89, -89, 0, 0, -1, 1, -90, 0, 0, 0, 0, 0]
    assert math.isnan(ss.limit_90(math.inf))


def test_free_functions():
    assert ss.gcarc(0, 0, [0, 90], [45, 0]) == pytest.approx([45, 90])
    assert ss.azimuth(0, 0, [1, 0, -1, 0, 0], [0, 1, 0, -1, 0]) == pytest.approx([0, 90, 180, 270, 0])
    latitudes = np.arange(-89.5, 89.6, 0.1)
    assert not ss.gcarc(latitudes, 20, latitudes, 20).any()
    assert ss.degrees_to_radians(180) == math.pi and ss.radians_to_degrees([math.pi]).tolist() == [180]
    assert ss.equal_within_tolerance(0, 2.7e-6) and not ss.equal_within_tolerance(0, 2.75e-6)
    assert not ss.equal_within_tolerance([1, 1], [1])
