"""Finding the whole members of a ZIP file that is cut off.

`zipfile` cannot open such a file, as it needs the list of members at the end. Each member also has a header of its
own before its data, and this module walks from one of those to the next.
"""

import io
import os
import struct
import zipfile
import zlib
from collections.abc import Iterator

from sacschema.files import packed
from sacschema.files.ranges import Fetch
from sacschema.files.spool import Spool

_HEADER = struct.Struct("<4s2xHH4xII4xHH")  # Mark, flags, method, CRC, packed size, sizes of name and extra field.
_HEADER_MARK, _TRAILER_MARK = b"PK\x03\x04", b"PK\x07\x08"
_HAS_TRAILER, _IS_UTF8 = 0x8, 0x800
_LONGEST_TRAILER = 24
_PIECE = 1 << 20


def whole_members(stream: io.BufferedReader, spool: Spool, limit: int) -> Iterator[tuple[str, Fetch, int]]:
    """Unpack members into `spool`, up to the first bad one or `limit` bytes. Yields each name, reader and size."""
    while len(header := stream.read(_HEADER.size)) == _HEADER.size and header.startswith(_HEADER_MARK):
        _, flags, method, crc, packed_size, name_size, extra_size = _HEADER.unpack(header)
        name = stream.read(name_size + extra_size)[:name_size]
        pieces = _stored(stream, packed_size) if method == zipfile.ZIP_STORED else _inflated(stream)
        try:
            fetch, size = spool.append(pieces)
        except (EOFError, zlib.error):
            return
        if flags & _HAS_TRAILER:
            crc = _crc_in_trailer(stream)
        limit -= size
        if limit < 0 or crc != _crc_of(fetch, size):
            return
        if not name.endswith(b"/"):
            yield name.decode("utf-8" if flags & _IS_UTF8 else "cp437", "replace"), fetch, size


def _crc_of(fetch: Fetch, size: int) -> int:
    crc = 0
    for offset in range(0, size, _PIECE):
        crc = zlib.crc32(fetch(offset, _PIECE), crc)
    return crc


def _crc_in_trailer(stream: io.BufferedReader) -> int:
    """Read the trailer that follows a member written to a pipe. Its length varies, so it ends at the next header."""
    trailer = stream.read(_LONGEST_TRAILER + len(_HEADER_MARK))
    if _HEADER_MARK in trailer:
        stream.seek(trailer.find(_HEADER_MARK) - len(trailer), os.SEEK_CUR)
    return int.from_bytes(trailer.removeprefix(_TRAILER_MARK)[:4], "little")


def _stored(stream: io.BufferedReader, size: int) -> Iterator[bytes]:
    while size > 0:
        if not (piece := stream.read(min(size, _PIECE))):
            raise EOFError
        size -= len(piece)
        yield piece


def _inflated(stream: io.BufferedReader) -> Iterator[bytes]:
    inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    while not inflater.eof:
        given = inflater.unconsumed_tail or stream.read(1 << 14)
        piece = inflater.decompress(given, _PIECE)
        size += len(piece)
        if not (given or piece or inflater.eof) or size > packed.MAX_UNPACKED:
            raise EOFError
        yield piece
    stream.seek(-len(inflater.unused_data), os.SEEK_CUR)
