import pytest
from helpers import sac_file

import sacschema as ss


def test_diff():
    first, second = (
        sac_file(stla=34.9),
        sac_file("b.sac", nvhdr=7, order=">", stla=34.9, kstnm=b"B", samples=[1, 2.5, 3]),
    )
    assert ss.diff(first, second) == ([("kstnm", None, "B")], [("data1", (3, 3), 1, 1, 0.5, pytest.approx(0.288675))])
    assert not ss.diff(first, second, tolerance=0.6).blocks and not ss.diff(first, first, tolerance=0)
