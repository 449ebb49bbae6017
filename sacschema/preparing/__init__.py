"""Turning downloaded records into a study's data set: merging, rotating, and cutting events out of continuous data.

pieces    places a file or a trace in absolute time by its header, and reads stretches of its samples
merging   joins the pieces of a channel
rotating  pairs horizontal components and turns them
events    cuts the window of each event of a catalog
"""

from sacschema.preparing.events import cut_events
from sacschema.preparing.merging import merge
from sacschema.preparing.rotating import rotate

__all__ = ["cut_events", "merge", "rotate"]
