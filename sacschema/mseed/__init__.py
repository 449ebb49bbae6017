"""miniSEED to SAC, with the results of mseed2sac 2.3."""

from sacschema.mseed.converting import convert, convert_named
from sacschema.mseed.metadata import Epoch, parse_metadata, read_metadata
from sacschema.mseed.options import Event, Options, parse_event
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.selection import Selection, read_selections
from sacschema.mseed.writing import write_files, write_zip

__all__ = [
    "Epoch",
    "Event",
    "Options",
    "Reporter",
    "Selection",
    "convert",
    "convert_named",
    "parse_event",
    "parse_metadata",
    "read_metadata",
    "read_selections",
    "write_files",
    "write_zip",
]
