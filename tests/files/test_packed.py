import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
from pathlib import Path

import fsspec
import numpy as np
import pytest
from helpers import contents_of_folder, floats, pack_cybershake, pack_sac, sac_file, save
from miniseed import samples_written, series

import sacschema as ss
from sacschema import archive
from sacschema.files import packed

PACKERS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
NOISE = np.random.default_rng(0).normal(size=3000).astype("f4")
MEMBERS = {
    "d/a.sac": pack_sac(NOISE, kstnm=b"A"),
    "d/b.sac": pack_sac(NOISE[::-1], kstnm=b"B"),
    "z": pack_sac(NOISE * 2),
}


def bundle(kind, members=MEMBERS):
    held = io.BytesIO()
    if kind.startswith("zip"):
        with zipfile.ZipFile(held, "w", zipfile.ZIP_STORED if kind == "zip0" else zipfile.ZIP_DEFLATED) as made:
            for name, raw in members.items():
                made.writestr(name, raw)
    else:
        with tarfile.open(fileobj=held, mode=f"w:{kind[4:]}") as made:
            for name, raw in members.items():
                member = tarfile.TarInfo(name)
                member.size = len(raw)
                made.addfile(member, io.BytesIO(raw))
    return held.getvalue()


@pytest.mark.parametrize("ending", PACKERS)
def test_compression_is_read_by_content_and_written_by_name(cli, ending):
    compress = PACKERS[ending].compress
    trace = ss.read(save("nameless", compress(raw := pack_sac(nvhdr=7))))
    trace.write("a.sac" + ending)
    trace.write("a.sac" + ending)
    assert PACKERS[ending].decompress(Path("a.sac" + ending).read_bytes()) == raw
    assert ss.gather(["nameless"], 0.5).data.tolist() == [[2, 3]]
    assert cli("mseed2sac", save("day", compress(series(0)))).status == 0 and samples_written() == [list(range(100))]
    grm = save("Seismogram_USC_12_0.grm" + ending, compress(pack_cybershake(floats(*range(6)))))
    assert "seismogram" in cli("list", grm).out


@pytest.mark.parametrize("command", ["set kstnm=NEW", "convert --version 7 --in-place", "check --fix"])
def test_only_a_compressed_file_that_is_asked_for_is_changed(cli, command):
    old = gzip.compress(raw := pack_sac(depmax=9.0))
    paths = [save(f"d/{name}", old) for name in ("named", "matched.gz", "backup.gz")]
    done = cli(*command.split(), "d")
    assert done.err.count("may be a backup") == 3 and all(path.read_bytes() == old for path in paths)
    assert cli(*command.split(), "d/named").status == cli(*command.split(), "d", "--match", "m*").status == 0
    assert [gzip.decompress(path.read_bytes()) == raw for path in paths] == [False, False, True]
    assert ss.read("d/named").data.tolist() == [1, 2, 3]


def test_unpacking_stops_at_the_headers_size_or_the_limit(monkeypatch):
    with pytest.raises(ss.SacError, match="at least"):
        ss.read(save("bomb", gzip.compress(pack_sac() + bytes(10**7))[:-500]))
    monkeypatch.setattr(packed, "MAX_UNPACKED", 10**5)
    with pytest.raises(ss.SacError, match="limit of 100,000"):
        ss.read(save("bomb", gzip.compress(pack_sac(npts=10**9) + bytes(10**6))))
    with pytest.raises(ss.SacError, match="short: the gzip data are cut off"):
        ss.read(save("short", gzip.compress(pack_sac())[:-4]))


@pytest.mark.parametrize("kind", ["zip", "zip0", "tar", "tar.gz", "tar.xz"])
def test_an_archive_stands_for_its_members(cli, kind):
    save("event", bundle(kind, MEMBERS | {"__MACOSX/x": b"junk", "d/.hidden": b"junk"}))
    assert ss.scan("event").paths == ["event/d/a.sac", "event/d/b.sac", "event/z"]
    assert ss.scan("event/d").paths == ss.scan("event", match="*.sac").paths == ss.scan("event/d/*").paths
    assert ss.scan("@" + str(save("list", "event/z\n"))).paths == ["event/z"]
    assert ss.read("event/d/b.sac", end=1).kstnm == "B"
    assert cli("convert", "event", "--output-dir", "out", "-j", 2).status == 0
    assert contents_of_folder("out") == MEMBERS
    for command in ("set kstnm=X", "convert --in-place --version 7"):
        assert "convert --output-dir" in cli(*command.split(), "event/z").err
    assert "no such member" in cli("list", "event/nope").err


@pytest.mark.parametrize("kind", ["zip", "zip0", "tar", "tar.gz"])
def test_a_cut_off_archive_is_reported_after_its_good_members(kind):
    whole = bundle(kind)
    found = list(archive.check_files(save("event", whole[: len(whole) * 3 // 4])))
    assert [each.path for each in found] == ["event/d/a.sac", "event/d/b.sac", "event"]
    assert "cut off" in found[-1].error and not found[1].result.findings


def test_a_compressed_tar_is_unpacked_once(monkeypatch):
    save("event.tgz", bundle("tar.gz", {f"{number}": pack_sac() for number in range(50)}))
    calls, unpacked = [], packed.unpacked
    monkeypatch.setattr(packed, "unpacked", lambda *given: calls.append(given[4:]) or unpacked(*given))
    assert len(ss.gather("event.tgz").data) == 50 and len([limit for limit in calls if limit]) == 1


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_no_member_leads_an_output_out_of_its_folder(cli, kind):
    save("in/event", bundle(kind, dict.fromkeys(["../../up.sac", "/root.sac", "..\\back.sac"], pack_sac())))
    assert cli("convert", "in/event", "--output-dir", "in/out").status == 0
    assert sorted(os.listdir()) == ["in"] and len(contents_of_folder("in/out")) == 3


def test_urls_on_a_memory_file_system(cli):
    memory = fsspec.filesystem("memory")
    memory.pipe({"/bucket/a.sac": pack_sac(), "/bucket/b.gz": gzip.compress(pack_sac()), "/e.zip": bundle("zip")})
    try:
        assert ss.scan("memory://bucket").paths == ["memory://bucket/a.sac", "memory://bucket/b.gz"]
        assert len(ss.scan("memory://bucket/*.sac")) == 1 and len(ss.gather("memory://e.zip").data) == 3
        assert "URL cannot be written" in cli("set", "kstnm=X", "memory://bucket/a.sac").err
        with pytest.raises(FileNotFoundError, match="memory://nope"):
            ss.read("memory://nope")
    finally:
        memory.store.clear()


def test_a_plain_file_that_starts_like_gzip_is_plain():
    raw = sac_file().read_bytes()
    assert ss.parse(b"\x1f\x8b\x08\x3c" + raw[4:]).npts == 3


def test_a_name_template_can_ask_for_compression(cli):
    for _ in range(2):
        assert "warning" not in cli("mseed2sac", save("day", series(0)), "--name", "{station}.sac.gz").err
    assert [ss.parse(gzip.decompress(Path(name).read_bytes())).npts for name in ("STA.sac.gz", "STA-1.sac.gz")] == [
        100
    ] * 2


def test_miniseed_in_an_archive(cli):
    assert cli("mseed2sac", save("day.zip", bundle("zip", {"a": series(0), "b": series(1)}))).status == 0
    assert samples_written() == [list(range(200))]
