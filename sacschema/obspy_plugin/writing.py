"""Writing ObsPy's streams as SAC files."""

import os
from typing import Any, cast

from sacschema.errors import FieldError
from sacschema.files.streams import PATH_TYPES, Source
from sacschema.layout.model import ByteOrder
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.sac.trace import Trace

_OBSPY_BYTE_ORDERS: dict[object, str] = {"<": "little", 0: "little", ">": "big", 1: "big"}


def write_format(
    stream: Any,
    target: Source,
    version: int | None = None,
    byteorder: str | int | None = None,
    alpha: bool = False,
    keep_sac_header: bool = True,
    **unused: Any,
) -> None:
    """Write an `obspy.Stream`, with several traces going to numbered files.

    Unless `version` is given, it is the one in `stats.sac`, or else 6.
    """
    from sacschema.obspy_plugin.obspy_errors import refuse_text_mode

    refuse_text_mode(target)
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
    order = cast(ByteOrder | None, _OBSPY_BYTE_ORDERS.get(byteorder, byteorder))  # `Trace.write` checks it.
    for (trace, carried), path in zip(traces, targets, strict=True):
        chosen = version or carried or DEFAULT_FORMAT.schema.constant("portable_version")
        trace.write(path, int(chosen), order, alpha)
