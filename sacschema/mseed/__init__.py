"""miniSEED to SAC, with the results of mseed2sac 2.3.

`converting` runs these steps in order:

reading     takes the records that `records` finds and `selection` admits
joining     joins them into continuous segments
decoding    gets each segment's samples, run by run, from `unpacking`
sac_header  gives it a header, and with `naming` a file name

`writing` puts the results into a folder or a ZIP archive. All steps share `options` and `reporting`.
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
