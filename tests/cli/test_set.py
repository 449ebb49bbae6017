from helpers import NOON, pack_sac, sac_file

import sacschema as ss


def test_set(cli):
    good, locked = sac_file(t0=1, **NOON), sac_file("b.sac", lovrok=0, **NOON)
    words = "stla=34.9", "KSTNM=ANMO", "o=2020-03-01T11:59:58", "t0=undef", "idep=ivel", "lpspol=false", "nevid=7"
    assert "a.sac: t0: 1.0 -> undefined" in cli("set", "--dry-run", *words, good).out
    for bad in ("kstnm=123456789", "stlaa=1", "nzmsec=490000", "o=noon", "stla=1,234"):
        assert cli("set", "stel=1", bad, good).status == 2
    assert cli("set", "npts=9", good).status == 1
    assert good.read_bytes() == pack_sac(t0=1, **NOON)
    done = cli("set", *words, locked, "none", good)
    assert done.status == 1 and "b.sac: lovrok" in done.err
    assert good.read_bytes() == pack_sac(stla=34.9, kstnm=b"ANMO", o=-2, idep=7, lpspol=0, nevid=7, **NOON)
    assert cli("set", "--force", "lovrok=true", locked).status == 0 and ss.read(locked).lovrok
