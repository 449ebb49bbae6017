"""Supplies the distances that SAC computes on reading a file, so that files can be selected and sorted by them."""

import numpy as np

from sacschema.archive.table.header_table import HeaderTable, stored_of
from sacschema.sac.contents import Contents
from sacschema.sac.rules.geometry import COORDINATES, Geometry, implied_geometry
from sacschema.sac.sac_format import SacFormat

DISTANCES = Geometry._fields
NEEDED = ("lcalda", "ibody", *COORDINATES)
"""The columns from which the distances follow."""


def with_implied_distances(table: HeaderTable, format: SacFormat, names: list[str]) -> HeaderTable:
    """Return a copy of the table in which the columns `names` are computed where lcalda asks and they are undefined."""
    stored = dict(stored_of(table))
    lacking = {name: np.ma.getmaskarray(table[name]) for name in names}
    stored |= {name: stored[name].copy() for name in names}
    rows = np.flatnonzero(np.logical_or.reduce(list(lacking.values())) & table["lcalda"].filled(False))
    for row, (_, *values) in zip(rows.tolist(), table.with_columns(NEEDED)[rows].rows(), strict=True):
        contents = Contents(format, format.header.blank)
        try:
            for name, value in zip(NEEDED, values, strict=True):
                contents.put(name, value)
        except ValueError:  # The file holds a value that no header should, so the distances stay undefined.
            continue
        if solution := implied_geometry(contents):
            for name in names:
                if lacking[name][row]:
                    stored[name][row] = getattr(solution, name)
    return HeaderTable(format.layout, table.columns[1:], table.paths, stored, table.errors, table.warnings)
