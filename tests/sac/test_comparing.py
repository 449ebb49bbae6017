import numpy as np
import pytest
from helpers import sac_file

import sacschema as ss
from sacschema.archive import diff_files


def test_diff():
    first, second = (
        sac_file(stla=34.9),
        sac_file("b.sac", nvhdr=7, order=">", stla=34.9, kstnm=b"B", samples=[1, 2.5, 3]),
    )
    assert ss.diff(first, second) == ([("kstnm", None, "B")], [("data1", (3, 3), 1, 1, 0.5, pytest.approx(0.288675))])
    assert not ss.diff(first, second, tolerance=0.6).blocks and not ss.diff(first, first, tolerance=0)


def written(name, samples, alpha=False, **fields):
    ss.Trace(data1=samples, delta=0.01, **fields).write(name, alpha=alpha)
    return name


def test_small_ground_motion_differs_from_its_negative():
    first, second = written("a.sac", [3e-7, 0, -3e-7]), written("b.sac", [-3e-7, 0, 3e-7])
    assert ss.diff(first, second).blocks[0].differing == 2
    assert next(diff_files(first, second)).result[1].blocks[0].differing == 2
    assert not ss.diff(first, second, tolerance=2.75e-6) and ss.read(first) == ss.read(second)


def test_small_statistics_differ():
    found = ss.diff(written("a.sac", [1e-9, 2e-9]), written("b.sac", [2e-9, 4e-9]))
    assert [field.name for field in found.fields] == ["depmin", "depmax", "depmen"]


@pytest.mark.parametrize("scale", [1e-40, 1e-20, 1e-7, 1, 1e7, 1e30])
def test_a_file_equals_its_text_form_at_any_scale(scale):
    samples = np.random.default_rng(0).standard_normal(2000) * scale
    first, second = (written(f"{alpha}.sac", samples, alpha, stla=12.345678) for alpha in (False, True))
    assert not ss.diff(first, second) and not ss.diff(second, first)
    other = ss.diff(first, written("c.sac", samples * 1.001, True, stla=12.3457))
    assert other.blocks and {"stla", "depmax"} <= {field.name for field in other.fields}


@pytest.mark.parametrize("spike", [8e6, 1e30, np.inf, np.nan])
def test_a_spike_hides_no_difference(spike):
    assert ss.diff(written("a.sac", [spike, 1, 2]), written("b.sac", [spike, 1, 3])).blocks[0].first_index == 2


def test_noise_at_a_zero_crossing_is_no_difference():
    assert not ss.diff(written("a.sac", [1, 1e-9, -1]), written("b.sac", [1, 0, -1]))
