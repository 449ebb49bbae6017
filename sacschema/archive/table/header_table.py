"""Defines `HeaderTable`, which holds the headers of many files by column."""

from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

import numpy as np

from sacschema.archive.table.columns import (
    TIME_COLUMNS,
    Column,
    Format,
    Stored,
    columns_of,
    decode_column,
    map_distinct,
    resolve_column,
    sort_keys,
)
from sacschema.errors import Failure, UnknownFieldError
from sacschema.layout import Layout
from sacschema.layout.model import Field
from sacschema.sac.sac_format import format_of
from sacschema.support.hints import Array
from sacschema.support.late_imports import require
from sacschema.text.escaping import valid_unicode

_ROWS_SHOWN, _COLUMNS_SHOWN = 20, 20


class HeaderTable:
    """One row for each file that could be read; `errors` lists the others.

    `table[name]` is a masked array, masked where undefined; text is an object array with None.
    A mask, a slice or a list of positions gives a table, and one position gives that row as a dict.
    A table can be passed wherever paths are taken.
    """

    def __init__(
        self,
        layout: Layout | None,
        fields: tuple[str, ...],
        paths: list[str],
        stored: dict[str, Array],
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
        return type(first)(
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

    @property
    def paths(self) -> list[str]:
        """The files' paths, in the order of the rows."""
        return self._paths

    def with_columns(self, fields: Sequence[str]) -> "HeaderTable":
        """The same rows with only these of the scanned fields."""
        return type(self)(self._layout, tuple(fields), self._paths, self._stored, self.errors, self.warnings)

    def sort(self, *fields: str | Sequence[str], reverse: bool = False) -> "HeaderTable":
        """A new table in the order of these fields. "-dist" descends. Ties keep their order; undefined comes last."""
        return self._rows_at(self._order(fields, reverse))

    def _order(self, fields: Sequence[str | Sequence[str]], reverse: bool) -> Array:
        ranks = []
        for key in sort_keys(fields) or ["path"]:
            name = resolve_column(self._format, key.lstrip("-"))
            column = self._for_export(name)
            is_text = column.dtype.kind == "O"
            values = column if is_text else column.data
            missing = np.array([text is None for text in column], bool) if is_text else column.mask | (values != values)
            rank = np.full(len(self), len(self))
            order = np.unique(values[~missing], return_inverse=True)[1]
            rank[~missing] = -order if key.startswith("-") != reverse else order
            ranks.append(rank)
        return np.lexsort(ranks[::-1])

    def _rows_at(self, chosen: Any) -> "HeaderTable":
        if not isinstance(chosen, slice):  # A row whose value is undefined does not meet a comparison.
            chosen = np.ma.filled(chosen.fillna(False).tolist() if hasattr(chosen, "fillna") else chosen, False)
            chosen = chosen if len(chosen) else np.zeros(0, int)
        positions = np.arange(len(self))[chosen]
        paths = [self._paths[position] for position in positions.tolist()]
        stored = {name: values[positions] for name, values in self._stored.items()}
        return type(self)(self._layout, self.columns[1:], paths, stored, list(self.errors), list(self.warnings))

    def __getitem__(self, name: Any) -> Any:
        if isinstance(name, int | np.integer):
            return next(iter(self._rows_at([name])))
        if not isinstance(name, str):
            return self._rows_at(name)
        name = resolve_column(self._format, name)
        if name not in self._decoded:
            try:
                column = np.array(self._paths, object) if name == "path" else self._decode(name)
            except KeyError:
                raise UnknownFieldError(f"{name} is not among the fields that were scanned") from None
            self._decoded[name] = column
        return self._decoded[name]

    @property
    def _format(self) -> Format:
        return columns_of(self._layout)

    def _decode(self, name: str) -> Column:
        return decode_column(format_of(self._layout), self._stored, name)

    def _field(self, name: str) -> Field | None:
        return format_of(self._layout).header.fields.get(name)

    def rows(self, short_floats: bool = False) -> list[tuple[Any, ...]]:
        """Python values, None where undefined. With `short_floats` a float32 has only the digits it needs."""
        return list(zip(*(self._values(name, short_floats) for name in self.columns), strict=True))

    def _values(self, name: str, short_floats: bool = False) -> list[Any]:
        format = format_of(self._layout)
        field, column = format.header.fields.get(name), self[name]
        if field and field.is_enum:
            column = map_distinct(format.header.decoders[name], field.kind.to_values(self._stored[name]))
        elif field and field.type == "f32" and short_floats:
            single = ~column.mask & ~(self._stored["_double"] & (name in format.footer.fields))
            column = column.copy()
            column[single] = column.data[single].astype(np.float32).astype(str).astype(np.float64)
        values: list[Any] = column.tolist()
        return [moment and moment.replace(tzinfo=UTC) for moment in values] if name in TIME_COLUMNS else values

    def _for_export(self, name: str) -> Any:
        """Return the column with enums by name, and with text that is valid Unicode."""
        field = self._field(name)
        if name == "path" or (field and field.type == "text"):
            return np.array([text and valid_unicode(text) for text in self[name]], object)
        if field and (field.is_enum or field.type == "bytes" or field.shape or field.type.startswith("c")):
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

    def _repr_html_(self) -> str:
        from sacschema.text.markup import html_table, html_text

        shown = self[:_ROWS_SHOWN]
        if len(self.columns) > _COLUMNS_SHOWN:
            defined = [name for name in self.columns[1:] if any(value is not None for value in shown._values(name))]
            shown = shown.with_columns(defined)
        more = f"; the first {len(shown)} are shown" * (len(shown) < len(self))
        return f"<div>{html_table(shown.rows(True), shown.columns)}<p>{html_text(repr(self)[1:-1] + more)}</p></div>"

    def __repr__(self) -> str:
        return f"<HeaderTable {len(self)} files, {len(self.columns)} columns, {len(self.errors)} errors>"


def order_of(table: HeaderTable, fields: Sequence[str]) -> Array:
    """Return the positions of the rows in the order that `HeaderTable.sort` gives them."""
    return table._order(fields, False)


def stored_of(table: HeaderTable) -> Stored:
    """Return the arrays behind a table, for other modules of this package."""
    return table._stored
