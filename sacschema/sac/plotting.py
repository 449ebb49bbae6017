"""Drawing traces."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.outputs.figures import envelope, figure_for, label
from sacschema.sac import geometry, times
from sacschema.sac.axis import step_of
from sacschema.sac.contents import Contents
from sacschema.sac.trace import trace_of
from sacschema.support.streams import Source
from sacschema.support.timestamps import iso_time

INK, PICK = "#1f3552", "#c0392b"
WIDTH, PANEL_HEIGHT = 10.0, 2.6
_LARGEST_DRAWN = 1e100


def codes_of(contents: Contents) -> str:
    return ".".join(contents.get(name) or "" for name in ("knetwk", "kstnm", "khole", "kcmpnm")).strip(".")


def require_drawable(contents: Contents) -> None:
    """Raise for a header that matplotlib would fail on, before anything is drawn."""
    for name in ("b", "delta", "o"):
        if (value := contents.get(name)) is not None and abs(value) > _LARGEST_DRAWN:
            raise FieldError(f"{name} is {value:g}, which is too large to draw")
    if contents.kind == "grid":
        trace_of(contents).grid()


def _curve(contents: Contents, values: Any) -> tuple[Any, Any]:
    keep = envelope(values)
    if contents.kind == "uneven" and contents.data2 is not None:
        return contents.data2[keep], values[keep]
    return (contents.get("b") or 0.0) + keep * (step_of(contents) or 1.0), values[keep]


def _picks(contents: Contents) -> list[tuple[str, float]]:
    fields = contents.format.header.table.fields
    names = [field.name for field in fields if field.relative and field.name not in ("b", "e")]
    return [
        (
            label((contents.get("k" + name) if "k" + name in contents.format.getters else None) or name),
            seconds,
        )
        for name in names
        if (seconds := contents.get(name)) is not None and math.isfinite(seconds)
    ]


def _quantity(contents: Contents) -> str:
    listed = contents.format.schema.enum("sac_enum").values_for("idep")
    meaning = next((value.doc for value in listed if value.value == contents.get("idep") and value.name != "IUNKN"), "")
    return meaning.rstrip(".") or "Amplitude"


def draw(axes: Any, contents: Contents, name: str = "") -> None:
    """One trace on one panel, in the way that suits its file type."""
    title = "   ".join(filter(None, (codes_of(contents), contents.get("kevnm"), name)))
    axes.set_title(label(title), loc="left", fontsize="medium")
    if contents.kind == "grid":
        _draw_grid(axes, contents)
    elif contents.is_spectrum and contents.data2 is not None:
        _draw_spectrum(axes, contents)
    else:
        _draw_series(axes, contents)


def _draw_series(axes: Any, contents: Contents) -> None:
    axes.plot(*_curve(contents, contents.data1), color=INK, linewidth=0.7)
    axes.margins(x=0)
    if getattr(contents.get("iftype"), "name", None) == "IXY":
        axes.set(xlabel="x", ylabel="y")
        return
    reference = times.reference_time(contents)
    after = f" after {iso_time(reference)[:-4]}Z" if reference else ""
    in_seconds = contents.get("delta") or contents.kind == "uneven"
    axes.set(xlabel=f"Time (s){after}" if in_seconds else "Sample", ylabel=_quantity(contents))
    low, high = axes.get_xlim()
    shown = sorted((seconds, text) for text, seconds in _picks(contents) if low <= seconds <= high)
    for row, (seconds, text) in enumerate(shown):
        axes.axvline(seconds, color=PICK, linewidth=0.8)
        place = seconds, 0.97 - 0.1 * (row % 3)  # Staggered, as picks often stand close.
        axes.annotate(
            text, place, (-3, 0), xycoords=axes.get_xaxis_transform(), textcoords="offset points", color=PICK,
            ha="right", va="top",
        )  # fmt: skip


def _draw_spectrum(axes: Any, contents: Contents) -> None:
    with np.errstate(invalid="ignore"):
        amplitude = np.abs(trace_of(contents).spectrum()[: contents.get("npts") // 2 + 1])
    axes.plot(*_curve(contents, amplitude), color=INK, linewidth=0.7)
    axes.margins(x=0)
    varies = len(amplitude) and 0 < 10 * amplitude.min() < amplitude.max()
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplitude", yscale="log" if varies else "linear")


def _draw_grid(axes: Any, contents: Contents) -> None:
    bounds = [contents.get(name) for name in ("xminimum", "xmaximum", "yminimum", "ymaximum")]
    known = None not in bounds and all(map(math.isfinite, bounds)) and bounds[0] != bounds[1] and bounds[2] != bounds[3]
    image = axes.imshow(trace_of(contents).grid(), origin="lower", aspect="auto", extent=bounds if known else None)
    axes.set(xlabel="x", ylabel="y")
    axes.figure.colorbar(image, ax=axes, label="z")


def plot_contents(contents: Contents, target: Source | None, axes: Any) -> Any:
    require_drawable(contents)
    if axes is not None:
        if target is not None:
            raise FieldError("give a target or axes, not both")
        draw(axes, contents)
        return axes.figure
    with figure_for(target, (WIDTH, 6.5 if contents.kind == "grid" else 3.4)) as figure:
        draw(figure.subplots(), contents)
    return figure


class SectionLine(NamedTuple):
    """What a record section keeps of a trace, so that many long ones fit in memory."""

    distance: float
    seconds: Any
    values: Any
    picks: list[float]
    station: str
    from_origin: bool


def section_line(contents: Contents) -> SectionLine:
    if contents.kind not in ("even", "uneven"):
        raise FieldError("only time series fit in a record section")
    require_drawable(contents)
    distance = contents.get("dist")
    if distance is None and (solution := geometry.solve(contents)):
        distance = solution.dist
    if distance is None or not math.isfinite(distance):
        raise FieldError("a record section needs dist, or the coordinates of event and station")
    origin = contents.get("o")
    seconds, values = _curve(contents, contents.data1)
    finite = values[np.isfinite(values)].astype(np.float64)
    centre = np.median(finite) if len(finite) else 0.0
    values = (values - centre) / (np.abs(finite - centre).max(initial=0.0) or 1.0)
    inside = [
        at for _, at in _picks(contents) if at != origin and len(seconds) and seconds.min() <= at <= seconds.max()
    ]
    picks = [at - (origin or 0.0) for at in inside]
    return SectionLine(distance, seconds - (origin or 0.0), values, picks, codes_of(contents), origin is not None)


def draw_section(axes: Any, lines: Sequence[SectionLine]) -> None:
    """Each trace at its distance, scaled to its own peak."""
    distances = [line.distance for line in lines]
    height = (max(distances) - min(distances)) / min(len(lines) + 1, 30) or 1.0
    for line in lines:
        axes.plot(line.seconds, line.distance + height * line.values, color=INK, linewidth=0.6)
        axes.plot(line.picks, [line.distance] * len(line.picks), "|", color=PICK, markersize=12)
        if len(lines) <= 40:
            place = axes.get_yaxis_transform()
            axes.text(1.005, line.distance, label(line.station), transform=place, va="center", fontsize="small")
    starts = {"origin" if line.from_origin else "reference time" for line in lines}
    axes.margins(x=0)
    axes.set(xlabel=f"Time (s) after the {' or '.join(sorted(starts))}", ylabel="Distance (km)")
