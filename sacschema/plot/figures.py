"""matplotlib figures, to a file or a window."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sacschema.errors import FieldError, SacError
from sacschema.files.paths import FileSet
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.outputs.guard import NO_INPUTS, open_output
from sacschema.support.late_imports import require
from sacschema.text.escaping import printable

INK, MARK = "#1f3552", "#c0392b"
WIDTH = 10.0
FILE_FORMATS = ("png", "svg", "pdf")


def label(text: str) -> str:
    """Text from a file, kept from being read as a formula."""
    return printable(text).replace("$", r"\$")


@contextmanager
def figure_for(
    target: Source | None, size: tuple[float, float], inputs: FileSet = NO_INPUTS, title: str | None = None
) -> Iterator[Any]:
    """A new figure, which at the end is saved to `target` or, with None, shown."""
    if target is None:
        pyplot = require("matplotlib.pyplot", "plot")
        yield _titled(pyplot.figure(figsize=size, layout="constrained"), title)
        if pyplot.get_backend().lower() != "agg":
            pyplot.show()
        return
    kind = os.path.splitext(name_of(target))[1][1:].lower()
    if kind not in FILE_FORMATS and isinstance(target, PATH_TYPES):
        raise FieldError(f"{name_of(target)}: a picture's name must end in .png, .svg or .pdf")
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    yield _titled(figure, title)
    with open_output(target, "a picture", inputs) as stream:
        figure.savefig(stream, format=kind if kind in FILE_FORMATS else "png", dpi=120)


def _titled(figure: Any, title: str | None) -> Any:
    if title:
        figure.suptitle(label(title))
    return figure


def require_window() -> None:
    if require("matplotlib.pyplot", "plot").get_backend().lower() == "agg":
        raise SacError("there is no display to open a window on; name a file with --output")
