"""Draws the traces of a crowded record section as rows of colour."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sacschema.support.hints import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_MOST_ROWS, _COLUMNS = 500, 1000
_REACH = 3  # Rows. An empty row repeats a trace this near, and is otherwise left grey.
_NO_DATA = "0.8"


def draw_image(axes: "Axes", traces: Sequence[tuple[float, Array, Array]]) -> "AxesImage":
    """Draw traces, each a distance with seconds and values from -1 to 1. Those that share a row are averaged."""
    distances = np.array([distance for distance, _, _ in traces])
    seconds = np.concatenate([each[np.isfinite(each)] for _, each, _ in traces])
    left, right = (seconds.min(), seconds.max()) if len(seconds) else (0.0, 1.0)
    columns = np.linspace(left, right if right > left else left + 1, _COLUMNS)
    count = min(len(np.unique(distances)), _MOST_ROWS)
    step = np.ptp(distances) / max(count - 1, 1) or 1.0
    sums, counts = np.zeros((2, count, _COLUMNS))
    rows = np.rint((distances - distances.min()) / step).astype(int)
    for row, (_, at, values) in zip(rows, traces, strict=True):
        sampled = _in_columns(at, values, columns)
        sums[row] += np.nan_to_num(sampled)
        counts[row] += np.isfinite(sampled)
    used = np.unique(rows)
    apart = np.abs(np.arange(count)[:, None] - used)
    picture = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)[used[apart.argmin(axis=1)]]
    picture[apart.min(axis=1) > _REACH] = np.nan
    extent = columns[0], columns[-1], distances.min() - step / 2, distances.min() + (count - 0.5) * step
    axes.set_facecolor(_NO_DATA)
    image = axes.imshow(picture, "RdBu_r", vmin=-1, vmax=1, origin="lower", aspect="auto", extent=extent)
    axes.update_datalim([extent[::2], extent[1::2]])
    axes.autoscale()  # Panels share their axes, and imshow has just fitted them to this one alone.
    return image


def _in_columns(seconds: Array, values: Array, columns: Array) -> Array:
    """Give a trace's value in each column. Of several samples in a column the largest counts, so no peak is lost."""
    usable = np.flatnonzero(np.isfinite(seconds))
    if not len(usable):
        return np.full(len(columns), np.nan)
    order = usable[np.argsort(seconds[usable], kind="stable")]
    seconds, values = seconds[order], np.where(np.isfinite(values[order]), values[order], np.nan)
    sampled: Array = np.interp(columns, seconds, values, left=np.nan, right=np.nan)
    places = np.rint((seconds - columns[0]) / (columns[1] - columns[0])).astype(int)
    highest, lowest = sampled.copy(), sampled.copy()
    np.fmax.at(highest, places, values)
    np.fmin.at(lowest, places, values)
    return np.where(highest >= -lowest, highest, lowest)
