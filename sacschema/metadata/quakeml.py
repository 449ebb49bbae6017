"""Events from QuakeML, and from ObsPy's Event. An event without an origin time is left out."""

from collections.abc import Iterator, Sequence
from typing import Any

from sacschema.errors import Warn
from sacschema.files.streams import Input
from sacschema.metadata.events import Event, Pick
from sacschema.metadata.xml_stream import QUAKEML, Element, elements
from sacschema.text.timestamps import as_utc

_KEPT = {
    "eventParameters", "event", "preferredOriginID", "preferredMagnitudeID", "description", "text", "type", "origin",
    "time", "latitude", "longitude", "depth", "value", "magnitude", "mag", "pick", "waveformID", "phaseHint",
    "evaluationStatus", "arrival", "pickID", "phase",
}  # fmt: skip
_METRES_PER_KM = 1000
_REJECTED = "rejected"


def _name(descriptions: Sequence[tuple[Any, Any]]) -> str | None:
    """From pairs of type and text: the earthquake's own name, or else the first description."""
    ranked = sorted(descriptions, key=lambda pair: pair[0] != "earthquake name")
    return next((" ".join(text.split()) for _, text in ranked if text), None)


def _in_km(metres: float | None) -> float | None:
    return None if metres is None else metres / _METRES_PER_KM


def _preferred(event: Element, name: str, warn: Warn) -> Element:
    """Or else the first, or else an empty one."""
    wanted, listed = event.text(f"preferred{name.capitalize()}ID"), event.all(name)
    named = [each for each in listed if each.text("@publicID") == wanted]
    if wanted and len(listed) > 1 and not named:
        warn(f"{event.place}: the preferred {name} is not in the file, so the first is used")
    return (named or listed or [Element(name, {}, event, event.place)])[0]


def read_quakeml(opened: Input, warn: Warn) -> Iterator[Event]:
    for event in elements(opened, QUAKEML, "event", _KEPT):
        origin, magnitude = _preferred(event, "origin", warn), _preferred(event, "magnitude", warn)
        if (time := origin.time("time/value")) is None:
            continue
        phases = {arrival.text("pickID"): arrival.text("phase") for arrival in origin.all("arrival")}
        picks = tuple(
            Pick(
                pick.text("waveformID/@networkCode"), pick.text("waveformID/@stationCode"), at,
                pick.text("phaseHint") or phases.get(pick.text("@publicID")) or None,
            )
            for pick in event.all("pick")
            if pick.text("evaluationStatus") != _REJECTED and (at := pick.time("time/value"))
        )  # fmt: skip
        latitude, longitude, depth = (
            origin.number(f"{name}/value", warn) for name in ("latitude", "longitude", "depth")
        )
        yield Event(
            time, latitude, longitude, _in_km(depth),
            _name([(each.text("type"), each.text("text")) for each in event.all("description")]),
            magnitude.number("mag/value", warn), magnitude.text("type") or None, event.text("@publicID"), picks,
        )  # fmt: skip


def from_obspy_event(event: Any) -> Iterator[Event]:
    def preferred(listed: Sequence[Any], wanted: Any) -> Any:
        return next(iter([each for each in listed if str(each.resource_id) == str(wanted)] or listed), None)

    origin = preferred(event.origins, event.preferred_origin_id)
    magnitude = preferred(event.magnitudes, event.preferred_magnitude_id)
    if origin is None or origin.time is None:
        return
    phases = {str(arrival.pick_id): arrival.phase for arrival in origin.arrivals}
    picks = tuple(
        Pick(
            pick.waveform_id.network_code or "", pick.waveform_id.station_code or "", as_utc(pick.time),
            pick.phase_hint or phases.get(str(pick.resource_id)) or None,
        )
        for pick in event.picks
        if pick.evaluation_status != _REJECTED and pick.time is not None and pick.waveform_id is not None
    )  # fmt: skip
    yield Event(
        as_utc(origin.time), origin.latitude, origin.longitude, _in_km(origin.depth),
        _name([(each.type, each.text) for each in event.event_descriptions]), getattr(magnitude, "mag", None),
        getattr(magnitude, "magnitude_type", None) or None, str(event.resource_id), picks,
    )  # fmt: skip
