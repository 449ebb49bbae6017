"""CyberShake seismogram, PSA, RotD and duration files."""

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
