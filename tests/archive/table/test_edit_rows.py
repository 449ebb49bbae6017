"""A table of edits, applied twice and after a trip through a spreadsheet."""

import csv
import io
import itertools

import pytest
from helpers import contents_of_folder, pack_sac, sac_file, save

import sacschema as ss
from sacschema.demo import EXAMPLE


def example(version=7, **fields):
    trace = ss.read(EXAMPLE)
    trace.update(**fields)
    return save("a.sac", ss.build(trace, version))


def table_with(cli, fields, **cells):
    heading, row = csv.reader(io.StringIO(cli("table", "a.sac", "--fields", fields).out))
    csv.writer(out := io.StringIO()).writerows([heading, [cells.get(*pair) for pair in zip(heading, row, strict=True)]])
    return save("edits.csv", out.getvalue())


COLUMNS = "b,starttime,stla,dist,delta,frequency"
EDITS = {
    "b": "15.1", "e": "77", "o": "1.5", "starttime": "2020-03-01T12:00:20.25Z", "reftime": "2020-03-01T13:00:00.0004Z",
    "nzhour": "3", "delta": "0.0123456789", "frequency": "3", "stla": "120", "dist": "5", "lcalda": "false",
}  # fmt: skip
# What LibreOffice 7.4 saved, in English and in German, with and without its detection of special numbers.
LIBREOFFICE = [
    *(("kevnm", *pair) for pair in [
        (".5", "0.5"), ("00", "0"), ("1.50", "1.5"), ("1E10", "10000000000"), ("1E5", "1.00E+05"), ("$5", "$5.00"),
        ("(5)", "-5"), ("1/2", "01/02/26"), ("12:30", "12:30:00 PM"), ("12:30", "12:30:00"), ("3-MAR-20", "03/03/20"),
        ("50%", "50.00%"), ("true", "TRUE"), ("1.2.2020", "02/01/20"), ("12:00:00.123", "12:00:00.12"),
    ]),
    ("t0", 1.4285715e21, "1.43E+21"), ("user0", 3.3333333e-06, "3.33E-06"), ("t0", 86400.125, "86400125"),
]  # fmt: skip
# Excel's General format, pandas and R.
OTHERS = [
    ("kstnm", "MAR1", "1-Mar"), ("kevnm", "202003011200", "2.02003E+11"), ("kevnm", "2020-03-01", "3/1/2020"),
    ("delta", 1 / 120, "0.008333333"), ("stlo", -118.123456789, "-118.1234568"), ("knetwk", "NA", "NaN"),
    ("stel", None, "NaN"), ("kinst", None, "NA"), ("starttime", "2020-03-01T12:00:10.6", "2020-03-01 12:00:10"),
    ("starttime", "2020-03-01T12:00:10.6", "2020-03-01T12:00:11Z"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "value"), [("b", 15), ("delta", 0.1), ("stla", 35)])
def test_the_leading_cell_decides_and_a_second_run_says_so(cli, name, value):
    path, wanted = example(), ss.read(EXAMPLE)
    setattr(wanted, name, value)
    table = table_with(cli, COLUMNS, **{name: str(value)})
    assert cli("set", "--from", table).status == 0 and path.read_bytes() == ss.build(wanted)
    again = cli("set", "--from", table)
    assert again.status == 1 and f"applied already, or the column {name}" in again.err
    assert path.read_bytes() == ss.build(wanted)


@pytest.mark.parametrize("version", [6, 7])
@pytest.mark.parametrize("name", EDITS)
def test_no_set_of_columns_changes_a_file_twice(cli, name, version):
    for others in [*itertools.combinations(EDITS.keys() - {name}, 2), EDITS]:
        path = example(version)
        before = path.read_bytes()
        table = table_with(cli, ",".join([name, *others, "endtime", "kztime"]), **{name: EDITS[name]})
        first = cli("set", "--from", table)
        once = path.read_bytes()
        assert (once != before) == (first.status == 0), (others, first.err)
        assert cli("set", "--from", table).out == "" and path.read_bytes() == once, others


def test_a_following_cell_counts_alone_or_where_it_agrees(cli):
    path = example(lcalda=False)
    assert cli("set", "--from", table_with(cli, "stla,dist,frequency", dist="5", frequency="10")).status == 0
    assert (ss.read(path).dist, ss.read(path).delta) == (5, 0.1)
    table = table_with(cli, "b,starttime", b="15", starttime="2020-03-01T12:00:15Z")
    assert [cli("set", "--from", table)[::2] for _ in range(2)] == [(0, ""), (0, "no file was changed\n")]
    done = cli("set", "--from", table_with(cli, "b,e,kstnm", e="1", kstnm="NEW"))
    assert done.status == 0 and "e disagrees with b" in done.err and ss.read(path).kstnm == "NEW"


def test_seconds_beside_a_new_reference_time_stay_as_written(cli):
    path = example()
    done = cli("set", "--from", table_with(cli, "reftime,a", reftime="2020-03-01T12:00:10Z"))
    assert "a keep the seconds" in done.err and (ss.read(path).a, ss.read(path).b) == (32.5, 0)


@pytest.mark.parametrize(("name", "stored", "cell"), LIBREOFFICE + OTHERS)
def test_a_retyped_cell_is_no_edit_unless_literal(cli, name, stored, cell):
    before = (path := example(**{name: stored})).read_bytes()
    table = table_with(cli, name, **{name: cell})
    done = cli("set", "--from", table)
    assert (done.status, path.read_bytes()) == (0, before) and f"{name} stays" in done.err
    assert cli("set", "--literal", "--from", table).status == 0 and path.read_bytes() != before


@pytest.mark.parametrize(("name", "cell"), [("starttime", "3/1/2020 12:00"), ("stel", "NA"), ("nevid", "NaN")])
def test_a_retyped_cell_that_cannot_be_read_is_no_fault(cli, name, cell):
    example()
    assert cli("set", "--from", table_with(cli, name, **{name: cell}))[:2] == (0, "")


@pytest.mark.parametrize(
    ("name", "stored", "cell"),
    [
        ("delta", 0.05000016, "0.05"), ("stla", 34.123456, "34.12"), ("user0", 1.2345e-7, "1.2e-07"),
        ("kstnm", "MAR1", "MAR2"), ("kevnm", "2020-03-01", "2020-01-03"), ("kevnm", "2020-03-01", "3/2/2020"),
        ("kstnm", "ANMO", "NA"), ("starttime", "2020-03-01T12:00:10.6", "2020-03-01T12:00:10.000000Z"),
    ],
)  # fmt: skip
def test_a_real_edit_is_applied(cli, name, stored, cell):
    example(**{name: stored})
    done = cli("set", "--from", table_with(cli, name, **{name: cell}))
    assert done.out and done.err == ""


def test_no_change_is_printed_with_equal_sides(cli):
    sac_file(nvhdr=7, delta=0.009999999776482582, e=0.02, stla=1, footer={"stla": 2})
    printed = cli("set", "delta=0.01", "stla=2", "a.sac").out
    assert "delta: 0.009999999776482582 -> 0.01\n" in printed and "stla: 1.0 -> 2.0\n" in printed


def test_odd_paths_and_formulas_survive(cli):
    names = ["x.sac ", "x.sac", " x.sac", "# x.sac", "#x.sac", "a;=1"]
    for name in names:
        sac_file(f"{name}", kevnm=b"a;=1+1;")
    text = cli("table", *names, "--fields", "kevnm,stel").out
    assert [cell for row in csv.reader(io.StringIO(text), delimiter=";") for cell in row if cell[:1] == "="] == []
    assert cli("set", "--from", save("edits.csv", text.replace(",\n", ",5\n"))).status == 0
    assert [contents_of_folder(".")[name] for name in names] == [pack_sac(kevnm=b"a;=1+1;", stel=5)] * len(names)
