"""The names of output files."""

import functools
import os
import re
import string
from datetime import date, datetime
from typing import Any

from sacschema.errors import FieldError, did_you_mean
from sacschema.files.paths import file_name_part, plain_file_name
from sacschema.layout.model import TEXT_ENCODING
from sacschema.mseed.records.channels import Channel
from sacschema.text.timestamps import EPOCH

DEFAULT_TEMPLATE = "{network}.{station}.{location}.{channel}.{quality}.{year}.{doy}.{hour}{minute}{second}.{extension}"
_TWO_DIGITS = [f"{number:02d}" for number in range(60)]


def _values(channel: Channel, start: datetime, alpha: bool) -> dict[str, Any]:
    return {
        "network": _name_part(channel.network),
        "station": _name_part(channel.station),
        "location": _name_part(channel.location),
        "channel": _name_part(channel.channel),
        "quality": channel.quality,
        "year": str(start.year),
        "doy": str(day_of_year(start)).zfill(3),
        "month": _TWO_DIGITS[start.month],
        "day": _TWO_DIGITS[start.day],
        "hour": _TWO_DIGITS[start.hour],
        "minute": _TWO_DIGITS[start.minute],
        "second": _TWO_DIGITS[start.second],
        "start": start,
        "extension": "SACA" if alpha else "SAC",
    }


def day_of_year(moment: datetime) -> int:
    return moment.toordinal() - _day_before(moment.year)


@functools.cache
def _day_before(year: int) -> int:
    return date(year, 1, 1).toordinal() - 1


def _name_part(code: str) -> str:
    return code if not code or (code.isascii() and code.isalnum()) else file_name_part(_as_file_text(code))


def _as_file_text(code: str) -> str:
    """The same bytes in the name as in the record, where the system allows any."""
    try:
        return os.fsdecode(code.encode(TEXT_ENCODING))
    except UnicodeDecodeError:
        return code


def check_template(template: str) -> None:
    values = _values(Channel("N", "S", "L", "C", "D"), EPOCH, False)
    try:
        for _, field, spec, _ in string.Formatter().parse(template):
            if field is not None and (field not in values or "{" in (spec or "")):
                hint = did_you_mean(field, values) or f"; the fields are {', '.join(values)}"
                raise ValueError(f"there is no field {field!r}{hint}")
            if re.search(r"%\W?\d{4}" if field == "start" else r"\d{4}", spec or ""):
                raise ValueError(f"the width of {field} is too large for a file name")
        name = template.format_map(values)
    except ValueError as error:
        raise FieldError(f"the name template {template!r:.80}: {error}") from None
    if os.path.isabs(name) or {"", os.pardir} & set(name.replace("\\", "/").split("/")):
        raise FieldError(f"the name template {template!r:.80} must name a file within the output folder")


def file_name(template: str | None, channel: Channel, start: datetime, alpha: bool) -> str:
    """Only the template's own slashes make folders, and no code can stand for a folder above."""
    name = (template or DEFAULT_TEMPLATE).format_map(_values(channel, start, alpha)).replace(os.sep, "/")
    return "/".join(map(plain_file_name, name.split("/"))) if "/" in name else plain_file_name(name)
