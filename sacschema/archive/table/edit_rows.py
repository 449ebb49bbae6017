"""Turns one row of a table of edits into assignments. Applying the same row again changes nothing more."""

import math
from contextlib import suppress
from datetime import datetime, timedelta

from sacschema.archive.table.columns import DERIVED, TIME_COLUMNS
from sacschema.archive.table.edit_reader import EditRow
from sacschema.archive.table.scanning import table_of
from sacschema.archive.table.spreadsheet_changes import is_date_serial, is_retyped
from sacschema.errors import FieldError, SacError, Warn
from sacschema.layout.values import same_value, shortest, to_float32
from sacschema.sac.axis import step_of
from sacschema.sac.contents import Contents
from sacschema.sac.editing import edited
from sacschema.sac.field_text import UNDEFINED_WORD, holds_double, parse_value, shown_value
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import GEOMETRY_INPUTS
from sacschema.text.escaping import from_printable, from_spreadsheet_text, spreadsheet_text
from sacschema.text.row_writers import cell_text

_READ_ONLY = ("endtime", "kzdate", "kztime")
_AXIS = ("b", "delta", "starttime", "frequency")
_FOLLOWS_FROM = {  # For each computed column, the columns from which it is computed.
    "reftime": times.REFERENCE_FIELDS,
    "kzdate": (*times.DATE_FIELDS, "reftime"),
    "kztime": (*times.CLOCK_FIELDS, "reftime"),
    "starttime": ("b", *times.REFERENCE_FIELDS),
    "frequency": ("delta",),
    "e": (*_AXIS, "reftime"),
    "endtime": (*_AXIS, *times.REFERENCE_FIELDS),
    **dict.fromkeys(geometry.Geometry._fields, GEOMETRY_INPUTS),
}


def assignments(row: EditRow, contents: Contents, literal: bool, warn: Warn) -> dict[str, object]:
    """Return the values to set. With `literal`, a cell that a spreadsheet may have retyped counts as an edit."""
    said, differing = _read_cells(row, contents, literal, warn)
    if not differing:
        return {}
    deciders = {name: found for name in said if (found := _deciders(name, said, contents))}
    values = {}
    for name in differing:
        if name in _READ_ONLY and name not in deciders:
            warn(f"{row.place}: {name} is computed from other fields, so its cell is ignored")
        elif name not in deciders:
            values[name] = said[name]
    if values:
        independent = {name: said[name] for name in said if name not in deciders}
        values |= _pinned_cells(row, contents, values, independent, warn)
    overruled = []
    for name in differing:
        if name in deciders:
            by_rule = edited(contents, values | {each: said[each] for each in deciders[name] if each not in deciders})
            if not _already_holds(by_rule, name, said[name]):
                overruled.append(name)
            elif name not in DERIVED:
                values[name] = said[name]
    if overruled:
        leading = ", ".join(dict.fromkeys(each for name in overruled for each in deciders[name]))
        conflict = f"{', '.join(overruled)} disagrees with {leading}, from which it follows"
        if not values:  # Only computed cells, such as dist, differ from the file, and they contradict the other cells.
            raise SacError(
                f"{row.place}: {row.path} is left alone: {conflict}; either this sheet was applied already, "
                f"or the column {leading} must be removed for the edit to count"
            )
        warn(f"{row.place}: {conflict}, and is not applied")
    return values


def _values_in(contents: Contents, names: list[str]) -> dict[str, object]:
    computed = tuple(name for name in names if name in DERIVED)
    derived = next(iter(table_of(contents, computed))) if computed else {}
    return {name: derived[name] if name in DERIVED else contents.get(name) for name in names}


def _read_cells(row: EditRow, contents: Contents, literal: bool, warn: Warn) -> tuple[dict[str, object], list[str]]:
    """Return the value that the row gives each column, and the columns in which it differs from the file."""
    said, differing = _values_in(contents, list(row.cells)), []
    for name, cell in row.cells.items():
        current = said[name]
        if cell == (spreadsheet_text(current) if isinstance(current, str) else cell_text(current)):
            continue
        if not cell:
            warn(f"{row.place}: the empty cell leaves {name} as it is; write {UNDEFINED_WORD} to clear it")
            del said[name]
            continue
        fault = None
        try:
            value = _parse_cell(contents, name, cell, row.decimal_comma)
            if _is_same(contents, name, current, value):
                continue
        except FieldError as error:
            fault = error
        if not literal and any(is_retyped(each, cell) for each in _printed_values(contents, name, current)):
            warn(
                f"{row.place}: {name} stays {shown_value(current)}; a spreadsheet seems to have made {cell} of it "
                "(--literal applies such cells)"
            )
        elif fault and name not in _READ_ONLY:
            raise fault
        else:
            if not (fault or literal):
                _refuse_date_serial(row, contents, name, value)
            said[name] = cell if fault else value
            if fault or not _already_holds(contents, name, value):
                differing.append(name)
    return said, differing


def _refuse_date_serial(row: EditRow, contents: Contents, name: str, value: object) -> None:
    """Raise if the seconds in a time column are really a time of this record, as a spreadsheet's count of days."""
    if name not in contents.format.relative_fields or not isinstance(value, float):
        return
    moments = list(_values_in(contents, list(TIME_COLUMNS)).values())
    with suppress(FieldError):
        moments.append(parse_value("reftime", None, row.cells.get("reftime", UNDEFINED_WORD)))
    # Synthetics dated 1900 or 1970 would make ordinary seconds look like such a count.
    known = [moment for moment in moments if isinstance(moment, datetime) and moment.year > 1970]
    if is_date_serial(value, known):
        raise FieldError(
            f"{name}: {row.cells[name]} looks like a spreadsheet's number for a date, and not like seconds; "
            "write the time as in 2020-03-01T11:59:58.25, or give --literal"
        )


def _parse_cell(contents: Contents, name: str, cell: str, decimal_comma: bool) -> object:
    field = contents.format.header.fields.get(name)
    if name in ("kzdate", "kztime"):
        return cell
    if field and field.type == "text":
        cell = from_printable(from_spreadsheet_text(cell))
    return parse_value(name, field, cell, decimal_comma)


def _is_double(contents: Contents, name: str) -> bool:
    return name in DERIVED or holds_double(contents, name)


def _printed_values(contents: Contents, name: str, current: object) -> list[object]:
    """Return the values that `sacschema table` may have printed for the field, and a spreadsheet then read."""
    if not isinstance(current, float) or _is_double(contents, name):
        return [current]
    return [shortest(current), step_of(contents)] if name == "delta" else [shortest(current)]


def _is_same(contents: Contents, name: str, current: object, value: object) -> bool:
    if isinstance(current, float) and isinstance(value, float):
        if not _is_double(contents, name):
            return same_value(current, to_float32(value))
        return same_value(current, value) or math.isclose(current, value, rel_tol=1e-14)  # Spreadsheets keep 15 digits.
    if isinstance(current, datetime) and isinstance(value, datetime):
        return abs(current - value) <= timedelta(microseconds=1)
    return same_value(current, value) or (isinstance(value, str) and value.upper() == getattr(current, "name", None))


def _already_holds(contents: Contents, name: str, value: object) -> bool:
    """Return whether the file already holds what assigning `value` would store, after folding and rounding."""
    current = _values_in(contents, [name])[name]
    if _is_same(contents, name, current, value):
        return True
    try:
        return name not in _READ_ONLY and same_value(_values_in(edited(contents, {name: value}), [name])[name], current)
    except FieldError:
        return False


def _deciders(name: str, said: dict[str, object], contents: Contents) -> list[str]:
    """Return the columns of the row from which the column `name` is computed."""
    found = [each for each in _FOLLOWS_FROM.get(name, ()) if each in said]
    if found and name in geometry.Geometry._fields:
        is_on = said["lcalda"] if "lcalda" in said else contents.get("lcalda")
        can_be_solved = all(each in said or contents.get(each) is not None for each in geometry.COORDINATES)
        return found if is_on and can_be_solved else []
    return found


def _pinned_cells(
    row: EditRow, contents: Contents, values: dict[str, object], said: dict[str, object], warn: Warn
) -> dict[str, object]:
    """Return the unedited cells whose fields `values` would move. They are set too, or a rerun would apply them."""
    others = [name for name in said if name not in values and name not in _READ_ONLY]
    before, after = _values_in(contents, others), _values_in(edited(contents, values), others)
    kept = {name: said[name] for name in others if said[name] is not None and not same_value(before[name], after[name])}
    if seconds := [name for name in kept if name in contents.format.relative_fields]:
        warn(
            f"{row.place}: {', '.join(seconds)} keep the seconds that the row gives, now from the new reftime; "
            "to keep their absolute times, leave those columns out"
        )
    return kept
