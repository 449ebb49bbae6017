import os

import pytest
from helpers import KIT, floats, pack_cybershake, sac_file, save


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot_of_every_kind(cli, name, start):
    kinds = [
        *KIT.glob("[!ev]*.*"),
        save("a.grm", pack_cybershake(floats(*range(6)))),
        save("a.bsa", pack_cybershake(floats(*range(1, 89)))),
    ]
    done = cli("plot", *kinds, "none", "-o", name)
    assert done.status == 1 and done.err.count("\n") == 1
    with open(name, "rb") as picture:
        assert picture.read(5).startswith(start)


def test_many_files_make_a_record_section(cli):
    for number in range(8):
        sac_file(f"d/{number}.sac", dist=100 * number, o=0)
    sac_file("d/lost.sac")
    done = cli("plot", "d", "-o", "a.svg")
    assert done.status == 1 and "lost.sac: a record section needs dist" in done.err
    with open("a.svg") as picture:
        assert "Distance (km)" in picture.read()
    assert cli("plot", "d/0.sac", "-o", "a.doc").status == 2 and not os.path.exists("a.doc")


@pytest.mark.parametrize("form", ["--section", "--no-section"])
@pytest.mark.parametrize("name", ["b", "delta", "o"])
def test_a_time_that_is_too_large_to_draw(cli, form, name):
    done = cli("plot", sac_file(nvhdr=7, dist=1, footer={name: 1e308}), sac_file("b.sac", dist=2), form, "-o", "a.png")
    assert done.status == 1 and f"a.sac: {name} is 1e+308, which is too large" in done.err and os.path.exists("a.png")
