"""Finds the inputs of a job that writes or changes files, and decides which of them to leave alone."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from sacschema.errors import Failure, Warn
from sacschema.files.packed import packing_of_file
from sacschema.files.paths import FileSet, RealPaths, real_path
from sacschema.files.searching import Found, Paths, considered, find_with_roots, listed
from sacschema.files.streams import Path, checked_path


class Inputs(NamedTuple):
    files: list[Found | Failure]
    protected: FileSet
    """The files that no output may replace: all that the user named, also those that a selection left out."""


def find_inputs(
    paths: Paths,
    match: str | None,
    is_earlier_output: Callable[[Found], bool] = lambda path: False,
    spared: Iterable[object] = (),
) -> Inputs:
    """List the inputs, before any output can appear among them. `spared` names more files to protect.

    A file that the search of a folder has found is no input if `is_earlier_output` holds for it.
    """

    def counts(path: object) -> bool:
        return not (isinstance(path, Found) and path.root and is_earlier_output(path))

    named = list(listed(paths))
    found = (path if isinstance(path, Failure) else Found(path, root) for path, root in find_with_roots(named, match))
    files = list(filter(counts, found))
    return Inputs(files, FileSet([*filter(counts, considered(paths) or named), *files, *spared]))


def earlier_outputs(output_dir: Path | None, ending: str, prefix: str = "") -> Callable[[Found], bool]:
    """Return the `is_earlier_output` of a job: by the outputs' `ending` if they have one, and else by their folder.

    That folder counts only where it lies within the searched one, so that one can still work in place.
    A name that starts with `prefix` marks an output anywhere.
    """
    if prefix:
        is_in_folder = earlier_outputs(output_dir, ending)
        return lambda path: os.path.basename(path).startswith(prefix) or is_in_folder(path)
    if ending:
        return lambda path: path.endswith(ending)
    if not output_dir or not os.path.isdir(output_dir):
        return lambda path: False
    inside, resolve = os.path.join(real_path(checked_path(output_dir)), ""), RealPaths()

    @functools.cache
    def is_searched(root: str) -> bool:
        return os.path.join(real_path(root), "").startswith(inside)

    return lambda path: resolve(path).startswith(inside) and not is_searched(path.root)


def files_to_change(paths: Paths, match: str | None) -> Iterator[Failure | tuple[str, dict[str, bool]]]:
    """Yield the items of a job that changes files in place. The job passes `unasked` on to `is_backup`."""
    for path, root in find_with_roots(paths, match):
        yield path if isinstance(path, Failure) else (path, {"unasked": is_unasked(root, match)})


def is_unasked(root: str | None, match: str | None) -> bool:
    """Tell whether only the search of a folder has found a file, and the user neither named nor matched it."""
    return bool(root and not match)


def is_backup(path: str, unasked: bool, warn: Warn) -> bool:
    """Tell whether a file must not be changed because it is compressed and `unasked`, and warn if so."""
    if not unasked:
        return False
    with suppress(OSError):  # The job will say why the file cannot be read.
        if packing := packing_of_file(path):
            warn(f"{path}: left as it is, since a {packing} file in a folder may be a backup; name it, or use --match")
            return True
    return False
