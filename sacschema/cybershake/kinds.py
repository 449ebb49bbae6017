"""The kinds of CyberShake file, and what names and flags say about them."""

import os
import re
from collections.abc import Iterable

from sacschema.errors import FieldError, did_you_mean
from sacschema.files.packed import without_packing
from sacschema.layout import builtin_layout
from sacschema.layout.model import File

LAYOUT = builtin_layout("cybershake")
SCHEMA = LAYOUT.schema
HEADER = LAYOUT.codecs["header"]
KINDS = tuple(dict.fromkeys(file.kind for file in SCHEMA.files))
FLAGS = {flag.name: flag.value for flag in SCHEMA.enum("component_flag").values}


def files_of_kind(kind: str) -> list[File]:
    """Find the table's entries for a kind of file, which is given by its name, its prefix or its extension."""
    wanted = str(kind).lower()
    found = [file for file in SCHEMA.files if wanted in (file.kind, str(file.prefix).lower())]
    found = found or [file for file in SCHEMA.files if "." + wanted.lstrip(".") == file.extension]
    if not found:
        raise FieldError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}{did_you_mean(wanted, KINDS)}")
    return found


def files_for_name(path: str) -> list[File]:
    """Find the table's entries that fit a file's name, by its prefix or else by its extension."""
    name = os.path.basename(without_packing(path)).lower()
    by_prefix = [file for file in SCHEMA.files if name.startswith(f"{file.prefix}_".lower())]
    return by_prefix or [file for file in SCHEMA.files if name.endswith(str(file.extension))]


def is_intermediate(path: str) -> bool:
    return bool(
        re.search(SCHEMA.constant("intermediate_marker") + r"(?:[_.]|$)", os.path.basename(without_packing(path)))
    )


def components_in(comps: int, order: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in order if comps & FLAGS[name])


def comps_of(components: Iterable[str]) -> int:
    return sum(FLAGS[name] for name in components)


def ids_text(ids: Iterable[int]) -> str:
    """The first twenty ids, for a message."""
    return ", ".join(map(str, list(ids)[:20]))


def parse_components(given: str | Iterable[str]) -> tuple[str, ...]:
    """Turn "XY", "x,y" or a sequence of names into a tuple of components."""
    names = tuple(name.upper() for name in given if name not in (",", " "))
    if not names or len(set(names)) < len(names) or not set(names) <= FLAGS.keys():
        raise FieldError(f"components must name some of {', '.join(FLAGS)} in their order on disk, not {given!r}")
    return names


def headerless_periods(count: int) -> tuple[float, ...]:
    periods: tuple[float, ...] = SCHEMA.constant("psa_periods")
    if count in SCHEMA.constant("headerless_period_counts"):
        return (*periods[: count - 1], SCHEMA.constant("headerless_last_period"))
    if count != len(periods):
        raise FieldError(f"periods must be one of {', '.join(map(str, known_period_counts()))}, not {count!r}")
    return periods


def known_period_counts() -> list[int]:
    return sorted([*SCHEMA.constant("headerless_period_counts"), len(SCHEMA.constant("psa_periods"))])
