"""Gives the values with which a name template is filled for a series."""

import functools
import os
from datetime import datetime

from sacschema.files.paths import file_name_part
from sacschema.layout.model import TEXT_ENCODING
from sacschema.metadata.code_rows import CODE_COUNT
from sacschema.mseed.records.channels import Channel
from sacschema.outputs.templates import fields_of, filled, time_values
from sacschema.text.timestamps import EPOCH

DEFAULT_TEMPLATE = "{network}.{station}.{location}.{channel}.{quality}.{year}.{doy}.{hour}{minute}{second}.{extension}"


@functools.lru_cache(16)
def _channel_values(channel: Channel, alpha: bool) -> dict[str, object]:
    codes = {key: _name_part(getattr(channel, key)) for key in Channel._fields[:CODE_COUNT]}
    return {**codes, "quality": channel.quality, "extension": "SACA" if alpha else "SAC"}


def _values(channel: Channel, start: datetime, alpha: bool) -> dict[str, object]:
    """The value of each field that a template may use."""
    return _channel_values(channel, alpha) | time_values(start)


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
    fields_of(template, _values(Channel("N", "S", "L", "C", "D"), EPOCH, False))


def file_name(template: str | None, channel: Channel, start: datetime, alpha: bool) -> str:
    """Fill in the template. Only its own slashes make folders, so no code can lead out of the output folder."""
    return filled(template or DEFAULT_TEMPLATE, _values(channel, start, alpha))
