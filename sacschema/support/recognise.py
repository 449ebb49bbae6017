"""Naming what a file is when it is not what the user expected."""

import re

_SIGNATURES = (
    (rb"\x1f\x8b", "gzip-compressed; unpack it, or pass gzip.open(path)"),
    (rb"PK\x03\x04|PK\x05\x06", "a ZIP archive; unpack it first"),
    (rb"BZh[1-9]", "bzip2-compressed; unpack it first"),
    (rb"\xfd7zXZ", "xz-compressed; unpack it first"),
    (rb".{257}ustar", "a tar archive; unpack it first"),
    (rb"\x89HDF", "an HDF5 file"),
    (
        rb"MS\x03|[0-9 \0]{6}[DRQM][ \0]|[0-9]{6}V 0",
        "miniSEED or SEED; convert it with `sacschema mseed2sac`",
    ),
    (rb"[0-9]{2}\.[0-9]{2}\0", "a CyberShake file; read it with `sacschema cybershake`"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the real file with `git lfs pull`"),
    (rb"(?i)\s*<(?:!doctype|html|\?xml)", "an HTML or XML page, perhaps from a failed download"),
)


def recognise(head: bytes) -> str | None:
    """What the first bytes look like, to follow "it is"."""
    return next((what for signature, what in _SIGNATURES if re.match(signature, head, re.DOTALL)), None)
