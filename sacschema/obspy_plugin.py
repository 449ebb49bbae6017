"""ObsPy's waveform plugin SACSCHEMA: `obspy.read(path, format="SACSCHEMA")`."""

import os
from typing import Any

from sacschema.errors import FieldError, SacError, ignore_warning
from sacschema.files.streams import PATH_TYPES
from sacschema.late_imports import require
from sacschema.layout.model import ByteOrder
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.obspy_bridge import to_obspy
from sacschema.sac.structure import DEFAULT_FORMAT
from sacschema.sac.trace import Trace

_BYTE_ORDERS: dict[Any, ByteOrder] = {"<": "little", 0: "little", ">": "big", 1: "big"}


def is_format(source: Any) -> bool:
    position = None if isinstance(source, PATH_TYPES) else source.tell()
    try:
        read_contents(source, samples=False, warn=ignore_warning)
    except SacError:
        return False
    finally:
        if position is not None:
            source.seek(position)
    return True


def read_format(source: Any, headonly: bool = False, strict: bool = True, **unused: Any) -> Any:
    contents = read_contents(source, strict=strict, samples=not headonly)
    if headonly:
        contents.data1 = None
    return require("obspy", "obspy").Stream([to_obspy(contents)])


def write_format(
    stream: Any,
    target: Any,
    version: int | None = None,
    byteorder: Any = None,
    alpha: bool = False,
    **unused: Any,
) -> None:
    """Several traces go to numbered files. The version is that in `stats.sac`, or else 6."""
    traces = [(Trace.from_obspy(trace), trace.stats.get("sac", {}).get("nvhdr")) for trace in stream]
    targets = [target]
    if len(traces) != 1:
        if not isinstance(target, PATH_TYPES):
            raise FieldError(f"a SAC file holds one trace, and the stream has {len(traces)}")
        stem, extension = os.path.splitext(os.fsdecode(target))
        targets = [f"{stem}{number + 1:02d}{extension}" for number in range(len(traces))]
    for (trace, carried), path in zip(traces, targets, strict=True):
        chosen = version or carried or DEFAULT_FORMAT.schema.constant("portable_version")
        trace.write(path, int(chosen), _BYTE_ORDERS.get(byteorder, byteorder), alpha)
