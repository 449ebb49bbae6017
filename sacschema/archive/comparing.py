"""Compares two files, or two sets of files pair by pair."""

from collections.abc import Iterable, Iterator

from sacschema.archive.running import Outcome, map_files
from sacschema.archive.table.selecting import select
from sacschema.errors import Failure, Warn
from sacschema.files.searching import Paths, find_with_roots, name_below
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.comparing import Difference, compare

_Item = Failure | tuple[str, dict[str, str | float | None]]


def _compare(path: str, warn: Warn, other: str, tolerance: float | None) -> tuple[str, Difference]:
    return other, compare(read_contents(path, warn=warn), read_contents(other, warn=warn), tolerance)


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
    first: Paths, second: Paths, tolerance: float | None = None, *, where: str | Iterable[str] = ()
) -> Iterator[Outcome[tuple[str, Difference]]]:
    """Compare two files, or two sets of files that pair up by name.

    Yields an `Outcome` for each file of `first`, whose result is its partner's path and their `Difference`.
    `tolerance` is as for `diff`. With `where`, a pair counts if either file meets the conditions.
    """
    items: list[_Item] = []
    left, right = _by_name(first, items), _by_name(second, items)
    if len(left) == len(right) == 1:
        right = dict(zip(left, right.values(), strict=True))
    pairs = right | left
    if where:
        kept = {
            each.path if isinstance(each, Failure) else each
            for each in select([*left.values(), *right.values()], where)
        }
        pairs = {name: path for name, path in pairs.items() if path in kept or right.get(name) in kept}
    for name, path in pairs.items():
        if name in left and name in right:
            items.append((path, {"other": right[name], "tolerance": tolerance}))
        else:
            items.append(Failure(path, f"{path}: the other side has no file of this name"))
    return map_files(_compare, items)
