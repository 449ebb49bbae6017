"""A small synthetic earthquake, in the three files that a data centre would send. The tutorial uses it."""

import os
from datetime import UTC, datetime, timedelta

import numpy as np

from sacschema.detection.signatures import MINISEED
from sacschema.errors import RefusedOutputError
from sacschema.files.paths import has_content
from sacschema.outputs.guard import open_output
from sacschema.outputs.replacing import make_folder
from sacschema.sac.trace import Trace
from sacschema.text.timestamps import iso_time
from sacschema.to_mseed import records

_ORIGIN, _LATITUDE, _LONGITUDE, _DEPTH_KM = datetime(2020, 3, 1, 12, 0, 20, tzinfo=UTC), 35.7, -117.6, 8
_STATIONS = {
    "ALFA": (35.95, -117.3), "BRAV": (35.1, -118.1), "CHAR": (36.8, -117.9),
    "DELT": (34.9, -116.0), "ECHO": (37.3, -119.0), "FOXT": (33.4, -117.2),
}  # fmt: skip
_ORIENTATIONS = {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
_SPEEDS = {"P": 6.0, "S": 3.5}
_RATE, _SECONDS, _LEAD = 20, 140, 20


def _travel_times(station: str) -> dict[str, float]:
    path = Trace(evla=_LATITUDE, evlo=_LONGITUDE, stla=_STATIONS[station][0], stlo=_STATIONS[station][1])
    path.calc_geometry()
    return {phase: round(float(np.hypot(path.dist or 0, _DEPTH_KM)) / speed, 2) for phase, speed in _SPEEDS.items()}


def _waveforms() -> bytes:
    noise, seconds = np.random.RandomState(0), np.arange(_SECONDS * _RATE) / _RATE - _LEAD
    made = []
    for station in _STATIONS:
        for channel in _ORIENTATIONS:
            samples = noise.normal(0, 8, len(seconds))
            for phase, arrival in _travel_times(station).items():
                since = np.maximum(seconds - arrival, 0)
                hertz, decay = (1.6, 1.0) if phase == "P" else (0.7, 2.2)
                size = (3 if (phase == "P") == (channel == "BHZ") else 1) * 4e4 / arrival
                samples += (
                    size * since * np.exp(-since / decay) * np.sin(2 * np.pi * hertz * since + noise.uniform(0, 6))
                )
            start = _ORIGIN - timedelta(seconds=_LEAD)
            trace = Trace(
                data=samples.round(), frequency=_RATE, reftime=start, knetwk="XX", kstnm=station, kcmpnm=channel
            )
            made.append(records(trace, record_length=512))
    return b"".join(made)


def _stations() -> bytes:
    lines = [
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">',
        f'<Source>Synthetic</Source><Created>{iso_time(_ORIGIN)}</Created><Network code="XX">',
    ]
    for station, (latitude, longitude) in _STATIONS.items():
        place = f"<Latitude>{latitude}</Latitude><Longitude>{longitude}</Longitude><Elevation>900</Elevation>"
        lines.append(f'<Station code="{station}">{place}<Site><Name>Synthetic</Name></Site>')
        for channel, (azimuth, dip) in _ORIENTATIONS.items():
            lines.append(f'  <Channel code="{channel}" locationCode="" startDate="2019-01-01T00:00:00Z">{place}')
            lines.append(f"    <Depth>0</Depth><Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip></Channel>")
        lines.append("</Station>")
    return "\n".join([*lines, "</Network></FDSNStationXML>", ""]).encode()


def _event() -> bytes:
    def value(name: str, content: object) -> str:
        return f"<{name}><value>{content}</value></{name}>"

    place = value("latitude", _LATITUDE) + value("longitude", _LONGITUDE) + value("depth", _DEPTH_KM * 1000)
    lines = [
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">',
        '<eventParameters publicID="smi:local/catalog"><event publicID="smi:local/event/1">',
        "<description><text>Synthetic</text></description>",
        f'<origin publicID="smi:local/origin">{value("time", iso_time(_ORIGIN))}{place}</origin>',
        f'<magnitude publicID="smi:local/magnitude">{value("mag", 4.5)}<type>ML</type></magnitude>',
    ]
    for station in _STATIONS:
        for phase, arrival in _travel_times(station).items():
            time = value("time", iso_time(_ORIGIN + timedelta(seconds=arrival)))
            lines.append(f'<pick publicID="smi:local/pick/{station}{phase}">{time}')
            lines.append(
                f'  <waveformID networkCode="XX" stationCode="{station}"/><phaseHint>{phase}</phaseHint></pick>'
            )
    return "\n".join([*lines, "</event></eventParameters></q:quakeml>", ""]).encode()


def write_example(folder: str) -> list[str]:
    """Returns the paths. These are common names, so a file with other content is never replaced."""
    contents = {"waveforms.mseed": _waveforms(), "stations.xml": _stations(), "event.xml": _event()}
    files = {os.path.join(folder, name): content for name, content in contents.items()}
    for path in filter(os.path.lexists, files):
        if not has_content(path, files[path]):
            raise RefusedOutputError(f"{path} exists with other content; name another folder")
    make_folder(folder)
    for path, content in files.items():
        with open_output(path, MINISEED if path.endswith(".mseed") else "XML") as output:
            output.write(content)
    return list(files)
