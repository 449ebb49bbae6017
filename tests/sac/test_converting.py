import pytest
from helpers import f32, pack_sac, sac_file

import sacschema as ss


def test_convert_changes_the_form_alone_and_tells_of_losses():
    path = sac_file(nvhdr=7, stla=34.9, depmin=99, samples=[1 / 3 * 1e-3, 2, 3])
    with pytest.warns(ss.SacWarning, match="a.sac: version 7 text loses precision in data1$"):
        ss.convert(path, "text", alpha=True)
    with pytest.warns(ss.SacWarning, match="a.sac: version 6 loses precision in stla$"):
        ss.convert(path, path, version=6, byteorder="big")
    assert path.read_bytes() == pack_sac(order=">", stla=34.9, depmin=99, samples=[1 / 3 * 1e-3, 2, 3])
    ss.convert(path, path, version=7)
    ss.convert(path, path, version=6)
    assert ss.read(path).stla == f32(34.9)
