"""Draws a record section, in which each trace is placed at its distance from the event."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.plot.figures import INK, MARK, WIDTH, figure_for, label
from sacschema.plot.image import draw_image
from sacschema.plot.panels import Marker
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 150  # In one panel. More lines than this run together into a solid block.
_MOST_LABELS = 40
_MOST_PANELS = 9  # As many as the components of a correlation tensor.
_PANEL_WIDTH = 4.0  # Inches.
_ORDER = "ZNERT123"
_PICK_SYMBOLS = "ov^sDP*X"


class SectionLine(NamedTuple):
    """One trace of a record section, centred on zero and thinned so that many long traces fit in memory."""

    distance: float
    seconds: Array
    values: Array
    picks: list[Marker]
    station: str
    component: str

    @property
    def peak(self) -> float:
        return float(np.abs(self.values[np.isfinite(self.values)]).max(initial=0.0)) or 1.0

    def shifted(self, seconds: float) -> "SectionLine":
        picks = [pick._replace(x=pick.x + seconds) for pick in self.picks]
        return self._replace(seconds=self.seconds + seconds, picks=picks)


def plot_section(
    lines: Sequence[SectionLine],
    target: Source | None,
    inputs: FileSet,
    x_label: str,
    common_scale: bool = False,
    title: str | None = None,
    overwrite: bool | None = None,
    y_label: str = "Distance (km)",
) -> None:
    """Draw a panel for each component, side by side. If one has too many traces for lines, all become images."""
    panels = _by_component(lines)
    distances = {line.distance for line in lines}
    height = (max(distances) - min(distances)) / min(len(distances) + 1, 40) or 1.0
    largest = max(line.peak for line in lines)
    as_image = len(distances) > 1 and max(map(len, panels.values())) > MOST_LINES
    picks = _pick_names(lines)
    with figure_for(target, (max(WIDTH, _PANEL_WIDTH * len(panels)), 7.0), inputs, title, overwrite) as figure:
        row = figure.subplots(1, len(panels), squeeze=False, sharex=True, sharey=True)[0]
        for axes, (component, own) in zip(row, panels.items(), strict=True):
            scaled = [line._replace(values=line.values / (largest if common_scale else line.peak)) for line in own]
            if as_image:
                image = draw_image(axes, [(line.distance, line.seconds, line.values) for line in scaled])
            else:
                for line in scaled:
                    thickness = 0.6 if len(own) < 100 else 0.3
                    axes.plot(line.seconds, line.distance + height * line.values, color=INK, linewidth=thickness)
            _draw_picks(axes, own, picks, has_room=len(distances) <= _MOST_LABELS)
            axes.margins(x=0, y=0.02)
            if len(panels) > 1:
                axes.set_title(label(component or "no code"))
        row[0].set_ylabel(label(y_label))
        if len(panels) > 1:
            figure.supxlabel(label(x_label), fontsize="medium")
        else:
            row[0].set_xlabel(label(x_label))
        _draw_stations(row[-1], sorted({(line.distance, line.station) for line in lines if line.station}))
        if as_image:
            peak = "the largest peak" if common_scale else "each trace's peak"
            figure.colorbar(image, ax=row, label=f"Amplitude / {peak}", shrink=0.5, pad=0.02)
        if symbols := {line.get_label(): line for axes in row for line in axes.get_legend_handles_labels()[0]}:
            above = 1.04 if len(panels) > 1 else 1.0
            row[0].legend(
                handles=symbols.values(), loc="lower left", bbox_to_anchor=(0, above), ncols=4, frameon=False,
                fontsize="small",
            )  # fmt: skip


def _by_component(lines: Sequence[SectionLine]) -> dict[str, list[SectionLine]]:
    """Sort the lines into panels, the vertical first. Codes that are too many to be components get one panel."""
    codes = sorted({line.component for line in lines}, key=lambda code: (code not in _ORDER, _ORDER.find(code), code))
    if len(codes) > _MOST_PANELS:
        return {"": list(lines)}
    return {code: [line for line in lines if line.component == code] for code in codes}


def _pick_names(lines: Sequence[SectionLine]) -> list[str]:
    """List the names of picks that get a symbol of their own, which is then the same in every panel."""
    return list(dict.fromkeys(pick.name for line in lines for pick in line.picks))[: len(_PICK_SYMBOLS) - 1]


def _draw_picks(axes: "Axes", lines: Sequence[SectionLine], names: list[str], has_room: bool) -> None:
    """Mark the picks with one symbol for each of `names`, and one more for all other picks."""
    places: dict[str, set[tuple[float, float]]] = {name: set() for name in [*names, "other picks"]}
    for line in lines:
        for at, name in line.picks:
            places[name if name in names else "other picks"].add((at, line.distance))
    for symbol, (name, points) in zip(_PICK_SYMBOLS, places.items(), strict=False):
        if points:
            x, y = zip(*points, strict=True)
            size = 6 if has_room else 3
            axes.plot(x, y, symbol, label=" " + label(name), color=MARK, ms=size, markerfacecolor="white")


def _draw_stations(axes: "Axes", stations: list[tuple[float, str]]) -> None:
    """Name the stations at the right edge, moving labels apart. If there are too many, name an evenly spaced few."""
    low, high = axes.get_ylim()
    gap = (high - low) / (_MOST_LABELS + 2)
    if len(stations) > _MOST_LABELS:
        stations = list({int((distance - low) / gap / 1.2): (distance, name) for distance, name in stations}.values())
    places = list(itertools.accumulate((at for at, _ in stations), lambda below, at: max(at, below + gap)))
    for index in reversed(range(len(places))):
        places[index] = min(places[index], places[index + 1] - gap if index + 1 < len(places) else high)
    across = axes.get_yaxis_transform()
    tie = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.5, "relpos": (0, 0.5), "shrinkA": 0, "shrinkB": 0}
    for (distance, name), place in zip(stations, places, strict=True):
        axes.annotate(
            label(name), (1, distance), (1.025, place), xycoords=across, textcoords=across, va="center",
            fontsize="small", arrowprops=tie, annotation_clip=False,
        )  # fmt: skip
