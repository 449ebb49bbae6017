import sys

import pytest

import sacschema as ss


@pytest.mark.parametrize(
    ("module", "extra", "use"), [("obspy", "obspy", "to_obspy"), ("matplotlib.pyplot", "plot", "plot")]
)
def test_a_missing_extra_is_named(module, extra, use, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ss.SacError, match=rf"sacschema\[{extra}\]"):
        getattr(ss.Trace(delta=1), use)()
