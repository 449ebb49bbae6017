"""Keeping a slip on the command line from destroying data."""

import os

from sacschema.cli.console import UsageError
from sacschema.errors import SacError, ignore_warning
from sacschema.sac.codec import read_contents
from sacschema.support.recognise import recognise
from sacschema.support.streams import Input


def refuse_to_replace_data(path: str) -> None:
    """For an output that is no seismic file. One slip, such as `-o *.sac`, would otherwise destroy one."""
    if not os.path.isfile(path):
        return
    try:
        read_contents(path, strict=False, samples=False, warn=ignore_warning)
    except SacError:
        with Input(path) as opened:
            if not (recognise(opened.head) or "").startswith(("miniSEED", "a CyberShake")):
                return
    raise UsageError(f"{path} holds seismic data, and is not replaced; name another output")
