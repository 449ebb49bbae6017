"""Read, edit and write SAC files exactly, in version 6 or 7.

    import sacschema as ss

    trace = ss.read("a.sac")             # any version, byte order or form
    trace.kstnm, trace.delta             # header fields, under their SAC names; None if undefined
    trace.data                           # the samples, as a numpy array
    trace.stla = 34.2                    # dist and az follow
    window = trace.cut("P-5", "P+30")    # by phase, marker, seconds or absolute time
    window.write("b.sac", version=6)     # what you did not change keeps its bytes

    ss.Trace(data=[1, 2, 3], delta=0.01, kstnm="ANMO").write("new.sac")
    ss.edit("a.sac", kstnm="ANMO")       # changes the header in place
    ss.scan("data/")                     # the headers of many files, as a table

Other formats are read and written through their format files:

    with ss.builtin_layout("segy").open("a.sgy") as file:    # or ss.load_layout("mine.yaml")
        file.traces[0].samples

help(ss.Trace) tells more. The packages `mseed`, `cybershake`, `metadata` and `preparing` hold the other jobs, and
`archive` runs them on many files. The command `sacschema --help` offers the same from a shell.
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

__version__ = "0.2.0"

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
