"""Converts many SAC files to miniSEED, into one output for all or one for each."""

from __future__ import annotations

import functools
import io
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.channels import channels_in, mseed_channels, warn_of_dropped
from sacschema.archive.inputs import find_inputs
from sacschema.archive.pipeline import Batch, Task
from sacschema.archive.planning import Outputs, Rules
from sacschema.archive.running import Outcome, map_files
from sacschema.archive.staging import Written
from sacschema.detection.signatures import MINISEED
from sacschema.errors import FieldError, RefusedOutputError, SacError, Warn
from sacschema.files.paths import FileSet, has_content
from sacschema.files.searching import Paths, without_repeats
from sacschema.files.streams import PATH_TYPES, Path, Source, checked_path, write_all
from sacschema.outputs.guard import open_output
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import CODE_FIELDS
from sacschema.to_mseed import Choices, packed

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CODES = ("network", "station", "location", "channel")


class _NothingToWriteError(Exception):
    """Leaves the block of `open_output`, so that an earlier output stays."""


def _pack(path: str, warn: Warn, choices: Choices) -> tuple[bytes, int]:
    contents = read_contents(path, warn=warn)
    return packed(contents, choices, warn), contents.get("npts")


def _holds(path: str, content: bytes) -> bool:
    try:
        return has_content(path, content)
    except OSError:
        return False


def _write_one(task: Task, choices: Choices) -> None:
    (content, samples), target = _pack(task.inputs[0], task.warn, choices), task.targets[0]
    if _holds(target, content):
        task.report(samples)
        return
    if os.path.lexists(target) and not task.overwrite:  # It may be the raw data from which the SAC file was made.
        raise RefusedOutputError(f"{target} exists with other content; --overwrite replaces it")
    held = channels_in(target)
    task.write_bytes(content, MINISEED, samples=samples)
    if held:
        warn_of_dropped(target, held - mseed_channels(io.BytesIO(content)), task.dry_run, task.warn)


def _into_one(
    paths: Paths, output: Source, outputs: Outputs, choices: Choices, executor: Executor | None, match: str | None
) -> Iterator[Outcome[Written]]:
    """Write the records of all inputs into `output`. The outcomes are yielded once it is whole."""
    inputs = find_inputs(paths, match, FileSet([output]).__contains__)
    files = [path for path, _ in without_repeats((path, None) for path in inputs.files)]
    shown = checked_path(output) if isinstance(output, PATH_TYPES) else "<stream>"
    done: list[Outcome[Written]] = []
    try:
        with open_output(
            output, MINISEED, inputs.protected, overwrite=outputs.overwrite, dry_run=outputs.dry_run
        ) as stream:
            dropped, pack = channels_in(output), functools.partial(_pack, choices=choices)
            for path, result, warnings, error in map_files(pack, files, executor, chunk_size=1):
                if result:
                    write_all(stream, result[0])
                    if dropped:
                        dropped -= mseed_channels(io.BytesIO(result[0]))
                done.append(Outcome(path, Written(shown, result[1]) if result else None, warnings, error))
            if not any(outcome.result for outcome in done):
                raise _NothingToWriteError
    except _NothingToWriteError:
        if not done:
            raise SacError("there are no files to convert") from None
    else:
        remarks = list(done[-1].warnings)
        warn_of_dropped(shown, dropped, outputs.dry_run, remarks.append)
        done[-1] = done[-1]._replace(warnings=tuple(remarks))
    yield from done


def sac_to_mseed(
    paths: Paths,
    output: Source | None = None,
    *,
    output_dir: Path | None = None,
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
    **choices: Any,
) -> Iterator[Outcome[Written]]:
    """Write SAC files as miniSEED, without loss: Steim-2 for whole numbers that fit, and otherwise float32.

    All go into `output`, or else each into NAME.mseed, beside it or in `output_dir`; there, only `overwrite`
    replaces a different file, and `name` is as for `convert_files`. `choices` are `version` (2 or 3),
    `record_length`, `encoding`, and the codes `network`, `station`, `location` and `channel`.
    Yields an `Outcome` a file, whose result is a `Written`.
    """
    if output is not None and output_dir is not None:
        raise FieldError("give output or output_dir, not both")
    checked, outputs = Choices(**choices).checked(), Outputs(None, output_dir, name, overwrite, dry_run).checked()
    if output is not None:
        return _into_one(paths, output, outputs, checked, executor, match)
    codes = {
        field: code for field, key in zip(CODE_FIELDS, _CODES, strict=True) if (code := choices.get(key)) is not None
    }
    rules = Rules("converted", ending=".mseed", changed=codes)
    outcomes = Batch(paths, outputs, rules, executor, match).run(functools.partial(_write_one, choices=checked))
    return (Outcome(each.path, each.result[0] if each.result else None, each.warnings, each.error) for each in outcomes)
