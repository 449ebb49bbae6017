import io
import struct

import pytest
from helpers import pack_sac

from sacschema import SacError, words


@pytest.mark.parametrize(("order", "mark"), [("little", "<"), ("big", ">")])
@pytest.mark.parametrize(
    ("kind", "code", "value"), [("int", "i", -7), ("float", "f", 1.5), ("double", "d", 0.1), ("logical", "i", True)]
)
def test_numbers(order, mark, kind, code, value):
    encode, decode = getattr(words, f"encode_{kind}"), getattr(words, f"decode_{kind}")
    for given, stored in ((value, value), (None, -12345)):
        assert encode(given, order) == struct.pack(mark + code, stored)
        assert decode(struct.pack(mark + code, stored), order) == given
    with pytest.raises(SacError, match="bytes, not 3"):
        decode(b"abc")


def test_strings():
    assert (words.encode_string("ANMO"), words.encode_string(None, 16)) == (b"ANMO    ", b"-12345" + b" " * 10)
    assert (words.decode_string(b" A\0junk "), words.decode_string(b"-12345  " * 2)) == ("A", None)
    assert (words.clean_string(" a b\0c"), words.clean_string(b" a "), words.pad_string("a")) == (
        "a b",
        "a",
        "a       ",
    )
    with pytest.raises(SacError, match="too long"):
        words.pad_string("123456789")


def test_streams():
    stream = io.BytesIO(pack_sac(kstnm=b"ANMO", kevnm=b"Quake"))
    assert (words.field_offset("depmen"), words.field_word("kt0"), words.word_position(158)) == (224, 122, 632)
    assert words.read_word(stream, 79) == struct.pack("<i", 3)
    assert (words.read_two_words(stream, 110), words.read_four_words(stream, 112)) == (b"ANMO    ", b"Quake".ljust(16))
    words.write_words(stream, 159, words.encode_float(9) * 2)
    assert words.read_words(stream, 158, 3) == struct.pack("<3f", 1, 9, 9)
    with pytest.raises(SacError, match="expected 8 bytes at byte 640, found 4"):
        words.read_two_words(stream, 160)
    with pytest.raises(SacError, match="whole number"):
        words.write_words(stream, 0, b"abc")
