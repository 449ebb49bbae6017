"""Read and write SAC files exactly, from YAML tables compiled into construct Structs.

The packages, each of which imports only from those above it:

errors, late_imports  what we raise and warn; optional dependencies and names that load on first use
text                  what people type and read
files                 bytes in: finding inputs, streams, paths, locks and signals
layout                YAML tables to a frozen model, and the model to Structs and dtypes
outputs               bytes out: the one guarded way to write
plot                  drawing; it knows no format
sac                   the SAC codecs, their rules, `Trace`, and the tools for one file
metadata              stations and events
cybershake, mseed     one format family each; `to_mseed` is the way back
archive, codegen      many files on an executor; one renderer for each target language
earthquake            the tutorial's synthetic data
cli                   one small module for each command

`words`, `docs`, `demo` and `obspy_plugin` are entry points.
"""

from typing import TYPE_CHECKING

from sacschema.errors import SacError, SacWarning
from sacschema.support.late_imports import collector_paused, late_names, spare_the_command_blas_threads

with collector_paused():
    spare_the_command_blas_threads()
    from sacschema.layout import Layout, builtin_layout, load_layout
    from sacschema.sac.header import Header, read_header
    from sacschema.sac.trace import Trace, build, parse, read

if TYPE_CHECKING:
    from sacschema.archive.gathering import gather
    from sacschema.archive.table.scanning import scan
    from sacschema.sac.attributes import SacEnum
    from sacschema.sac.checking import Finding, check
    from sacschema.sac.comparing import BlockDifference, Difference, FieldDifference, diff, equal_within_tolerance
    from sacschema.sac.converting import convert
    from sacschema.sac.editing import Change, edit
    from sacschema.sac.repairing import repair
    from sacschema.sac.rules.angles import (
        azimuth,
        degrees_to_radians,
        gcarc,
        limit_90,
        limit_180,
        limit_360,
        radians_to_degrees,
    )
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "archive": [],
            "archive.gathering": ["gather"],
            "archive.table.scanning": ["scan"],
            "cybershake": [],
            "metadata": [],
            "obspy_plugin": [],
            "mseed": [],
            "preparing": [],
            "to_mseed": [],
            "sac.rules.angles": [
                "azimuth", "degrees_to_radians", "gcarc", "limit_90", "limit_180", "limit_360", "radians_to_degrees",
            ],
            "sac.attributes": ["SacEnum"],
            "sac.checking": ["Finding", "check"],
            "sac.comparing": ["BlockDifference", "Difference", "FieldDifference", "diff", "equal_within_tolerance"],
            "sac.converting": ["convert"],
            "sac.editing": ["Change", "edit"],
            "sac.repairing": ["repair"],
            "words": [],
        },
    )  # fmt: skip

__version__ = "0.1.0"

__all__ = [
    "BlockDifference",
    "Change",
    "Difference",
    "FieldDifference",
    "Finding",
    "Header",
    "Layout",
    "SacEnum",
    "SacError",
    "SacWarning",
    "Trace",
    "azimuth",
    "build",
    "builtin_layout",
    "check",
    "convert",
    "degrees_to_radians",
    "diff",
    "edit",
    "equal_within_tolerance",
    "gather",
    "gcarc",
    "limit_90",
    "limit_180",
    "limit_360",
    "load_layout",
    "parse",
    "radians_to_degrees",
    "read",
    "read_header",
    "repair",
    "scan",
]
