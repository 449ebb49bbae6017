"""Cutting a window out of many files."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sacschema.archive.running import Outcome, map_files
from sacschema.archive.targets import plan_targets
from sacschema.errors import FieldError, Warn
from sacschema.files.replacing import make_folder
from sacschema.files.searching import Paths
from sacschema.files.streams import Path
from sacschema.sac.codec.forms import in_form, write_contents
from sacschema.sac.converting import what_else_it_holds
from sacschema.sac.cutting import read_window
from sacschema.sac.rules.times import rounding_remark
from sacschema.sac.rules.windows import Window, make_window

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _cut_one(path: str, warn: Warn, window: Window, target: str, shown: str, dry_run: bool) -> str:
    exact = read_window(path, window, warn)
    stored = in_form(exact, None, None, None)
    if moved := rounding_remark(exact, stored):
        warn(moved)
    other = what_else_it_holds(target, stored)
    if not dry_run:
        make_folder(os.path.dirname(target))
        write_contents(stored, target, lambda message: warn(message.replace(target, shown)))
    if other:
        warn(f"the output {'would replace' if dry_run else 'replaces'} {shown}, which held {other}")
    return shown


def cut_files(
    paths: Paths,
    start: object = None,
    end: object = None,
    pad: float | None = None,
    *,
    samples: int | None = None,
    strict: bool = False,
    output: Path | None = None,
    output_dir: Path | None = None,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[str]]:
    """Write a window of each file to `output` or into `output_dir`. No input is ever replaced.

    `start`, `end`, `pad`, `samples` and `strict` are as for `Trace.cut`. Yields an `Outcome` for each file, whose
    result is the path written.
    """
    if (output is None) == (output_dir is None):
        raise FieldError("give one of output and output_dir")
    job = functools.partial(_cut_one, window=make_window(start, end, pad, samples, strict), dry_run=dry_run)
    items = plan_targets(paths, match, output, output_dir, "cut", may_replace=False)
    return map_files(job, items, executor, effect="reads" if dry_run else "writes")
