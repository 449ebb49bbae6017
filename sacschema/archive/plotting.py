"""Pictures of one file or many, SAC or CyberShake."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import Any

from sacschema import cybershake
from sacschema.archive.describing import holds_cybershake
from sacschema.archive.running import Outcome, map_files
from sacschema.cybershake.panels import seismogram_panel, spectra_panel
from sacschema.errors import FieldError, SacError, Warn
from sacschema.files.paths import FileSet
from sacschema.files.searching import Paths, find_files
from sacschema.files.streams import Source, one_or_many
from sacschema.plot.panels import Panel, plot_panels
from sacschema.plot.section import plot_section
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.panels import panel_of, section_line

MAX_PANELS = 24


def _panels(path: str, warn: Warn, variations: list[int] | None, hints: dict[str, Any]) -> list[Panel]:
    if not holds_cybershake(path):
        return [panel_of(read_contents(path, warn=warn), os.path.basename(path))]
    everything = cybershake.read(path, warn=warn, **hints)
    records = [everything.variation(number) for number in variations] if variations else list(everything)
    if records[0].kind != "seismogram":
        return [spectra_panel(records)]
    if not variations and len(records) > (shown := MAX_PANELS // 4):
        warn(f"{path}: drawing the first {shown} of {len(records)} variations; choose others with --variations")
        records = records[:shown]
    return [seismogram_panel(record) for record in records]


def _line(path: str, warn: Warn) -> Any:
    return section_line(read_contents(path, warn=warn))


def plot_files(
    paths: Paths,
    target: Source | None = None,
    *,
    section: bool | None = None,
    variations: list[int] | None = None,
    match: str | None = None,
    watch: Callable[[Iterator[Outcome[Any]]], Iterator[Outcome[Any]]] = iter,
    **hints: Any,
) -> list[Outcome[None]]:
    """Draw a panel for each file or, with `section`, one record section; None picks that for many files.

    A bad file is left out. The outcomes pass through `watch` as they come; `hints` are as for `cybershake.read`.
    """
    named = list(one_or_many(paths))
    files, inputs = list(find_files(named, match)), FileSet(named)
    if not files:
        raise SacError("there are no files to draw")
    if section is None:
        section = len(files) > MAX_PANELS // 4 and any(outcome.result for outcome in map_files(_line, files[:3]))
    if not section and len(files) > MAX_PANELS:
        raise FieldError(f"{len(files)} files are too many for a panel each (at most {MAX_PANELS}); use --section")
    job = _line if section else functools.partial(_panels, variations=variations, hints=hints)
    outcomes, results = list[Outcome[None]](), list[Any]()
    for outcome in watch(map_files(job, files)):
        outcomes.append(Outcome(outcome.path, None, outcome.warnings, outcome.error))
        if outcome.result is not None:
            results += [outcome.result] if section else outcome.result
    if results:
        (plot_section if section else plot_panels)(results, target, inputs)
    return outcomes
