import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import pack_sac, sac_file

import sacschema as ss
from sacschema.files import locking

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.parametrize("alpha", [False, True])
def test_two_editors_do_not_undo_each_other(alpha):
    ss.parse(pack_sac()).write("a.sac", alpha=alpha)

    def count_up(name):
        for value in range(40):
            assert ss.edit("a.sac", **{name: value, "delta": value + 1})[-1][1:] == (
                value - 1 if value else None,
                value,
            )

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(count_up, ["user0", "user1", "user2"]))


def test_a_lock_that_is_never_released(monkeypatch):
    monkeypatch.setattr(locking, "PATIENCE_SECONDS", 0.05)
    with locking.locked(path := sac_file()), pytest.raises(ss.SacError, match=r"a\.sac: .* locked"):
        ss.edit(path, stla=1)
