"""CyberShake seismogram, PSA, RotD and duration files.

kinds       the kinds of file, and what names and flags say about them
record      `Record`: one rupture variation at one site
index       finds the records of a file by their headers
reading     all records, one variation, the headers, or one array
writing     records to a file, and `extract`
measures    intensity measures, one value a row
sac_export  seismograms as SAC traces
panels      what a picture shows of records
"""

from sacschema.cybershake.kinds import KINDS
from sacschema.cybershake.measures import Measure, measures
from sacschema.cybershake.reading import Records, Stack, read, read_array, read_headers, read_variation
from sacschema.cybershake.record import Record
from sacschema.cybershake.sac_export import to_traces
from sacschema.cybershake.writing import extract, write

__all__ = [
    "KINDS",
    "Measure",
    "Record",
    "Records",
    "Stack",
    "extract",
    "measures",
    "read",
    "read_array",
    "read_headers",
    "read_variation",
    "to_traces",
    "write",
]
