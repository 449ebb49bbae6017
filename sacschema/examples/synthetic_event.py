"""Writing a small synthetic earthquake for the tutorial, in the three files that a data centre would send.

Like real data it has a superseded origin, a station that was moved, and horizontal channels named 1 and 2.
"""

import hashlib
import math
import os
from datetime import UTC, datetime, timedelta

import numpy as np

from sacschema.detection.signatures import MINISEED
from sacschema.errors import RefusedOutputError
from sacschema.files.paths import has_content
from sacschema.files.replacing import make_folder
from sacschema.outputs.guard import open_output
from sacschema.sac.trace import Trace
from sacschema.text.timestamps import iso_time
from sacschema.to_mseed import records

_ORIGIN, _LATITUDE, _LONGITUDE, _DEPTH_KM = datetime(2020, 3, 1, 12, 0, 20, tzinfo=UTC), 35.7, -117.6, 8
_STATIONS = {
    "ALFA": (35.95, -117.3), "BRAV": (35.1, -118.1), "CHAR": (36.8, -117.9),
    "DELT": (34.9, -116.0), "ECHO": (37.3, -119.0), "FOXT": (33.4, -117.2),
}  # fmt: skip
_ORIENTATIONS = {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
_TURNED_STATION, _TURNED_ORIENTATIONS = "FOXT", {"BHZ": (0, -90), "BH1": (37, 0), "BH2": (127, 0)}
_MOVED_STATION, _EARLIER_PLACE, _MOVED_ON = "CHAR", (36.5, -118.2), "2019-01-01T00:00:00Z"
_SPEEDS = {"P": 6.0, "S": 3.5}
_MOTIONS = {"P": (3, 2, 0), "S": (1, -1, 3)}  # Up, radial and transverse, so that rotating takes P off T.
_RATE, _SECONDS, _LEAD = 20, 140, 20
_SENSOR_POLE, _COUNTS_PER_METRE_A_SECOND = complex(-0.037, 0.037), 6e8  # A velocity sensor with a period of 120 s.
_EARLIER_EXAMPLE = {
    "8b3bd79f94e1aae45ad936b11794c7b8a4bd27c69804f73b6f55db7e394f1eaf",
    "9dcf9f4e15674835ed8dba53f3bcd6925d486cf85d9287ad6351c6e7860b54b7",
    "e0531a9043c8978067541e910027381ea1a15ee73a0049813a85e2ee0aba1ab3",
    "e6215c7e0677dc5108c562cf3c16cb2f71c04147f095732851d1292a53f112bc",
}
"""The SHA-256 of the files that earlier releases wrote. They are nobody's data, so they may be replaced."""


def _channels(station: str) -> dict[str, tuple[int, int]]:
    """Give the azimuth and dip of each of a station's channels."""
    return _TURNED_ORIENTATIONS if station == _TURNED_STATION else _ORIENTATIONS


def _path(station: str) -> Trace:
    """Give a header with the distance and the azimuths between the event and a station."""
    path = Trace(evla=_LATITUDE, evlo=_LONGITUDE, stla=_STATIONS[station][0], stlo=_STATIONS[station][1])
    path.calc_geometry()
    return path


def _travel_times(station: str) -> dict[str, float]:
    km = float(np.hypot(_path(station).dist or 0, _DEPTH_KM))
    return {phase: round(km / speed, 2) for phase, speed in _SPEEDS.items()}


def _sensitivity(station: str, azimuth: float, dip: float) -> tuple[float, float, float]:
    """Give how much a channel records of upward, radial and transverse motion."""
    from_radial = math.radians(azimuth - (_path(station).baz or 0) - 180)
    return (1, 0, 0) if dip else (0, math.cos(from_radial), math.sin(from_radial))


def _waveforms() -> bytes:
    noise, seconds = np.random.RandomState(0), np.arange(_SECONDS * _RATE) / _RATE - _LEAD
    made = []
    for station in _STATIONS:
        for channel, orientation in _channels(station).items():
            samples = noise.normal(0, 8, len(seconds))
            for phase, arrival in _travel_times(station).items():
                since = np.maximum(seconds - arrival, 0)
                hertz, decay = (1.6, 1.0) if phase == "P" else (0.7, 2.2)
                size = np.dot(_MOTIONS[phase], _sensitivity(station, *orientation)) * 4e4 / arrival
                samples += size * since * np.exp(-since / decay) * np.sin(2 * np.pi * hertz * since)
            start = _ORIGIN - timedelta(seconds=_LEAD)
            trace = Trace(
                data=samples.round(), frequency=_RATE, reftime=start, knetwk="XX", kstnm=station, kcmpnm=channel
            )
            made.append(records(trace, record_length=512))
    return b"".join(made)


def _response() -> str:
    """Write the Response element that every channel has. It has no overall sensitivity, so it sets no scale."""
    units = "<InputUnits><Name>m/s</Name></InputUnits><OutputUnits><Name>count</Name></OutputUnits>"
    gain = f"<Value>{_COUNTS_PER_METRE_A_SECOND:.0f}</Value><Frequency>1</Frequency>"
    roots = [("Zero", 0j), ("Zero", 0j), ("Pole", _SENSOR_POLE), ("Pole", _SENSOR_POLE.conjugate())]
    return "".join(
        [
            f'<Response><Stage number="1"><PolesZeros>{units}',
            "<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>",
            "<NormalizationFactor>1</NormalizationFactor><NormalizationFrequency>1</NormalizationFrequency>",
            *(f"<{tag}><Real>{at.real}</Real><Imaginary>{at.imag}</Imaginary></{tag}>" for tag, at in roots),
            f"</PolesZeros><StageGain>{gain}</StageGain></Stage></Response>",
        ]
    )


def _station_epoch(station: str, coordinates: tuple[float, float], dates: str) -> list[str]:
    """Write one Station element. Its channels have no dates of their own, as in many real files."""
    place = "<Latitude>{}</Latitude><Longitude>{}</Longitude><Elevation>900</Elevation>".format(*coordinates)
    lines = [f'<Station code="{station}" {dates}>{place}<Site><Name>Synthetic</Name></Site>']
    for channel, (azimuth, dip) in _channels(station).items():
        lines.append(f'  <Channel code="{channel}" locationCode="">{place}')
        lines.append(f"    <Depth>0</Depth><Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip>")
        lines.append(f"    {_response()}</Channel>")
    return [*lines, "</Station>"]


def _stations() -> bytes:
    lines = [
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">',
        f'<Source>Synthetic</Source><Created>{iso_time(_ORIGIN)}</Created><Network code="XX">',
    ]
    for station, place in _STATIONS.items():
        if station == _MOVED_STATION:
            lines += _station_epoch(station, _EARLIER_PLACE, f'startDate="2010-01-01T00:00:00Z" endDate="{_MOVED_ON}"')
        lines += _station_epoch(station, place, f'startDate="{_MOVED_ON}"')
    return "\n".join([*lines, "</Network></FDSNStationXML>", ""]).encode()


def _value(name: str, content: object) -> str:
    return f"<{name}><value>{content}</value></{name}>"


def _solution(name: str, delay: float, latitude: float, longitude: float, depth_km: float) -> list[str]:
    """Write one origin, and the picks that its arrivals name. All their times are `delay` seconds late."""
    origin_time = _ORIGIN + timedelta(seconds=delay)
    place = _value("latitude", latitude) + _value("longitude", longitude) + _value("depth", depth_km * 1000)
    arrivals, picks = [], []
    for station in _STATIONS:
        for phase, seconds in _travel_times(station).items():
            key, time = f"{name}/{station}{phase}", iso_time(origin_time + timedelta(seconds=seconds))
            arrivals.append(f'  <arrival publicID="smi:local/arrival/{key}">')
            arrivals.append(f"    <pickID>smi:local/pick/{key}</pickID><phase>{phase}</phase></arrival>")
            picks.append(f'<pick publicID="smi:local/pick/{key}">{_value("time", time)}')
            picks.append(
                f'  <waveformID networkCode="XX" stationCode="{station}"/><phaseHint>{phase}</phaseHint></pick>'
            )
    origin = f'<origin publicID="smi:local/origin/{name}">{_value("time", iso_time(origin_time))}{place}'
    return [origin, *arrivals, "</origin>", *picks]


def _event() -> bytes:
    lines = [
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">',
        '<eventParameters publicID="smi:local/catalog"><event publicID="smi:local/event/1">',
        "<description><text>Synthetic</text></description>",
        "<preferredOriginID>smi:local/origin/reviewed</preferredOriginID>",
        *_solution("automatic", 0.4, 35.74, -117.55, 10),
        *_solution("reviewed", 0, _LATITUDE, _LONGITUDE, _DEPTH_KM),
        f'<magnitude publicID="smi:local/magnitude">{_value("mag", 4.5)}<type>ML</type></magnitude>',
    ]
    return "\n".join([*lines, "</event></eventParameters></q:quakeml>", ""]).encode()


def _is_earlier_example(path: str) -> bool:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() in _EARLIER_EXAMPLE


def write_example(folder: str, overwrite: bool = False) -> list[str]:
    """Write the three files and return their paths. Only `overwrite` replaces a user's own file of such a name."""
    contents = {"waveforms.mseed": _waveforms(), "stations.xml": _stations(), "event.xml": _event()}
    files = {os.path.join(folder, name): content for name, content in contents.items()}
    for path in filter(os.path.lexists, files):
        if not (overwrite or has_content(path, files[path]) or _is_earlier_example(path)):
            raise RefusedOutputError(
                f"{path} exists and is not this example's file, so it is kept; name another folder, or give --overwrite"
            )
    make_folder(folder)
    for path, content in files.items():
        kind = MINISEED if path.endswith(".mseed") else "XML"
        with open_output(path, kind, overwrite=True) as output:  # The loop above has decided.
            output.write(content)
    return list(files)
