"""Chooses and orders the records of one file, and tells which files of a folder may be changed."""

import os
from collections.abc import Iterable

import numpy as np

from sacschema.archive.table.record_columns import RECORD, RecordColumns
from sacschema.archive.table.record_table import OpenFile
from sacschema.archive.table.selecting import Query
from sacschema.errors import SacError, Warn
from sacschema.support.hints import Array


class Choice:
    """A format, with conditions and an order that are checked before any file is read."""

    def __init__(self, columns: RecordColumns, where: str | Iterable[str] = (), sort: str | Iterable[str] = ()) -> None:
        self.columns, self.query = columns, Query(columns, where, sort)
        self.names = tuple(name for name in dict.fromkeys(self.query.columns) if name != "path")

    def numbers(self, file: OpenFile) -> Array | None:
        """The numbers of the chosen records, or None for the whole file. With no number, the file is not chosen."""
        if not self.query.columns:
            return None
        if appended := file.own.appended.keys() & self.names:
            raise SacError(f"{file.name}: {min(appended)} is not a field of the records, so it cannot choose them")
        if self.columns.are_of_records(self.names) and not file.records:
            return np.zeros(0, int)
        tables = self.query.apply(file.tables(self.names))
        if self.columns.are_of_records(self.names):
            return np.concatenate([table[RECORD].data for table in tables])
        return None if any(map(len, tables)) else np.zeros(0, int)


def is_left_out(numbers: Array | None) -> bool:
    return numbers is not None and not len(numbers)


def is_unrecognised(path: str, columns: RecordColumns, unasked: bool, warn: Warn) -> bool:
    """Tell whether an `unasked` file must not be changed because only its size speaks for the format, and warn if so.

    A format without a mark may fit any file of a folder, such as its notes.
    """
    schema, name = columns.layout.schema, os.path.basename(path).lower()
    if not unasked or schema.probe:
        return False
    for file in columns.layout.files_for_name(path):
        has_name = (file.prefix and name.startswith(file.prefix.lower())) or (
            file.extension and name.endswith(file.extension.lower())
        )
        places = columns.files[file.name].places.values()
        if not (has_name or any(place.field and place.field.const is not None for place in places)):
            warn(
                f"{path}: left as it is, since no mark or extension shows it is {schema.title}; name it, or use --match"
            )
            return True
    return False
