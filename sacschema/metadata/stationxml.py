"""Epochs from StationXML, and from ObsPy's Inventory."""

from collections.abc import Iterator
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
_KEPT = {"Network", "Station", "Channel", "Sensor", *_SENSOR_NAMES, *_CHANNEL.values(), *_SCALE.split("/")}
_ANY_CHANNEL = ("*", "*")


def _epoch(codes: tuple[str, ...], values: dict[str, Any], start: Any, end: Any) -> Epoch:
    """`cmpinc` is given as a dip."""
    fields = {name: as_header_text(value) if name == "kinst" else float(value) for name, value in _given(values)}
    if "cmpinc" in fields:
        fields["cmpinc"] = float(values["cmpinc"]) - DIP_OF_UP
    codes = tuple("" if code == EMPTY_LOCATION else as_header_text(code.strip()) for code in codes)
    return Epoch(codes, fields, *(None if at is None else nanoseconds(as_utc(at)) for at in (start, end)))


def _given(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    return ((name, value) for name, value in values.items() if value is not None and value != "" and value == value)


def _span(element: Element) -> tuple[datetime | None, datetime | None]:
    return element.time("@startDate"), element.time("@endDate")


def read_stationxml(opened: Input, warn: Warn) -> Iterator[Epoch]:
    """A station without channels stands for all its channels."""
    for station in elements(opened, STATIONXML, "Station", _KEPT):
        codes = station.parent.text("@code") if station.parent else "", station.text("@code")
        place: dict[str, Any] = {name: station.number(route, warn) for name, route in _PLACE.items()}
        channels = [channel for channel in station.all("Channel") if channel.attributes]
        if not channels:
            yield _epoch(codes + _ANY_CHANNEL, place, *_span(station))
        for channel in channels:
            values: dict[str, Any] = {name: channel.number(route, warn) for name, route in _CHANNEL.items()}
            values["scale"] = channel.number(_SCALE, warn)
            values["kinst"] = next(filter(None, (channel.text(f"Sensor/{name}") for name in _SENSOR_NAMES)), None)
            own = channel.text("@locationCode"), channel.text("@code")
            yield _epoch(codes + own, place | dict(_given(values)), *_span(channel))


def from_inventory(inventory: Any) -> Iterator[Epoch]:
    for network in inventory.networks:
        for station in network.stations:
            codes = network.code, station.code
            if not station.channels:
                place = {name: getattr(station, route.lower()) for name, route in _PLACE.items()}
                yield _epoch(codes + _ANY_CHANNEL, place, station.start_date, station.end_date)
            for channel in station.channels:
                values = {name: getattr(channel, route.lower()) for name, route in _CHANNEL.items()}
                values["scale"] = getattr(getattr(channel.response, "instrument_sensitivity", None), "value", None)
                names = (" ".join((getattr(channel.sensor, name.lower(), "") or "").split()) for name in _SENSOR_NAMES)
                values["kinst"] = next(filter(None, names), None)
                own = channel.location_code, channel.code
                yield _epoch(codes + own, values, channel.start_date, channel.end_date)
