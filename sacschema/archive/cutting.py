"""Cuts a window out of each of many files."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sacschema.archive.pipeline import Batch, Task, only_paths
from sacschema.archive.planning import Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.errors import RefusedOutputError, ignore_warning
from sacschema.files.searching import Paths
from sacschema.files.streams import Path
from sacschema.sac.codec.forms import in_form, read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.converting import earlier_output, holds_samples
from sacschema.sac.cutting import read_window
from sacschema.sac.rules.times import rounding_remark
from sacschema.sac.rules.windows import Window, make_window

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _refuse_full_record(source: str, target: str, window: Contents) -> None:
    """Raise if `target` is a copy of the whole input, as an unpacked archive leaves, and not an earlier window."""
    there = earlier_output(target)
    if there is None or holds_samples(window, there):
        return
    if there.get("npts") < read_contents(source, samples=False, warn=ignore_warning).get("npts"):
        return  # This spares a rerun the reading of every input in full.
    if holds_samples(there, read_contents(source, warn=ignore_warning)):
        raise RefusedOutputError(
            f"{source}: not cut, as {target} holds all its samples; name another output, or give --overwrite"
        )


def _cut_one(task: Task, window: Window) -> None:
    exact = read_window(task.inputs[0], window, task.warn)
    stored = in_form(exact, None, None, None)
    if moved := rounding_remark(exact, stored):
        task.warn(moved)
    if not task.overwrite:
        _refuse_full_record(task.inputs[0], task.targets[0], stored)
    task.write_sac(stored)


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
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[str]]:
    """Write a window of each file to `output` or into `output_dir`. No input is ever replaced.

    `start`, `end`, `pad`, `samples` and `strict` are as for `Trace.cut`, and `name` as for `convert_files`.
    Only `overwrite` replaces another kind of data, or a file that holds all the samples of the input.
    Yields an `Outcome` for each file, whose result is the path written.
    """
    outputs = Outputs(output, output_dir, name, overwrite, dry_run).with_destination()
    cut_one = functools.partial(_cut_one, window=make_window(start, end, pad, samples, strict))
    batch = Batch(paths, outputs, Rules("cut"), executor, match)
    return only_paths(batch.run(cut_one))
