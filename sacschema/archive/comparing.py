"""Compares two files, or two sets of files pair by pair."""

import functools
from collections.abc import Callable, Generator, Iterable, Iterator

from sacschema.archive.running import Outcome, map_files, map_steps
from sacschema.archive.table.columns import columns_of
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.archive.table.selecting import select
from sacschema.errors import Failure, Warn
from sacschema.files.searching import Paths, find_with_roots, name_below
from sacschema.layout import Layout
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.comparing import Difference, compare
from sacschema.sac.sac_format import format_of

_Item = Failure | tuple[str, dict[str, str]]


def _compare(
    path: str, warn: Warn, other: str, tolerance: float | None, layout: Layout | None
) -> tuple[str, Difference]:
    first, second = (read_contents(each, format_of(layout), warn=warn) for each in (path, other))
    return other, compare(first, second, tolerance)


def _compare_other(
    path: str, warn: Warn, other: str, differences: Callable[[str, str], Iterator[Difference]]
) -> Generator[tuple[str, Difference], None, None]:
    for difference in differences(path, other):
        yield other, difference


def _by_name(paths: Paths, failures: list[_Item]) -> dict[str, str]:
    """Map each file's name below its folder to its path, and add what cannot be used to `failures`."""
    named: dict[str, str] = {}
    for path, root in find_with_roots(paths):
        if isinstance(path, Failure):
            failures.append(path)
        elif named.setdefault(name := name_below(path, root), path) != path:
            failures.append(Failure(path, f"{path}: not compared, as {named[name]} has the same name"))
    return named


def diff_files(
    first: Paths,
    second: Paths,
    tolerance: float | None = None,
    *,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
    layout: Layout | None = None,
) -> Iterator[Outcome[tuple[str, Difference]]]:
    """Compare two files, or two sets of files that pair up by name.

    Yields an `Outcome` for each file of `first`, whose result is its partner's path and their `Difference`.
    `tolerance` is as for `diff`. With `where`, a pair counts if either file meets the conditions, and `sort`
    orders the pairs. With the `layout` of another format, `where` chooses records and `sort` pairs them up in its
    order; files with thousands of differences then give several outcomes.
    """
    format = columns_of(layout)
    items: list[_Item] = []
    left, right = _by_name(first, items), _by_name(second, items)
    if len(left) == len(right) == 1:
        right = dict(zip(left, right.values(), strict=True))
    pairs = right | left
    if where or sort:
        chosen = select([*left.values(), *right.values()], where, sort, layout=layout)
        kept = {each.path if isinstance(each, Failure) else each: place for place, each in enumerate(chosen)}
        pairs = {name: path for name, path in pairs.items() if path in kept or right.get(name) in kept}
        if sort:
            pairs = dict(sorted(pairs.items(), key=lambda pair: kept.get(pair[1], len(kept))))
    for name, path in pairs.items():
        if name in left and name in right:
            items.append((path, {"other": right[name]}))
        else:
            items.append(Failure(path, f"{path}: the other side has no file of this name"))
    if isinstance(format, RecordColumns):
        from sacschema.archive.records.choosing import Choice
        from sacschema.archive.records.comparing import compare_records

        differences = functools.partial(compare_records, choice=Choice(format, where, sort), tolerance=tolerance)
        return map_steps(functools.partial(_compare_other, differences=differences), items)
    return map_files(functools.partial(_compare, tolerance=tolerance, layout=layout), items)
