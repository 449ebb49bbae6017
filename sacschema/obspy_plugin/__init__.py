"""ObsPy's waveform plugin SACSCHEMA: `obspy.read(path, format="SACSCHEMA")`."""

import os
from typing import Any

from sacschema.errors import FieldError, SacError, ignore_warning
from sacschema.files.streams import PATH_TYPES
from sacschema.layout.model import ByteOrder
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.obspy_bridge import to_obspy
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.sac.trace import Trace
from sacschema.support.late_imports import require

__all__ = ["register"]

_BYTE_ORDERS: dict[Any, ByteOrder] = {"<": "little", 0: "little", ">": "big", 1: "big"}


def is_format(source: Any) -> bool:
    position = None if isinstance(source, PATH_TYPES) else source.tell()
    try:
        contents = read_contents(source, strict=False, samples=False, warn=ignore_warning)
    except SacError:
        return False
    finally:
        if position is not None:
            source.seek(position)
    return contents.get("iftype") is not None or (contents.get("delta") or 0) > 0


def read_format(
    source: Any,
    headonly: bool = False,
    strict: bool = True,
    debug_headers: bool = False,
    fsize: bool = True,
    round_sampling_interval: bool = True,
    **unused: Any,
) -> Any:
    """The keywords are those of ObsPy's own SAC reader. `fsize=False` is `strict=False`."""
    contents = read_contents(source, strict=strict and fsize, samples=not headonly)
    if headonly:
        contents.data1 = None
    return require("obspy", "obspy").Stream([to_obspy(contents, round_sampling_interval, debug_headers)])


def register() -> None:
    """Make this plugin ObsPy's reader of SAC in this process, so that a plain `obspy.read` opens version 7."""
    readers = require("obspy.core.util.base", "obspy").ENTRY_POINTS["waveform"]
    if "SACSCHEMA" not in readers:
        raise SacError("ObsPy does not list the plugin SACSCHEMA; install sacschema with pip")
    readers["SAC"] = readers["SACSCHEMA"]


def write_format(
    stream: Any,
    target: Any,
    version: int | None = None,
    byteorder: Any = None,
    alpha: bool = False,
    keep_sac_header: bool = True,
    **unused: Any,
) -> None:
    """Several traces go to numbered files. The version is that in `stats.sac`, or else 6."""
    traces = [
        (Trace.from_obspy(trace, keep_sac_header), keep_sac_header and trace.stats.get("sac", {}).get("nvhdr"))
        for trace in stream
    ]
    targets = [target]
    if len(traces) != 1:
        if not isinstance(target, PATH_TYPES):
            raise FieldError(f"a SAC file holds one trace, and the stream has {len(traces)}")
        stem, extension = os.path.splitext(os.fsdecode(target))
        targets = [f"{stem}{number + 1:02d}{extension}" for number in range(len(traces))]
    for (trace, carried), path in zip(traces, targets, strict=True):
        chosen = version or carried or DEFAULT_FORMAT.schema.constant("portable_version")
        trace.write(path, int(chosen), _BYTE_ORDERS.get(byteorder, byteorder), alpha)
