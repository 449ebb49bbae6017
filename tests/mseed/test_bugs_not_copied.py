"""One test for each of the 23 faults of mseed2sac 2.3, in the order of the table in docs/mseed2sac.md."""

import io
import os
import subprocess
import zipfile

import pytest
from helpers import COMMAND, corpus, f32, save
from miniseed import NAME, outputs, record, samples_written, series

import sacschema as ss


@pytest.fixture
def one():
    return save("one", record())


@pytest.mark.parametrize("bad", ["nosuch", "text", "@nosuch", "empty"])
def test_01_a_failure_gives_a_nonzero_exit_and_the_rest_is_converted(cli, one, bad):
    save("text", "plain text\n" * 100), save("empty", b"")
    done = cli("mseed2sac", bad, one)
    assert done.status == 1 and bad.lstrip("@") in done.err and f"Wrote 100 samples to {NAME}\n" in done.err


@pytest.mark.parametrize("options", [[], ["-z0", "o.zip"]])
def test_02_a_failed_write_is_reported_and_leaves_nothing(one, options):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [*COMMAND, "mseed2sac", one, *options], capture_output=True, text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024)),
    )  # fmt: skip
    assert done.returncode == 1 and "cannot write" in done.stderr and "Wrote" not in done.stderr
    assert os.listdir() == ["one"]


def test_03_calendar_dates(cli, one):
    cli("mseed2sac", "-E", "2020-03-01T11:59:58", "-l", save("select", "* * * * * 2020-03-01T12:00:05 2020-03-02"), one)
    assert ss.read(NAME).o == -2
    assert [cli("mseed2sac", "-E", event, one).status for event in ("2020/03/01", "2021,366", "2020-02-30")] == [2] * 3


def test_04_dip_is_decided_for_each_line(cli, one):
    cli("mseed2sac", "-M", "XX,STA,,BHZ,1,2,3,4,5,6", "-M", "YY|OTHER||BHZ", one)
    assert ss.read(NAME).cmpinc == 6


@pytest.mark.parametrize("after", [b"", series(2, 3)], ids=["at the end", "in the middle"])
def test_05_no_samples_are_invented_for_a_cut_record(cli, after):
    assert "cut off" in cli("mseed2sac", save("in", series(0, 1)[:768] + after)).err
    assert samples_written() == [list(range(100))] + [list(range(200, 400))] * bool(after)


def test_06_metadata_times_are_exact(cli):
    minute = save("in", series(*range(6)))
    cli("mseed2sac", "-M", "XX,STA,,BHZ,1,2,3,4,5,6,G,1,0.02,M/S,20,2020-03-01T12:00:59.9,", minute)
    assert ss.read(NAME).stla == 1
    assert "No metadata" in cli("mseed2sac", "-M", "XX,STA,,BHZ,1,2,,,,,,,,,,2020-03-01T12:00:59.901", minute).err


def test_07_sample_types_may_change(cli):
    cli("mseed2sac", save("in", series(0) + series(1, kind="f") + series(2, kind="d", length=1024) + series(3)))
    assert samples_written() == [list(range(400))]


def test_08_zip_names_are_unique(cli):
    archive = zipfile.ZipFile(io.BytesIO(cli("mseed2sac", "-z", "-", save("in", series(0, 0))).raw))
    assert archive.namelist() == [NAME, NAME.replace(".SAC", "-1.SAC")]


def test_09_overwriting_spares_this_runs_files(cli):
    path = save("in", record(0, [1]) + record(0.5, [2]))
    for _ in range(2):
        cli("mseed2sac", "-O", path)
        assert samples_written() == [[1], [2]]


def test_10_origin_counts_from_the_reference_time(cli):
    cli("mseed2sac", "-E", "2020,061,12:00:00", save("in", record(0.123456)))
    assert (ss.read(NAME).o, ss.read(NAME).b) == (f32(-0.123), f32(0.000456))


def test_11_an_event_at_the_epoch(cli, one):
    cli("mseed2sac", "-E", "1970,001", one)
    assert ss.read(NAME).o == f32(-1583064000)


def test_12_coincident_points_and_the_pole(cli, one):
    cli("mseed2sac", "-E", "2020,061/1.4/20", "-k", "1.4/20", one)
    assert (ss.read(NAME).dist, ss.read(NAME).gcarc, ss.read(NAME).az) == (0, 0, 0)
    cli("mseed2sac", "-O", "-E", "2020,061/30/40", "-k", "90/0", one)
    assert ss.read(NAME).az == 0


def test_13_a_bad_format_is_a_usage_error(cli, one):
    assert cli("mseed2sac", "-f", "5", one).status == 2 and not outputs()


def test_14_crlf(cli, one):
    meta = save("meta", "XX,STA,,BHZ,1,2,3,4,5,6,G\r\nXX,B,,BHZ,,,,,,,,,,,,2020-01-01,\r\n")
    assert cli("mseed2sac", "-m", meta, "-l", save("select", "XX STA -- BHZ\r\n"), one).status == 0
    assert b"\r" not in ss.build(ss.read(NAME))[440:632] and ss.read(NAME).kinst == "G"


def test_15_a_selection_file_with_no_valid_line(cli, one):
    done = cli("mseed2sac", "-l", save("select", "XX STA\n"), one)
    assert done.status == 1 and "select, line 1" in done.err and not outputs()


def test_16_nothing_but_the_zip_goes_to_stdout(cli, one):
    done = cli("mseed2sac", "-vv", "-z", "-", one)
    assert done.raw.startswith(b"PK") and b"samples" not in done.raw and "100 samples, 10 Hz" in done.err


def test_17_bundled_flags_are_refused(cli, one):
    assert cli("mseed2sac", "-vO", one).status == 2 and not outputs()


@pytest.mark.parametrize("flags", [[], ["-v"], ["-vv"]])
def test_18_truncation_is_always_told(cli, flags):
    assert "record at byte 512 is cut off" in cli("mseed2sac", *flags, save("in", series(0, 1)[:-100])).err


def test_19_piped_data_without_blockette_1000(cli):
    cli("mseed2sac", "-", stdin=corpus("mseed/libmseed_testdata-no-blockette1000-steim1.mseed2").read_bytes())
    assert [trace.npts for trace in outputs().values()] == [7312]


def test_20_a_leap_second_is_no_rate_error(cli):
    done = cli("mseed2sac", "-dr", save("in", record(0, leap=True) + record(9)))
    assert (ss.read(NAME).delta, ss.read(NAME).npts) == (f32(0.1), 200) and "rate" not in done.err


@pytest.mark.parametrize("template", [[], ["--name", "{network}/{station}/{location}/a.SAC"]])
def test_21_no_code_leads_out_of_the_folder(cli, template, tmp_path):
    path = save("in", record(codes=("..", "/../a", "..", "BHZ")))
    assert cli("mseed2sac", "--output-dir", "a/b/out", *template, path).status == 0
    (written,) = tmp_path.rglob("*.SAC")
    assert written.is_relative_to(tmp_path / "a/b/out") and ss.read(written).kstnm == "/../a"


def test_22_nothing_is_lost_silently(cli, one):
    assert "skipped 100 bytes at byte 512" in cli("mseed2sac", save("junk", series(0) + b"x" * 100 + series(1))).err
    assert samples_written() == [list(range(200))]
    done = cli("mseed2sac", "@" + save("list", "a b c one\n").name)
    assert done.status == 1 and "list, line 1" in done.err
    cli("mseed2sac", "--output-dir", "many", save("in", record(0, [1]) * 1002))
    assert len(os.listdir("many")) == 1002


def test_23_non_numeric_metadata_stays_undefined(cli, one):
    assert "'abc' is not a number" in cli("mseed2sac", "-M", "XX,STA,,BHZ,1,2,3,4,5,6,G,abc", one).err
    assert (ss.read(NAME).scale, ss.read(NAME).stla) == (None, 1)
