"""Drawing CyberShake records."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from sacschema.cybershake.kinds import FLAGS, SCHEMA
from sacschema.cybershake.measures import measures
from sacschema.cybershake.record import Record
from sacschema.errors import FieldError, ignore_warning
from sacschema.outputs.figures import envelope, label

_DIRECTIONS = {flag.name: flag.doc.split(",")[0].rstrip(".").lower() for flag in SCHEMA.enum("component_flag").values}


def _title(records: Sequence[Record]) -> str:
    first = records[0]
    variations = f"variation {first.rup_var_id}" if len(records) == 1 else f"{len(records)} variations"
    if first.site_name is None:
        return f"{len(records)} headerless record(s)"
    return label(f"{first.site_name}   source {first.source_id}, rupture {first.rupture_id}, {variations}")


def draw_seismogram(axes: Any, record: Record) -> None:
    for name in FLAGS:
        if (samples := record.component(name)) is not None:
            keep = envelope(samples)
            axes.plot(keep * record.dt, samples[keep], linewidth=0.7, label=f"{name} ({_DIRECTIONS[name]})")
    axes.margins(x=0)
    axes.set(xlabel="Time (s)", ylabel=f"Velocity ({record.unit})")
    axes.set_title(_title([record]), loc="left", fontsize="medium")
    axes.legend(loc="upper right")


def response_curves(records: Sequence[Record]) -> dict[str, list[Any]]:
    """For each component, each record's periods and accelerations."""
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


def draw_spectra(axes: Any, records: Sequence[Record], curves: dict[str, list[Any]]) -> None:
    for number, (component, lines) in enumerate(curves.items()):
        for position, line in enumerate(lines):
            name = component.replace("_", " ") if position == 0 else None
            axes.loglog(*line, color=f"C{number}", linewidth=1, alpha=max(0.15, len(lines) ** -0.4), label=name)
    axes.set(xlabel="Period (s)", ylabel="Acceleration (cm/s\N{SUPERSCRIPT TWO})")
    axes.set_title(_title(records), loc="left", fontsize="medium")
    axes.grid(which="both", alpha=0.2)
    axes.legend(loc="lower left")
