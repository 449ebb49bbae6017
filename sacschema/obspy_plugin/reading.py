"""Recognising and reading SAC files for ObsPy."""

from typing import Any

from sacschema.errors import FormatError, SacError, ignore_warning
from sacschema.files.streams import PATH_TYPES, Source
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.obspy_bridge import to_obspy
from sacschema.support.late_imports import require


def is_format(source: Any) -> bool:
    """Tell whether a path or a binary file object holds SAC, binary or text. A file object keeps its position."""
    from sacschema.obspy_plugin.obspy_errors import refuse_text_mode

    refuse_text_mode(source)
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
    source: Source,
    headonly: bool = False,
    strict: bool = True,
    debug_headers: bool = False,
    fsize: bool = True,
    round_sampling_interval: bool = True,
    **unused: Any,
) -> Any:
    """Read a SAC file into an `obspy.Stream`. The keywords are ObsPy's own, and `fsize=False` is `strict=False`."""
    obspy = require("obspy", "obspy")
    from sacschema.obspy_plugin.obspy_errors import for_obspy, refuse_text_mode

    refuse_text_mode(source)
    try:
        contents = read_contents(source, strict=strict and fsize, samples=not headonly)
    except FormatError as error:
        raise for_obspy(error) from None
    if headonly:
        contents.data1 = None
    return obspy.Stream([to_obspy(contents, round_sampling_interval, debug_headers)])
