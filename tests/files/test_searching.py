import os

import pytest
from helpers import sac_file, save

import sacschema as ss
from sacschema import archive
from sacschema.archive import find_files

NOON = {"nzyear": 2020, "nzjday": 61, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 5}


@pytest.fixture
def files():
    return [
        sac_file("d/a.sac", stla=34.9, kstnm=b"=1+1", khole=b"", lovrok=0, **NOON),
        sac_file("d/b.sac", order=">", nvhdr=7, stla=34.123456789, kstnm=b"\x1b[2J", iftype=77),
        save("d/e/c.txt", ss.build(ss.Trace(data1=[1], delta=0.1, kstnm="TEXT"), alpha=True)),
    ]


pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_finding(files):
    for name in ("d/.hidden", "d/x[1].sac", "d/Z.sac"):
        sac_file(name)
    os.symlink("..", "d/e/loop")
    everything = ["d/Z.sac", "d/a.sac", "d/b.sac", "d/e/c.txt", "d/x[1].sac"]
    assert list(find_files("d")) == everything
    assert list(find_files(["d/[ab].sac", "d/x[1].sac"])) == ["d/a.sac", "d/b.sac", "d/x[1].sac"]
    assert list(find_files("d", match="*.txt")) == ["d/e/c.txt"]
    listed = list(find_files(["@" + save("list", "d/b.sac\nnone\nd/a.sac\n").name, "*.none"]))
    assert [str(each) for each in listed] == [
        "d/b.sac",
        "list, line 2: there is no file 'none'",
        "d/a.sac",
        "*.none: no file matches this pattern",
    ]


def test_finding_nothing_is_said(cli):
    os.mkdir("empty"), sac_file("d/a.sac")
    assert "empty: this folder holds no files" in cli("check", "empty").err
    assert "d: no file in this folder fits '*.SAC'" in cli("set", "stla=1", "d", "--match", "*.SAC").err
    assert "empty: this folder" in cli("table", *["d/a.sac"] * 150, "empty").err


def test_a_file_system_without_inode_numbers(monkeypatch):
    sac_file("d/e/f/a.sac"), os.symlink("..", "d/e/loop")
    stat = os.stat
    monkeypatch.setattr(
        os, "stat", lambda *given, **how: os.stat_result((*(real := stat(*given, **how))[:1], 0, *real[2:]))
    )
    assert list(archive.find_files("d")) == ["d/e/f/a.sac"]


@pytest.mark.parametrize(
    "command", ["table {}", "set stla=1 {} -j 2", "convert {} --text --output-dir {}/../out", "check {}"]
)
def test_a_deleted_working_folder(cli, tmp_path, command):
    sac_file("d/a.sac"), os.mkdir("gone"), os.chdir("gone"), os.rmdir(tmp_path / "gone")
    done = cli(*command.replace("{}", str(tmp_path / "d")).split())
    assert (done.status, done.err) == (0, "")
