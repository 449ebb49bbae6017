"""Checks and fills the templates with which users name their outputs, such as `{station}/{channel}.{year}.sac`."""

import functools
import os
import re
import string
from collections.abc import Mapping
from datetime import date, datetime

from sacschema.errors import FieldError, did_you_mean
from sacschema.files.paths import plain_file_name

_TWO_DIGITS = [f"{number:02d}" for number in range(60)]
_MOST_LISTED = 20


def time_values(start: datetime) -> dict[str, object]:
    """Return the template fields that come from the time of the first sample."""
    return {
        "year": str(start.year),
        "doy": str(day_of_year(start)).zfill(3),
        "month": _TWO_DIGITS[start.month],
        "day": _TWO_DIGITS[start.day],
        "hour": _TWO_DIGITS[start.hour],
        "minute": _TWO_DIGITS[start.minute],
        "second": _TWO_DIGITS[start.second],
        "start": start,
    }


def day_of_year(moment: datetime) -> int:
    return moment.toordinal() - _day_before(moment.year)


@functools.cache
def _day_before(year: int) -> int:
    return date(year, 1, 1).toordinal() - 1


def fields_of(template: str, examples: Mapping[str, object]) -> list[str]:
    """Return the fields that a template uses. `examples` holds a value of the right type for each known field.

    Raises FieldError for an unknown field, a bad format, or a name that leads out of the output folder.
    """
    used = []
    try:
        for _, field, spec, _ in string.Formatter().parse(template):
            if field is None:
                continue
            if field not in examples or "{" in (spec or ""):
                known = ", ".join(list(examples)[:_MOST_LISTED]) + " and others" * (len(examples) > _MOST_LISTED)
                hint = did_you_mean(field, examples) or f"; the fields are {known}"
                raise ValueError(f"there is no field {field!r}{hint}")
            if re.search(r"%\W?\d{4}" if isinstance(examples[field], datetime) else r"\d{4}", spec or ""):
                raise ValueError(f"the width of {field} is too large for a file name")
            used.append(field)
        name = template.format_map(examples)
    except ValueError as error:
        raise FieldError(f"the name template {template!r:.80}: {error}") from None
    if os.path.isabs(name) or {"", os.pardir} & set(name.replace("\\", "/").split("/")):
        raise FieldError(f"the name template {template!r:.80} must name a file within the output folder")
    return used


def filled(template: str, values: Mapping[str, object]) -> str:
    """Fill in a template. The caller passes text through `file_name_part`, so that no value can make a folder."""
    name = template.format_map(values).replace(os.sep, "/")
    return "/".join(map(plain_file_name, name.split("/"))) if "/" in name else plain_file_name(name)
