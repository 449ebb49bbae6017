"""Converting many SAC files to another version, byte order or form."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.running import Outcome, map_files
from sacschema.archive.targets import Item, plan_targets, sparing_backups
from sacschema.errors import Failure, FieldError, Warn
from sacschema.files.replacing import make_folder
from sacschema.files.searching import Paths
from sacschema.files.streams import Path
from sacschema.layout.model import ByteOrder
from sacschema.sac.converting import convert_file

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _convert_one(path: str, warn: Warn, target: str | None, shown: str, dry_run: bool, **form: Any) -> str:
    if target is not None and not dry_run:
        make_folder(os.path.dirname(target))

    def warn_as_shown(message: str) -> None:
        warn(message.replace(target or shown, shown))

    if not convert_file(path, target or path, warn_as_shown, dry_run=dry_run, **form):
        warn(f"{path}: left as it is, since it has that form already")
    return shown


def _announcing_losses(
    job: Callable[..., str], items: list[Item], executor: Executor | None, announce: Warn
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
    """Convert many files as `convert` does. Yields an `Outcome` a file, whose result is the path written.

    Give one of `output`, `output_dir` and `in_place`.
    In `output_dir`, files that were found in a folder keep their place below it. `announce` gets the warnings on
    files that are to be replaced by their own conversion before the first of them is.
    """
    if (output is not None) + (output_dir is not None) + in_place != 1:
        raise FieldError("give one of output, output_dir and in_place")
    job = functools.partial(
        sparing_backups, _convert_one, version=version, byteorder=byteorder, alpha=alpha, dry_run=dry_run
    )
    items = plan_targets(paths, match, output, output_dir, "converted", may_replace=True)
    if announce and not dry_run and (version is not None or alpha):
        return _announcing_losses(job, items, executor, announce)
    return map_files(job, items, executor, effect="reads" if dry_run else "writes")
