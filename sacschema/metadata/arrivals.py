"""Predicting the arrival times of phases with ObsPy's TauP, and putting them into markers."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.metadata.catalog import METRES_PER_KM
from sacschema.metadata.slots import Slots, parse_slots
from sacschema.sac.contents import Contents
from sacschema.sac.editing import Fields, edited
from sacschema.sac.header import contents_of
from sacschema.sac.rules import geometry, times
from sacschema.sac.rules.assignment import assign
from sacschema.sac.rules.geometry import DEEPEST_EVENT_KM
from sacschema.sac.rules.markers import PHASE_LABELS
from sacschema.sac.trace import Trace
from sacschema.support.late_imports import require

DEFAULT_MODEL = "iasp91"
_FIRST_OF_KIND = {"P": "ttp", "S": "tts"}  # TauP's lists of the direct, diffracted and core phases of each kind.
_TRIAL_DEPTH_KM = 10.0


class Predictor(NamedTuple):
    """The phases to predict with their markers, and the name of the model. Each process loads the model once."""

    slots: Slots
    model: str

    def fields(self, given: Mapping[str, object], contents: Contents, warn: Warn) -> dict[str, object]:
        """Add the arrivals and their labels to the `given` fields, which count as set already and win."""
        header = edited(contents, given)
        origin = header.get("o")
        if origin is None or not math.isfinite(origin):
            raise FieldError("predicting arrivals needs the origin time, but o is undefined")
        depth, degrees = _depth(header, warn), _degrees(header, self.model)
        values: dict[str, object] = {}
        for phase, marker in self.slots.items():
            arrival = _first_arrival(self.model, phase, depth, degrees)
            if arrival is None:
                warn(f"{phase} does not arrive at {degrees:.2f} degrees from {depth:g} km deep; {marker} is left alone")
                continue
            name, seconds = arrival
            if phase in _FIRST_OF_KIND and "K" in name:
                warn(f"the first {phase} at {degrees:.2f} degrees is the core phase {name}, whose time {marker} gets")
            if header.get(marker) is not None and (label := header.get(PHASE_LABELS[marker])) != phase:
                warn(f"the predicted {phase} replaces {f'the {label} pick' if label else 'the time'} in {marker}")
            # An absolute time stays right if the given fields move the reference time.
            values[marker] = times.absolute_time(header, origin + seconds) or origin + seconds
            values[PHASE_LABELS[marker]] = phase
        return values | dict(given)


def make_predictor(slots: str | Slots, model: str = DEFAULT_MODEL) -> Predictor:
    """Check the phases and the model, which are as for `predict`, before any file is touched."""
    predictor = Predictor(parse_slots(slots), str(model))
    layers = _load(predictor.model).model.depth_correct(_TRIAL_DEPTH_KM)
    for phase in predictor.slots:
        try:
            require("obspy.taup.seismic_phase", "obspy").SeismicPhase(phase, layers)
        except Exception as error:  # TauP raises several unrelated classes for a bad name.
            raise FieldError(f"TauP knows no phase {phase!r}: {error}") from None
    return predictor


def with_predictions(
    fields: Fields, phases: str | Slots | None, model: str | None, picks: bool, slots: str | Slots | None
) -> Fields:
    """Extend an edit by predicted arrivals. `picks` and `slots` tell where the edit itself puts picks."""
    if phases is None:
        raise FieldError("a model needs phases to predict, as in P=t1,S=t2")
    if picks and slots is None:
        raise FieldError("picks could take the markers of the predictions; give them slots, as in P=a,S=t0")
    if slots is not None and (shared := set(parse_slots(slots).values()) & set(parse_slots(phases).values())):
        raise FieldError(f"{min(shared)} is given both to a pick and to a prediction")
    return functools.partial(_predicted, fields, make_predictor(phases, DEFAULT_MODEL if model is None else model))


def _predicted(fields: Fields, predictor: Predictor, contents: Contents, warn: Warn) -> dict[str, object]:
    given = fields(contents, warn) if callable(fields) else fields
    return predictor.fields({name.lower(): value for name, value in given.items()}, contents, warn)


def predict(trace: Trace, slots: str | Slots, model: str = DEFAULT_MODEL) -> None:
    """Set markers and their labels to predicted arrival times, as in `predict(trace, "P=t1,S=t2")`. This needs ObsPy.

    P and S mean the first arrival of that kind, and other names are TauP's. The header needs o, evdp, and a distance
    or the coordinates. A phase that does not arrive gives a warning, and its marker is left alone.
    """
    contents = contents_of(trace)
    assign(contents, make_predictor(slots, model).fields({}, contents, issue_warning))


@functools.cache
def _load(model: str) -> Any:
    taup = require("obspy.taup", "obspy")
    try:
        return taup.TauPyModel(model)
    except (OSError, ValueError, KeyError, EOFError):
        raise FieldError(f"TauP has no model {model!r:.80}; give iasp91, ak135, prem, or a model's .npz file") from None


@functools.lru_cache(maxsize=4096)  # A station's components share one computation, which takes milliseconds.
def _first_arrival(model: str, phase: str, depth: float, degrees: float) -> tuple[str, float] | None:
    """Give TauP's name and the travel time of the phase's earliest arrival, or None if there is none."""
    taup = _load(model)
    try:
        arrivals = taup.get_travel_times(depth, degrees, [_FIRST_OF_KIND.get(phase, phase)])
    except Exception as error:  # TauP fails at some depths, with errors of several unrelated classes.
        raise FieldError(f"TauP cannot compute {phase} from {depth:g} km deep: {error}") from None
    return (arrivals[0].name, float(arrivals[0].time)) if arrivals else None


def _depth(contents: Contents, warn: Warn) -> float:
    """Give the event's depth in km."""
    depth: float | None = contents.get("evdp")
    if depth is None or not math.isfinite(depth):
        raise FieldError("predicting arrivals needs the event's depth, but evdp is undefined")
    if depth > DEEPEST_EVENT_KM * METRES_PER_KM:
        raise FieldError(f"evdp {depth:g} is too deep for an earthquake, in km or in metres")
    if depth > DEEPEST_EVENT_KM:
        warn(f"evdp {depth:g} is too deep for km, so the prediction takes it as metres")
        return depth / METRES_PER_KM
    if depth < 0:
        warn(f"evdp {depth:g} is above the model's surface, so the prediction takes the depth as 0")
    return max(depth, 0.0)


def _degrees(contents: Contents, model: str) -> float:
    """Give the distance in degrees: as SAC would on reading, or else from the coordinates, or else from dist."""
    solution = geometry.implied_geometry(contents)
    degrees: float | None = solution.gcarc if solution else contents.get("gcarc")
    if degrees is None and (solution := geometry.solve(contents)):
        degrees = solution.gcarc
    if degrees is None and (km := contents.get("dist")) is not None:
        degrees = math.degrees(km / _load(model).model.radius_of_planet)
    if degrees is None or not 0 <= degrees <= 360:
        raise FieldError("predicting arrivals needs a usable gcarc or dist, or the coordinates of event and station")
    return degrees
