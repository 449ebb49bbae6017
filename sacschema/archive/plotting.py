"""Pictures of one file or many, SAC or CyberShake."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import Any

from sacschema import cybershake
from sacschema.archive.describing import holds_cybershake
from sacschema.archive.finding import Paths, find_files
from sacschema.archive.running import Outcome, map_files
from sacschema.cybershake.plotting import draw_seismogram, draw_spectra, response_curves
from sacschema.errors import FieldError, SacError, Warn
from sacschema.outputs.figures import figure_for
from sacschema.sac.codec import read_contents
from sacschema.sac.plotting import PANEL_HEIGHT, WIDTH, draw, draw_section, require_drawable, section_line
from sacschema.support.paths import FileSet
from sacschema.support.streams import Source, one_or_many

MAX_PANELS = 24
_Panel = tuple[float, Callable[[Any], None]]
"""A height, and what draws onto the axes."""


def _panels(path: str, warn: Warn, variations: list[int] | None, hints: dict[str, Any]) -> list[_Panel]:
    if not holds_cybershake(path):
        contents = read_contents(path, warn=warn)
        require_drawable(contents)
        height = 2.4 * PANEL_HEIGHT if contents.kind == "grid" else PANEL_HEIGHT
        return [(height, functools.partial(draw, contents=contents, name=os.path.basename(path)))]
    everything = cybershake.read(path, warn=warn, **hints)
    records = [everything.variation(number) for number in variations] if variations else list(everything)
    if records[0].kind != "seismogram":
        return [
            (
                2 * PANEL_HEIGHT,
                functools.partial(draw_spectra, records=records, curves=response_curves(records)),
            )
        ]
    if not variations and len(records) > (shown := MAX_PANELS // 4):
        warn(f"{path}: drawing the first {shown} of {len(records)} variations; choose others with --variations")
        records = records[:shown]
    return [(PANEL_HEIGHT, functools.partial(draw_seismogram, record=record)) for record in records]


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
        results += [] if outcome.result is None else [outcome.result] if section else outcome.result
    if results and section:
        with figure_for(target, (WIDTH, 7.0), inputs) as figure:
            draw_section(figure.subplots(), results)
    elif results:
        heights = [height for height, _ in results]
        with figure_for(target, (WIDTH, sum(heights) + 0.6), inputs) as figure:
            grid = figure.subplots(len(results), squeeze=False, height_ratios=heights)
            for axes, (_, draw_on) in zip(grid[:, 0], results, strict=True):
                draw_on(axes)
    return outcomes
