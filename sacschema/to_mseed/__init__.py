"""Writing one trace as miniSEED records.

choices    checks the options, and makes the identifier
samples    chooses an encoding that loses nothing
true_rate  adds blockette 100 to version 2 records where libmseed would round the rate
packing    has pymseed pack the records
"""

from sacschema.to_mseed.choices import Choices as Choices
from sacschema.to_mseed.packing import packed as packed
from sacschema.to_mseed.packing import records

__all__ = ["records"]
