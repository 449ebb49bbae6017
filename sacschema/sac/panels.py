"""Turns a SAC trace into a panel or a line of a record section, for the package `plot` to draw."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sacschema.errors import FieldError
from sacschema.files.streams import Source
from sacschema.plot.band import Band
from sacschema.plot.panels import Curve, Grid, Marker, Panel, draw_panel, envelope, plot_panels
from sacschema.plot.section import SectionLine
from sacschema.sac.axis import sampling, step_of
from sacschema.sac.contents import Contents
from sacschema.sac.rules import geometry, markers, times
from sacschema.sac.rules.samples import as_grid, as_spectrum
from sacschema.support.hints import Array
from sacschema.text.timestamps import iso_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

_LARGEST_DRAWN = 1e100


def _thinned_curve(contents: Contents, values: Array | None) -> Curve:
    assert values is not None
    for name in ("b", "delta", "o"):
        if (value := contents.get(name)) is not None and abs(value) > _LARGEST_DRAWN:
            raise FieldError(f"{name} is {value:g}, which is too large to draw")
    keep = envelope(values)
    if contents.kind == "uneven" and contents.data2 is not None:
        return Curve(contents.data2[keep], values[keep])
    return Curve((contents.get("b") or 0.0) + keep * (step_of(contents) or 1.0), values[keep])


def _picks(contents: Contents, without: str = "") -> list[Marker]:
    found = []
    for name in contents.format.relative_fields:
        seconds = contents.get(name)
        if name not in ("b", "e", without) and seconds is not None and math.isfinite(seconds):
            phase = contents.get("k" + name) if "k" + name in contents.format.getters else None
            found.append(Marker(seconds, phase or name))
    return found


def _amplitude_label(contents: Contents) -> str:
    for value in contents.format.schema.enum("sac_enum").values_for("idep"):
        if value.value == contents.get("idep") and value.name != "IUNKN":
            return value.doc.rstrip(".")
    return "Amplitude"


def panel_of(contents: Contents, name: str = "") -> Panel:
    """Return the panel that suits the file type: a grid, an amplitude spectrum, an x-y curve or a time series."""
    title = "   ".join(filter(None, (contents.codes.strip("."), contents.get("kevnm"), name)))
    if contents.kind == "grid":
        return Panel(title, "x", "y", grid=Grid(as_grid(contents), _grid_bounds(contents), "z"))
    if contents.is_spectrum and contents.data2 is not None:
        with np.errstate(invalid="ignore"):
            amplitude = np.abs(as_spectrum(contents)[: contents.get("npts") // 2 + 1])
        spans_decade = len(amplitude) and 0 < 10 * amplitude.min() < amplitude.max()
        curves = [_thinned_curve(contents, amplitude)]
        return Panel(title, "Frequency (Hz)", "Amplitude", curves, scale="log y" if spans_decade else "linear")
    curves = [_thinned_curve(contents, contents.data1)]
    if getattr(contents.get("iftype"), "name", None) == "IXY":
        return Panel(title, "x", "y", curves)
    reference = times.reference_time(contents)
    after = f" after {iso_time(reference)[:-4]}Z" if reference else ""
    x_label = f"Time (s){after}" if contents.get("delta") or contents.kind == "uneven" else "Sample"
    return Panel(title, x_label, _amplitude_label(contents), curves, _picks(contents))


def _grid_bounds(contents: Contents) -> tuple[float, float, float, float] | None:
    bounds = tuple(contents.get(name) for name in ("xminimum", "xmaximum", "yminimum", "ymaximum"))
    if None in bounds or not all(map(math.isfinite, bounds)):
        return None
    return bounds if bounds[0] != bounds[1] and bounds[2] != bounds[3] else None


def plot_contents(contents: Contents, target: Source | None, axes: "Axes | None") -> "FigureBase":
    if axes is None:
        return plot_panels([panel_of(contents)], target)
    if target is not None:
        raise FieldError("give a target or axes, not both")
    draw_panel(axes, panel_of(contents))
    return axes.figure


def band_passed(contents: Contents, band: Band) -> Contents:
    """Return a copy whose samples are filtered for display."""
    found = sampling(contents)
    if contents.kind != "even" or contents.data1 is None or found is None:
        raise FieldError("only evenly sampled time series can be band-passed")
    result = contents.copy()
    result.data1 = band.apply(contents.data1, found.rate)
    return result


def aligned_panel(contents: Contents, name: str, marker: markers.Marker) -> Panel:
    """Return the panel of a time series, with the time counted from `marker`."""
    if contents.kind not in ("even", "uneven"):
        raise FieldError("only time series can be aligned")
    panel, zero = panel_of(contents, name), markers.seconds_at(contents, marker)
    return panel._replace(
        curves=[curve._replace(x=curve.x - zero) for curve in panel.curves],
        markers=[pick._replace(x=pick.x - zero) for pick in panel.markers],
    )


def section_line(contents: Contents) -> SectionLine:
    """Return the trace as a line of a record section, with its seconds counted from the reference time."""
    if contents.kind not in ("even", "uneven"):
        raise FieldError("only time series fit in a record section")
    distance = contents.get("dist")
    if distance is None and (solution := geometry.solve(contents)):
        distance = solution.dist
    if distance is None or not math.isfinite(distance):
        raise FieldError("a record section needs dist, or the coordinates of event and station")
    seconds, values, *_ = _thinned_curve(contents, contents.data1)
    finite = values[np.isfinite(values)].astype(np.float64)
    values = values.astype(np.float64) - (np.median(finite) if len(finite) else 0.0)
    picks = [at for at in _picks(contents, without="o") if len(seconds) and seconds.min() <= at.x <= seconds.max()]
    station = ".".join(filter(None, map(contents.get, ("knetwk", "kstnm"))))
    channel = contents.get("kcmpnm") or ""
    return SectionLine(distance, seconds, values, picks, station, channel[-1] if len(channel) == 3 else channel)
