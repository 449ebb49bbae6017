import os

import pytest
from helpers import save
from miniseed import record

import sacschema as ss


def test_long_options(cli):
    path = save("in", record(0.000001) + record(60, [1]))
    template = "{station}/{start:%Y-%m}-{day}.{channel}.{extension}"
    done = cli("mseed2sac", path, "--name", template, "--min-samples", "2", "--sac-version", "7", "--jobs", "1")
    trace = ss.read("STA/2020-03-01.BHZ.SAC")
    assert (trace.delta, trace.b, os.listdir("STA")) == (
        0.1,
        1e-6,
        ["2020-03-01.BHZ.SAC"],
    ) and "only 1 samples" in done.err


@pytest.mark.parametrize(
    "arguments",
    ["", "-x in", "in -k", "-k 1 in", "-k a/b in", "-m -v in", "--name {nope} in", "--name ../a in",
    "--name {start.year} in",
     "--sac-version 8 in", "--jobs 0 in", "--fill-gaps x in", "--fill-gaps 1e99 in"],
)  # fmt: skip
def test_wrong_usage(cli, arguments):
    assert cli("mseed2sac", *arguments.split()).status == 2


def test_version_and_help_go_to_stderr(cli):
    assert cli("mseed2sac", "-V").err.startswith("mseed2sac version: 2.3")
    assert "-z0" in cli("mseed2sac", "-H").err and "-z0" not in cli("mseed2sac", "-h").err


def test_no_data_gives_an_empty_zip(cli):
    assert len(cli("mseed2sac", "-z", "-", save("in", record(rate=0))).raw) == 22
