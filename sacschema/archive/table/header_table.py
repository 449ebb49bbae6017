"""`HeaderTable`: the headers of many files, by column."""

from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

import numpy as np

from sacschema.archive.table.columns import TIME_COLUMNS, decode_column, map_distinct, resolve_column
from sacschema.errors import Failure, UnknownFieldError
from sacschema.late_imports import require
from sacschema.layout import Layout
from sacschema.sac.structure import format_of


class HeaderTable:
    """One row for each file that could be read; `errors` lists the others.

    `table[name]` is a masked array, masked where undefined; text is an object array with None.
    """

    def __init__(
        self,
        layout: Layout | None,
        fields: tuple[str, ...],
        paths: list[str],
        stored: dict[str, Any],
        errors: list[Failure],
        warnings: list[str],
    ) -> None:
        self.columns = ("path", *fields)
        self.errors, self.warnings = errors, warnings
        self._layout, self._paths, self._stored = layout, paths, stored
        self._decoded: dict[str, Any] = {}

    @classmethod
    def concatenate(cls, tables: Sequence["HeaderTable"]) -> "HeaderTable":
        """One table from several, at least one, with the same columns."""
        first = tables[0]
        return cls(
            first._layout,
            first.columns[1:],
            [path for table in tables for path in table._paths],
            {name: np.concatenate([table._stored[name] for table in tables]) for name in first._stored},
            [error for table in tables for error in table.errors],
            [warning for table in tables for warning in table.warnings],
        )

    def __len__(self) -> int:
        return len(self._paths)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each row as a dict of the values that a Header would give."""
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows())

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Any:
        format = format_of(self._layout)
        name = resolve_column(format, name)
        if name not in self._decoded:
            try:
                column = np.array(self._paths, object) if name == "path" else decode_column(format, self._stored, name)
            except KeyError:
                raise UnknownFieldError(f"{name} is not among the fields that were scanned") from None
            self._decoded[name] = column
        return self._decoded[name]

    def rows(self, short_floats: bool = False) -> list[tuple[Any, ...]]:
        """Python values, None where undefined. With `short_floats` a float32 has only the digits it needs."""
        return list(zip(*(self._values(name, short_floats) for name in self.columns), strict=True))

    def _values(self, name: str, short_floats: bool = False) -> list[Any]:
        format = format_of(self._layout)
        field, column = format.header.fields.get(name), self[name]
        if field and field.type == "enum":
            column = map_distinct(format.header.decoders[name], self._stored[name])
        elif field and field.type == "f32" and short_floats:
            single = ~column.mask & ~(self._stored["_double"] & (name in format.footer.fields))
            column = column.copy()
            column[single] = column.data[single].astype(np.float32).astype(str).astype(np.float64)
        values: list[Any] = column.tolist()
        return [moment and moment.replace(tzinfo=UTC) for moment in values] if name in TIME_COLUMNS else values

    def _for_export(self, name: str) -> Any:
        """The column with enums by name, and with text that is valid Unicode."""
        field = format_of(self._layout).header.fields.get(name)
        if name == "path" or (field and field.type == "text"):
            return np.array([text and text.encode("utf-8", "backslashreplace").decode() for text in self[name]], object)
        if field and field.type in ("enum", "bytes"):
            return np.array(
                [None if value is None else getattr(value, "name", str(value)) for value in self._values(name)],
                object,
            )
        return self[name]

    def to_pandas(self) -> Any:
        """A DataFrame with nullable dtypes, enums by name and times in UTC."""
        pandas = require("pandas", "pandas")
        nullable = {"f": pandas.arrays.FloatingArray, "b": pandas.arrays.BooleanArray}

        def convert(column: Any) -> Any:
            if column.dtype.kind == "O":
                return pandas.array(column, dtype="string")
            if column.dtype.kind == "M":
                return pandas.Series(column.data).dt.tz_localize("UTC")
            return nullable.get(column.dtype.kind, pandas.arrays.IntegerArray)(column.data, column.mask, copy=True)

        return pandas.DataFrame({name: convert(self._for_export(name)) for name in self.columns})

    def to_arrow(self) -> Any:
        """A pyarrow Table with nulls, enums by name and times in UTC."""
        arrow = require("pyarrow", "arrow")

        def convert(column: Any) -> Any:
            if column.dtype.kind == "O":
                return arrow.array(column, arrow.string())
            kind = arrow.timestamp("us", "UTC") if column.dtype.kind == "M" else None
            return arrow.array(column.data, kind, mask=column.mask)

        return arrow.table({name: convert(self._for_export(name)) for name in self.columns})

    def __repr__(self) -> str:
        return f"<HeaderTable {len(self)} files, {len(self.columns)} columns, {len(self.errors)} errors>"
