"""Read and write SAC files exactly, from YAML tables compiled into construct Structs."""

import importlib
from typing import TYPE_CHECKING, Any

from sacschema.errors import SacError, SacWarning
from sacschema.layout import Layout, builtin_layout, load_layout
from sacschema.sac.header import Header, read_header
from sacschema.sac.trace import Trace, build, parse, read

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

__version__ = "0.1.0"

# Loaded on first use, to keep the import quick.
_LATE_NAMES = {
    "SacEnum": "sac.attributes",
    "azimuth": "sac.angles",
    "check": "sac.checking",
    "convert": "sac.converting",
    "degrees_to_radians": "sac.angles",
    "diff": "sac.comparing",
    "edit": "sac.editing",
    "equal_within_tolerance": "sac.comparing",
    "gcarc": "sac.angles",
    "limit_90": "sac.angles",
    "limit_180": "sac.angles",
    "limit_360": "sac.angles",
    "radians_to_degrees": "sac.angles",
    "repair": "sac.repairing",
    "scan": "archive.scanning",
}
_LATE_MODULES = ("archive", "cybershake", "mseed", "words")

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


def _load_late(name: str) -> Any:
    if name in _LATE_MODULES:
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _LATE_NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{_LATE_NAMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_LATE_MODULES})


if not TYPE_CHECKING:  # Hidden, or type checkers would accept any misspelt name.
    __getattr__ = _load_late
