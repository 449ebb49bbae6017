import json

from helpers import sac_file

import sacschema as ss


def test_diff(cli):
    first, second = sac_file("x/a.sac", stla=1), sac_file("y/a.sac", order=">", stla=1, samples=[1, 2, 3.25])
    assert cli("diff", first, second, "--tolerance", "0.3")[:2] == (0, "")
    ss.edit(second, stla=2)
    done = cli("diff", "x", "y")
    assert (
        done.status == 1 and "stla: 1.0 | 2.0" in done.out and "1 of 3 samples differ, the first at index 2" in done.out
    )
    assert json.loads(cli("diff", first, second, "--json").out)[0]["blocks"][0]["largest"] == 0.25
    sac_file("y/b.sac")
    assert "y/b.sac: the other side" in cli("diff", "x", "y").err


def test_the_tolerance_follows_the_data_unless_it_is_given(cli):
    sac_file("a.sac", samples=[3e-7, 0, -3e-7]), sac_file("b.sac", samples=[-3e-7, 0, 3e-7])
    done = cli("diff", "a.sac", "b.sac")
    assert done.status == 1 and "2 of 3 samples differ" in done.out
    assert cli("diff", "a.sac", "b.sac", "--tolerance", "1e-6")[:2] == (0, "")
