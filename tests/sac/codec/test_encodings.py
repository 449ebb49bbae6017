import pickle

import pytest
from helpers import pack_sac, sac_file, save

import sacschema as ss

TEXT = ss.build(ss.parse(pack_sac(kstnm=b"STA", kevnm=b"Tohoku", stlo=7)), alpha=True).decode()


def test_the_encoding_of_a_binary_header(cli):
    path = sac_file(kevnm="Tōhoku".encode(), kinst=b"\xff")
    trace = pickle.loads(pickle.dumps(ss.read(path, encoding="UTF8")))
    assert (trace.kevnm, ss.read(path).kevnm, ss.build(trace)) == ("Tōhoku", "TÅ\x8dhoku", path.read_bytes())
    assert ss.scan(path, "kevnm,kinst", encoding="utf-8").to_arrow()["kevnm"].to_pylist() == ["Tōhoku"]
    assert all(
        "Tōhoku" in cli(*words, path, "--encoding", "utf-8").out for words in (["list"], ["table", "-f", "kevnm"])
    )
    assert "choose another encoding" in cli("set", "kstnm=Ōi", path).err
    assert cli("set", "kstnm=Мир", "--encoding", "cp1251", path).status == 0
    assert path.read_bytes() == pack_sac(kevnm="Tōhoku".encode(), kinst=b"\xff", kstnm="Мир".encode("cp1251"))
    table = save("edits.csv", cli("table", path, "-f", "kevnm,kinst,kstnm", "--encoding", "utf-8").out)
    assert cli("set", "--from", table, "--encoding", "utf-8")[:2] == (0, "")
    assert [cli("list", path, "--encoding", name).status for name in ("utf-16", "nope", "hex")] == [2, 2, 2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_an_edit_of_a_text_file_changes_only_its_own_characters(encoding):
    text = TEXT.replace("Tohoku", "Tōhoku").replace("       7.000000", " 7.123456789012").replace("\n", "\r\n", 5)
    path = save("a.txt", text.encode(encoding))
    with pytest.warns(ss.SacWarning, match="line 23: kevnm 'Tōhoku' is not Latin-1"):
        ss.edit(path, stla=34.123456, kstnm="NEW")
    wanted = text.replace("STA ", "NEW ").replace("      -12345.00 7.1", "      34.123455 7.1")
    assert path.read_bytes() == wanted.encode(encoding)
    ss.edit(path, kevnm="Ōfunato", encoding="utf-8")
    assert path.read_bytes() == wanted.replace("Tōhoku ", "Ōfunato").encode(encoding)
    assert ss.read(path, encoding="utf-8").kevnm == "Ōfunato"


def test_an_event_name_of_seventeen_columns():
    path = save("a.txt", text := TEXT.replace("Tohoku" + " " * 10, "ABCDEFGHIJKLMNOPQ"))
    with pytest.warns(ss.SacWarning, match="line 23: kevnm 'ABCDEFGHIJKLMNOPQ' .* read as 'ABCDEFGHIJKLMNOP'"):
        assert ss.read(path).kevnm == "ABCDEFGHIJKLMNOP"
        ss.edit(path, kstnm="NEW")
    assert path.read_text() == text.replace("STA ", "NEW ")
