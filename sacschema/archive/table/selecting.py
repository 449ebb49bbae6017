"""Choosing and ordering files by their headers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sacschema.archive.table.columns import resolve_column, sort_keys
from sacschema.archive.table.conditions import meeting, parse_conditions
from sacschema.archive.table.header_table import HeaderTable
from sacschema.archive.table.scanning import scan_chunks
from sacschema.errors import Failure
from sacschema.files.searching import Found, Paths, Selection, find_with_roots, listed
from sacschema.layout import Layout
from sacschema.sac.sac_format import SacFormat, format_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Query:
    """Conditions and an order, checked before any file is read."""

    def __init__(self, format: SacFormat, where: str | Iterable[str] = (), sort: str | Iterable[str] = ()) -> None:
        self._conditions, self._order = parse_conditions(where, format), sort_keys(sort)
        names = [name for condition in self._conditions for name in condition.columns]
        self.columns = tuple(names + [resolve_column(format, key.lstrip("-")) for key in self._order])

    def apply(self, tables: Iterable[HeaderTable]) -> Iterator[HeaderTable]:
        chosen = (meeting(table, self._conditions) if self._conditions else table for table in tables)
        if self._order:
            yield HeaderTable.concatenate(list(chosen)).sort(*self._order)
        else:
            yield from chosen


def select(
    paths: Paths,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
    *,
    match: str | None = None,
    executor: Executor | None = None,
    layout: Layout | None = None,
) -> list[str | Failure]:
    """Choose SAC files by their headers, for any function that takes paths.

    `where` holds conditions such as "dist<300" or "kcmpnm=??Z", all of which must hold. `sort` names fields,
    with "-" before one for descending order. Returns the paths, and a `Failure` for each unreadable file.
    """
    query, named = Query(format_of(layout), where, sort), list(listed(paths))
    found = list(find_with_roots(named, match))
    roots = {path: root for path, root in found if isinstance(path, str)}
    tables = scan_chunks(
        [Found(path) if isinstance(path, str) else path for path, _ in found],
        query.columns,
        executor=executor,
        layout=layout,
    )
    chosen = Selection()
    for table in query.apply(tables):
        chosen += [*table.errors, *(Found(path, roots.get(path)) for path in table.paths)]
    chosen.considered = [*named, *(Found(path, root) for path, root in roots.items())]
    return chosen
