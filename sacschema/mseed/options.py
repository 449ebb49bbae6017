"""What a conversion can be asked to do."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sacschema.errors import FieldError
from sacschema.layout.model import ByteOrder
from sacschema.layout.table_codec import order_mark
from sacschema.layout.values import to_float32
from sacschema.metadata.slots import Slots, parse_slots
from sacschema.metadata.sources import read_event, read_metadata
from sacschema.mseed.file_names import check_template
from sacschema.mseed.selection import Selection
from sacschema.sac.codec.forms import check_version
from sacschema.sac.sac_format import DEFAULT_FORMAT


class Options(NamedTuple):
    """The keywords of `convert`. Most stand for a flag of mseed2sac.

    `network`, `station`, `location` and `channel` replace the codes. `metadata` is anything that `read_metadata`
    takes, and `event` and `event_id` anything that `read_event` takes. `each_file`, `each_channel` and `derive_rate`
    are -i, -ic and -dr. `picks` and `slots` are as for `metadata.fill`.
    """

    network: str | None = None  # -N
    station: str | None = None  # -S
    location: str | None = None  # -L
    channel: str | None = None  # -C
    latitude: float | None = None  # -k
    longitude: float | None = None
    metadata: Any = None  # -m, -M
    event: Any = None  # -E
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
    event_id: str | None = None
    picks: bool = False
    slots: str | Slots | None = None

    def checked(self) -> "Options":
        """Raise FieldError for a bad value, and return the options with `metadata` and `event` read."""
        check_version(DEFAULT_FORMAT, self.version)
        order_mark(self.byteorder)
        if self.name is not None:
            check_template(self.name)
        if self.fill_gaps is not None and math.isinf(to_float32(self.fill_gaps)):
            raise FieldError(f"the value for gaps, {self.fill_gaps}, is too large for a sample")
        if not self.max_gap >= 0 or self.min_samples < 0 or (self.jobs is not None and self.jobs < 1):
            raise FieldError("max_gap and min_samples must not be negative, and jobs must be at least 1")
        if self.event is None and (self.picks or self.slots is not None or self.event_id is not None):
            raise FieldError("picks and an event's id need an event")
        return self._replace(
            metadata=None if self.metadata is None else read_metadata(self.metadata),
            event=None if self.event is None else read_event(self.event, self.event_id),
            picks=self.picks or self.slots is not None,
            slots=None if self.slots is None else parse_slots(self.slots),
        )
