"""One file under many names."""

import os
import shutil

import pytest
from helpers import sac_file

import sacschema as ss
from sacschema.files.paths import FileSet, same_file
from sacschema.files.searching import find_with_roots, without_repeats

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


@pytest.mark.parametrize(
    "spelling",
    [
        "file://{}/a b.sac",
        "file://{}/a%20b.sac",
        "FILE://localhost{}/a%20b.sac",
        "local://{}/a b.sac",
        "file://a b.sac",
        "file://~/a b.sac",
        "simplecache://::file://{}/a b.sac",
    ],
)
def test_a_url_of_a_local_file_is_that_file(cli, tmp_path, monkeypatch, spelling):
    monkeypatch.setenv("HOME", str(tmp_path))
    raw, url = sac_file("a b.sac").read_bytes(), spelling.format(tmp_path)
    assert ss.read(url).npts == 3
    assert same_file(url, "a b.sac") and "a b.sac" in FileSet([url]) and url in FileSet(["a b.sac"])
    assert cli("cut", "--start", 0.5, url, "-o", "a b.sac").status == 1 and (tmp_path / "a b.sac").read_bytes() == raw


def test_a_percent_sign_in_a_real_name_is_no_escape(tmp_path):
    sac_file("a%41", kstnm=b"REAL"), sac_file("aA")
    assert ss.read(url := f"file://{tmp_path}/a%41").kstnm == "REAL" and same_file(url, "a%41")


@pytest.mark.parametrize(
    "member", ["e.zip/d/a.sac", "e.zip/*/*.sac", "file://{}/e.zip/d/a.sac", "zip://d/a.sac::e.zip"]
)
def test_a_member_protects_its_archive_but_is_another_file(tmp_path, member):
    sac_file("d/a.sac"), shutil.make_archive("e", "zip", base_dir="d")
    inputs = FileSet([member := member.format(tmp_path)])
    assert "e.zip" in inputs and member in inputs and "d/a.sac" not in inputs and "e.zip/other" not in inputs
    assert not same_file(member, "e.zip")


def test_repeats_are_dropped_only_on_request(tmp_path):
    sac_file("d/a.sac"), sac_file("d/b.sac"), os.symlink("d/a.sac", "link"), shutil.make_archive("e", "zip", "d")
    given = ["d/a.sac", "./d/a.sac", "link", f"file://{tmp_path}/d/a.sac", "d", "e.zip", "./e.zip/a.sac"]
    found, said = list(find_with_roots([*given, "missing", "missing", "other", "*.none"])), []
    kept = list(without_repeats(found, said.append))
    assert kept[:4] == [("d/a.sac", None), ("d/b.sac", "d"), ("e.zip/a.sac", "e.zip"), ("e.zip/b.sac", "e.zip")]
    assert [str(path) for path, _ in kept[4:]] == ["missing", "other", "*.none: no file matches this pattern"]
    assert len(found) == 13 and len(said) == 4 and "link: taken only once, as it is the same file as d/a.sac" in said
