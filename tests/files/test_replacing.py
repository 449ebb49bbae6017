"""What a replaced file keeps, and when the disk is waited for."""

import errno
import os
import stat
import struct

import pytest
from helpers import contents_of_folder, pack_sac, sac_file, save
from miniseed import series

import sacschema as ss
from sacschema.files.replacing import replaced_atomically

fcntl = pytest.importorskip("fcntl")
ACCESS_LIST = "system.posix_acl_access"
# The owner and user 1234 may write, and the group may do nothing.
ENTRIES = struct.pack("<I" + "HHi" * 5, 2, 1, 6, -1, 2, 6, 1234, 4, 0, -1, 16, 6, -1, 32, 0, -1)


def give(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (AttributeError, OSError):
        pytest.skip("this file system has no extended attributes")


@pytest.fixture
def synced(monkeypatch):
    """The size of each file that is synced."""
    sizes = []

    def record(descriptor):
        status = os.fstat(descriptor)
        sizes.extend([status.st_size] * stat.S_ISREG(status.st_mode))

    monkeypatch.setattr(os, "fsync", record)
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    return sizes


def test_the_access_list_and_attributes_are_kept():
    path = sac_file()
    give(path, ACCESS_LIST, ENTRIES), give(path, "user.origin", b"tape 7")
    ss.convert(path, path, version=7)
    assert (os.getxattr(path, ACCESS_LIST), os.getxattr(path, "user.origin")) == (ENTRIES, b"tape 7")


def test_a_replaced_file_does_not_gain_the_list_of_its_folder():
    path = sac_file("d/a.sac")
    give("d", "system.posix_acl_default", ENTRIES)
    ss.convert(path, path, version=7)
    assert ACCESS_LIST not in os.listxattr(path)


@pytest.mark.parametrize(("sync", "new", "replaced"), [(None, [], [820]), (False, [], []), (True, [644], [820])])
def test_when_a_trace_is_synced(synced, sync, new, replaced):
    trace = ss.parse(pack_sac())
    trace.write("a.sac", sync=sync)
    assert synced == new
    trace.write("a.sac", version=7, sync=sync)
    assert synced == new + replaced


def test_overwriting_converters_sync(cli, synced):
    for _ in range(2):
        cli("mseed2sac", "-O", save("in", series(0)))
    assert synced == [1032]


def test_macos_gets_a_full_sync(synced, monkeypatch):
    asked = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, command: asked.append(command))
    ss.read(path := sac_file()).write(path)
    assert (asked, synced) == ([51], [])


def test_a_file_system_that_cannot_sync_and_a_disk_that_fails(monkeypatch):
    def refuse(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    trace, code = ss.read(path := sac_file()), errno.EIO
    with pytest.raises(ss.SacError, match="Input/output error"):
        trace.write(path, version=7)
    assert contents_of_folder(".") == {"a.sac": pack_sac()}
    code = errno.EINVAL
    trace.write(path, version=7)
    assert path.read_bytes() == pack_sac(nvhdr=7)


def test_a_failed_block_leaves_the_old_file_and_a_link_is_followed():
    os.symlink(save("real", "old"), "link")
    with pytest.raises(ZeroDivisionError), replaced_atomically("link") as stream:
        stream.write(b"%d" % (1 // 0))
    assert contents_of_folder(".")["real"] == b"old" and sorted(os.listdir()) == ["link", "real"]
    with replaced_atomically("link") as stream:
        stream.write(b"new")
    assert os.path.islink("link") and contents_of_folder(".")["real"] == b"new"


def test_a_pipe_is_written_to_and_a_protected_file_is_refused(monkeypatch):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with replaced_atomically("pipe") as stream:
            stream.write(b"new")
        assert reader.read() == b"new"
    monkeypatch.setattr(os, "access", lambda *_, **__: False)  # As for a user who is not root.
    with pytest.raises(PermissionError), replaced_atomically(save("kept", "old")):
        pass
