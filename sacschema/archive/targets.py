"""Where the output of each input goes, for jobs that make one file from one."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from sacschema.errors import Failure, FieldError, Warn
from sacschema.files.packed import packing_of_file
from sacschema.files.paths import FileSet, absolute, real_path, same_file
from sacschema.files.searching import Found, Paths, considered, find_with_roots, listed, name_below
from sacschema.files.streams import Path, checked_path
from sacschema.outputs.folder import Places

Item = Failure | tuple[str, dict[str, Any]]


def _is_earlier_output(path: str | Failure, root: str | None, output_dir: str) -> bool:
    """Whether a search of `root` has found the file only because the output folder lies within it."""
    if root is None or isinstance(path, Failure):
        return False
    inside = os.path.join(real_path(output_dir), "")
    return real_path(path).startswith(inside) and not os.path.join(real_path(root), "").startswith(inside)


def sparing_backups(job: Callable[..., Any], path: str, warn: Warn, unasked: bool = False, **extra: Any) -> Any:
    """Run a job that changes its file, but not on a compressed one that only a search of a folder has found."""
    with suppress(OSError):
        if unasked and (packing := packing_of_file(path)):
            warn(f"{path}: left as it is, since a {packing} file in a folder may be a backup; name it, or use --match")
            return None
    return job(path, warn, **extra)


def files_to_change(paths: Paths, match: str | None) -> Iterator[Item]:
    """Items for `sparing_backups`."""
    for path, root in find_with_roots(paths, match):
        yield path if isinstance(path, Failure) else (path, {"unasked": bool(root and not match)})


def plan_targets(
    paths: Paths, match: str | None, output: Path | None, output_dir: Path | None, done: str, may_replace: bool
) -> list[Item]:
    """Settle every target first, so that none is taken twice and none is another input.

    A target of None is the input itself, which needs `may_replace`. `done` is the job's verb, as in "converted".
    """
    if output is not None and not os.fspath(output):
        raise FieldError("the name of the output is empty")
    single, folder = (None if target is None else checked_path(target) for target in (output, output_dir))
    named = list(listed(paths))
    found = list(find_with_roots(named, match))
    if folder:
        found = [(path, root) for path, root in found if not _is_earlier_output(path, root, folder)]
    if single is not None and len(found) != 1:
        raise FieldError(f"{single} can hold one file, and there are {len(found)} inputs; name a folder")
    others = [
        path
        for path in considered(paths)
        if not (folder and isinstance(path, Found) and _is_earlier_output(path, path.root, folder))
    ]
    inputs, places = FileSet([*([] if others else named), *others, *(path for path, _ in found)]), Places()
    items: list[Item] = []
    for path, root in found:
        if isinstance(path, Failure):
            items.append(path)
            continue
        target = single or path
        if folder is not None:
            target = os.path.join(folder, name_below(path, root))
        is_itself = target == path or same_file(path, target)
        if is_itself and not may_replace:
            items.append(Failure(path, f"{path}: not {done}, as the output would replace it; name another output"))
        elif not is_itself and target in inputs:
            items.append(Failure(path, f"{path}: not {done}, as {target} is another input"))
        elif (earlier := places.take(target, path)) is None:
            is_same_name = is_itself and real_path(target) == real_path(path)
            how: dict[str, Any] = {"target": None if is_same_name else absolute(target), "shown": target}
            items.append((path, how | {"unasked": True} if is_itself and root and not match else how))
        elif earlier != path and not same_file(earlier, path):
            items.append(Failure(path, f"{path}: not {done}, as {target} is the output of {earlier}"))
    return items
