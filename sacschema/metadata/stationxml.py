"""Reading epochs from StationXML and from ObsPy's Inventory."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from sacschema.errors import Warn
from sacschema.files.streams import Input
from sacschema.metadata.channels import DIP_OF_UP, Epoch
from sacschema.metadata.code_rows import EMPTY_LOCATION, as_header_text
from sacschema.metadata.xml_stream import STATIONXML, Element, elements
from sacschema.text.timestamps import as_utc, nanoseconds

_PLACE = {"stla": "Latitude", "stlo": "Longitude", "stel": "Elevation"}
_CHANNEL = _PLACE | {"stdp": "Depth", "cmpaz": "Azimuth", "cmpinc": "Dip"}
_SCALE = "Response/InstrumentSensitivity/Value"
_SENSOR_NAMES = ("Description", "Model", "Type")
EPOCH_ELEMENTS = {"Network", "Station", "Channel", "Sensor", *_SENSOR_NAMES, *_CHANNEL.values(), *_SCALE.split("/")}
_ANY_CHANNEL = ("*", "*")
_Span = tuple[datetime | None, datetime | None]
_Values = Mapping[str, float | str | None]


def _epoch(codes: tuple[str, ...], values: _Values, *spans: _Span) -> Epoch:
    """Make an Epoch from values whose `cmpinc` is a dip, and from the dates of channel, station and network."""
    fields = {name: value if name == "kinst" else float(value) for name, value in _given(values).items()}
    if "cmpinc" in fields:
        fields["cmpinc"] = float(fields["cmpinc"]) - DIP_OF_UP
    codes = tuple("" if code == EMPTY_LOCATION else as_header_text(code.strip()) for code in codes)
    return Epoch(codes, fields, *(None if at is None else nanoseconds(at) for at in _inherited(*spans)))


def _inherited(own: _Span, *enclosing: _Span) -> _Span:
    """Take a missing date from the nearest enclosing element, unless that would leave the epoch no time at all."""
    start, end = own
    for outer_start, outer_end in enclosing:
        if start is None and outer_start and (end is None or outer_start < end):
            start = outer_start
        if end is None and outer_end and (start is None or start < outer_end):
            end = outer_end
    return start, end


def _given(values: _Values) -> dict[str, float | str]:
    """Leave out the values that are missing, empty or NaN."""
    return {name: value for name, value in values.items() if value is not None and value != "" and value == value}


def _span(element: Element | None) -> _Span:
    return (element.time("@startDate"), element.time("@endDate")) if element else (None, None)


def _span_of_object(node: Any) -> _Span:
    start, end = (None if at is None else as_utc(at) for at in (node.start_date, node.end_date))
    return start, end


def read_stationxml(opened: Input, warn: Warn) -> Iterator[Epoch]:
    """Yield an Epoch for each channel. A station that lists no channels gives one Epoch that matches them all."""
    for station in elements(opened, STATIONXML, "Station", EPOCH_ELEMENTS):
        yield from (epoch for _, epoch in epochs_of_station(station, warn))


def epochs_of_station(station: Element, warn: Warn) -> Iterator[tuple[Element, Epoch]]:
    """Yield each channel's element with its Epoch, or the station's own if it lists no channels."""
    codes = station.parent.text("@code") if station.parent else "", station.text("@code")
    spans = _span(station), _span(station.parent)
    place = {name: station.number(route, warn) for name, route in _PLACE.items()}
    channels = [channel for channel in station.all("Channel") if channel.attributes]
    if not channels:
        yield station, _epoch(codes + _ANY_CHANNEL, place, *spans)
    for channel in channels:
        values: dict[str, float | str | None] = {name: channel.number(route, warn) for name, route in _CHANNEL.items()}
        values["scale"] = channel.number(_SCALE, warn)
        values["kinst"] = next(filter(None, (channel.text(f"Sensor/{name}") for name in _SENSOR_NAMES)), None)
        own = channel.text("@locationCode"), channel.text("@code")
        yield channel, _epoch(codes + own, place | _given(values), _span(channel), *spans)


def from_inventory(inventory: Any) -> Iterator[Epoch]:
    """Yield the same epochs from ObsPy's Inventory as `read_stationxml` does from its file."""
    for network in inventory.networks:
        for station in network.stations:
            codes = network.code, station.code
            spans = _span_of_object(station), _span_of_object(network)
            if not station.channels:
                place = {name: getattr(station, route.lower()) for name, route in _PLACE.items()}
                yield _epoch(codes + _ANY_CHANNEL, place, *spans)
            for channel in station.channels:
                values = {name: getattr(channel, route.lower()) for name, route in _CHANNEL.items()}
                values["scale"] = getattr(getattr(channel.response, "instrument_sensitivity", None), "value", None)
                names = (" ".join((getattr(channel.sensor, name.lower(), "") or "").split()) for name in _SENSOR_NAMES)
                values["kinst"] = next(filter(None, names), None)
                own = channel.location_code, channel.code
                yield _epoch(codes + own, values, _span_of_object(channel), *spans)
