import json
import re

import numpy as np
import pytest
from helpers import pack_sac, sac_file


def test_list(cli):
    sac_file(nvhdr=7, stla=34.123456789, stel=0.1, iftype=3, second=[1, 2, 3], kevnm=b"\x1b]0;x\x07\x9b", user0=np.nan)
    done = cli("list", "none", "a.sac")
    assert done.status == 1 and "none" in done.err
    for line in (r"data1 has 3 values, data2 has 3",
                 r"station\n  stla +34.123456789 degree +\(footer\)\n  stel +0.1 m\n",
                 r"iftype +IAMPH", r"delta +0.5 Hz", r"kevnm +\\x1b\]0;x\\x07\\x9b"):  # fmt: skip
        assert re.search(line, done.out)
    assert "evla" not in done.out and re.search("evla +undefined", cli("list", "--all", "a.sac").out)
    (listed,) = json.loads(
        cli("list", "--json", "-", stdin=pack_sac(nvhdr=7, stla=34.9, user0=np.nan)).out, parse_constant=pytest.fail
    )
    assert (listed["data1"], listed["data2"], listed["header"]["iftype"], listed["footer"]["stla"]) == (
        3,
        0,
        "ITIME",
        34.9,
    )
