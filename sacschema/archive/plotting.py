"""Plots SAC and CyberShake files, as a panel each or as one record section."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sacschema import cybershake
from sacschema.archive.inputs import find_inputs
from sacschema.archive.listing import holds_cybershake
from sacschema.archive.running import Outcome, map_files
from sacschema.archive.table.columns import columns_of
from sacschema.archive.table.record_columns import RecordColumns
from sacschema.archive.table.selecting import narrowed
from sacschema.cybershake.panels import seismogram_panel, spectra_panel
from sacschema.errors import FieldError, SacError, Warn, ignore_warning
from sacschema.files.searching import Paths
from sacschema.files.streams import Source
from sacschema.layout import Layout, builtin_layout
from sacschema.plot.band import Band, parse_band
from sacschema.plot.panels import Panel, plot_panels
from sacschema.plot.section import SectionLine, plot_section
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.cutting import read_window
from sacschema.sac.panels import aligned_panel, band_passed, panel_of, section_line
from sacschema.sac.rules.markers import Marker, as_marker, seconds_at
from sacschema.sac.rules.times import reference_time
from sacschema.sac.rules.windows import Window, cut, make_window
from sacschema.sac.sac_format import format_of
from sacschema.text.timestamps import iso_time

MAX_PANELS = 24
_USUAL_PANELS = 6  # More panels than this are drawn only on request.
_USUAL_CHANNELS = 8  # The same for other formats, in which sound has up to eight channels.


class _View(NamedTuple):
    """The time window to draw of each SAC file, the marker or phase that becomes time zero, and the pass band."""

    window: Window = Window()
    align: Marker | None = None
    band: Band | None = None
    layout: Layout | None = None

    def read(self, path: str, warn: Warn) -> tuple[Contents, Marker | None]:
        """Return the window's contents and the marker to align on, corrected if cutting has moved b or e."""
        format = format_of(self.layout)
        if self.band:  # The whole trace is filtered, so that the window's ends do not ring.
            contents = cut(band_passed(read_contents(path, format, warn=warn), self.band), self.window, ignore_warning)
        elif self.window == Window():
            return read_contents(path, format, warn=warn), self.align
        else:
            contents = read_window(path, self.window, warn, format, overhang_is_fine=True)
        align = self.align
        if align and align.name in ("b", "e"):
            whole = read_contents(path, format, samples=False, warn=ignore_warning)
            align = Marker(align.name, seconds_at(whole, align) - seconds_at(contents, Marker(align.name)))
        return contents, align


def _checked_view(start: object, end: object, align: str | None, band: object) -> _View:
    marker = None if align is None else as_marker(align)
    if align is not None and marker is None:
        raise FieldError(f"align takes a marker or a phase, such as a, t1 or P, not {align!r:.60}")
    ends: list[Any] = list(make_window(start, end, None)[:2])
    if marker:  # Plain seconds count from the marker, as the time axis does.
        ends = [marker._replace(offset=marker.offset + at) if isinstance(at, float) else at for at in ends]
    return _View(Window(*ends), marker, None if band is None else parse_band(band))


class _SectionTrace(NamedTuple):
    line: SectionLine
    zero: float | None  # The seconds of the marker to align on, or else of the origin.
    reference: datetime | None


def _panels_of(path: str, warn: Warn, view: _View, variations: list[int] | None, hints: dict[str, Any]) -> list[Panel]:
    if not holds_cybershake(path):
        (contents, align), name = view.read(path, warn), os.path.basename(path)
        if not align:
            return [panel_of(contents, name)]
        return [aligned_panel(contents, name, align)._replace(x_label=f"Time (s) after {view.align}")]
    if view != _View(layout=view.layout):
        raise FieldError("start, end, align and band are for SAC files; convert this one with `cybershake to-sac`")
    everything = cybershake.read(path, warn=warn, **hints)
    records = [everything.variation(number) for number in variations] if variations else list(everything)
    if records[0].kind != "seismogram":
        return [spectra_panel(records)]
    if not variations and len(records) > _USUAL_PANELS:
        warn(f"{path}: drawing the first {_USUAL_PANELS} of {len(records)} variations; choose others with --variations")
        records = records[:_USUAL_PANELS]
    return [seismogram_panel(record) for record in records]


def _read_section_trace(path: str, warn: Warn, view: _View) -> _SectionTrace:
    contents, align = view.read(path, warn)
    zero = seconds_at(contents, align) if align else contents.get("o")
    is_known = zero is not None and math.isfinite(zero)
    return _SectionTrace(section_line(contents), zero if is_known else None, reference_time(contents))


def _align(traces: list[_SectionTrace], align: Marker | None, velocity: float | None) -> tuple[list[SectionLine], str]:
    """Shift the traces' lines onto one time axis, and return them with the label of that axis."""
    zeros = [trace.zero for trace in traces if trace.zero is not None]
    references = [trace.reference for trace in traces if trace.reference]
    if len(zeros) == len(traces):
        shifts, moment = [-zero for zero in zeros], str(align or "the origin")
    elif len(references) == len(traces):
        earliest = min(references)
        shifts, moment = [(each - earliest).total_seconds() for each in references], f"{iso_time(earliest)[:-4]}Z"
        moment += " (absolute time, as not every file has an origin)"
    else:
        shifts, moment = [0.0] * len(traces), "each file's own reference time (no common time is known)"
    lines = [trace.line for trace in traces]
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
    start: object = None,
    end: object = None,
    align: str | None = None,
    reduce: float | None = None,
    scale: Literal["trace", "common"] = "trace",
    title: str | None = None,
    band: str | tuple[float, float] | None = None,
    overwrite: bool = False,
    layout: Layout | None = None,
    where: str | Iterable[str] = (),
    sort: str | Iterable[str] = (),
    watch: Callable[[Iterator[Outcome[Any]]], Iterator[Outcome[Any]]] = iter,
    **hints: Any,
) -> list[Outcome[None]]:
    """Draw a panel for each file or, with `section`, one record section; None picks that for many files.

    `start` and `end` are as for `Trace.cut`. `align` names the marker or phase that becomes zero, from which plain
    seconds then count. `reduce` is a reduction velocity in km/s, and `scale` is by "trace" or "common" to all.
    `band` gives the corners in Hz of a band-pass for display only, which the figure states.
    A bad file is left out. Returns an `Outcome` a file; they pass through `watch` as they come.
    `hints` are as for `cybershake.read`. Only `overwrite` lets the picture replace data or metadata.
    `where` and `sort` are as for `select`. With the `layout` of another format they choose the records to draw.
    """
    view = _checked_view(start, end, align, band)
    if view.band:
        title = f"{title} ({view.band})" if title else str(view.band)
    if scale not in ("trace", "common"):
        raise FieldError(f"scale must be 'trace' or 'common', not {scale!r:.60}")
    if reduce is not None and (section is False or not 1e-6 < reduce < math.inf):
        raise FieldError("a reduction velocity is a positive number of km/s, and needs a record section")
    if (
        layout is not None
        and layout.schema.name == "cybershake"
        and layout is builtin_layout("cybershake")
        and not (where or sort)
    ):
        layout = None  # Its files are known by their content, and have panels of their own.
    format = columns_of(layout)
    if not isinstance(format, RecordColumns):
        paths = narrowed(paths, where, sort, match, None, layout)
    files, inputs = find_inputs(paths, match)
    if not files:
        raise SacError("there are no files to draw")
    if isinstance(format, RecordColumns):
        from sacschema.archive.records.choosing import Choice
        from sacschema.archive.records.plotting import draw_series, read_series

        if view != _View() or reduce or variations or any(hint is not None for hint in hints.values()):
            raise FieldError(
                "a window, a band, a velocity, variations and hints are for SAC and CyberShake; choose with where"
            )
        choice = Choice(format, where, sort)
        read = list(watch(map_files(functools.partial(read_series, choice=choice), files)))
        if series := [each for outcome in read for each in outcome.result or ()]:
            is_section = len(series) > _USUAL_CHANNELS if section is None else section
            if not is_section and len(series) > MAX_PANELS:
                raise FieldError(f"{len(series)} series are too many for a panel each (at most {MAX_PANELS})")
            draw_series(series, is_section, choice.query.has_order, target, inputs, scale == "common", title, overwrite)
        return [outcome._replace(result=None) for outcome in read]
    view = view._replace(layout=layout)
    if section is None and reduce is not None:
        section = True
    elif section is None and len(files) > _USUAL_PANELS:
        trial = functools.partial(_read_section_trace, view=_View(layout=layout))
        section = any(outcome.result for outcome in map_files(trial, files[:3]))
    if not section and len(files) > MAX_PANELS:
        raise FieldError(f"{len(files)} files are too many for a panel each (at most {MAX_PANELS}); use --section")
    read_panels = functools.partial(_panels_of, view=view, variations=variations, hints=hints)
    job: Callable[..., Any] = functools.partial(_read_section_trace, view=view) if section else read_panels
    outcomes, results = list[Outcome[None]](), list[Any]()
    for outcome in watch(map_files(job, files)):
        outcomes.append(Outcome(outcome.path, None, outcome.warnings, outcome.error))
        if outcome.result is not None:
            results += [outcome.result] if section else outcome.result
    if results and section:
        lines, x_label = _align(results, view.align, reduce)
        plot_section(lines, target, inputs, x_label, scale == "common", title, overwrite)
    elif results:
        plot_panels(results, target, inputs, scale == "common", title, overwrite)
    return outcomes
