"""A record section: curves that stand at their distances."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.plot.figures import INK, MARK, WIDTH, figure_for, label

_MOST_LABELS = 40


class SectionLine(NamedTuple):
    """What a record section keeps of a trace, so that many long ones fit in memory."""

    distance: float
    seconds: Any
    values: Any
    """From -1 to 1."""
    picks: list[float]
    name: str
    zero: str
    """The moment from which the seconds count."""


def plot_section(lines: Sequence[SectionLine], target: Source | None, inputs: FileSet) -> None:
    distances = [line.distance for line in lines]
    height = (max(distances) - min(distances)) / min(len(lines) + 1, 30) or 1.0
    with figure_for(target, (WIDTH, 7.0), inputs) as figure:
        axes = figure.subplots()
        for line in lines:
            axes.plot(line.seconds, line.distance + height * line.values, color=INK, linewidth=0.6)
            axes.plot(line.picks, [line.distance] * len(line.picks), "|", color=MARK, markersize=12)
            if len(lines) <= _MOST_LABELS:
                place = axes.get_yaxis_transform()
                axes.text(1.005, line.distance, label(line.name), transform=place, va="center", fontsize="small")
        axes.margins(x=0)
        zeros = " or ".join(sorted({line.zero for line in lines}))
        axes.set(xlabel=f"Time (s) after the {zeros}", ylabel="Distance (km)")
