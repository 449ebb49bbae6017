import json

from helpers import sac_file

import sacschema as ss


def test_check(cli):
    note, stale = sac_file(depmax=9), sac_file("b.sac", nvhdr=7, stla=1, footer={"stla": 2})
    assert cli("check", note)[:2] == (
        0,
        "a.sac: note statistics-mismatch: depmax (byte 8): 9.0, but the samples give 3.0 [--fix]\n",
    )
    done = cli("check", "--json", "--fix", note, stale)
    assert done.status == 1
    assert [(row["code"], row["offset"], row["fixed"]) for row in json.loads(done.out)] == [
        ("statistics-mismatch", 8, True),
        ("stale-footer", 796, False),
    ]
    assert cli("check", "--fix", "--prefer", "header", stale).status == 0
    assert cli("check", ".")[:2] == (0, "") and ss.read(stale).stla == 1
    assert "not-repaired: lovrok" in cli("check", "--fix", sac_file(depmax=9, lovrok=0)).out
