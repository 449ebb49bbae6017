"""Step 5, name: give each series its SAC header, word for word as mseed2sac writes it, and its file name."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np

from sacschema.layout.values import to_float32
from sacschema.metadata.code_rows import CODE_COUNT, as_header_text
from sacschema.metadata.events import NO_PICKS, Event, doubt_about
from sacschema.metadata.matching import Stations
from sacschema.mseed.continuity import MICROSECOND, SECOND, time_tolerance
from sacschema.mseed.file_names import file_name
from sacschema.mseed.options import Options
from sacschema.mseed.records.channels import Channel
from sacschema.mseed.reporting import Reporter
from sacschema.mseed.segments import Segment
from sacschema.outputs.templates import day_of_year
from sacschema.sac.contents import CODE_FIELDS, Contents
from sacschema.sac.rules.geometry import COORDINATES, geocentric_angles
from sacschema.sac.rules.times import REFERENCE_FIELDS, seconds_from_reference
from sacschema.sac.sac_format import DEFAULT_FORMAT
from sacschema.sac.trace import Trace, trace_of
from sacschema.support.hints import Array, Value
from sacschema.text import timestamps

MISSING_NETWORK = "XX"
_KM_PER_DEGREE = 111.19
_POLAR_RADIUS, _EQUATORIAL_RADIUS = 6356752.3142, 6378137.0
_MILLISECOND = 1000 * MICROSECOND
_HEADER = DEFAULT_FORMAT.header
_AXIS_FIELDS = ("delta", "b", "e")


def name(series: Iterable[tuple[Segment, Array]], options: Options, reporter: Reporter) -> Iterator[tuple[str, Trace]]:
    """Yield the file name and the Trace for each segment and its samples."""
    # Unlike a loop's variables, starmap does not keep the last samples alive while the next ones are allocated.
    return itertools.starmap(_Namer(options, reporter).make, series)


def _arc_by_cosine_rule(evla: float, evlo: float, stla: float, stlo: float) -> float:
    """The arc in degrees, by mseed2sac's formula. Within a few kilometres, any other differs in the last bits."""
    ratio = _POLAR_RADIUS**2 / _EQUATORIAL_RADIUS**2
    event, station = (math.pi / 2 - math.atan(ratio * math.tan(math.radians(each))) for each in (evla, stla))
    across = math.sin(event) * math.sin(station) * math.cos(math.radians(stlo - evlo))
    return math.degrees(math.acos(max(-1.0, min(1.0, math.cos(event) * math.cos(station) + across))))


def _cut_to_fit(name: str, value: Value) -> Value:
    field = _HEADER.fields[name]
    return value[: field.size] if field.type == "text" and isinstance(value, str | bytes) else value


class _Namer:
    def __init__(self, options: Options, reporter: Reporter) -> None:
        self.options, self.warn, self.note = options, reporter.warn, reporter.note
        self._takes_notes = reporter.takes_notes
        self._stations = Stations(options.metadata or ())
        self._template = Contents(
            DEFAULT_FORMAT, DEFAULT_FORMAT.header.fresh, None, None, None, options.byteorder, options.alpha
        )
        self._template.put("nvhdr", options.version)
        self._has_doubles = self._template.has_doubles
        given = {key: getattr(options, key) for key in Channel._fields[:CODE_COUNT]}
        self._given_codes = {key: as_header_text(code) for key, code in given.items() if code is not None}
        position = {"stla": options.latitude, "stlo": options.longitude}
        self._given_position = {key: value for key, value in position.items() if value is not None}
        self._stored_code = functools.lru_cache(1024)(self._store_code)
        self._latest_channel: Channel | None = None
        self._told: set[str] = set()
        self._bytes = bytearray(self._template.header)
        row: Array = np.frombuffer(self._bytes, _HEADER.dtype("little"))
        self._numbers, self._codes = row[[*REFERENCE_FIELDS, "npts", *_AXIS_FIELDS]], row[list(CODE_FIELDS)]

    def make(self, segment: Segment, samples: Array) -> tuple[str, Trace]:
        """Make the file name and the Trace. As in mseed2sac, the statistics and most flags stay undefined."""
        contents, channel = self._template.copy(), self._output_channel(segment.channel)
        if self._takes_notes:
            self.note(f"Writing SAC for {channel}")
        reference, rest = divmod(segment.start, _MILLISECOND)
        start = timestamps.EPOCH + reference * 1000 * timestamps.MICROSECOND
        begin, delta = rest / SECOND, 1 / self._rate(segment, channel)
        end = (segment.samples - 1) * delta + (begin if self._has_doubles else to_float32(begin))
        clock = start.year, day_of_year(start), start.hour, start.minute, start.second, start.microsecond // 1000
        contents.header = self._header(channel, (*clock, segment.samples, delta, begin, end))
        fields = self._station_fields(segment, channel) | self._event_fields(
            reference * _MILLISECOND, self._has_doubles
        )
        if self._has_doubles:
            fields = dict(zip(_AXIS_FIELDS, (delta, begin, end), strict=True)) | fields
        for name, value in fields.items():
            contents.put(name, _cut_to_fit(name, value))
        if event := self.options.event:
            last = timestamps.EPOCH + segment.end // MICROSECOND * timestamps.MICROSECOND
            if doubt := doubt_about(event, start, last):
                self._warn_once(doubt)
            if self.options.picks:
                self._add_picks(contents, event, channel)
        if fields and fields.keys() >= set(COORDINATES):
            self._add_distances(contents)
        contents.data1 = samples
        if not self._has_doubles:
            contents.footer = None
        return file_name(self.options.name, channel, start, self.options.alpha), trace_of(contents)

    def _header(self, channel: Channel, numbers: tuple[float, ...]) -> bytes:
        """Store the numbers and the codes. They always fit, so they skip the checks of `put`, which are slow."""
        self._numbers[0] = numbers
        if channel != self._latest_channel:
            self._codes[0], self._latest_channel = tuple(map(self._stored_code, CODE_FIELDS, channel)), channel
        return bytes(self._bytes)

    def _store_code(self, name: str, code: str) -> bytes:
        size = _HEADER.fields[name].size
        if len(code.rstrip(" ")) > size:
            self._warn_once(f"{name} holds {size} characters, so {code!r} is cut to {code[:size]!r}")
        stored: bytes = _HEADER.encoders[name](code[:size] or None)
        return stored

    def _warn_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.warn(message)

    def _output_channel(self, channel: Channel) -> Channel:
        """Apply the codes that the user gave, and supply a missing network code."""
        if channel.foreign is not None:
            self._warn_once(
                f"the identifier {channel.foreign!r} is not of the form FDSN:NET_STA_LOC_B_S_SS; "
                f"its codes are taken to be {channel}"
            )
        if self._given_codes:
            channel = channel._replace(**self._given_codes)  # type: ignore[arg-type]
        if channel.network:
            return channel
        self.warn(f"{channel}: there is no network code; using {MISSING_NETWORK}")
        return channel._replace(network=MISSING_NETWORK)

    def _rate(self, segment: Segment, channel: Channel) -> float:
        """The stated rate, or with -dr the rate that the time stamps give if they contradict it."""
        nanoseconds = segment.end - segment.start + SECOND * segment.leaps  # Time stamps leave out leap seconds.
        steps, elapsed = segment.samples - 1, nanoseconds / SECOND
        drift = abs(nanoseconds - steps * SECOND / segment.rate)
        if round(drift) <= time_tolerance(segment.rate, segment.resolution) or elapsed <= 0 or not steps:
            return segment.rate
        if self.options.derive_rate:
            return steps / elapsed
        self.warn(
            f"{channel}: the stated sample rate, {segment.rate:g}, differs from the rate derived from the "
            f"time stamps, {steps / elapsed:g}; -dr uses the latter"
        )
        return segment.rate

    def _station_fields(self, segment: Segment, channel: Channel) -> dict[str, Value]:
        fields: dict[str, Value] = {}
        if self.options.metadata is not None:
            codes = channel.network, channel.station, channel.location, channel.channel
            if epoch := self._stations.match(codes, segment.start, segment.end, self._warn_once):
                self.note(f"Inserting metadata for {channel}")
                fields |= epoch.fields
            else:
                self.warn(f"No metadata found for {channel}")
        return fields | self._given_position

    def _event_fields(self, reference: int, exact: bool) -> dict[str, Value]:
        if (event := self.options.event) is None:
            return {}
        microseconds: float = (timestamps.nanoseconds(timestamps.as_utc(event.time)) - reference) // MICROSECOND
        if not exact and event.id is None:
            microseconds = to_float32(microseconds)  # mseed2sac, which reads no catalogs, rounds twice.
        origin = microseconds / (SECOND // MICROSECOND)
        return {"o": origin, **event.fields(self._warn_once)}

    def _add_picks(self, contents: Contents, event: Event, channel: Channel) -> None:
        from sacschema.metadata.filling import pick_fields

        if not event.picks:
            self._warn_once(NO_PICKS)
        slots = self.options.slots
        assert not isinstance(slots, str)  # `Options.checked` has read it.
        fields = pick_fields(contents, event.picks, lambda text: self.warn(f"{channel}: {text}"), slots)
        for name, value in fields.items():
            is_time = isinstance(value, datetime)
            contents.put(name, seconds_from_reference(contents, name, value) if is_time else _cut_to_fit(name, value))

    def _add_distances(self, contents: Contents) -> None:
        stored = [contents.get(name) for name in COORDINATES]
        if None in stored:
            return
        points = tuple(stored if contents.has_doubles else map(to_float32, stored))
        az, baz, arc = geocentric_angles(points, 1 - _POLAR_RADIUS / _EQUATORIAL_RADIUS)
        arc = arc and _arc_by_cosine_rule(*points)
        for name, value in (("dist", arc * _KM_PER_DEGREE), ("az", az), ("baz", baz), ("gcarc", arc)):
            contents.put(name, value)
        self.note(f"Inserting variables: AZ: {az:g}, BAZ: {baz:g}, GCARC: {arc:g}, DIST: {arc * _KM_PER_DEGREE:g}")
