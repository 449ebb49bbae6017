"""File names from a template, and the check of a template that a user gives."""

import functools
import os
import re
import string
from datetime import date, datetime

from sacschema.errors import FieldError, did_you_mean
from sacschema.files.paths import file_name_part, plain_file_name
from sacschema.layout.model import TEXT_ENCODING
from sacschema.metadata.code_rows import CODE_COUNT
from sacschema.mseed.records.channels import Channel
from sacschema.text.timestamps import EPOCH

DEFAULT_TEMPLATE = "{network}.{station}.{location}.{channel}.{quality}.{year}.{doy}.{hour}{minute}{second}.{extension}"
_TWO_DIGITS = [f"{number:02d}" for number in range(60)]


@functools.lru_cache(16)
def _channel_values(channel: Channel, alpha: bool) -> dict[str, object]:
    codes = {key: _name_part(getattr(channel, key)) for key in Channel._fields[:CODE_COUNT]}
    return {**codes, "quality": channel.quality, "extension": "SACA" if alpha else "SAC"}


def _values(channel: Channel, start: datetime, alpha: bool) -> dict[str, object]:
    """The value of each field that a template may use."""
    return {
        **_channel_values(channel, alpha),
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


def _name_part(code: str) -> str:
    return code if not code or (code.isascii() and code.isalnum()) else file_name_part(_as_file_text(code))


def _as_file_text(code: str) -> str:
    """Spell a code so that the file's name has the same bytes as the record, if the system allows them."""
    try:
        return os.fsdecode(code.encode(TEXT_ENCODING))
    except UnicodeDecodeError:
        return code


def check_template(template: str) -> None:
    """Raise FieldError for a template with an unknown field, or one that leads out of the output folder."""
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
    """Fill in the template. Only its own slashes make folders, so no code can lead out of the output folder."""
    name = (template or DEFAULT_TEMPLATE).format_map(_values(channel, start, alpha)).replace(os.sep, "/")
    return "/".join(map(plain_file_name, name.split("/"))) if "/" in name else plain_file_name(name)
