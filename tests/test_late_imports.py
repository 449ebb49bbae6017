import subprocess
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


@pytest.mark.parametrize("before", ["pass", "gc.disable()", "gc.freeze()"])
def test_importing_leaves_the_collector_as_it_was(before):
    state = "(gc.isenabled(), gc.get_freeze_count() > 0)"
    code = f"import gc; {before}; was = {state}; import sacschema; assert {state} == was"
    subprocess.run([sys.executable, "-c", code], check=True)
