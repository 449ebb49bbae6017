"""Naming what a file is by its first bytes."""

import re

MINISEED, CYBERSHAKE = "miniSEED", "CyberShake"

_SIGNATURES = {
    "gzip": (rb"\x1f\x8b", "gzip-compressed, but damaged or compressed twice"),
    "zip": (
        rb"PK\x03\x04|PK\x05\x06",
        "a ZIP archive; name it as an input of a command, or name a member, as in event.zip/a.sac",
    ),
    "bzip2": (rb"BZh[1-9]", "bzip2-compressed, but damaged or compressed twice"),
    "xz": (rb"\xfd7zXZ", "xz-compressed, but damaged or compressed twice"),
    "tar": (
        rb".{257}ustar",
        "a tar archive; name it as an input of a command, or name a member, as in event.tar/a.sac",
    ),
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
