"""The rules for joining, on plain numbers."""

import numpy as np
import pytest

from sacschema.mseed import continuity

MILLISECOND = 1_000_000


@pytest.mark.parametrize(
    ("step", "abuts", "overlaps"),
    [(0, False, True), (49, False, True), (50, True, False), (150, True, False), (151, False, False)],
)
def test_a_piece_may_be_half_a_sample_off(step, abuts, overlaps):
    assert continuity.abuts(step * MILLISECOND, 10.0) == abuts
    assert continuity.abuts(np.array([step * MILLISECOND]), np.array([10.0])).tolist() == [abuts]
    assert continuity.overlaps(step * MILLISECOND, 10.0) == overlaps


def test_coarse_time_stamps_widen_the_tolerance():
    assert continuity.abuts(0, 10_000.0, MILLISECOND) and not continuity.abuts(0, 10_000.0)


def test_rates_agree_to_one_part_in_ten_thousand():
    assert continuity.rates_agree(100, 100.009) and not continuity.rates_agree(100, 100.011)


def test_an_overlap_agrees_in_its_nans():
    assert continuity.count_differing(np.float32([1, np.nan, 3]), np.float32([1, np.nan, 4])) == 1
