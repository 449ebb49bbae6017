import json
import os
import struct

import pytest
from helpers import f32, floats, pack_cybershake, save

import sacschema as ss


def wave(variation=0, order="<", **keywords):
    body = floats(*(variation + value for value in range(9)), order=order)
    return pack_cybershake(body, order, ids=(12, 0, variation), **{"comps": 7} | keywords)


def counted(count, entry, times, **keywords):
    return pack_cybershake(struct.pack("<i", count) + entry * times, **keywords)


DURATION, PERIOD_DURATION = struct.pack("<3if", 3, 6, 1, 20.5), struct.pack("<3i2f", 4, 5, 0, 2.0, 9.5)


def test_table_command(cli):
    save("a.bsa", pack_cybershake(floats(*[980.665] * 44, *[4 * 980.665] * 44), site=b"=A1"))
    save("a.rotd", counted(2, struct.pack("<2fif2fif", 1e-4, 0.5, 1, 0.25, 1e-5, 2 / 980.665, 91, 1 / 980.665), 1))
    save("a.dur", counted(1, DURATION, 2))
    rows = json.loads(cli("cybershake", "table", "a.bsa", "a.rotd", "a.dur", "--json", "--units", "g").out)
    short = [tuple(row[key] for key in ("metric", "period", "component", "value", "unit")) for row in rows]
    assert short[:3] == [("PSA", 10, "X", 1, "g"), ("PSA", 10, "Y", 4, "g"), ("PSA", 10, "geometric_mean", 2, "g")]
    assert short[132:139] == [
        ("PGA", None, "RotD50", 0.25, "g"), ("PGA", None, "RotD100", 0.5, "g"),
        ("PGA", None, "RotD100_azimuth", 0, "degree"),
        ("PGV", None, "RotD50", pytest.approx(1), "cm/s"), ("PGV", None, "RotD100", pytest.approx(2), "cm/s"),
        ("PGV", None, "RotD100_azimuth", 90, "degree"), ("velocity_duration_5_95", None, "Y", 20.5, "s"),
    ]  # fmt: skip
    assert cli("cybershake", "table", "a.bsa", "--variations", "999").status == 1
    done = cli("cybershake", "table", save("a.grm", wave()), "a.bsa")
    assert done.status == 1 and "a.grm" in done.err and "a.bsa,0,'=A1,12,0,144,PSA,10.0,X,980.665,cm/s2" in done.out


def test_list_and_extract_commands(cli):
    one, two = save("one.grm", wave(3) + wave(1)), save("two.grm", wave(2) + wave(8))
    assert cli("list", one).out == cli("cybershake", "list", one).out
    assert "seismogram, 2 records" in cli("list", one).out
    assert [row["offset"] for row in json.loads(cli("list", "--json", one).out)[0]["records"]] == [0, 92]
    assert "is an input" in cli("cybershake", "extract", one, two, "--variations", "1-2", "-o", one).err
    assert cli("cybershake", "extract", one, two, "--variations", "1-3", "-o", one).status == 0
    assert one.read_bytes() == wave(3) + wave(1) + wave(2)
    done = cli("cybershake", "extract", two, "--variations", "2,5", "-o", "new.grm")
    assert done.status == 1 and "rup_var_id 5" in done.err and not os.path.exists("new.grm")


def test_to_sac_command(cli):
    path = save("a.grm", wave(4))
    assert cli("cybershake", "to-sac", path).out.split() == [f"USC_12_0_4.{name}.sac" for name in "XYZ"]
    traces = [ss.read(f"USC_12_0_4.{name}.sac") for name in "XYZ"]
    assert [(each.cmpaz, each.cmpinc, each.data1[0]) for each in traces] == [(0, 90, 7), (90, 90, 10), (0, 0, 4)]
    north = traces[0]
    assert (north.nvhdr, north.kstnm, north.nevid, north.norid, north.nwfid) == (6, "USC", 12, 0, 4)
    assert (north.kuser0, north.idep.name, north.reftime, north.delta) == ("cm/s", "IUNKN", None, f32(0.05))
    options = "--units", "nm/s", "--stla", "34", "--stlo", "-118", "--origin", "2020-03-01T12:00", "--output-dir", "out"
    assert cli("cybershake", "to-sac", path, save("b.grm", wave(4, site=b"../..")), *options).status == 0
    scaled = ss.read("out/USC_12_0_4.X.sac")
    assert (scaled.data1[0], scaled.idep.name, scaled.stlo, scaled.date, scaled.o) == (7e7, "IVEL", -118, "2020-061", 0)
    assert len(os.listdir("out")) == 6
    assert "USC_12_0_4.X-1.sac" in cli("cybershake", "to-sac", path).out
