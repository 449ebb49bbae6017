"""Stations and events, from the files and the words in which users give them.

code_rows            rows that start with network, station, location and channel, under an optional heading
channels, events     epochs and events, and mseed2sac's spellings of them
xml_stream           XML as a stream
stationxml, quakeml  FDSN's XML, and ObsPy's objects for it
event_text           FDSN's event text
sources              tells these forms apart
matching, filling    the epoch for a series, and the fields for a SAC file
"""

from typing import TYPE_CHECKING

from sacschema.support.late_imports import late_names

if TYPE_CHECKING:
    from sacschema.metadata.channels import Epoch
    from sacschema.metadata.events import Event, Pick
    from sacschema.metadata.filling import fill
    from sacschema.metadata.sources import read_event, read_metadata
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "channels": ["Epoch"],
            "events": ["Event", "Pick"],
            "filling": ["fill"],
            "sources": ["read_event", "read_metadata"],
        },
    )

__all__ = ["Epoch", "Event", "Pick", "fill", "read_event", "read_metadata"]
