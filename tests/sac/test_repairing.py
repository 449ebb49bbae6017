import pytest
from helpers import pack_sac, sac_file, save

import sacschema as ss


def test_repair_mends_only_what_has_one_answer():
    doubtful = {"nvhdr": 7, "evdp": 33000, "imagtyp": 50}
    path = sac_file(footer=False, e=9, depmax=9, kstnm=b"A\0x", **doubtful)
    assert [each.field for each in ss.repair(path)] == ["nvhdr", "e", "depmax", "kstnm"]
    assert path.read_bytes() == pack_sac(depmax=3, kstnm=b"A", **doubtful)


@pytest.mark.parametrize(
    ("prefer", "result"),
    [(None, {"b": 1, "footer": {"b": 2}}), ("header", {"b": 1, "e": 2}), ("footer", {"b": 2, "e": 3})],
)
def test_a_stale_footer_needs_a_preference(prefer, result):
    path = sac_file(nvhdr=7, b=1, footer={"b": 2})
    ss.repair(path, prefer)
    assert path.read_bytes() == pack_sac(nvhdr=7, **result)


def test_repair_of_a_text_file_adds_its_footer():
    trace = ss.Trace(data1=[1, 2], delta=0.5)
    path = save("a.txt", b"\n".join(ss.build(trace, alpha=True).split(b"\n")[:31]))
    ss.repair(path)
    assert path.read_bytes() == ss.build(trace, alpha=True)


def test_check_fix_has_a_dry_run(cli):
    path = sac_file(depmax=9)
    assert "would fix statistics-mismatch" in cli("check", "--fix", "--dry-run", path).out
    assert path.read_bytes() == pack_sac(depmax=9)
