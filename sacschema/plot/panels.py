"""Draws panels. A `Panel` describes one pair of axes in plain numbers and text: curves with markers, or a grid."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.outputs.guard import NO_INPUTS
from sacschema.plot.figures import INK, MARK, WIDTH, figure_for, label
from sacschema.plot.strokes import InPieces
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 2000  # More columns of pixels than a screen or a page resolves.
_PANEL_HEIGHT, _MARGIN = 2.6, 0.6


class Curve(NamedTuple):
    x: Array
    y: Array
    name: str | None = None  # Shown in the legend.
    colour: int | None = None  # An index into matplotlib's colour cycle.
    opacity: float = 1.0


class Marker(NamedTuple):
    x: float
    name: str


class Grid(NamedTuple):
    values: Array  # Indexed [y, x].
    bounds: tuple[float, float, float, float] | None  # Left, right, bottom and top.
    name: str


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    markers: Sequence[Marker] = ()
    scale: Literal["linear", "log y", "log log"] = "linear"
    grid: Grid | None = None

    @property
    def height(self) -> float:
        return _PANEL_HEIGHT * (2.4 if self.grid else 2 if self.scale == "log log" else 1)


def envelope(values: Array, columns: int = COLUMNS) -> Array:
    """Thin a series without losing a peak: return the indices of the extremes in each of `columns` stretches."""
    if len(values) <= 4 * columns:
        return np.arange(len(values))
    width = math.ceil(len(values) / columns)
    whole = len(values) // width * width
    chosen = [np.array([0, len(values) - 1])]
    for start, stretches in ((0, values[:whole].reshape(-1, width)), (whole, values[whole:].reshape(1, -1))):
        if not stretches.size:
            continue
        lowest, highest = stretches.argmin(axis=1), stretches.argmax(axis=1)
        for row in np.flatnonzero(np.isnan(stretches[np.arange(len(lowest)), lowest])):  # argmin prefers a NaN.
            if not np.isnan(stretches[row]).all():
                lowest[row], highest[row] = np.nanargmin(stretches[row]), np.nanargmax(stretches[row])
        starts = start + width * np.arange(len(lowest))
        chosen += [starts + lowest, starts + highest]
    return np.unique(np.concatenate(chosen))


def draw_panel(axes: "Axes", panel: Panel) -> None:
    axes.set_title(label(panel.title), loc="left", fontsize="medium")
    axes.set(xlabel=label(panel.x_label), ylabel=label(panel.y_label))
    if panel.grid:
        image = axes.imshow(panel.grid.values, origin="lower", aspect="auto", extent=panel.grid.bounds)
        axes.figure.colorbar(image, ax=axes, label=panel.grid.name)
        return
    is_log_log = panel.scale == "log log"
    thickness = 1 if is_log_log else 0.7
    for curve in panel.curves:
        colour = INK if curve.colour is None else f"C{curve.colour}"
        (line,) = axes.plot(curve.x, curve.y, color=colour, linewidth=thickness, alpha=curve.opacity, label=curve.name)
        if len(curve.x) > COLUMNS:
            line.set_path_effects([InPieces()])  # type: ignore[list-item]  # Subclassing would import matplotlib.
    if is_log_log:
        axes.set(xscale="log", yscale="log")
        axes.grid(which="both", alpha=0.2)
    else:
        axes.set(yscale="log" if panel.scale == "log y" else "linear")
        axes.margins(x=0)
    if any(curve.name for curve in panel.curves):
        axes.legend(loc="lower left" if is_log_log else "upper right")
    _draw_markers(axes, panel.markers)


def _draw_markers(axes: "Axes", markers: Sequence[Marker]) -> None:
    low, high = axes.get_xlim()
    for row, (x, name) in enumerate(sorted(marker for marker in markers if low <= marker.x <= high)):
        axes.axvline(x, color=MARK, linewidth=0.8)
        place = x, 0.97 - 0.1 * (row % 3)  # Staggered, as picks often stand close.
        axes.annotate(
            label(name), place, (-3, 0), xycoords=axes.get_xaxis_transform(), textcoords="offset points", color=MARK,
            ha="right", va="top",
        )  # fmt: skip


def plot_panels(
    panels: Sequence[Panel],
    target: Source | None,
    inputs: FileSet = NO_INPUTS,
    common_scale: bool = False,
    title: str | None = None,
    overwrite: bool | None = None,
) -> "Figure":
    """Draw the panels one above the other, into `target` or else a window, and return the figure."""
    heights = [panel.height for panel in panels]
    with figure_for(target, (WIDTH, sum(heights) + _MARGIN), inputs, title, overwrite) as figure:
        column = figure.subplots(len(panels), squeeze=False, sharey=common_scale, height_ratios=heights)[:, 0]
        for axes, panel in zip(column, panels, strict=True):
            draw_panel(axes, panel)
    return figure
