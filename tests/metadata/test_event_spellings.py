"""Event text as other programs save it."""

import pytest
from helpers import save

from sacschema import metadata


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "n/a", "#N/A", "NULL"])
def test_a_missing_number_is_undefined(missing):
    path = save(
        "events.csv", f"EventID,Time,Latitude,Longitude,Depth/km,Magnitude\n1,2020-03-01,35.7,-117.6,8,{missing}\n"
    )
    event = metadata.read_event(path)
    assert (event.latitude, event.depth, event.magnitude) == (35.7, 8, None)
