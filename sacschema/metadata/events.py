"""`Event` and `Pick`, and mseed2sac's ways of spelling events and places."""

import math
import re
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.values import to_float32
from sacschema.metadata.header_text import VerbatimText, text_for_mseed2sac
from sacschema.sac.rules.geometry import DEEPEST_EVENT_KM
from sacschema.text.timestamps import parse_time

NO_PICKS = "the event has no picks; ask the data centre for QuakeML with includearrivals=true"
_UNSET = -999.0
_MAGNITUDE_TYPES = {"mb": "IMB", "ms": "IMS", "ml": "IML", "mw": "IMW", "md": "IMD"}


class Pick(NamedTuple):
    """One arrival at one station. `phase` may be None."""

    network: str
    station: str
    time: datetime
    phase: str | None = None


class Event(NamedTuple):
    """An earthquake: its origin time and place, with the depth in km, and what else is known."""

    time: datetime
    latitude: float | None = None
    longitude: float | None = None
    depth: float | None = None
    name: str | None = None
    magnitude: float | None = None
    magnitude_type: str | None = None
    id: str | None = None
    picks: tuple[Pick, ...] = ()

    def fields(self, warn: Warn = issue_warning) -> dict[str, Any]:
        """Give the event's SAC fields, apart from its times, as a conversion from miniSEED stores them."""
        name = self.name and text_for_mseed2sac("kevnm", self.name, warn)
        values = {
            "evla": self.latitude,
            "evlo": self.longitude,
            "evdp": self.depth,
            "kevnm": name,
            "mag": self.magnitude,
        }
        known: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
        if self.magnitude is not None:  # Mww and Mwp are kinds of Mw.
            known["imagtyp"] = self.magnitude_type and _MAGNITUDE_TYPES.get(self.magnitude_type[:2].lower(), "IMX")
        return known


def doubt_about(event: Event, start: datetime, end: datetime) -> str | None:
    """Give a warning's text if an event from a catalog is over a day from the data, as a wrongly chosen one is."""
    days = max(start - event.time, event.time - end) / timedelta(days=1) if event.id else 0
    return f"the origin of event {event.id} is {days:.0f} day(s) from the data" if days > 1 else None


def _leading_number(text: str, what: str, warn: Warn) -> float | None:
    """Read the number at the start of `text`, as mseed2sac does. Empty text and -999 mean undefined."""
    if not (text := text.strip()):
        return None
    found = re.match(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text, re.ASCII)
    if not found or math.isinf(to_float32(float(found[0]))):
        raise FieldError(f"the {what} {text!r:.60} is not a number that SAC can hold")
    if found[0] != text:
        warn(f"the {what} {text!r:.60} is taken as {found[0]}")
    return None if float(found[0]) == _UNSET else float(found[0])


def parse_coordinates(text: str, warn: Warn = issue_warning) -> tuple[float | None, float | None]:
    """Parse `LAT/LON`. Either half may be empty."""
    latitude, slash, longitude = text.partition("/")
    if not slash:
        raise FieldError(f"expected coordinates as LAT/LON, found {text!r:.60}")
    return _leading_number(latitude, "latitude", warn), _leading_number(longitude, "longitude", warn)


def parse_event(text: str, warn: Warn = issue_warning) -> Event:
    """Parse `TIME[/LAT[/LON[/DEPTH[/NAME]]]]` into an `Event`. Empty parts are left undefined."""
    if re.match(r"\d{4}/\d\d/\d\d(?:$|[T ,/])", text):
        raise FieldError(f"in the event {text!r:.60}, slashes separate the fields; write the date as 2020-03-01")
    time, latitude, longitude, depth, name = [*text.split("/", 4), "", "", "", ""][:5]
    numbers = (latitude, "event's latitude"), (longitude, "event's longitude"), (depth, "event's depth")
    evla, evlo, evdp = (_leading_number(*pair, warn) for pair in numbers)
    if evdp is not None and evdp > DEEPEST_EVENT_KM:
        warn(f"the event's depth {evdp:g} is stored as km, but is too deep for that; it is probably in metres")
    return Event(parse_time(time, short_ordinal=True), evla, evlo, evdp, VerbatimText(name) if name else None)
