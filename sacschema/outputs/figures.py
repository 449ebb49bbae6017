"""matplotlib figures, to a file or a window."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sacschema.errors import FieldError, SacError
from sacschema.outputs.guard import NO_INPUTS, open_output
from sacschema.support.optional import require
from sacschema.support.paths import FileSet
from sacschema.support.printable import printable
from sacschema.support.streams import PATH_TYPES, Source, name_of

FILE_FORMATS = ("png", "svg", "pdf")
COLUMNS = 2000
"""More than a screen or a page resolves."""


def label(text: str) -> str:
    """Text from a file, kept from being read as a formula."""
    return printable(text).replace("$", r"\$")


def envelope(values: Any) -> Any:
    """Indices of the lowest and highest value in each of COLUMNS stretches: few to draw, and no peak lost."""
    if len(values) <= 4 * COLUMNS:
        return np.arange(len(values))
    width = -(-len(values) // COLUMNS)
    chosen = [0, len(values) - 1]
    for start in range(0, len(values), width):
        stretch = values[start : start + width]
        lowest, highest = stretch.argmin(), stretch.argmax()
        if np.isnan(stretch[lowest]) and not np.isnan(stretch).all():
            lowest, highest = np.nanargmin(stretch), np.nanargmax(stretch)
        chosen += [start + lowest, start + highest]
    return np.unique(chosen)


@contextmanager
def figure_for(target: Source | None, size: tuple[float, float], inputs: FileSet = NO_INPUTS) -> Iterator[Any]:
    """A new figure, which at the end is saved to `target` or, with None, shown."""
    if target is None:
        pyplot = require("matplotlib.pyplot", "plot")
        yield pyplot.figure(figsize=size, layout="constrained")
        if pyplot.get_backend().lower() != "agg":
            pyplot.show()
        return
    kind = os.path.splitext(name_of(target))[1][1:].lower()
    if kind not in FILE_FORMATS and isinstance(target, PATH_TYPES):
        raise FieldError(f"{name_of(target)}: a picture's name must end in .png, .svg or .pdf")
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    yield figure
    with open_output(target, "a picture", inputs) as stream:
        figure.savefig(stream, format=kind if kind in FILE_FORMATS else "png", dpi=120)


def require_window() -> None:
    if require("matplotlib.pyplot", "plot").get_backend().lower() == "agg":
        raise SacError("there is no display to open a window on; name a file with --output")
