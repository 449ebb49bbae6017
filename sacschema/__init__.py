"""Read and write SAC files exactly, from YAML tables compiled into construct Structs."""

from typing import TYPE_CHECKING

from sacschema.errors import SacError, SacWarning
from sacschema.layout import Layout, builtin_layout, load_layout
from sacschema.sac.header import Header, read_header
from sacschema.sac.trace import Trace, build, parse, read
from sacschema.support.optional import late_names

if TYPE_CHECKING:
    from sacschema.archive.scanning import scan
    from sacschema.sac.angles import (
        azimuth,
        degrees_to_radians,
        gcarc,
        limit_90,
        limit_180,
        limit_360,
        radians_to_degrees,
    )
    from sacschema.sac.attributes import SacEnum
    from sacschema.sac.checking import check
    from sacschema.sac.comparing import diff, equal_within_tolerance
    from sacschema.sac.converting import convert
    from sacschema.sac.editing import edit
    from sacschema.sac.repairing import repair
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "archive": [],
            "archive.scanning": ["scan"],
            "cybershake": [],
            "mseed": [],
            "sac.angles": [
                "azimuth", "degrees_to_radians", "gcarc", "limit_90", "limit_180", "limit_360", "radians_to_degrees",
            ],
            "sac.attributes": ["SacEnum"],
            "sac.checking": ["check"],
            "sac.comparing": ["diff", "equal_within_tolerance"],
            "sac.converting": ["convert"],
            "sac.editing": ["edit"],
            "sac.repairing": ["repair"],
            "words": [],
        },
    )  # fmt: skip

__version__ = "0.1.0"

__all__ = [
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
