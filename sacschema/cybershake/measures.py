"""Lists the intensity measures of a CyberShake record, one value in each row, with their names and units."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sacschema.cybershake.kinds import FLAGS, LAYOUT, SCHEMA
from sacschema.cybershake.record import Record, identity
from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.values import shortest
from sacschema.support.hints import Array

_GRAVITY: float = SCHEMA.constant("standard_gravity")
_CM_PER_S2 = {"cm/s2": 1.0, "g": _GRAVITY}
_MARKERS = SCHEMA.lookup("period_markers")
_DURATIONS = {(row["type"], row["type_value"]): row for row in SCHEMA.lookup("duration_metrics")}

_Row = tuple[str, float | None, str, float, str | None]  # The last five members of a Measure.


class Measure(NamedTuple):
    """One intensity measure of one record."""

    site_name: str | None
    source_id: int | None
    rupture_id: int | None
    rup_var_id: int | None
    metric: str
    period: float | None
    component: str
    value: float
    unit: str | None


def acceleration_unit(text: str) -> str:
    unit = text.lower().replace("^", "").replace("\N{SUPERSCRIPT TWO}", "2").replace("/s/s", "/s2")
    if unit not in _CM_PER_S2:
        raise FieldError(f"units must be {' or '.join(_CM_PER_S2)}, not {text!r}")
    return unit


def measures(record: Record, units: str = "cm/s2", *, warn: Warn = issue_warning) -> list[Measure]:
    """Return a record's intensity measures as a list of `Measure`.

    Accelerations come in `units`, "cm/s2" or "g". PGA and PGV have no period, and PGV is in cm/s.
    """
    units = acceleration_unit(units)
    if record.kind == "seismogram":
        raise FieldError("a seismogram holds samples, not intensity measures; use to-sac or plot")
    entries = record.entries
    if entries is None:
        rows = _psa_rows(record, units)
    elif "type" in (entries.dtype.names or ()):
        rows = _duration_rows(entries)
    else:
        rows = _response_rows(record, entries, units, warn)
    ids = identity(record)
    return [Measure._make((*ids, *row)) for row in rows]


def _in_unit(value: float, stored_unit: str | None, unit: str) -> float:
    return shortest(value * _CM_PER_S2[stored_unit or ""] / _CM_PER_S2[unit])


def _psa_rows(record: Record, units: str) -> Iterator[_Row]:
    assert record.periods is not None
    blocks = {name: block.tolist() for name in FLAGS if (block := record.component(name)) is not None}
    if "X" in blocks and "Y" in blocks:
        blocks["geometric_mean"] = [math.sqrt(abs(x * y)) for x, y in zip(blocks["X"], blocks["Y"], strict=True)]
    for position, period in enumerate(record.periods.tolist()):
        for name, values in blocks.items():
            yield "PSA", period, name, _in_unit(values[position], record.unit, units), units


def _response_rows(record: Record, entries: Array, units: str, warn: Warn) -> Iterator[_Row]:
    """Yield the rows of a RotD or vertical response record, in which special periods stand for PGA and PGV."""
    is_rotd = record.kind == "rotd"
    columns = {"rotd50": "RotD50", "rotd100": "RotD100"} if is_rotd else {"response": "Z"}
    fields = LAYOUT.codecs["rotd_entry" if is_rotd else "vertical_entry"].fields
    for entry in entries:
        marker = next((row for row in _MARKERS if math.isclose(row["period"], entry["period"], rel_tol=1e-3)), None)
        metric, period = (marker["metric"], None) if marker else ("PSA", shortest(float(entry["period"])))
        is_velocity = marker is not None and marker["unit"] not in _CM_PER_S2
        unscaled = is_velocity and is_rotd and record.count == SCHEMA.constant("unscaled_pgv_count")
        if unscaled or (is_velocity and not is_rotd and not entry["response"]):
            warn(f"the {metric} of these {record.kind} records is doubtful, as their writer misplaced it")
        for column, component in columns.items():
            value = float(entry[column])
            if marker and is_velocity:
                yield metric, period, component, shortest(value if unscaled else value * _GRAVITY), marker["unit"]
            else:
                yield metric, period, component, _in_unit(value, fields[column].unit, units), units
        if is_rotd:
            azimuth = (SCHEMA.constant("angle_of_north") - int(entry["rotd100_angle"])) % 180
            yield metric, period, "RotD100_azimuth", float(azimuth), "degree"


def _duration_rows(entries: Array) -> Iterator[_Row]:
    components = {code.value: code.name for code in SCHEMA.enum("component_code").values}
    for entry in entries:
        codes, code = (int(entry["type"]), int(entry["type_value"])), int(entry["component"])
        known = _DURATIONS.get(codes, {"metric": "type_{}_{}".format(*codes), "unit": None})
        period = shortest(float(entry["period"])) if "period" in entry.dtype.names else None
        yield known["metric"], period, components.get(code, str(code)), shortest(float(entry["value"])), known["unit"]
