"""Defines `PlainTable`, rows of Python values in a form that `write_table` takes."""

from collections.abc import Mapping
from typing import Any

from sacschema.errors import Failure
from sacschema.layout.values import shortest
from sacschema.support.late_imports import require
from sacschema.text.escaping import valid_unicode


class PlainTable:
    """What `write_table` needs of a table."""

    def __init__(self, types: Mapping[str, str | None]) -> None:
        self._types = {"path": "text", **types}
        self.columns = tuple(self._types)
        self.values: list[tuple[Any, ...]] = []
        self.errors: list[Failure] = []
        self.warnings: list[str] = []

    def __len__(self) -> int:
        return len(self.values)

    def rows(self, short_floats: bool = False) -> list[tuple[Any, ...]]:
        singles = [short_floats and kind == "f32" for kind in self._types.values()]
        return [
            tuple(shortest(cell) if single and cell else cell for single, cell in zip(singles, row, strict=True))
            for row in self.values
        ]

    def to_arrow(self) -> Any:
        arrow = require("pyarrow", "arrow")
        names = {"f32": "float64", "f64": "float64", "ibm32": "float64", "u64": "uint64", "logical": "bool"}
        names |= {"text": "string", "enum": "string", "bytes": "binary"}
        columns = {}
        for index, (name, kind) in enumerate(self._types.items()):
            cells = [row[index] for row in self.values]
            if names.get(kind or "") == "string":
                cells = [None if cell is None else valid_unicode(getattr(cell, "name", str(cell))) for cell in cells]
            columns[name] = arrow.array(cells, arrow.type_for_alias(names.get(kind or "", "int64")))
        return arrow.table(columns)
