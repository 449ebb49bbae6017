"""Naming what a file is by its first bytes."""

import re

MINISEED, CYBERSHAKE = "miniSEED", "CyberShake"

_SIGNATURES = {
    "gzip": (rb"\x1f\x8b", "gzip-compressed; unpack it, or pass gzip.open(path)"),
    "zip": (rb"PK\x03\x04|PK\x05\x06", "a ZIP archive; unpack it first"),
    "bzip2": (rb"BZh[1-9]", "bzip2-compressed; unpack it first"),
    "xz": (rb"\xfd7zXZ", "xz-compressed; unpack it first"),
    "tar": (rb".{257}ustar", "a tar archive; unpack it first"),
    "HDF5": (rb"\x89HDF", "an HDF5 file"),
    MINISEED: (
        rb"MS\x03|[0-9 \0]{6}[DRQM][ \0]|[0-9]{6}V 0",
        "miniSEED or SEED; convert it with `sacschema mseed2sac`",
    ),
    CYBERSHAKE: (rb"[0-9]{2}\.[0-9]{2}\0", "a CyberShake file; read it with `sacschema cybershake`"),
    "SEG-Y": (rb"\xc3[\x40\xf0]\xf1\x40|C[ 0]1 [^\n]{76}C[ 0]2 ", "a SEG-Y file"),
    "GSE": (rb"WID2 \d{4}/|BEGIN (?:GSE|IMS)\d", "a GSE or IMS message"),
    "LFS": (rb"version https://git-lfs", "a Git LFS pointer; fetch the real file with `git lfs pull`"),
    "XML": (rb"(?i)\s*<(?:!doctype|html|\?xml)", "an HTML or XML page, perhaps from a failed download"),
}


def signature_of(head: bytes) -> str | None:
    """The short name of the format."""
    return next((name for name, (pattern, _) in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL)), None)


def recognise(head: bytes) -> str | None:
    """What the first bytes look like and what to do about it, to follow "it is"."""
    name = signature_of(head)
    return name and _SIGNATURES[name][1]
