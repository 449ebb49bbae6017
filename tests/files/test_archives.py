"""Tar files as the tar program makes them, damaged ones, and many archives at once."""

import errno
import gzip
import io
import os
import shutil
import subprocess
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import pack_sac, sac_file, save

import sacschema as ss
from sacschema import archive
from sacschema.files import archives, members, packed
from sacschema.files.spool import Spool

NOISE = np.random.default_rng(0).normal(size=30_000).astype("f4")


def tar(*arguments):
    if not shutil.which("tar") or b"GNU" not in subprocess.check_output(["tar", "--version"]):
        pytest.skip("needs GNU tar")
    subprocess.run(["tar", *arguments], check=True)


def tar_of(*entries):
    """Each entry is a name with a file's bytes, or with the target of a symbolic link."""
    with tarfile.open(fileobj=(held := io.BytesIO()), mode="w") as made:
        for name, content in entries:
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            made.addfile(entry, io.BytesIO(content))
    return held.getvalue()


def stations(paths):
    table = ss.scan(paths, "kstnm")
    return dict(zip(table.paths, table["kstnm"].tolist(), strict=True)), [each.message for each in table.errors]


def test_no_member_of_a_tar_with_a_bad_checksum_is_read(cli):
    raw = bytearray(gzip.compress(tar_of(("a.sac", pack_sac(NOISE)), ("b.sac", pack_sac(NOISE))), compresslevel=0))
    raw[5000] ^= 1
    save("e.tgz", raw), save("list", "e.tgz/a.sac\n")
    with pytest.raises(ss.SacError, match=r"e\.tgz: the gzip data are damaged \(CRC"):
        ss.read("e.tgz/a.sac")
    for given in ("e.tgz/a.sac", "e.tgz", "e.tgz/*.sac", "@list"):
        done = cli("convert", given, "--output-dir", "out")
        assert done.status == 1 and "CRC" in done.err and not os.path.exists("out/a.sac")


def test_junk_after_a_whole_compressed_tar_spoils_no_member():
    save("e.tgz", gzip.compress(tar_of(("a.sac", pack_sac(kstnm=b"A")))) + b"junk")
    assert stations("e.tgz/a.sac") == ({"e.tgz/a.sac": "A"}, [])


def test_a_named_member_of_a_cut_off_compressed_tar_gets_a_warning(cli):
    save("e.tgz", gzip.compress(tar_of(("a.sac", pack_sac()), ("b.sac", pack_sac(NOISE))))[:-9000])
    done = cli("list", "e.tgz/a.sac")
    assert done.status == 0 and "no checksum vouches" in done.err


def test_the_last_copy_of_a_member_counts():
    sac_file(kstnm=b"OLD"), os.link("a.sac", "hard.sac"), os.symlink("a.sac", "soft.sac")
    tar("cf", "e.tar", "a.sac", "hard.sac", "soft.sac")
    assert ss.read("e.tar/a.sac").kstnm == "OLD"
    sac_file(kstnm=b"NEW", samples=NOISE)
    tar("rf", "e.tar", "./a.sac")
    assert stations("e.tar") == ({"e.tar/a.sac": "NEW", "e.tar/hard.sac": "OLD", "e.tar/soft.sac": "NEW"}, [])
    os.truncate("e.tar", 50_000)
    with pytest.raises(FileNotFoundError, match="cut off"):
        ss.read("e.tar/a.sac")


def test_the_last_copy_counts_in_a_zip_too():
    with zipfile.ZipFile("e.zip", "w") as made, pytest.warns(UserWarning, match="Duplicate"):
        made.writestr("a.sac", pack_sac(kstnm=b"OLD")), made.writestr("a.sac", pack_sac(kstnm=b"NEW"))
    assert stations("e.zip") == ({"e.zip/a.sac": "NEW"}, [])


def test_two_names_with_one_safe_form_are_no_copies():
    found, errors = stations(save("e", tar_of(("../a", pack_sac(kstnm=b"A")), ("__/a", pack_sac(kstnm=b"B")))))
    assert found == {"e/__/a": "A"} and "'__/a' is left out" in errors[0]


@pytest.mark.parametrize("form", ["-Hgnu", "-Hposix", "--sparse-version=0.0", "--sparse-version=0.1"])
def test_sparse_members(form, monkeypatch):
    samples = np.zeros(300_000, "f4")
    samples[::40_000] = 7
    with open("a.sac", "wb") as stream:
        for start in range(0, len(raw := ss.build(ss.Trace(data=samples, delta=1))), 4096):
            if any(piece := raw[start : start + 4096]):
                stream.seek(start), stream.write(piece)
        stream.truncate(len(raw))
    tar("-cSf", "e.tar", "-Hposix", form, "a.sac", sac_file("b.sac"))
    with tarfile.open("e.tar") as made:
        if not made.next().issparse():
            pytest.skip("this file system has no holes")
    assert list(archive.find_files("e.tar")) == ["e.tar/a.sac", "e.tar/b.sac"]
    assert np.array_equal(ss.read("e.tar/a.sac").data, samples)
    assert ss.read("e.tar/a.sac", start=79_999, end=80_000).data.tolist() == [0, 7]
    monkeypatch.setattr(packed, "MAX_UNPACKED", 10**5)
    with pytest.raises(ss.SacError, match="limit of 100,000"):
        ss.read("e.tar/a.sac")


@pytest.mark.parametrize("create", ["-cf", "-czf"])
def test_an_old_style_tar(create):
    sac_file("d/a.sac", kstnm=b"A")
    tar("-Hv7", create, "event", "d")
    assert stations("event") == ({"event/d/a.sac": "A"}, [])


def test_only_the_right_checksum_makes_an_old_style_tar():
    head = bytearray(512)
    head[:2], head[148:156] = b"a\xe9", b" " * 8
    for total, kind in ((sum(head), "tar"), (sum(head) - 256, "tar"), (sum(head) + 1, None)):
        assert packed.archive_in(bytes(head[:148] + b"%06o\0 " % total + head[156:])) == kind
    assert packed.archive_in(bytes(512)) is packed.archive_in(pack_sac()) is None


def test_links_lead_forwards_through_links_and_through_folders():
    links = {"a": "b", "b": "now/z", "now": "y/2020", "y/2020/up": "../../a", "self": "."}
    save("e", tar_of(*links.items(), ("y/2020/z", pack_sac(kstnm=b"Z"))))
    assert stations("e") == (dict.fromkeys(["e/a", "e/b", "e/y/2020/up", "e/y/2020/z"], "Z"), [])
    assert stations(["e/now/z", "@" + str(save("list", "e/self/a"))]) == ({"e/now/z": "Z", "e/self/a": "Z"}, [])
    assert stations("e/now") == stations("e/y/2020")


@pytest.mark.parametrize("target", ["link", "nothing", "../outside.sac", "{}/outside.sac"])
def test_a_link_never_leaves_its_archive(tmp_path, target):
    sac_file("outside.sac")
    found, errors = stations(save("e", tar_of(("link", target.format(tmp_path)))))
    assert not found and "which the archive does not hold" in errors[0]


@pytest.mark.parametrize("name", ["EVENT.TAR", "nameless"])
def test_an_archive_is_one_anywhere_in_a_list(name):
    plain = [str(sac_file(f"{number:03d}")) for number in range(150)]
    save(name, tar_of(("a.sac", pack_sac()))), save("list", "\n".join([*plain, name]))
    for given in ([*plain, name], "@list", "[0-9En]*"):
        assert list(archive.find_files(given)) == ss.scan(given).paths == [*plain, f"{name}/a.sac"]
    assert ss.scan([*plain, f"{name}/*.sac"]).paths[-1] == f"{name}/a.sac"
    assert ss.scan([*plain, "."]).paths.count(f"./{name}/a.sac") == 0


def test_a_cut_off_zip_that_was_written_to_a_pipe():
    class Pipe(io.BytesIO):
        def seek(self, *place):
            raise OSError

    with zipfile.ZipFile(held := Pipe(), "w", zipfile.ZIP_DEFLATED) as made:
        for name in "ABC":
            with made.open(name, "w", force_zip64=name == "A") as member:
                member.write(pack_sac(NOISE, kstnm=name.encode()))
    found, errors = stations(save("e", held.getvalue()[:-9000]))
    assert found == {"e/A": "A", "e/B": "B"} and "after 2 whole" in errors[0]


@pytest.fixture
def listings(monkeypatch):
    """The path of each archive that is listed."""
    paths = []
    monkeypatch.setattr(members, "_shelf", members._Shelf())
    monkeypatch.setattr(members, "Archive", lambda path, *rest: paths.append(path) or archives.Archive(path, *rest))
    return paths


def events(count):
    """Archives whose members alternate when they are sorted by dist."""
    contents = [tar_of(*((f"{at}", pack_sac(dist=at * 1000 + each)) for at in range(3))) for each in range(count)]
    return [str(save(f"{each:03d}.tgz", gzip.compress(content))) for each, content in enumerate(contents)]


def test_sorting_unpacks_each_of_many_archives_once(cli, listings):
    paths = events(300)
    descriptors = len(os.listdir("/dev/fd")) if os.name == "posix" else None
    done = cli("list", "--sort", "dist", *paths)
    assert done.status == 0 and done.out.index("299.tgz/0") < done.out.index("000.tgz/1") and listings == paths
    assert descriptors is None or len(os.listdir("/dev/fd")) <= descriptors + 1


def test_archives_are_let_go_when_temporary_space_is_short(monkeypatch, listings):
    monkeypatch.setattr(shutil, "disk_usage", lambda path, real=shutil.disk_usage: real(path)._replace(free=0))
    paths = events(6)
    assert [ss.read(f"{paths[each]}/0").dist for each in (0, 1, 2, 3, 4, 5, 2, 0)] == [0, 1, 2, 3, 4, 5, 2, 0]
    assert listings == [*paths, paths[0]]


def test_a_full_disk_is_tried_again_without_the_kept_archives(monkeypatch, listings):
    def append(spool, pieces, real=Spool.append):
        if spool.size:
            raise OSError(errno.ENOSPC, "full")
        return real(spool, pieces)

    monkeypatch.setattr(Spool, "append", append)
    assert [ss.read(f"{path}/0").dist for path in events(3)] == [0, 1, 2]


def test_an_archive_that_is_replaced_under_an_open_member():
    save("e", tar_of(("a", pack_sac(NOISE))))
    with members.open_member("e", "a") as member:
        save("new", tar_of(("a", pack_sac(-NOISE)))).replace(Path("e"))
        with pytest.raises(OSError, match="changed while"):
            member.read()
