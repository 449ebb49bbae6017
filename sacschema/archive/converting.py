"""Converting many SAC files to another version, byte order or form."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.running import Outcome, map_files
from sacschema.errors import Failure, FieldError, Warn
from sacschema.files.paths import FileSet, absolute, real_path, same_file
from sacschema.files.searching import Paths, find_with_roots, name_below
from sacschema.files.streams import Path, checked_path, one_or_many
from sacschema.layout.model import ByteOrder
from sacschema.outputs.folder import Places
from sacschema.outputs.replacing import make_folder
from sacschema.sac.converting import convert_file

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Item = Failure | tuple[str, dict[str, Any]]


def _convert_one(path: str, warn: Warn, target: str | None, shown: str, dry_run: bool, **form: Any) -> str:
    if target is not None and not dry_run:
        make_folder(os.path.dirname(target))

    def warn_as_shown(message: str) -> None:
        warn(message.replace(target or shown, shown))

    if not convert_file(path, target or path, warn_as_shown, dry_run=dry_run, **form):
        warn(f"{path}: left as it is, since it has that form already")
    return shown


def _is_earlier_output(path: str | Failure, root: str | None, output_dir: str) -> bool:
    """Whether a search of `root` has found the file only because the output folder lies within it."""
    if root is None or isinstance(path, Failure):
        return False
    inside = os.path.join(real_path(output_dir), "")
    return real_path(path).startswith(inside) and not os.path.join(real_path(root), "").startswith(inside)


def _plan(paths: Paths, match: str | None, output: str | None, output_dir: str | None) -> list[_Item]:
    """Settle every target first, so that none is taken twice and none is another input. None is the input itself."""
    named = list(one_or_many(paths))
    found = list(find_with_roots(named, match))
    if output_dir:
        found = [(path, root) for path, root in found if not _is_earlier_output(path, root, output_dir)]
    if output is not None and len(found) != 1:
        raise FieldError(f"{output} can hold one file, and there are {len(found)} inputs; name a folder")
    inputs, places = FileSet([*named, *(path for path, _ in found)]), Places()
    items: list[_Item] = []
    for path, root in found:
        if isinstance(path, Failure):
            items.append(path)
            continue
        target = output or path
        if output_dir is not None:
            target = os.path.join(output_dir, name_below(path, root))
        is_itself = target == path or same_file(path, target)
        if not is_itself and target in inputs:
            items.append(Failure(path, f"{path}: not converted, as {target} is another input"))
        elif (earlier := places.take(target, path)) is None:
            is_same_name = is_itself and real_path(target) == real_path(path)
            items.append((path, {"target": None if is_same_name else absolute(target), "shown": target}))
        elif earlier != path and not same_file(earlier, path):
            items.append(Failure(path, f"{path}: not converted, as {target} is the output of {earlier}"))
    return items


def _announcing_losses(
    job: Callable[..., str], items: list[_Item], executor: Executor | None, announce: Warn
) -> Iterator[Outcome[str]]:
    """Try first the files that are their own targets, so that their warnings come while the originals are there."""
    originals = [item for item in items if not isinstance(item, Failure) and item[1]["target"] is None]
    said: set[str] = set()
    for outcome in map_files(functools.partial(job, dry_run=True), originals, executor):
        for warning in outcome.warnings:
            announce(warning)
        said.update(outcome.warnings)
    for outcome in map_files(job, items, executor, effect="writes"):
        yield outcome._replace(warnings=tuple(warning for warning in outcome.warnings if warning not in said))


def convert_files(
    paths: Paths,
    *,
    output: Path | None = None,
    output_dir: Path | None = None,
    in_place: bool = False,
    version: int | None = None,
    byteorder: ByteOrder | None = None,
    alpha: bool | None = None,
    dry_run: bool = False,
    announce: Warn | None = None,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[str]]:
    """`convert` for each file, as the outcomes are drawn; a result is the path written.

    In `output_dir`, files that were found in a folder keep their place below it. `announce` gets the warnings on
    files that are to be replaced by their own conversion before the first of them is.
    """
    if (output is not None) + (output_dir is not None) + in_place != 1:
        raise FieldError("give one of output, output_dir and in_place")
    if output is not None and not os.fspath(output):
        raise FieldError("the name of the output is empty")
    targets = [None if target is None else checked_path(target) for target in (output, output_dir)]
    job = functools.partial(_convert_one, version=version, byteorder=byteorder, alpha=alpha, dry_run=dry_run)
    items = _plan(paths, match, *targets)
    if announce and not dry_run and (version is not None or alpha):
        return _announcing_losses(job, items, executor, announce)
    return map_files(job, items, executor, effect="reads" if dry_run else "writes")
