"""Pictures of one file or many, SAC or CyberShake."""

import functools
import math
import os
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sacschema import cybershake
from sacschema.archive.listing import holds_cybershake
from sacschema.archive.running import Outcome, map_files
from sacschema.cybershake.panels import seismogram_panel, spectra_panel
from sacschema.errors import FieldError, SacError, Warn, ignore_warning
from sacschema.files.paths import FileSet
from sacschema.files.searching import Paths, considered, find_files, listed
from sacschema.files.streams import Source
from sacschema.plot.panels import Panel, plot_panels
from sacschema.plot.section import SectionLine, plot_section
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.cutting import read_window
from sacschema.sac.panels import aligned_panel, panel_of, section_line
from sacschema.sac.rules.markers import Marker, as_marker, seconds_at
from sacschema.sac.rules.times import reference_time
from sacschema.sac.rules.windows import Window, make_window
from sacschema.text.timestamps import iso_time

MAX_PANELS = 24


class _View(NamedTuple):
    window: Window
    align: Marker | None

    def read(self, path: str, warn: Warn) -> tuple[Contents, Marker | None]:
        """The samples to draw, and the moment to align on as a marker that cutting has not moved."""
        if self.window == Window():
            return read_contents(path, warn=warn), self.align
        contents, align = read_window(path, self.window, warn, overhang_is_fine=True), self.align
        if align and align.name in ("b", "e"):
            whole = read_contents(path, samples=False, warn=ignore_warning)
            align = Marker(align.name, seconds_at(whole, align) - seconds_at(contents, Marker(align.name)))
        return contents, align


def _view(start: Any, end: Any, align: str | None) -> _View:
    marker = None if align is None else as_marker(align)
    if align is not None and marker is None:
        raise FieldError(f"align takes a marker, such as a or t1, not {align!r:.60}")
    ends: list[Any] = list(make_window(start, end, None)[:2])
    if marker:  # Plain seconds are then those of the axis.
        ends = [marker._replace(offset=marker.offset + at) if isinstance(at, float) else at for at in ends]
    return _View(Window(*ends), marker)


class _Record(NamedTuple):
    line: SectionLine
    zero: float | None
    """The seconds of the marker to align on, or else of the origin."""
    reference: datetime | None


def _panels(path: str, warn: Warn, view: _View, variations: list[int] | None, hints: dict[str, Any]) -> list[Panel]:
    if not holds_cybershake(path):
        (contents, align), name = view.read(path, warn), os.path.basename(path)
        if not align:
            return [panel_of(contents, name)]
        return [aligned_panel(contents, name, align)._replace(x_label=f"Time (s) after {view.align}")]
    if view != _View(Window(), None):
        raise FieldError("start, end and align are for SAC files; convert this one with `cybershake to-sac`")
    everything = cybershake.read(path, warn=warn, **hints)
    records = [everything.variation(number) for number in variations] if variations else list(everything)
    if records[0].kind != "seismogram":
        return [spectra_panel(records)]
    if not variations and len(records) > (shown := MAX_PANELS // 4):
        warn(f"{path}: drawing the first {shown} of {len(records)} variations; choose others with --variations")
        records = records[:shown]
    return [seismogram_panel(record) for record in records]


def _record(path: str, warn: Warn, view: _View) -> _Record:
    contents, align = view.read(path, warn)
    zero = seconds_at(contents, align) if align else contents.get("o")
    return _Record(
        section_line(contents), zero if zero is not None and math.isfinite(zero) else None, reference_time(contents)
    )


def _aligned(records: list[_Record], align: Marker | None, velocity: float | None) -> tuple[list[SectionLine], str]:
    """The lines on one time axis, and its label."""
    zeros = [record.zero for record in records if record.zero is not None]
    references = [record.reference for record in records if record.reference]
    if len(zeros) == len(records):
        shifts, moment = [-zero for zero in zeros], str(align or "the origin")
    elif len(references) == len(records):
        earliest = min(references)
        shifts, moment = [(each - earliest).total_seconds() for each in references], f"{iso_time(earliest)[:-4]}Z"
        moment += " (absolute time, as not every file has an origin)"
    else:
        shifts, moment = [0.0] * len(records), "each file's own reference time (no common time is known)"
    lines = [record.line for record in records]
    if velocity:
        shifts = [shift - line.distance / velocity for shift, line in zip(shifts, lines, strict=True)]
    reduced = f" \N{MINUS SIGN} distance / {velocity:g} km/s" if velocity else ""
    return [line.shifted(shift) for shift, line in zip(shifts, lines, strict=True)], f"Time (s) after {moment}{reduced}"


def plot_files(
    paths: Paths,
    target: Source | None = None,
    *,
    section: bool | None = None,
    variations: list[int] | None = None,
    match: str | None = None,
    start: Any = None,
    end: Any = None,
    align: str | None = None,
    reduce: float | None = None,
    scale: Literal["trace", "common"] = "trace",
    title: str | None = None,
    watch: Callable[[Iterator[Outcome[Any]]], Iterator[Outcome[Any]]] = iter,
    **hints: Any,
) -> list[Outcome[None]]:
    """Draw a panel for each file or, with `section`, one record section; None picks that for many files.

    `start` and `end` are as for `Trace.cut`. `align` names the marker that becomes zero, from which plain seconds
    then count. `reduce` is a reduction velocity in km/s, and `scale` is by "trace" or "common" to all.
    A bad file is left out. Returns an `Outcome` a file; they pass through `watch` as they come.
    `hints` are as for `cybershake.read`.
    """
    view = _view(start, end, align)
    if scale not in ("trace", "common"):
        raise FieldError(f"scale must be 'trace' or 'common', not {scale!r:.60}")
    if reduce is not None and (section is False or not 1e-6 < reduce < math.inf):
        raise FieldError("a reduction velocity is a positive number of km/s, and needs a record section")
    named = list(listed(paths))
    files, inputs = list(find_files(named, match)), FileSet(named + considered(paths))
    if not files:
        raise SacError("there are no files to draw")
    if section is None and not (section := reduce is not None) and len(files) > MAX_PANELS // 4:
        trial = functools.partial(_record, view=_View(Window(), None))
        section = any(outcome.result for outcome in map_files(trial, files[:3]))
    if not section and len(files) > MAX_PANELS:
        raise FieldError(f"{len(files)} files are too many for a panel each (at most {MAX_PANELS}); use --section")
    draw: Callable[..., Any] = _record if section else functools.partial(_panels, variations=variations, hints=hints)
    job = functools.partial(draw, view=view)
    outcomes, results = list[Outcome[None]](), list[Any]()
    for outcome in watch(map_files(job, files)):
        outcomes.append(Outcome(outcome.path, None, outcome.warnings, outcome.error))
        if outcome.result is not None:
            results += [outcome.result] if section else outcome.result
    if results and section:
        lines, x_label = _aligned(results, view.align, reduce)
        plot_section(lines, target, inputs, x_label, scale == "common", title)
    elif results:
        plot_panels(results, target, inputs, scale == "common", title)
    return outcomes
