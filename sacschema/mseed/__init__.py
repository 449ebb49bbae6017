"""miniSEED to SAC, with the results of mseed2sac 2.3.

`converting` runs six steps. Each takes what the one before yields, and none imports another:

indexing    finds the records of each input, and reads their headers
selecting   keeps the records that were asked for and can be converted
joining     makes continuous segments of them
decoding    gives each segment its samples
naming      adds the SAC header and the file name
writing     puts the Traces into a folder or a ZIP archive

The steps share these:

options, selection, file_names  what the user asks for
reporting                       where messages go
unpacking                       the calls of libmseed
segments                        runs of records, and the segments that they form
records                         the miniSEED format
continuity                      the rules for joining, on plain numbers
"""

from sacschema.metadata.channels import Epoch, parse_metadata
from sacschema.metadata.events import Event, parse_event
from sacschema.metadata.sources import read_metadata
from sacschema.mseed.converting import convert, convert_named
from sacschema.mseed.options import Options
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
