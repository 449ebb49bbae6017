"""Tells what kind of file starts with some bytes."""

import os
import re

from sacschema.detection.kinds import FileKind, Marks, kind_named, kinds_by_extension, known_kinds
from sacschema.detection.sac_text import has_sac_version, plain_text
from sacschema.files.packed import archive_in, packing_in
from sacschema.layout import builtin_layout
from sacschema.layout.model import TEXT_ENCODING, ByteOrder

SAC, MINISEED, CYBERSHAKE = "SAC", "miniSEED", "CyberShake"

# The declaration, comments and a DOCTYPE may come first, and the element's name may have a prefix.
_XML_ROOT = r"(?:\s|<\?.*?\?>|<!--.*?-->|<![^>]*>)*+<(?:[\w.-]+:)?(?:%s)[\s/>]"
_CONTROL_CHARACTER = rb"[\x00-\x08\x0e-\x19]"
_ROWS_SEARCHED = 8192  # Bytes. The patterns for rows are slow on a very long line.


def kind_of(head: bytes, size: int | None = None, name: str = "") -> FileKind | None:
    """Tell the kind of the file that starts with `head`, or return None if it is of no known kind.

    Give the file's `size` and `name` where they are known, since some files have no mark. A damaged file counts
    as its kind. A compressed file or an archive is named as such, and is not looked into.
    """
    layout = builtin_layout("sac")
    if _has_sac_size(head, size):
        return kind_named(SAC)
    if kind := _marked_kind(head):
        return kind
    text = plain_text(head)
    if layout.byteorder_of(head) or (text and has_sac_version(text, layout.schema)):
        return kind_named(SAC)
    if text is None or re.search(_CONTROL_CHARACTER, text):
        return _unmarked_data(head, name)
    return next((kind for kind, marks in known_kinds().values() if _starts(text[:_ROWS_SEARCHED], marks.rows)), None)


def recognise(head: bytes) -> str | None:
    """Return the words after "it is", with advice, for a reader that has failed on a file with a clear mark."""
    kind = _marked_kind(head)
    return None if kind is None else "; ".join(filter(None, (kind.words, kind.advice)))


def _starts(content: bytes, pattern: str) -> bool:
    return bool(pattern and re.match(pattern.encode(TEXT_ENCODING), content, re.DOTALL))


def _marked_kind(head: bytes) -> FileKind | None:
    """Return the kind whose mark the file starts with. SAC has no such mark."""
    if container := packing_in(head) or archive_in(head):
        return kind_named(container)
    text = plain_text(head) or b""
    for kind, marks in known_kinds().values():
        root = marks.xml_root and _XML_ROOT % marks.xml_root
        if _starts(head, marks.signature) or _starts(text, root) or _starts(text, marks.text):
            return kind
    return None


def _unmarked_data(head: bytes, name: str) -> FileKind | None:
    """Tell binary data that start with no mark, such as old CyberShake files, or miniSEED after some junk."""
    named = kinds_by_extension().get(os.path.splitext(name)[1].lower())
    if named and named.holds:
        return named
    for kind, marks in known_kinds().values():
        if marks.inner_signature and re.search(marks.inner_signature.encode(TEXT_ENCODING), head, re.DOTALL):
            return kind
    return next((kind for kind, marks in known_kinds().values() if _fits_probe(head, marks)), None)


def _fits_probe(head: bytes, marks: Marks) -> bool:
    if not marks.probe:
        return False
    offset, size, low, high = marks.probe
    word = head[offset : offset + size]
    return len(word) == size and any(low <= int.from_bytes(each, "big") <= high for each in (word, word[::-1]))


def _has_sac_size(head: bytes, size: int | None) -> bool:
    """Tell whether the file's size fits its npts. That shows SAC even if nvhdr is 0 or another mark fits by chance."""
    layout = builtin_layout("sac")
    header, count = layout.codecs["header"], layout.codecs["header"].fields["npts"]
    if size is None or len(head) < header.size:
        return False
    sample_size = layout.schema.files[0].parts[1].item_size
    blocks = {case.value for case in layout.schema.rule("blocks").cases}
    orders: tuple[ByteOrder, ...] = ("little", "big")
    for order in orders:
        npts = int.from_bytes(head[count.offset : count.offset + count.size], order)
        for rest in (size - header.size - npts * sample_size * each for each in blocks):
            if npts and rest in (0, layout.codecs["footer"].size):
                return True
    return False
