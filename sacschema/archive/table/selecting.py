"""Chooses and orders files by their headers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from sacschema.archive.table.columns import Format, columns_of, resolve_column, sort_keys
from sacschema.archive.table.conditions import meeting, parse_conditions
from sacschema.archive.table.distances import DISTANCES, NEEDED, with_implied_distances
from sacschema.archive.table.header_table import HeaderTable, order_of
from sacschema.archive.table.scanning import scan_chunks
from sacschema.errors import Failure, Warn, issue_warning
from sacschema.files.searching import Found, Paths, Selection, find_with_roots, listed
from sacschema.layout import Layout
from sacschema.sac.rules.geometry import COORDINATES
from sacschema.sac.sac_format import SacFormat, describes_sac

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Query:
    """Conditions and an order, which are checked before any file is read.

    Distances that are undefined count as SAC would compute them, except in a comparison with `undef`.
    """

    def __init__(
        self,
        format: Format,
        where: str | Iterable[str] = (),
        sort: str | Iterable[str] = (),
        warn: Warn = issue_warning,
    ) -> None:
        conditions, self._order = parse_conditions(where, format), sort_keys(sort)
        self._format, self._warn = format, warn
        self._on_presence = [condition for condition in conditions if condition.value is None]
        self._on_values = [condition for condition in conditions if condition.value is not None]
        valued = [name for condition in self._on_values for name in condition.columns]
        valued += [resolve_column(format, key.lstrip("-")) for key in self._order]
        self._distances = [name for name in DISTANCES if name in valued and isinstance(format, SacFormat)]
        self.columns = (*valued, *(each.name for each in self._on_presence), *(NEEDED if self._distances else ()))

    @property
    def has_order(self) -> bool:
        return bool(self._order)

    def _judged(self, table: HeaderTable) -> HeaderTable:
        if self._distances and isinstance(self._format, SacFormat):
            return with_implied_distances(table, self._format, self._distances)
        return table

    def apply(self, tables: Iterable[HeaderTable]) -> Iterator[HeaderTable]:
        """Yield the rows that meet the conditions, with the values that their files hold."""
        chosen, judged, unknown = [], [], list[str]()
        for table in tables:
            if self._on_presence:
                table = table[meeting(table, self._on_presence)]
            values = self._judged(table)
            if self._distances:
                unknown += values[np.logical_or.reduce([values[name].mask for name in self._distances])].paths
            if self._on_values:
                keep = meeting(values, self._on_values)
                table, values = table[keep], values[keep]
            if self._order:
                chosen.append(table)
                judged.append(values)
            else:
                yield table
        if unknown:
            files = unknown[0] + f" and {len(unknown) - 1} more" * (len(unknown) > 1)
            self._warn(
                f"{files}: {' or '.join(self._distances)} is undefined, and is computed only where lcalda is true and "
                f"{', '.join(COORDINATES)} are set"
            )
        if chosen:
            yield HeaderTable.concatenate(chosen)[order_of(HeaderTable.concatenate(judged), self._order)]


def select(
    paths: Paths,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
    *,
    match: str | None = None,
    executor: Executor | None = None,
    layout: Layout | None = None,
    warn: Warn = issue_warning,
) -> list[str | Failure]:
    """Choose SAC files by their headers, for any function that takes paths.

    `where` holds conditions such as "dist<300" or "kcmpnm=??Z", all of which must hold. `sort` names fields,
    with "-" before one for descending order. Returns the paths, and a `Failure` for each unreadable file.
    Undefined distances are computed where lcalda is true, and `warn` hears of the files that still have none.
    With the `layout` of another format, a file is chosen if one of its records meets the conditions.
    """
    query, named = Query(columns_of(layout), where, sort, warn), list(listed(paths))
    found = list(find_with_roots(named, match))
    roots = {path: root for path, root in found if isinstance(path, str)}
    tables = scan_chunks(
        [Found(path) if isinstance(path, str) else path for path, _ in found],
        query.columns,
        executor=executor,
        layout=layout,
    )
    chosen = Selection()
    is_sac, taken = describes_sac(layout), set[str]()
    for table in query.apply(tables):
        # In other formats a file has a row for each record, and its first row gives its place.
        names = table.paths if is_sac else [path for path in dict.fromkeys(table.paths) if path not in taken]
        taken.update(() if is_sac else names)
        chosen += [*table.errors, *(Found(path, roots.get(path)) for path in names)]
    chosen.considered = [*named, *(Found(path, root) for path, root in roots.items())]
    return chosen


def narrowed(
    paths: Paths,
    where: str | Iterable[str],
    sort: str | Iterable[str],
    match: str | None,
    executor: Executor | None,
    layout: Layout | None,
) -> Paths:
    """Apply `select` if there is a condition or an order."""
    return select(paths, where, sort, match=match, executor=executor, layout=layout) if where or sort else paths
