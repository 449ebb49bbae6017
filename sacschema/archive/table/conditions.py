"""Parses conditions such as `dist<300`, and tests the rows of a table. A condition is never run as code."""

import fnmatch
import operator
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from sacschema.archive.table.columns import TIME_COLUMNS, Format, resolve_column
from sacschema.archive.table.header_table import HeaderTable
from sacschema.errors import FieldError
from sacschema.sac.field_text import UNDEFINED_WORD, parse_value
from sacschema.sac.rules.markers import Marker, marker_column
from sacschema.sac.sac_format import SacFormat
from sacschema.support.hints import Array
from sacschema.text.timestamps import parse_clock, parse_date

_COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"([\w.]+)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=].*|)", re.DOTALL)
_JOINT = re.compile(r"\s(?:and|or)\s|[&|]", re.IGNORECASE)
_GLOB = re.compile(r"[*?[]")


class Condition(NamedTuple):
    name: str
    comparison: str
    value: Any
    """What the field is compared with. None stands for undefined, and text is a glob."""

    @property
    def columns(self) -> tuple[str, ...]:
        if isinstance(self.value, Marker):
            return self.name, *self.value.fields
        return (self.name, "reftime") if isinstance(self.value, datetime) else (self.name,)


def parse_conditions(texts: str | Iterable[str], format: Format) -> list[Condition]:
    conditions = []
    for text in [texts] if isinstance(texts, str) else texts:
        try:
            conditions.append(_parse(text, format))
        except FieldError as error:
            raise type(error)(f"the condition {text[:80]!r}: {error}") from None
    return conditions


def _parse(text: str, format: Format) -> Condition:
    found = _CONDITION.fullmatch(text.strip())
    if not found:
        raise FieldError('expected a field, one of = != < <= > >=, and a value; in a shell, quote it: "dist<300"')
    name, comparison, given = resolve_column(format, found[1]), found[2].replace("==", "="), found[3]
    if len(given) > 1 and given[0] == given[-1] in "'\"":
        given = given[1:-1]
    elif (joint := _JOINT.search(given)) and re.search("[<>=]", given[joint.end() :]):
        raise FieldError("give each condition on its own; all must hold")
    header = format.header if isinstance(format, SacFormat) else format
    field, value = header.fields.get(name), None
    if given.lower() == UNDEFINED_WORD:
        pass
    elif name == "path" or (name in ("kzdate", "kztime") and _GLOB.search(given)):
        value = given
    elif name == "kzdate":
        value = parse_date(given).isoformat().replace("-", "/")
    elif name == "kztime":
        value = parse_clock(given).isoformat("milliseconds")
    else:
        value = parse_value(name, field, given)
    if field and value is not None and (field.shape or field.type in ("bytes", "c64", "c128")):
        raise FieldError(f"{name} is not a single real number or a text")
    if field and (field.is_enum or field.type == "logical") and value is not None:
        value = header.encoders[name](value)
    elif isinstance(value, Marker) and name in TIME_COLUMNS:
        raise FieldError(f"{name} is compared with a time")
    is_unordered = value is None or name == "path" or (field and field.type in ("text", "enum", "logical", "bytes"))
    if is_unordered and comparison not in ("=", "!="):
        raise FieldError("only numbers and times have an order; use = or !=")
    return Condition(name, comparison, value)


def meeting(table: HeaderTable, conditions: Sequence[Condition]) -> Array:
    """Return the mask of the rows for which all the conditions hold. `!=` holds wherever `=` does not."""
    keep = np.ones(len(table), bool)
    for name, comparison, value in conditions:
        keep &= ~_holds(table, name, "=", value) if comparison == "!=" else _holds(table, name, comparison, value)
    return keep


def _holds(table: HeaderTable, name: str, comparison: str, value: Any) -> Any:
    column, compare = table[name], _COMPARISONS[comparison]
    if column.dtype.kind == "O":
        return _text_holds(column, comparison, value)
    if value is None:
        return np.ma.getmaskarray(column)
    with np.errstate(over="ignore", invalid="ignore"):
        if isinstance(value, Marker):
            value = marker_column(value, table.__getitem__)
        elif isinstance(value, datetime):
            value = np.datetime64(value.replace(tzinfo=None), "us")
            if name not in TIME_COLUMNS:
                value = (value - table["reftime"]) / np.timedelta64(1, "s")
        known, value = ~np.ma.getmaskarray(column) & ~np.ma.getmask(value), np.ma.getdata(value)
        if column.dtype.kind == "f":  # What was stored as 34.9 in single precision equals 34.9.
            value = np.where(value.astype(np.float32) == column.data, column.data, value)
        return compare(column.data, value) & known


def _text_holds(column: Array, comparison: str, value: str | None) -> Array:
    def fits(text: str | None) -> bool:
        if value is None or text is None:
            return text is None and not value  # `khole=` takes blank and undefined alike.
        if comparison == "=":
            return text == value or fnmatch.fnmatchcase(str(text), value)
        return bool(_COMPARISONS[comparison](text, value))

    verdicts = {text: fits(text) for text in set(column)}
    return np.array([verdicts[text] for text in column], bool)
