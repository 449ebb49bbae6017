"""Spelling header values for people, and reading the values that people type."""

import enum
import re
from collections.abc import Iterable
from datetime import datetime

from sacschema.errors import FieldError
from sacschema.layout.model import Field
from sacschema.layout.values import shortest, to_float32
from sacschema.sac.contents import Contents
from sacschema.sac.rules.assignment import resolve, takes_marker
from sacschema.sac.rules.markers import as_marker
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat
from sacschema.text.cells import is_number, parse_number
from sacschema.text.timestamps import iso_time, parse_time

UNDEFINED_WORD = "undef"
_LOGICALS = {
    **dict.fromkeys(("true", "t", "yes", "1", ".true."), True),
    **dict.fromkeys(("false", "f", "no", "0", ".false."), False),
}


def value_text(value: object, double: bool = False) -> str:
    """Give the shortest text that reads back as the value, at single precision unless `double` is true."""
    if value is None:
        return "undefined"
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return iso_time(value)
    return repr(value if double else shortest(value)) if isinstance(value, float) else str(value)


def shown_value(value: object) -> str:
    """Spell a value for a comparison: text in quotes, and a float with all the digits that it has."""
    if isinstance(value, str):
        return repr(value)
    return value_text(value, isinstance(value, float) and value != to_float32(value))


def shown_pair(first: object, second: object) -> tuple[str, str]:
    """Spell two values that differ, with enough digits to show the difference."""
    shown = shown_value(first), shown_value(second)
    if shown[0] == shown[1] and isinstance(first, float) and isinstance(second, float):
        return repr(first), repr(second)
    return shown


def change_text(name: str, old: object, new: object) -> str:
    before, after = shown_pair(old, new)
    return f"{name}: {before} -> {after}" if before != after else f"{name}: {after} is stored in other bytes"


def holds_double(contents: Contents, name: str) -> bool:
    return contents.footer is not None and name in contents.format.footer.fields


def parse_value(name: str, field: Field | None, text: str, decimal_comma: bool | None = None) -> object:
    """Read `text` as a value of `field`. For a name that is no field, such as reftime, `field` is None."""
    text = text.strip()
    word = text.lower()
    if word == UNDEFINED_WORD or (field and text == str(field.undefined)):
        return None
    if field and field.type == "text":
        return text
    if word in ("undefined", "none", "null"):
        return None
    if name in ("kzdate", "kztime"):
        return text
    try:
        if takes_marker(field, name) and not is_number(text) and (marker := as_marker(text)):
            return marker
        if field is None:
            return parse_number(text, decimal_comma) if name == "frequency" else parse_time(text)
        if field.type == "logical":
            return _LOGICALS.get(word, text)
        if field.is_enum and text[:1].isalpha():
            return text
        if field.relative and re.match(r"\d{4}[-/,.:]\d+[-/,.:T ]|\d{4}-\d{3}$", text):
            return parse_time(text)
        if field.kind.is_integer and re.fullmatch(r"[-+]?[0-9]{1,20}", text):  # A float would round one of 64 bits.
            return int(text)
        number = parse_number(text, decimal_comma)
    except FieldError as error:
        raise FieldError(f"{name}: {error}") from None
    return number if field.is_float or not number.is_integer() else int(number)


def parse_assignments(words: Iterable[str], format: SacFormat = DEFAULT_FORMAT) -> dict[str, object]:
    """Read words such as `stla=34.9` into values by field name."""
    blank, values = Contents(format, format.header.blank), {}
    for word in words:
        given, _, text = word.partition("=")
        name = resolve(blank, given)
        if name in values or name in ("data1", "data2"):
            raise FieldError(f"{name} {'is given twice' if name in values else 'is not a header field'}")
        values[name] = parse_value(name, format.header.fields.get(name), text)
    return values
