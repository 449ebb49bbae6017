"""Putting the plugin in the place of ObsPy's own SAC reader."""

from sacschema.errors import SacError
from sacschema.support.late_imports import require


def register() -> None:
    """Make this plugin ObsPy's reader of SAC in this process, so that a plain `obspy.read` opens version 7."""
    readers = require("obspy.core.util.base", "obspy").ENTRY_POINTS["waveform"]
    if "SACSCHEMA" not in readers:
        raise SacError("ObsPy does not list the plugin SACSCHEMA; install sacschema with pip")
    readers["SAC"] = readers["SACSCHEMA"]
