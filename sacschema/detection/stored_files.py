"""Which seismic data a file holds, packed or not. Damaged files count too, as they may be the only copy."""

import functools
import importlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sacschema.detection.signatures import CYBERSHAKE, MINISEED, signature_of
from sacschema.files.packed import MODULES
from sacschema.files.streams import read_up_to
from sacschema.layout import builtin_layout
from sacschema.layout.model import ByteOrder
from sacschema.text.decoding import wide_encoding

SAC = "SAC"
ZIPPED_SAC = "zipped SAC"

_HEAD_SIZE = 8192
_DEEPEST_PACKING = 3
_MOST_TAR_MEMBERS = 10_000
_DATA_SIGNATURES = (MINISEED, CYBERSHAKE, "SEG-Y", "GSE", "HDF5")
_DOCUMENT_START = re.compile(rb"PAR1|\x89PNG|%PDF")
_DATA_EXTENSIONS = {
    **dict.fromkeys((".sac", ".saca"), SAC),
    **dict.fromkeys((".mseed", ".mseed2", ".mseed3", ".miniseed", ".msd", ".seed"), MINISEED),
    **dict.fromkeys((".segy", ".sgy"), "SEG-Y"),
}
_PACKED_EXTENSIONS = (".gz", ".bz2", ".xz", ".zst", ".tar", ".tgz")
_DOCUMENT_EXTENSIONS = (".csv", ".json", ".jsonl", ".parquet", ".pdf", ".png", ".svg", ".xml", ".yaml")
_TEXT_NUMBER = re.compile(r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][-+]?\d+)?|nan|inf)", re.IGNORECASE)


def data_in(path: str) -> str | None:
    """Words such as "SAC" or "gzip-compressed miniSEED"; None for a file that holds no seismic data."""
    try:
        with open(path, "rb") as stream:
            return _identify(stream, path, os.fstat(stream.fileno()).st_size, _DEEPEST_PACKING)
    except PermissionError:
        return _data_by_name(path)


def misleading_name(name: str, kind: str) -> str | None:
    """What the name promises, if that is not `kind`."""
    extension = os.path.splitext(name)[1].lower()
    if extension in _PACKED_EXTENSIONS or (extension == ".zip" and kind != ZIPPED_SAC):
        return "a packed file"
    if extension in _DOCUMENT_EXTENSIONS and kind in (SAC, ZIPPED_SAC, CYBERSHAKE):
        return extension[1:].upper()
    promised = _data_by_name(name)
    return None if promised == kind else promised


def _data_by_name(name: str) -> str | None:
    extension = os.path.splitext(name)[1].lower()
    if extension in _PACKED_EXTENSIONS:
        inner = _data_by_name(name[: -len(extension)])
        return inner and f"packed {inner}"
    if not extension or extension in _DATA_EXTENSIONS:
        return _DATA_EXTENSIONS.get(extension)
    return CYBERSHAKE if extension in _cybershake_extensions() else None


@functools.cache
def _cybershake_extensions() -> set[str | None]:
    return {file.extension for file in builtin_layout("cybershake").schema.files}


def _identify(stream: Any, name: str, size: int | None, depth: int) -> str | None:
    head = read_up_to(stream, _HEAD_SIZE)
    signature = signature_of(head)
    if _has_sac_size(head, size):
        return SAC
    if signature in _DATA_SIGNATURES:
        return signature
    if depth and signature in (*MODULES, "zip", "tar"):
        stream.seek(0)
        with suppress(Exception):  # Each unpacker has its own errors. The name is then all that we have.
            return _identify_packed(stream, name, signature, depth - 1)
    if _DOCUMENT_START.match(head):
        return None
    if builtin_layout("sac").byteorder_of(head) or _is_sac_text(head):
        return SAC
    # Some data have no mark, such as old CyberShake files.
    return _data_by_name(name) if re.search(rb"[\x00-\x08\x0e-\x19]", head) else None


def _identify_packed(stream: Any, name: str, packing: str, depth: int) -> str | None:
    if packing in MODULES:
        with importlib.import_module(MODULES[packing]).open(stream) as unpacked:
            inner = _identify(unpacked, os.path.splitext(name)[0], None, depth)
        return inner and f"{packing}-compressed {inner}"
    if packing == "tar":
        inner = next(filter(None, _tar_members(stream, depth)), None)
        return inner and f"{inner} in a tar archive"
    kinds = set(_zip_members(stream, depth))
    return "zipped " + " and ".join(sorted(kind or "other files" for kind in kinds)) if any(kinds) else None


def _zip_members(stream: Any, depth: int) -> Iterator[str | None]:
    import zipfile

    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            if not member.is_dir():
                yield _member_kind(functools.partial(archive.open, member), member.filename, member.file_size, depth)


def _tar_members(stream: Any, depth: int) -> Iterator[str | None]:
    import tarfile

    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for _, member in zip(range(_MOST_TAR_MEMBERS), archive, strict=False):
            if member.isfile():
                yield _member_kind(functools.partial(archive.extractfile, member), member.name, member.size, depth)


def _member_kind(open_member: Any, name: str, size: int, depth: int) -> str | None:
    try:
        with open_member() as member:
            return _identify(member, name, size, depth)
    except Exception:  # Encrypted or damaged.
        return _data_by_name(name)


def _has_sac_size(head: bytes, size: int | None) -> bool:
    """True also where the version word is 0, or where the first bytes look like another format's by chance."""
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


def _is_sac_text(head: bytes) -> bool:
    """Lines of nothing but numbers, with a version in its place."""
    schema = builtin_layout("sac").schema
    assert schema.probe and schema.text_form
    text = head.decode(wide_encoding(head) or "utf-8", "replace").removeprefix("\ufeff")
    numbers: list[str] = []
    for line in io.StringIO(text, newline=None):
        found = _TEXT_NUMBER.findall(line)
        if not _TEXT_NUMBER.sub("", line).strip(" ;\t\n") and (numbers or len(found) > 1):
            numbers += found
        elif len(numbers) < schema.text_form.sections[0].per_line:
            numbers.clear()
    version, (low, high), _ = schema.probe
    return len(numbers) > version.word and numbers[version.word] in map(str, range(low, high + 1))
