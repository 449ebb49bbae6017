"""Turns CyberShake records into panels, for the package `plot` to draw."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sacschema.cybershake.kinds import FLAGS, SCHEMA
from sacschema.cybershake.measures import measures
from sacschema.cybershake.record import Record
from sacschema.errors import FieldError, ignore_warning
from sacschema.plot.panels import Curve, Panel, envelope
from sacschema.support.hints import Array

_DIRECTIONS = {flag.name: flag.doc.split(",")[0].rstrip(".").lower() for flag in SCHEMA.enum("component_flag").values}


def _title(records: Sequence[Record]) -> str:
    first = records[0]
    variations = f"variation {first.rup_var_id}" if len(records) == 1 else f"{len(records)} variations"
    if first.site_name is None:
        return f"{len(records)} headerless record(s)"
    return f"{first.site_name}   source {first.source_id}, rupture {first.rupture_id}, {variations}"


def seismogram_panel(record: Record) -> Panel:
    curves: list[Curve] = []
    for name in FLAGS:
        if (samples := record.component(name)) is not None:
            keep = envelope(samples)
            curves.append(Curve(keep * record.dt, samples[keep], f"{name} ({_DIRECTIONS[name]})", colour=len(curves)))
    return Panel(_title([record]), "Time (s)", f"Velocity ({record.unit})", curves)


def _response_curves(records: Sequence[Record]) -> dict[str, list[Array]]:
    """Map each component to one array for each record, whose two rows are the periods and the accelerations."""
    curves = defaultdict(list)
    for record in records:
        points = defaultdict(list)
        for row in measures(record, warn=ignore_warning):
            if row.metric == "PSA" and row.unit != "degree" and row.period and row.period > 0 and row.value > 0:
                points[row.component].append((row.period, row.value))
        for component, pairs in points.items():
            curves[component].append(np.array(sorted(pairs)).T)
    if not curves:
        raise FieldError(f"there is no response spectrum to draw in these {records[0].kind} records; use table")
    return curves


def spectra_panel(records: Sequence[Record]) -> Panel:
    curves = []
    for colour, (component, lines) in enumerate(_response_curves(records).items()):
        for position, (periods, values) in enumerate(lines):
            name = component.replace("_", " ") if position == 0 else None
            curves.append(Curve(periods, values, name, colour, opacity=max(0.15, len(lines) ** -0.4)))
    return Panel(_title(records), "Period (s)", "Acceleration (cm/s\N{SUPERSCRIPT TWO})", curves, scale="log log")
