"""Names outputs after the headers of their inputs, by a template such as `{kevnm}/{knetwk}.{kstnm}.{kcmpnm}.sac`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from enum import Enum
from typing import TYPE_CHECKING

from sacschema.archive.table.scanning import scan_chunks
from sacschema.errors import FieldError, SacError
from sacschema.files.packed import without_packing
from sacschema.files.paths import file_name_part
from sacschema.files.searching import Found, name_below
from sacschema.outputs.templates import fields_of, filled, time_values
from sacschema.sac.contents import CODE_FIELDS
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.text.timestamps import EPOCH

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CODES = dict(zip(("network", "station", "location", "channel"), CODE_FIELDS, strict=True))
_TIMES = time_values(EPOCH)
_COLUMNS = _CODES | dict.fromkeys(_TIMES, "starttime")
"""The column of a header table from which each of mseed2sac's template fields comes."""
_EXAMPLES: dict[str, object] = {"name": "a.sac", "stem": "a", **dict.fromkeys(_CODES, "A"), **_TIMES, "reftime": EPOCH}
_EXAMPLES |= {
    name: "A" if field.type in ("text", "enum") else 1.0 if field.is_float else 1
    for name, field in DEFAULT_FORMAT.header.fields.items()
}


class HeaderNames:
    """A checked template, with the header fields that it needs of each input."""

    def __init__(self, template: str, paths: Iterable[str], executor: Executor | None, own: Sequence[str] = ()) -> None:
        self._template, self._fields = template, fields_of(template, _EXAMPLES | dict.fromkeys(own, "A"))
        self._rows: dict[str, dict[str, object]] = {}
        self._errors: dict[str, str] = {}
        columns = [_COLUMNS.get(field, field) for field in self._fields if field not in ("name", "stem", *own)]
        for table in scan_chunks(map(Found, dict.fromkeys(paths)), columns, executor=executor):
            for row in table.rows(short_floats=True):
                self._rows[row[0]] = dict(zip(table.columns, row, strict=True))
            self._errors.update(table.errors)

    def name_of(self, path: str, changed: Mapping[str, object]) -> str:
        """Return the name for an output that has the header of `path`, apart from the `changed` fields."""
        if path in self._errors:
            raise SacError(self._errors[path])
        row, name = self._rows[path] | dict(changed), name_below(path, None)
        row |= {"name": name, "stem": re.sub(r"(?i)\.saca?$", "", without_packing(name))}
        values = {field: _value(path, field, row) for field in self._fields}
        made = filled(self._template, values)
        if any(not part for part in self._template.format_map(values).split("/")):
            raise FieldError(f"{path}: the template gives an empty name to a folder or the file")
        if any(part.startswith(".") for part in made.split("/")):  # No search of the folder would find it again.
            raise FieldError(f"{path}: the template gives the hidden name {made}")
        return made.replace("/", os.sep)


def _value(path: str, field: str, row: Mapping[str, object]) -> object:
    column = _COLUMNS.get(field, field)
    value = row[column]
    if value is None or value == "":
        if column == "khole":  # Most channels have no location code.
            return ""
        raise FieldError(f"{path}: the name template needs {column}, which is undefined")
    if field in _TIMES and isinstance(value, datetime):
        return time_values(value)[field]
    if isinstance(_EXAMPLES.get(field, ""), str):
        return file_name_part(value.name if isinstance(value, Enum) else str(value))
    return value
