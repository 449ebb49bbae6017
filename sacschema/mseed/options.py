"""What a conversion can be asked to do, and mseed2sac's ways of spelling it."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.model import ByteOrder
from sacschema.layout.table_codec import order_mark
from sacschema.layout.values import to_float32
from sacschema.mseed.metadata import Epoch
from sacschema.mseed.naming import check_template
from sacschema.mseed.selection import Selection
from sacschema.sac.codec import check_version
from sacschema.sac.format import DEFAULT_FORMAT
from sacschema.support.timestamps import parse_time

_UNSET = -999.0


class Event(NamedTuple):
    time: datetime
    latitude: float | None = None
    longitude: float | None = None
    depth: float | None = None
    name: str | None = None


class Options(NamedTuple):
    """The keywords of `convert`, with mseed2sac's flag for each."""

    network: str | None = None  # -N
    station: str | None = None  # -S
    location: str | None = None  # -L
    channel: str | None = None  # -C
    latitude: float | None = None  # -k
    longitude: float | None = None
    metadata: Sequence[Epoch] | None = None  # -m, -M
    event: Event | None = None  # -E
    selections: Sequence[Selection] | None = None  # -l
    each_file: bool = False  # -i
    each_channel: bool = False  # -ic
    derive_rate: bool = False  # -dr
    alpha: bool = False  # -f
    byteorder: ByteOrder = "little"
    version: int = DEFAULT_FORMAT.schema.constant("portable_version")
    name: str | None = None
    fill_gaps: float | None = None
    max_gap: float = 3600.0
    min_samples: int = 0
    jobs: int | None = None

    def checked(self) -> "Options":
        check_version(DEFAULT_FORMAT, self.version)
        order_mark(self.byteorder)
        if self.name is not None:
            check_template(self.name)
        if self.fill_gaps is not None and math.isinf(to_float32(self.fill_gaps)):
            raise FieldError(f"the value for gaps, {self.fill_gaps}, is too large for a sample")
        if not self.max_gap >= 0 or self.min_samples < 0 or (self.jobs is not None and self.jobs < 1):
            raise FieldError("max_gap and min_samples must not be negative, and jobs must be at least 1")
        return self


def _leading_number(text: str, what: str, warn: Warn) -> float | None:
    if not (text := text.strip()):
        return None
    found = re.match(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text, re.ASCII)
    if not found or math.isinf(to_float32(float(found[0]))):
        raise FieldError(f"the {what} {text!r:.60} is not a number that SAC can hold")
    if found[0] != text:
        warn(f"the {what} {text!r:.60} is taken as {found[0]}")
    return None if float(found[0]) == _UNSET else float(found[0])


def parse_coordinates(text: str, warn: Warn = issue_warning) -> tuple[float | None, float | None]:
    """`LAT/LON`; either half may be empty."""
    latitude, slash, longitude = text.partition("/")
    if not slash:
        raise FieldError(f"expected coordinates as LAT/LON, found {text!r:.60}")
    return _leading_number(latitude, "latitude", warn), _leading_number(longitude, "longitude", warn)


def parse_event(text: str, warn: Warn = issue_warning) -> Event:
    """`TIME[/LAT[/LON[/DEPTH[/NAME]]]]`; empty parts are left undefined."""
    if re.match(r"\d{4}/\d\d/\d\d(?:$|[T ,/])", text):
        raise FieldError(f"in the event {text!r:.60}, slashes separate the fields; write the date as 2020-03-01")
    time, latitude, longitude, depth, name = [*text.split("/", 4), "", "", "", ""][:5]
    numbers = (latitude, "event's latitude"), (longitude, "event's longitude"), (depth, "event's depth")
    evla, evlo, evdp = (_leading_number(*pair, warn) for pair in numbers)
    return Event(parse_time(time, short_ordinal=True), evla, evlo, evdp, name or None)
