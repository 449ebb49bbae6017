"""Selection files with more than they need, and lines that match nothing."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest
from helpers import save
from miniseed import from_both, outputs, record, samples_written, series

import sacschema as ss
from sacschema import archive, mseed

LINES = "XX A -- BHZ\n# a comment\nXX TYPO -- BHZ\nXX B -- BHZ\nXX B -- BHZ * 2021-01-01\nXX * * *\n"
UNMATCHED = [f"select, line {number}: the selection matches none of the 2 records" for number in (3, 5)]


def two_stations():
    return [save(name, record(codes=f"XX.{name}..BHZ")) for name in "AB"]


@pytest.mark.parametrize("extra", ["remark", "2", "noisy after 12:00"])
def test_further_columns_are_ignored_as_in_mseed2sac(cli, extra):
    select = save("select", f"XX STA * BHZ * 2020,061,12:00:12 2020,061,12:00:25 {extra}\n")
    ours, theirs = from_both(cli, "-l", Path(select).resolve(), Path(save("in", series(0, 1, 2, 3))).resolve())
    assert ours == theirs and samples_written("ours") == [list(range(100, 300))]


@pytest.mark.parametrize("line", ["XX STA * BHZ * * * x", "XX,STA,,BHZ,,,,x", "FDSN:XX_STA__B_H_Z * * 0 x"])
def test_further_columns_are_named_once(cli, line):
    done = cli("mseed2sac", "-l", save("select", f"{line}\n{line}\n"), save("in", series(0)))
    assert done.status == 0 and len(outputs()) == 1 and done.err.count("warning") == 1
    assert "select, line 1: further columns are not used, here or in later lines: 'x'" in done.err


@pytest.mark.parametrize(
    "line",
    [
        "XX STA * BHZ * 2020-03-01T00:00:00 2020-03-01 13:00:00",
        "XX,STA,,BHZ,*,*,2020,061",
        "* * * * * 2020-03-01 12:00",
    ],
)
def test_a_split_time_is_no_further_column(line):
    with pytest.raises(ss.SacError, match="line 1: a time must hold no blank"):
        mseed.read_selections(save("select", line))


def test_a_spreadsheet_may_have_a_blank_within_a_time():
    (selection,) = mseed.read_selections(save("select", "XX,STA,,BHZ,D,2020-03-01 12:00:00,2020-03-01 12:00:30"))
    assert selection.end - selection.start == 30 * 10**9


@pytest.mark.parametrize("options", [[], ["-i"]])
def test_each_line_that_matches_nothing_is_named_once(cli, options):
    done = cli("mseed2sac", *options, "-l", save("select", LINES), *two_stations())
    assert done.status == 0 and len(outputs()) == 2
    assert [line.removeprefix("warning: ") for line in done.err.splitlines() if "warning" in line] == UNMATCHED


@pytest.mark.parametrize("workers", [0, 2])
def test_also_where_each_file_is_converted_on_its_own(workers):
    selections = mseed.read_selections(save("select", LINES))
    with ProcessPoolExecutor(workers) if workers else nullcontext() as executor, pytest.warns(ss.SacWarning) as caught:
        outcomes = list(archive.mseed_to_sac(two_stations(), selections=selections, executor=executor))
    assert [str(each.message) for each in caught if each.category is ss.SacWarning] == UNMATCHED
    assert [(len(each.result), each.warnings) for each in outcomes] == [(1, ())] * 2


def test_every_selection_file_is_used(cli):
    cli("mseed2sac", "-l", save("first", "XX A * *"), "-l", save("second", "XX B * *"), *two_stations())
    assert [trace.kstnm for trace in outputs().values()] == ["A", "B"]


def test_every_metadata_file_is_used_and_the_last_wins(cli):
    first, second = save("first", "XX,A,,BHZ,1,2\nXX,B,,BHZ,3,4\n"), save("second", "XX,B,,BHZ,5,6\n")
    cli("mseed2sac", "-m", first, "-m", second, *two_stations())
    assert [trace.stla for trace in outputs().values()] == [1, 5]
