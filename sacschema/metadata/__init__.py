"""Reading stations and events from the files that users have, and putting them into SAC headers.

code_rows            reads rows that start with network, station, location and channel, under an optional heading
channels, events     define `Epoch` and `Event`, and read mseed2sac's spellings of them
xml_stream           reads XML as a stream
stationxml, quakeml  read FDSN's XML, and ObsPy's objects for it
event_text           reads FDSN's event text and spreadsheets' event tables
sources              tells these forms apart
catalog, matching    choose the event with its origin and picks, and the epoch for a series
header_text          fits names to a header's encoding
slots                reads which marker each phase goes into
filling              works out the fields for one SAC file
arrivals             predicts arrival times with ObsPy's TauP
stages, responses    reduce a channel's response to poles and zeros, and write them as SAC's text
"""

from typing import TYPE_CHECKING

from sacschema.support.late_imports import late_names

if TYPE_CHECKING:
    from sacschema.metadata.arrivals import predict
    from sacschema.metadata.channels import Epoch
    from sacschema.metadata.events import Event, Pick
    from sacschema.metadata.filling import fill
    from sacschema.metadata.responses import Response, read_responses, responses_for
    from sacschema.metadata.sources import read_event, read_events, read_metadata
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "arrivals": ["predict"],
            "channels": ["Epoch"],
            "events": ["Event", "Pick"],
            "filling": ["fill"],
            "responses": ["Response", "read_responses", "responses_for"],
            "sources": ["read_event", "read_events", "read_metadata"],
        },
    )

__all__ = [
    "Epoch",
    "Event",
    "Pick",
    "Response",
    "fill",
    "predict",
    "read_event",
    "read_events",
    "read_metadata",
    "read_responses",
    "responses_for",
]
