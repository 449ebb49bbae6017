"""Reading instrument responses from StationXML, and spelling them as SAC's poles-and-zeros files."""

import itertools
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.files.paths import file_name_part
from sacschema.files.streams import Input, Source, one_or_many
from sacschema.metadata.channels import Epoch
from sacschema.metadata.matching import channel_of
from sacschema.metadata.stages import METRES, STAGE_ELEMENTS, PolesZeros, reduce_stages
from sacschema.metadata.stationxml import EPOCH_ELEMENTS, epochs_of_station
from sacschema.metadata.xml_stream import STATIONXML, Element, elements, is_xml
from sacschema.sac.header import Header, contents_of
from sacschema.text.escaping import printable
from sacschema.text.timestamps import EPOCH, MICROSECOND, nanoseconds, parse_time

NAME_PREFIX = "SAC_PZs_"
OWN_MARK = "* WRITTEN BY        : sacschema"
"""The line that tells our poles-and-zeros files from those of other programs."""
_SAME_RESPONSE = 1e-4
_OPEN_START, _OPEN_END = parse_time("1900-01-01"), parse_time("2599-12-31T23:59:59")
_CODE_TITLES = ("NETWORK   (KNETWK)", "STATION    (KSTNM)", "LOCATION   (KHOLE)", "CHANNEL   (KCMPNM)")
_FIELD_TITLES = {"stla": "LATITUDE", "stlo": "LONGITUDE", "stel": "ELEVATION", "stdp": "DEPTH", "cmpaz": "AZIMUTH"}


class Response(NamedTuple):
    """The response of one channel in one epoch, from `input_unit` to `output_unit`, in radians a second.

    For ground motion the input is displacement in metres, "M". If poles and zeros cannot express the response,
    `refusal` says why.
    """

    epoch: Epoch
    function: PolesZeros = PolesZeros()
    input_unit: str = ""
    output_unit: str = ""
    remarks: tuple[str, ...] = ()
    refusal: str | None = None

    @property
    def file_name(self) -> str:
        """The usual name of the file: SAC_PZs_, then network, station, channel, location, start and end."""
        network, station, location, channel = (code and file_name_part(code) for code in self.epoch.codes)
        start, end = (f"{at.year:04d}.{at:%j.%H.%M.%S}.{at.microsecond // 100:04d}" for at in self._span())
        return f"{NAME_PREFIX}{network}_{station}_{channel}_{location}_{start}_{end}"

    def text(self) -> str:
        """Give the content of the poles-and-zeros file, as SAC's `transfer` reads it."""
        if self.refusal:
            raise FormatError(self.refusal)
        start, end = (at.replace(tzinfo=None).isoformat(timespec="seconds") for at in self._span())
        facts = [
            *zip(_CODE_TITLES, self.epoch.codes, strict=True),
            ("START", start),
            ("END", end),
            *((title, self.epoch.fields[name]) for name, title in _FIELD_TITLES.items() if name in self.epoch.fields),
            ("INPUT UNIT", self.input_unit),
            ("OUTPUT UNIT", self.output_unit),
            *(("NOTE", remark) for remark in self.remarks),
        ]
        rule = "* " + "*" * 34
        lines = [rule, *(f"* {title:18}: {printable(str(value))}" for title, value in facts), OWN_MARK, rule]
        for title, roots in (("ZEROS", self.function.zeros), ("POLES", self.function.poles)):
            lines += [f"{title} {len(roots)}", *(f" {root.real:+.6e} {root.imag:+.6e}" for root in roots)]
        return "\n".join([*lines, f"CONSTANT {self.function.constant:.6e}", ""])

    def _span(self) -> list[datetime]:
        ends = (self.epoch.start, _OPEN_START), (self.epoch.end, _OPEN_END)
        return [default if at is None else EPOCH + at // 1000 * MICROSECOND for at, default in ends]


Responses = dict[tuple[str, ...], list[Response]]
"""The epochs of each channel, by its network, station, location and channel code."""


def read_responses(stations: Source | Iterable[Source], *, warn: Warn = issue_warning) -> Responses:
    """Read one or more StationXML files into lists of `Response`, by (network, station, location, channel)."""
    responses: Responses = {}
    for source in one_or_many([stations] if hasattr(stations, "networks") else stations):
        with Input(source) as opened:
            if not is_xml(opened.head):
                raise FormatError(f"{opened.name}: expected StationXML with responses, but it is not XML")
            for station in elements(opened, STATIONXML, "Station", EPOCH_ELEMENTS | STAGE_ELEMENTS):
                for channel, epoch in epochs_of_station(station, warn):
                    responses.setdefault(epoch.codes, []).append(_response(channel, epoch))
    return responses


def _response(channel: Element, epoch: Epoch) -> Response:
    """Reduce a channel's response. What is wrong with it is kept, and told only if the data use this epoch."""
    remarks: list[str] = []
    try:
        if not (listed := channel.all("Response")):
            raise FormatError(f"{channel.place}: there is no response; ask the data centre for level=response")
        function, input_unit, output_unit = reduce_stages(listed[0], remarks.append)
    except FormatError as error:
        return Response(epoch, refusal=f"{'.'.join(epoch.codes)}: {error}")
    if input_unit != METRES:
        remarks.append(f"the input is in {input_unit}, the sensor's own unit, and is not ground displacement")
    if not output_unit.lower().startswith("count"):
        remarks.append(f"the output is in {output_unit or 'an unnamed unit'}, and not in counts")
    return Response(epoch, function, input_unit, output_unit, tuple(remarks))


def responses_for(header: Header, responses: Responses, *, warn: Warn = issue_warning) -> list[Response]:
    """List the `Response` of each epoch that a header's or a trace's data fall in, from `read_responses`' result.

    A rotated component gets the response of the instrument's two horizontals, if they have the same.
    It is an error if there is none that poles and zeros can express.
    """
    codes = channel_of(contents_of(header))
    channel = ".".join(codes)
    listed = _during(header, responses.get(codes, [])) or _before_rotation(header, codes, responses)
    if not listed:
        known = " at the time of the data" * (codes in responses)
        raise FieldError(f"the metadata hold no response for {channel}{known}")
    used: dict[str, Response] = {}
    for each in [each for each in listed if not each.refusal] or listed:
        if each.refusal:
            raise FormatError(each.refusal)
        if used.setdefault(each.file_name, each).function != each.function:
            warn(f"{channel} has different responses for one epoch, and gets the first")
    if len(used) > 1:
        warn(f"{len(used)} epochs of {channel} fit the data, and each has a response of its own")
    for remark in dict.fromkeys(remark for each in listed for remark in (each.refusal, *each.remarks) if remark):
        warn(remark if remark.startswith(channel) else f"{channel}: {remark}")
    return list(used.values())


def _during(header: Header, listed: list[Response]) -> list[Response]:
    """Keep the epochs that the data fall in. One that they only touch counts if there is no other."""
    if not ((start := header.starttime) and (end := header.endtime)):
        return listed
    first, last = nanoseconds(start), nanoseconds(end)
    listed = [each for each in listed if each.epoch.overlaps(first, last)]
    return [each for each in listed if each.epoch.end != first and each.epoch.start != last] or listed


def _before_rotation(header: Header, codes: tuple[str, ...], responses: Responses) -> list[Response]:
    """Make the responses of a rotated component from those of the horizontals that it was made of."""
    if not codes[3].endswith(("R", "T", "N", "E")):
        return []
    horizontals = [
        each
        for letter in "NE123"
        for each in _during(header, responses.get((*codes[:3], codes[3][:-1] + letter), []))
        if abs(each.epoch.fields.get("cmpinc", 90) - 90) <= 1
    ]
    made = []
    for one, other in itertools.combinations(horizontals, 2):
        start = max((each.epoch.start for each in (one, other) if each.epoch.start is not None), default=None)
        end = min((each.epoch.end for each in (one, other) if each.epoch.end is not None), default=None)
        if one.epoch.codes == other.epoch.codes or (start is not None and end is not None and start >= end):
            continue
        refusal = one.refusal or other.refusal
        if not (refusal or _agree(one, other)):
            refusal = (
                f"{'.'.join(codes)} has no response, as those of {one.epoch.codes[3]} and {other.epoch.codes[3]} "
                "differ; remove their responses before rotating"
            )
        fields = {name: value for name, value in one.epoch.fields.items() if name != "cmpaz"}
        made.append(one._replace(epoch=Epoch(codes, fields, start, end), refusal=refusal))
    return made


def _agree(one: Response, other: Response) -> bool:
    first, second = (
        np.array([*np.sort(each.function.zeros), *np.sort(each.function.poles), each.function.constant])
        for each in (one, other)
    )
    shapes = {(each.input_unit, len(each.function.zeros), len(each.function.poles)) for each in (one, other)}
    return len(shapes) == 1 and np.allclose(first, second, rtol=_SAME_RESPONSE, atol=0)
