import io
import math
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.sac import attach_paz

import sacschema as ss
from sacschema.errors import ignore_warning
from sacschema.metadata import read_responses, responses_for

OBSPY = Path(obspy.__file__).parent
WITH_STAGES = [
    path
    for path in sorted(OBSPY.rglob("*[xX][mM][lL]"))
    if path.is_file() and b"FDSNStationXML" in (raw := path.read_bytes()) and b"<Stage" in raw
    if "random" not in path.name  # These hold random numbers, and no instrument.
]


def parsed(text):
    """Evaluate a poles-and-zeros file as ObsPy reads it."""
    attach_paz(trace := obspy.Trace(), io.StringIO(text))
    paz = trace.stats.paz

    def at(hertz):
        s = 2j * math.pi * hertz
        return paz.gain * math.prod(s - zero for zero in paz.zeros) / math.prod(s - pole for pole in paz.poles)

    return at


@pytest.mark.filterwarnings("ignore")
def test_every_response_in_obspy_agrees_in_the_pass_band():
    compared = 0
    for path in WITH_STAGES:
        responses = read_responses(path)
        for network in obspy.read_inventory(path):
            for station, channel in ((each, channel) for each in network for channel in each):
                ours = responses[network.code, station.code, channel.location_code.strip(" -"), channel.code].pop(0)
                if ours.refusal:
                    assert any(
                        word in ours.refusal for word in ("Polynomial", "ResponseList", "level=", "no input unit")
                    )
                    continue
                rate = channel.sample_rate or 1
                hertz = np.geomspace(min(0.02, rate / 100), rate / 5, 20)
                output = "DISP" if ours.input_unit == "M" else "DEF"
                try:
                    theirs = channel.response.get_evalresp_response_for_frequencies(hertz, output)
                except ValueError:  # ObsPy refuses a few faulty files.
                    continue
                ratios = np.array(list(map(parsed(ours.text()), hertz))) / theirs
                assert np.abs(ratios) == pytest.approx(1, abs=0.05), (path, channel.code)
                assert ratios[0].real > 0, (path, channel.code)
                compared += 1
    assert compared > 100


def made(unit="M/S", kind="RADIANS/SECOND", gain="<StageGain><Value>10</Value><Frequency>1</Frequency></StageGain>"):
    xml = f"""<FDSNStationXML><Network code="XX"><Station code="A/B"><Channel code="BHZ" locationCode=""><Response>
    <InstrumentSensitivity><Value>10</Value><Frequency>1</Frequency><OutputUnits><Name>count</Name></OutputUnits>
    </InstrumentSensitivity><Stage><PolesZeros><InputUnits><Name>{unit}</Name></InputUnits>
    <PzTransferFunctionType>LAPLACE ({kind})</PzTransferFunctionType>
    <Pole><Real>-5</Real><Imaginary>0</Imaginary></Pole></PolesZeros>{gain}</Stage>
    </Response></Channel></Station></Network></FDSNStationXML>"""
    return read_responses(io.BytesIO(xml.encode()))["XX", "A/B", "", "BHZ"][0]


@pytest.mark.parametrize(
    ("unit", "derivatives", "per_metre"),
    [("m", 0, 1), ("NM/S", 1, 1e9), ("µm/s", 1, 1e6), ("mm/sec", 1, 1e3), ("M/S/S", 2, 1), ("cm/s^2", 2, 100),
     ("M/(S**2)", 2, 1), ("mGal", None, 1), ("Gal", 2, 100), ("Pa", None, 1), ("m/m", None, 1)],
)  # fmt: skip
def test_units(unit, derivatives, per_metre):
    response = made(unit)
    assert abs(parsed(response.text())(1)) == pytest.approx(10 * per_metre * (2 * math.pi) ** (derivatives or 0), 1e-5)
    assert ("not ground displacement" in response.text()) == (derivatives is None)


def test_hertz_missing_gains_and_bad_numbers():
    assert made(kind="HERTZ").function.poles == (-10 * math.pi,)
    assert abs(made("M", gain="").function.at(1)) == pytest.approx(10) and "no gain" in made(gain="").remarks[0]
    with pytest.raises(ss.SacError, match=r"XX.A/B..BHZ: <stream>, line 3: expected a number.*'ten'"):
        made(gain="<StageGain><Value>ten</Value></StageGain>").text()
    assert made().file_name == "SAC_PZs_XX_A_B_BHZ__1900.001.00.00.00.0000_2599.365.23.59.59.0000"


def test_the_epochs_that_the_data_use():
    responses, trace = read_responses(OBSPY / "core/data/BW_GR_misc.xml"), ss.Trace.from_obspy(obspy.read()[0])
    (response,) = responses_for(trace, responses)
    assert response.file_name.startswith("SAC_PZs_BW_RJOB_EHZ__2007.351.")
    trace.starttime = "2007-12-16T23:59:50"
    assert len(responses_for(trace, responses, warn=ignore_warning)) == 2
    for fields, cause in (
        ({"starttime": "1990-01-01"}, "at the time of the data"),
        ({"kcmpnm": "EHR"}, "for BW.*R$"),
    ):
        trace.update(**fields)
        with pytest.raises(ss.SacError, match=cause):
            responses_for(trace, responses)
