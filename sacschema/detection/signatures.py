"""Tells what kind of file starts with some bytes."""

import functools
import os
import re

from sacschema.detection.kinds import FileKind, Marks, kind_named, kinds_by_extension, known_kinds
from sacschema.detection.sac_text import has_sac_version, plain_text
from sacschema.files.packed import archive_in, packing_in
from sacschema.layout import builtin_layout
from sacschema.layout.compiler import resolve
from sacschema.layout.model import TEXT_ENCODING
from sacschema.layout.resolved import ResolvedFile, total_size

SAC, MINISEED, CYBERSHAKE = "SAC", "miniSEED", "CyberShake"

# The declaration, comments and a DOCTYPE may come first, and the element's name may have a prefix.
_XML_ROOT = r"(?:\s|<\?.*?\?>|<!--.*?-->|<![^>]*>)*+<(?:[\w.-]+:)?(?:%s)[\s/>]"
_CONTROL_CHARACTER = rb"[\x00-\x08\x0e-\x19]"
_ROWS_SEARCHED = 8192  # Bytes. The patterns for rows are slow on a very long line.


def kind_of(head: bytes, size: int | None = None, name: str = "", guess: bool = True) -> FileKind | None:
    """Tell the kind of the file that starts with `head`, or return None if it is of no known kind.

    Give the file's `size` and `name` where they are known, since some files have no mark. A damaged file counts
    as its kind. A compressed file or an archive is named as such, and is not looked into. Without
    `guess`, weak signs such as the name or the look of the rows do not count.
    """
    layout = builtin_layout("sac")
    if _has_sac_size(head, size):
        return kind_named(SAC)
    if kind := _marked_kind(head):
        return kind
    text = plain_text(head)
    if layout.byteorder_of(head) or (text and has_sac_version(text, layout.schema)):
        return kind_named(SAC)
    if not guess:
        return None
    if text is None or re.search(_CONTROL_CHARACTER, text):
        return _unmarked_data(head, name)
    return next((kind for kind, marks in known_kinds().values() if _starts(text[:_ROWS_SEARCHED], marks.rows)), None)


def recognise(head: bytes, expected: str = "") -> str | None:
    """Return the words after "it is", with advice, if the file is clearly of another kind than `expected`."""
    kind = kind_of(head, guess=False)
    return None if kind is None or kind.name == expected else "; ".join(filter(None, (kind.words, kind.advice)))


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


@functools.cache
def _sac_file() -> ResolvedFile:
    return resolve(builtin_layout("sac"), "sac")


def _has_sac_size(head: bytes, size: int | None) -> bool:
    """Tell whether the file's size fits its npts. That shows SAC even if nvhdr is 0 or another mark fits by chance."""
    codecs = builtin_layout("sac").codecs
    header, footer_size = head[: codecs["header"].size], codecs["footer"].size
    if size is None or len(header) < codecs["header"].size:
        return False
    for ordered in (header, bytes(header[index] for index in codecs["header"].swap_index)):
        numbers = _sac_file().numbers_in(ordered)
        for extents in _sac_file().arrangements(numbers) if numbers["header.npts"] > 0 else ():
            without_footer = total_size(extents) - footer_size * ("footer" in extents)
            if size - without_footer in (0, footer_size):
                return True
    return False
