"""Makes matplotlib figures, and saves them to a file or shows them in a window."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sacschema.errors import FieldError, SacError
from sacschema.files.paths import FileSet
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.outputs.guard import NO_INPUTS, open_output
from sacschema.support.late_imports import require
from sacschema.text.escaping import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, MARK = "#1f3552", "#c0392b"  # The colours of traces and of markers.
WIDTH = 10.0  # Inches.
FILE_FORMATS = ("png", "svg", "pdf")


def label(text: str) -> str:
    """Escape text from a file, so that matplotlib does not take it for a formula."""
    return printable(text).replace("$", r"\$")


@contextmanager
def figure_for(
    target: Source | None,
    size: tuple[float, float],
    inputs: FileSet = NO_INPUTS,
    title: str | None = None,
    overwrite: bool | None = None,
) -> Iterator["Figure"]:
    """Yield a new figure, and afterwards save it to `target`, or show it in a window if `target` is None."""
    if target is None:
        pyplot = require("matplotlib.pyplot", "plot")
        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        kind = os.path.splitext(name_of(target))[1][1:].lower()
        if kind not in FILE_FORMATS and isinstance(target, PATH_TYPES):
            raise FieldError(f"{name_of(target)}: a picture's name must end in .png, .svg or .pdf")
        figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    if title:
        figure.suptitle(label(title))
    yield figure
    if target is not None:
        with open_output(target, "a picture", inputs, overwrite=overwrite) as stream:
            figure.savefig(stream, format=kind if kind in FILE_FORMATS else "png", dpi=120)
    elif pyplot.get_backend().lower() != "agg":
        pyplot.show()


def require_window() -> None:
    if require("matplotlib.pyplot", "plot").get_backend().lower() == "agg":
        raise SacError("there is no display to open a window on; name a file with --output")
