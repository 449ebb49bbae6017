"""Converts many SAC files to another version, byte order or form."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sacschema.archive.pipeline import Batch, Function, Task, only_paths
from sacschema.archive.planning import Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.archive.table.columns import columns_of
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.errors import FieldError, Warn
from sacschema.files.searching import Paths
from sacschema.files.streams import Path
from sacschema.layout import Layout
from sacschema.layout.model import ByteOrder
from sacschema.layout.table_codec import order_mark
from sacschema.sac.converting import convert_file
from sacschema.sac.sac_format import format_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _convert_one(
    task: Task, version: int | None, byteorder: ByteOrder | None, alpha: bool | None, layout: Layout | None
) -> None:
    source, target = task.inputs[0], task.prepare()
    samples = convert_file(
        source,
        target,
        task.is_in_place,
        task.warn,
        version,
        byteorder,
        alpha,
        task.dry_run,
        task.overwrite,
        format_of(layout),
    )
    if samples is None:
        task.warn(f"{source}: left as it is, since it has that form already")
    task.report(samples or 0)


def _announcing_losses(batch: Batch, convert_one: Function, announce: Warn) -> Iterator[Outcome[str]]:
    """Run the batch, but first give `announce` the warnings on the files that will be replaced."""
    said: set[str] = set()
    for rehearsed in batch.rehearse_changes(convert_one):
        for warning in rehearsed.warnings:
            announce(warning)
        said.update(rehearsed.warnings)
    for outcome in only_paths(batch.run(convert_one)):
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
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    announce: Warn | None = None,
    executor: Executor | None = None,
    match: str | None = None,
    layout: Layout | None = None,
) -> Iterator[Outcome[str]]:
    """Convert many files as `convert` does. Yields an `Outcome` a file, whose result is the path written.

    Give one of `output`, `output_dir` and `in_place`. In `output_dir`, files that were found in a folder keep their
    place below it, unless `name` is a template such as "{kevnm}/{kstnm}.{kcmpnm}.sac". Only `overwrite` replaces
    another kind of data. Before any file is replaced by its own conversion, `announce` gets the warnings on all such.
    With the `layout` of another format than SAC, only the byte order can change.
    """
    if (output is not None) + (output_dir is not None) + in_place != 1:
        raise FieldError("give one of output, output_dir and in_place")
    convert_one = functools.partial(_convert_one, version=version, byteorder=byteorder, alpha=alpha, layout=layout)
    if isinstance(columns := columns_of(layout), RecordColumns):
        from sacschema.archive.records.converting import convert_records

        schema = columns.layout.schema
        if byteorder is None or (version, alpha, name) != (None, None, None):
            raise FieldError(f"for {schema.title} files give a byte order, and no version, form or name template")
        order_mark(byteorder)
        if schema.byte_order not in (None, byteorder):
            raise FieldError(f"{schema.title} files are always {schema.byte_order}-endian")
        convert_one = functools.partial(convert_records, columns=columns, byteorder=byteorder)
    outputs = Outputs(output, output_dir, name, overwrite, dry_run)
    batch = Batch(paths, outputs, Rules("converted", may_replace_input=True), executor, match)
    if announce and not dry_run and (version is not None or alpha):
        return _announcing_losses(batch, convert_one, announce)
    return only_paths(batch.run(convert_one))
