"""Reading events from QuakeML and from ObsPy's objects. The same rules, in `catalog`, then apply to both."""

from collections.abc import Iterator
from typing import Any

from sacschema.errors import Warn
from sacschema.files.streams import Input
from sacschema.metadata.catalog import Entry, ListedEvent, ListedPick, Magnitude, Origin, settle
from sacschema.metadata.events import Pick
from sacschema.metadata.xml_stream import QUAKEML, Element, elements
from sacschema.text.timestamps import as_utc

_KEPT = {
    "eventParameters", "event", "preferredOriginID", "preferredMagnitudeID", "description", "text", "type", "origin",
    "time", "latitude", "longitude", "depth", "value", "magnitude", "mag", "originID", "pick", "waveformID",
    "phaseHint", "evaluationStatus", "arrival", "pickID", "phase",
}  # fmt: skip


def read_quakeml(opened: Input) -> Iterator[Entry]:
    """Yield each event of a QuakeML file that has an origin time."""
    for event in elements(opened, QUAKEML, "event", _KEPT):
        remarks: list[str] = []
        if entry := settle(_from_element(event, remarks.append), event.place, remarks):
            yield entry


def _from_element(event: Element, warn: Warn) -> ListedEvent:
    origins = [
        Origin(
            *_id_and_status(origin),
            origin.time("time/value"),
            origin.number("latitude/value", warn),
            origin.number("longitude/value", warn),
            origin.number("depth/value", warn),
            {arrival.text("pickID"): arrival.text("phase") for arrival in origin.all("arrival")},
        )
        for origin in event.all("origin")
    ]
    magnitudes = [
        Magnitude(*_id_and_status(each), each.number("mag/value", warn), each.text("type"), each.text("originID"))
        for each in event.all("magnitude")
    ]
    picks = []
    for pick in event.all("pick"):
        if time := pick.time("time/value"):
            codes = pick.text("waveformID/@networkCode"), pick.text("waveformID/@stationCode")
            picks.append(ListedPick(*_id_and_status(pick), Pick(*codes, time, pick.text("phaseHint") or None)))
    return ListedEvent(
        event.text("@publicID"),
        event.text("type"),
        [(each.text("type"), each.text("text")) for each in event.all("description")],
        origins,
        event.text("preferredOriginID"),
        magnitudes,
        event.text("preferredMagnitudeID"),
        picks,
    )


def _id_and_status(element: Element) -> tuple[str, str]:
    return element.text("@publicID"), element.text("evaluationStatus")


def from_obspy_events(source: Any) -> Iterator[Entry]:
    """Yield each event of ObsPy's Catalog, or its one Event, that has an origin time."""
    for event in getattr(source, "events", [source]):
        if entry := settle(_from_object(event), f"event {event.resource_id}"):
            yield entry


def _from_object(event: Any) -> ListedEvent:
    origins = [
        Origin(
            _text(origin.resource_id),
            _text(origin.evaluation_status),
            None if origin.time is None else as_utc(origin.time),
            origin.latitude,
            origin.longitude,
            origin.depth,
            {_text(arrival.pick_id): _text(arrival.phase) for arrival in origin.arrivals},
        )
        for origin in event.origins
    ]
    magnitudes = [
        Magnitude(
            _text(each.resource_id),
            _text(each.evaluation_status),
            each.mag,
            _text(each.magnitude_type),
            _text(each.origin_id),
        )
        for each in event.magnitudes
    ]
    picks = []
    for each in event.picks:
        if each.time is not None and each.waveform_id is not None:
            codes = _text(each.waveform_id.network_code), _text(each.waveform_id.station_code)
            pick = Pick(*codes, as_utc(each.time), each.phase_hint or None)
            picks.append(ListedPick(_text(each.resource_id), _text(each.evaluation_status), pick))
    return ListedEvent(
        _text(event.resource_id),
        _text(event.event_type),
        [(_text(each.type), _text(each.text)) for each in event.event_descriptions],
        origins,
        _text(event.preferred_origin_id),
        magnitudes,
        _text(event.preferred_magnitude_id),
        picks,
    )


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()
