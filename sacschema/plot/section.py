"""Draws a record section, in which each trace is placed at its distance from the event."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.plot.figures import INK, MARK, WIDTH, figure_for, label
from sacschema.plot.panels import Marker
from sacschema.support.hints import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 40
_MOST_NAMED_PICKS = 8
_COLOURS = (INK, "#e69f00", "#009e73", "#56b4e9", "#cc79a7", "#777777")  # Distinct to colour-blind readers too.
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
) -> None:
    distances = {line.distance for line in lines}
    height = (max(distances) - min(distances)) / min(len(distances) + 1, 40) or 1.0
    components = sorted({line.component for line in lines}, reverse=True)
    colours = dict(zip(components, itertools.cycle(_COLOURS)))
    largest = max(line.peak for line in lines)
    with figure_for(target, (WIDTH, 7.0), inputs, title, overwrite) as figure:
        axes = figure.subplots()
        for line in sorted(lines, key=lambda line: line.component):
            values = line.distance + height * line.values / (largest if common_scale else line.peak)
            axes.plot(line.seconds, values, color=colours[line.component], linewidth=0.6 if len(lines) < 100 else 0.3)
        if len(components) > 1:
            for component in components:
                axes.plot([], [], color=colours[component], label=label(component or "no code") + " ")
        _draw_picks(axes, lines, has_room=len(distances) <= _MOST_LABELS)
        axes.margins(x=0, y=0.02)
        axes.set(xlabel=label(x_label), ylabel="Distance (km)")
        _draw_stations(axes, sorted({(line.distance, line.station) for line in lines if line.station}))
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=10, frameon=False, fontsize="small")


def _draw_picks(axes: "Axes", lines: Sequence[SectionLine], has_room: bool) -> None:
    """Mark the picks with one symbol for each name, and list the symbols in the legend."""
    places: dict[str, set[tuple[float, float]]] = {}
    for line in lines:
        for at, name in line.picks:
            is_listed = name in places or len(places) < _MOST_NAMED_PICKS - 1
            places.setdefault(name if is_listed else "other picks", set()).add((at, line.distance))
    for symbol, (name, points) in zip(_PICK_SYMBOLS, places.items(), strict=False):
        x, y = zip(*points, strict=True)
        axes.plot(x, y, symbol, label=" " + label(name), color=MARK, ms=6 if has_room else 3, markerfacecolor="white")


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
