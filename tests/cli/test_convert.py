from helpers import contents_of_folder, pack_sac, sac_file

import sacschema as ss


def test_convert(cli):
    first, second = sac_file("in/x/a.sac", nvhdr=7, stla=34.9), sac_file("in/y/a.sac")
    done = cli("convert", "in", "--version", "6", "--byteorder", "big", "--output-dir", "out")
    assert done.status == 0 and done.err == "warning: in/x/a.sac: version 6 loses precision in stla\n"
    assert contents_of_folder("out") == {"x/a.sac": pack_sac(order=">", stla=34.9), "y/a.sac": pack_sac(order=">")}
    done = cli("convert", first, second, first, "--output-dir", "flat")
    assert done.status == 1 and "is the output of in/x/a.sac" in done.err
    assert contents_of_folder("flat") == {"a.sac": first.read_bytes()}
    assert (
        "another input" in cli("convert", first, second, "--output-dir", "in/y").err
        and second.read_bytes() == pack_sac()
    )
    assert cli("convert", first, second, "-o", "one.sac").status == 2
    assert cli("convert", second, "--text", "--in-place").status == 0 and ss.read(second).alpha
    assert cli("convert", second, "--binary", "-o", second).status == 0 and second.read_bytes() == pack_sac()


def test_an_empty_output_name_is_refused(cli):
    path = sac_file()
    assert [cli("convert", path, "--version", "7", flag, "").status for flag in ("-o", "--output-dir")] == [2, 2]
    assert path.read_bytes() == pack_sac()


def test_picks_that_an_output_loses_are_named(cli):
    assert "held other values of t5" in cli("convert", sac_file(), "-o", sac_file("b.sac", t5=44)).err


def test_an_output_folder_within_the_input_folder(cli):
    sac_file("d/a.sac")
    assert [cli("convert", "d", "--text", "--output-dir", "d/text")[:3] for _ in range(2)] == [
        (0, "d/text/a.sac\n", "")
    ] * 2
