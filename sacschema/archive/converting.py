"""Converting many SAC files to another version, byte order or form."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sacschema.archive.finding import Paths, find_with_roots, name_below
from sacschema.archive.running import Outcome, map_files
from sacschema.errors import Failure, FieldError, Warn
from sacschema.layout.model import ByteOrder
from sacschema.sac.converting import convert
from sacschema.support.atomic import make_folder
from sacschema.support.streams import Path, checked_path

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Item = Failure | tuple[str, dict[str, Any]]


def _convert_one(path: str, warn: Warn, target: str | None, shown: str, **form: Any) -> str:
    if target is not None:
        make_folder(os.path.dirname(target))
    convert(path, path if target is None else target, warn=warn, **form)
    return shown


def _plan(paths: Paths, match: str | None, output: str | None, output_dir: str | None) -> list[_Item]:
    """Settle every target first, so that none is taken twice and none is another input."""
    found = list(find_with_roots(paths, match))
    if output is not None and len(found) != 1:
        raise FieldError(f"{output} can hold one file, and there are {len(found)} inputs; name a folder")
    real = {path: os.path.realpath(checked_path(path)) for path, _ in found if isinstance(path, str)}
    inputs, taken = {place: path for path, place in real.items()}, dict[str, str]()
    items: list[_Item] = []
    for path, root in found:
        if isinstance(path, Failure):
            items.append(path)
            continue
        target = output or path
        if output_dir is not None:
            target = os.path.join(output_dir, name_below(path, root))
        place = os.path.realpath(target)
        if place in taken:
            if real[taken[place]] != real[path]:
                items.append(Failure(path, f"{path}: not converted, as {target} is the output of {taken[place]}"))
        elif place in inputs and place != real[path]:
            items.append(Failure(path, f"{path}: not converted, as {target} is another input"))
        else:
            taken[place] = path
            items.append((path, {"target": None if target == path else os.path.abspath(target), "shown": target}))
    return items


def convert_files(
    paths: Paths,
    *,
    output: Path | None = None,
    output_dir: Path | None = None,
    in_place: bool = False,
    version: int | None = None,
    byteorder: ByteOrder | None = None,
    alpha: bool | None = None,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[str]]:
    """`convert` for each file, as the outcomes are drawn; a result is the path written.

    In `output_dir`, files that were found in a folder keep their place below it.
    """
    if (output is not None) + (output_dir is not None) + in_place != 1:
        raise FieldError("give one of output, output_dir and in_place")
    targets = [None if target is None else checked_path(target) for target in (output, output_dir)]
    job = functools.partial(_convert_one, version=version, byteorder=byteorder, alpha=alpha)
    return map_files(job, _plan(paths, match, *targets), executor)
