"""Converts CyberShake seismograms to SAC traces."""

from typing import Any

import numpy as np

from sacschema.cybershake.kinds import SCHEMA
from sacschema.cybershake.record import Record
from sacschema.errors import FieldError
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.sac.trace import Trace

VELOCITY_UNITS = {"cm/s": 1.0, "nm/s": 1e7}
_SAC_FIELDS = {"kstnm": "site_name", "nevid": "source_id", "norid": "rupture_id", "nwfid": "rup_var_id", "delta": "dt"}


def to_traces(record: Record, units: str = "cm/s", **fields: Any) -> list[Trace]:
    """Return a version 6 Trace for each component. `fields` adds SAC fields, such as stla, or reftime for the origin.

    kuser0 names the unit. idep is IVEL only for "nm/s", which is what SAC means by it.
    """
    if units not in VELOCITY_UNITS:
        raise FieldError(f"units must be {' or '.join(VELOCITY_UNITS)}, not {units!r}")
    if record.kind != "seismogram":
        raise FieldError(f"only seismograms become SAC files, and this is {record.kind}; use table")
    header = {sac: getattr(record, ours) for sac, ours in _SAC_FIELDS.items()}
    header |= {"nvhdr": DEFAULT_FORMAT.schema.constant("portable_version"), "o": 0.0, "iztype": "IO"}
    header |= {"kuser0": units, "idep": "IVEL" if units == "nm/s" else "IUNKN"}
    traces = []
    for orientation in SCHEMA.lookup("orientations"):
        name = orientation.pop("component")
        if (samples := record.component(name)) is not None:
            with np.errstate(invalid="ignore"):
                scaled = samples if units == record.unit else samples.astype(np.float64) * VELOCITY_UNITS[units]
            traces.append(Trace(**header | orientation | {"data1": scaled, "kcmpnm": name} | fields))
    return traces
