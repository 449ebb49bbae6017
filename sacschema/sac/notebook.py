"""Shows a trace in a notebook, as an SVG waveform above an HTML table of its main fields. It needs no matplotlib."""

import numpy as np

from sacschema.plot.figures import INK
from sacschema.plot.panels import envelope
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import holds_double, value_text
from sacschema.sac.rules import times
from sacschema.sac.rules.markers import MARKERS
from sacschema.text.markup import html_table, html_text

_WIDTH, _HEIGHT = 480, 80
_MAIN_FIELDS = ("npts", "delta", *MARKERS, "kevnm", "mag", "dist", "baz")


def as_html(contents: Contents, title: str) -> str:
    rows = [("reftime", value_text(times.reference_time(contents)))]
    for name in _MAIN_FIELDS:
        if (value := contents.get(name)) is not None:
            rows.append((name, value_text(value, holds_double(contents, name))))
    return f"<div><code>{html_text(title)}</code><br>{_waveform_svg(contents)}{html_table(rows)}</div>"


def _waveform_svg(contents: Contents) -> str:
    if contents.data1 is None or contents.kind == "grid":
        return ""
    keep = envelope(contents.data1, _WIDTH // 2)
    places = contents.data2[keep] if contents.kind == "uneven" and contents.data2 is not None else keep
    points = np.array([places, -contents.data1[keep]], np.float64)
    points = points[:, np.isfinite(points).all(axis=0)]
    if points.shape[1] < 2:
        return ""
    x, y = ((row - row.min()) / np.ptp(row) if np.ptp(row) else np.full_like(row, 0.5) for row in points)
    line = " ".join(f"{across * _WIDTH:.1f},{1 + down * (_HEIGHT - 2):.1f}" for across, down in zip(x, y, strict=True))
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" role="img" aria-label="waveform" style="background:white">'
        f'<polyline fill="none" stroke="{INK}" stroke-width="0.8" points="{line}"/></svg>'
    )
