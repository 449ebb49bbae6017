"""Converts many CyberShake seismogram files to SAC."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from sacschema import cybershake
from sacschema.archive.editing import validate_fields
from sacschema.archive.inputs import find_inputs
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Product, Written, convert_each
from sacschema.errors import Warn
from sacschema.files.paths import file_name_part, plain_file_name
from sacschema.files.searching import Paths
from sacschema.files.streams import Path, checked_path
from sacschema.sac.trace import stream_writer

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _produce(
    path: str,
    warn: Warn,
    units: str,
    fields: Mapping[str, object],
    wanted: set[int] | None,
    hints: dict[str, Any],
) -> Iterator[Product]:
    records = cybershake.read(path, warn=warn, **hints)
    for position, record in enumerate(records):
        if wanted is None or record.rup_var_id in wanted:
            stem = f"{record.site_name}_{record.source_id}_{record.rupture_id}_{record.rup_var_id}"
            if record.site_name is None:
                stem = f"{os.path.splitext(os.path.basename(path))[0]}_{position}"
            for trace in cybershake.to_traces(record, units, **fields):
                name = plain_file_name(f"{file_name_part(stem).lstrip('.')}.{trace.kcmpnm}.sac")
                yield Product(name, len(trace.data1), stream_writer(trace))
    records.require(wanted or ())


def cybershake_to_sac(
    paths: Paths,
    output_dir: Path = "",
    *,
    units: str = "cm/s",
    fields: Mapping[str, object] | None = None,
    variations: Iterable[int] | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
    **hints: Any,
) -> Iterator[Outcome[list[Written]]]:
    """Write a SAC file for each record and component. Yields an `Outcome` an input, with a list of `Written`.

    `units` and `fields` are as for `cybershake.to_traces`, and `hints` as for `cybershake.read`.
    """
    validate_fields(fields or {})
    wanted = None if variations is None else set(variations)
    produce = functools.partial(_produce, units=units, fields=fields or {}, wanted=wanted, hints=hints)
    return convert_each(produce, find_inputs(paths, match), checked_path(output_dir), overwrite, executor)
