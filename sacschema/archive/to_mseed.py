"""Converting many SAC files to miniSEED, into one output or one each."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.running import Outcome, map_files
from sacschema.archive.staging import Written
from sacschema.detection.signatures import MINISEED
from sacschema.errors import Failure, FieldError, RefusedOutputError, SacError, Warn
from sacschema.files.packed import without_packing
from sacschema.files.paths import FileSet, absolute, has_content
from sacschema.files.replacing import make_folder
from sacschema.files.searching import Paths, considered, find_with_roots, listed, name_below
from sacschema.files.streams import PATH_TYPES, Path, Source, checked_path, write_all
from sacschema.outputs.folder import Places
from sacschema.outputs.guard import open_output
from sacschema.sac.codec.forms import read_contents
from sacschema.to_mseed import Choices, packed

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _NothingToWriteError(Exception):
    pass


def _pack(path: str, warn: Warn, choices: Choices) -> tuple[bytes, int]:
    contents = read_contents(path, warn=warn)
    return packed(contents, choices, warn), contents.get("npts")


def _holds(path: str, content: bytes) -> bool:
    try:
        return has_content(path, content)
    except OSError:
        return False


def _write_one(path: str, warn: Warn, choices: Choices, target: str, shown: str, overwrite: bool) -> Written:
    content, samples = _pack(path, warn, choices)
    if not _holds(target, content):
        if os.path.lexists(target) and not overwrite:  # It may be the raw data from which the SAC file was made.
            raise RefusedOutputError(f"{shown} exists with other content; --overwrite replaces it")
        make_folder(os.path.dirname(target))
        with open_output(target, MINISEED, warn=warn) as stream:
            write_all(stream, content)
    return Written(shown, samples)


def _with_targets(found: list[tuple[str | Failure, str | None]], folder: str | None) -> Iterator[Any]:
    places = Places()
    for path, root in found:
        if isinstance(path, Failure):
            yield path
            continue
        name = path if folder is None and os.path.isfile(path) else os.path.join(folder or "", name_below(path, root))
        target = re.sub(r"(?i)\.saca?$", "", without_packing(name)) + ".mseed"
        if root and path.endswith(".mseed"):  # An output of an earlier run.
            continue
        if (earlier := places.take(target, path)) is None:
            yield path, {"target": absolute(target), "shown": target}
        elif earlier != path:
            yield Failure(path, f"{path}: not converted, as {target} is the output of {earlier}")


def _into_one(outcomes: Iterator[Outcome[Any]], output: Source, inputs: FileSet) -> Iterator[Outcome[Written]]:
    """The outcomes are yielded once the output is whole."""
    done: list[Outcome[Written]] = []
    shown = checked_path(output) if isinstance(output, PATH_TYPES) else "<stream>"
    try:
        with open_output(output, MINISEED, inputs) as stream:
            for path, result, warnings, error in outcomes:
                if result:
                    write_all(stream, result[0])
                done.append(Outcome(path, Written(shown, result[1]) if result else None, warnings, error))
            if not any(outcome.result for outcome in done):
                raise _NothingToWriteError
    except _NothingToWriteError:
        if not done:
            raise SacError("there are no files to convert") from None
    yield from done


def sac_to_mseed(
    paths: Paths,
    output: Source | None = None,
    *,
    output_dir: Path | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
    **choices: Any,
) -> Iterator[Outcome[Written]]:
    """Write SAC files as miniSEED, without loss: Steim-2 for whole numbers that fit, and otherwise float32.

    All go into `output`, or else each into NAME.mseed, beside it or in `output_dir`; there, only `overwrite`
    replaces a different file. `choices` are `version` (2 or 3), `record_length`, `encoding`, and the codes
    `network`, `station`, `location` and `channel`. Yields an `Outcome` a file, whose result is a `Written`.
    """
    if output is not None and output_dir is not None:
        raise FieldError("give output or output_dir, not both")
    checked, named = Choices(**choices).checked(), list(listed(paths))
    found = list(find_with_roots(named, match))
    if output is not None:
        own = FileSet([output])
        files = [path for path, root in found if not (root and path in own)]
        outcomes = map_files(functools.partial(_pack, choices=checked), files, executor, chunk_size=1)
        spared = [path for path in considered(paths) if path not in own]
        return _into_one(outcomes, output, FileSet([*named, *spared, *files]))
    items = list(_with_targets(found, None if output_dir is None else checked_path(output_dir)))
    return map_files(
        functools.partial(_write_one, choices=checked, overwrite=overwrite), items, executor, effect="writes"
    )
