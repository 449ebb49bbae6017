"""Speeds up matplotlib's drawing of a long, jagged line."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.backend_bases import GraphicsContextBase, RendererBase
    from matplotlib.path import Path
    from matplotlib.transforms import Transform
    from matplotlib.typing import ColorType

PIECE = 64  # Line segments in a piece. Shorter pieces cost more in calls than they save.


class InPieces:
    """A matplotlib path effect that strokes a line piece by piece.

    Agg sorts all that a path leaves on each row of pixels, which is slow for a trace that crosses every row thousands
    of times. matplotlib's own `agg.path.chunksize` is global, and leaves out a point between pieces: maybe a peak.
    """

    def draw_path(
        self,
        renderer: RendererBase,
        style: GraphicsContextBase,
        path: Path,
        transform: Transform,
        fill: ColorType | None = None,
    ) -> None:
        is_raster = hasattr(renderer, "buffer_rgba")
        is_solid = style.get_dashes()[1] is None and style.get_rgb()[3] == 1  # Else the seams would show.
        if not (is_raster and is_solid) or fill is not None or path.codes is not None or len(path) <= PIECE:
            renderer.draw_path(style, path, transform, fill)
            return
        style.set_capstyle("round")  # Where two pieces meet, their round ends look like a round join.
        style.set_snap(False)  # A level piece would be moved to the nearest row of pixels.
        for start in range(0, len(path) - 1, PIECE):
            renderer.draw_path(style, type(path)(np.asarray(path.vertices)[start : start + PIECE + 1]), transform)
