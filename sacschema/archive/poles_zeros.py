"""Writes a SAC poles-and-zeros file for each channel and epoch that many files use."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sacschema.archive.piecework import read_each
from sacschema.archive.pipeline import Batch, Task
from sacschema.archive.planning import Group, Output, Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Written
from sacschema.detection.stored_files import data_in
from sacschema.errors import Failure, RefusedOutputError, SacError, Warn, issue_warning
from sacschema.files.searching import Found, Paths
from sacschema.files.streams import Input, Path, Source, one_or_many
from sacschema.metadata.responses import NAME_PREFIX, OWN_MARK, Responses, read_responses, responses_for
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.trace import trace_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

_KIND = "SAC poles and zeros"
_MOST_BYTES = 1 << 20


def _read_header(path: str, warn: Warn) -> Contents:
    contents = read_contents(path, samples=False, warn=warn)
    contents.data1 = contents.data2 = None  # A text file is read whole, and its samples would stay in memory.
    return contents


def _groups(files: list[Found | Failure], responses: Responses, executor: Executor | None) -> Iterator[Group | Failure]:
    """Make a group for each response, from the first file that uses it."""
    headers, failures = read_each(_read_header, files, executor)
    yield from failures
    names, remarks = set[str](), list[str]()
    for path, contents in headers:
        try:
            used = responses_for(trace_of(contents), responses, warn=remarks.append)
        except SacError as error:
            yield Failure(path, f"{path}: {error}")
            continue
        for response in used:
            if response.file_name not in names:
                names.add(response.file_name)
                yield Group([path], [Output(path, response.file_name)], response.text())
    for remark in dict.fromkeys(remarks):
        issue_warning(remark)


def _earlier_text(path: str) -> bytes | None:
    """Return the content of the poles-and-zeros file at `path`, if there is one."""
    if not (os.path.isfile(path) and (kind := data_in(path)) and kind.name.endswith(_KIND)):
        return None
    with Input(path) as opened:
        return bytes(opened.stream.read(_MOST_BYTES))


def _write_one(task: Task) -> None:
    text, target = str(task.detail).encode(), task.targets[0]
    earlier = _earlier_text(target)
    if earlier is not None and OWN_MARK.encode() not in earlier and not task.overwrite:
        raise RefusedOutputError(f"{target} holds poles and zeros from another program; --overwrite replaces it")
    task.write_bytes(text, _KIND)
    if earlier not in (None, text):
        task.warn(f"the output {'would replace' if task.dry_run else 'replaces'} {target}, which held other values")


def sacpz_files(
    paths: Paths,
    stations: Source | Iterable[Source],
    output_dir: Path,
    *,
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[list[Written]]]:
    """Write a poles-and-zeros file into `output_dir` for each channel and epoch that the SAC files use.

    `stations` is one or more StationXML files with responses. The template `name` is filled from the first file
    that uses a response. Only `overwrite` replaces poles and zeros that another program wrote.
    Yields an `Outcome` for each response, and one with an error for each file that has none.
    """
    sources = list(one_or_many([stations] if hasattr(stations, "networks") else stations))
    grouping = functools.partial(_groups, responses=read_responses(sources), executor=executor)
    outputs, rules = (
        Outputs(None, output_dir, name, overwrite, dry_run),
        Rules("given a response", grouping, prefix=NAME_PREFIX),
    )
    return Batch(paths, outputs, rules, executor, match, sources).run(_write_one)
