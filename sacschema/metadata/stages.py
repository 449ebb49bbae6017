"""Reducing the stages of a StationXML response to one set of poles and zeros."""

import cmath
import math
import re
from typing import NamedTuple

import numpy as np

from sacschema.errors import FormatError, Warn
from sacschema.metadata.xml_stream import Element

_FILTERS = ("PolesZeros", "Coefficients", "FIR", "ResponseList", "Polynomial")
STAGE_ELEMENTS = {
    *_FILTERS, "Response", "InstrumentSensitivity", "Stage", "StageGain", "Value", "Frequency", "InputUnits",
    "OutputUnits", "Name", "PzTransferFunctionType", "NormalizationFactor", "NormalizationFrequency", "Zero", "Pole",
    "Real", "Imaginary", "CfTransferFunctionType", "Numerator", "Denominator", "Decimation", "InputSampleRate",
    "Factor",
}  # fmt: skip
METRES = "M"
_PREFIXES = {
    "": 1.0,
    "k": 1e3,
    "c": 1e-2,
    "m": 1e-3,
    "u": 1e-6,
    "\N{GREEK SMALL LETTER MU}": 1e-6,
    "n": 1e-9,
    "p": 1e-12,
}
_MOTION = re.compile(rf"([{''.join(_PREFIXES)}]?)m(/s(/s|\*s|(?:\*\*|\^)?2|²)?)?")
_TOLERANCE = 0.05
_NEAR_DC = 0.05  # The distance from z = 1 within which a digital root acts like an analogue one.


class PolesZeros(NamedTuple):
    """The transfer function constant * product(s - zero) / product(s - pole), with s in radians a second."""

    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    constant: float = 1.0

    def at(self, hertz: float) -> complex:
        s = 2j * math.pi * hertz
        below = math.prod(s - pole for pole in self.poles)
        return self.constant * math.prod(s - zero for zero in self.zeros) / below if below else complex(math.inf)

    def times(self, other: "PolesZeros") -> "PolesZeros":
        return PolesZeros(self.zeros + other.zeros, self.poles + other.poles, self.constant * other.constant)

    def with_gain(self, gain: float, hertz: float) -> "PolesZeros | None":
        """Scale the function to the size `gain` at a frequency. The result is None at a pole or a zero."""
        size = abs(self.at(hertz))
        return self._replace(constant=self.constant * gain / size) if 0 < size < math.inf else None


def reduce_stages(response: Element, warn: Warn) -> tuple[PolesZeros, str, str]:
    """Multiply the analogue stages and the gains of all stages, and give the result with its input and output unit.

    Ground motion in any unit becomes displacement in metres. Digital low-pass filters are taken to be flat.
    """
    stages = response.all("Stage")
    filters = [each for stage in stages for each in stage.children if each.name in _FILTERS]
    for each in filters:
        if each.name in ("ResponseList", "Polynomial"):
            raise FormatError(f"{each.place}: a stage is a {each.name}, which poles and zeros cannot express")
    if not stages:
        raise FormatError(f"{response.place}: the response has no stages; ask the data centre for level=response")
    unit = "".join(stages[0].text(f"{name}/InputUnits/Name") for name in _FILTERS)  # A plain gain names none.
    unit = unit or response.text("InstrumentSensitivity/InputUnits/Name")
    if not unit:
        raise FormatError(f"{response.place}: the response names no input unit")
    total, rate, hertz = PolesZeros(), None, _number(response, "InstrumentSensitivity/Frequency")
    for stage in stages:
        rate = _number(stage, "Decimation/InputSampleRate") or rate
        total = total.times(_stage(stage, hertz, rate, warn))
        rate = rate and rate / (_number(stage, "Decimation/Factor") or 1.0)
    to_metres = _from_displacement(unit)
    total = _against_sensitivity(total.times(to_metres or PolesZeros()), response, unit, warn)
    if not 0 < abs(total.constant) < math.inf:
        raise FormatError(f"{response.place}: the response's gain is {total.constant:g}")
    outputs = [response.text("InstrumentSensitivity/OutputUnits/Name"), *(f.text("OutputUnits/Name") for f in filters)]
    return total, METRES if to_metres else unit, next(filter(None, reversed(outputs)), "")


def _from_displacement(unit: str) -> PolesZeros | None:
    """Give the function that turns displacement in metres into `unit`, or None if that is no ground motion."""
    plain = re.sub(r"[\s()]", "", unit.casefold())
    for word, symbol in (("met(?:er|re)s?", "m"), ("sec(?:ond)?s?", "s"), ("gal$", "cm/s2")):
        plain = re.sub(word, symbol, plain)
    if not (found := _MOTION.fullmatch(plain)):
        return None
    derivatives = bool(found[2]) + bool(found[3])
    return PolesZeros((0j,) * derivatives, (), 1 / _PREFIXES[found[1]])


def _against_sensitivity(total: PolesZeros, response: Element, unit: str, warn: Warn) -> PolesZeros:
    """Compare the stages' product with the overall sensitivity, which is used only if a stage lacks its gain."""
    stated, hertz = (_number(response, f"InstrumentSensitivity/{name}") for name in ("Value", "Frequency"))
    expected = None
    if stated and hertz is not None:
        conversion = _from_displacement(response.text("InstrumentSensitivity/InputUnits/Name") or unit) or PolesZeros()
        hertz = hertz or 1e-9  # Displacement has a zero at 0 Hz, where accelerometers state their sensitivity.
        expected = total.with_gain(abs(stated * conversion.at(hertz)), hertz)
    if any(not _number(stage, "StageGain/Value") for stage in response.all("Stage")):
        if not (expected and stated):
            raise FormatError(f"{response.place}: a stage has no gain, and there is no usable overall sensitivity")
        warn("a stage has no gain, so the constant comes from the overall sensitivity")
        return expected._replace(constant=math.copysign(expected.constant, stated))
    if expected and abs((ratio := total.constant / expected.constant) - 1) > _TOLERANCE:
        warn(f"the stages give {ratio:.3g} times the stated sensitivity; the constant follows the stages")
    elif stated and stated < 0 < total.constant:
        warn("the stated sensitivity is negative, but the stages do not reverse polarity; the constant follows them")
    return total


def _stage(stage: Element, sensitivity_hertz: float | None, rate: float | None, warn: Warn) -> PolesZeros:
    """Give one stage's transfer function, with its gain. `rate` is that of the samples which enter the stage."""
    gain, hertz = _number(stage, "StageGain/Value") or 1.0, _number(stage, "StageGain/Frequency")
    for element in stage.children:
        kind = (element.text("PzTransferFunctionType") or element.text("CfTransferFunctionType")).upper()
        if kind.startswith(("LAPLACE", "ANALOG")):
            shape = _in_radians(_shape(element), "HERTZ" in kind)
        elif rate and (high_pass := _offset_filter(element, rate)):
            shape = high_pass
        else:
            if element.all("Pole") or len(element.all("Denominator")) > 1:
                warn(f"stage {stage.text('@number')} is a recursive digital filter, of which only the gain is kept")
            continue
        # As in evalresp, the stated factor counts only if all three frequencies are one. Otherwise it is computed.
        is_stated = hertz == sensitivity_hertz == _number(element, "NormalizationFrequency")
        is_stated = is_stated and bool(_number(element, "NormalizationFactor"))
        rescaled = None if is_stated or hertz is None else shape.with_gain(gain, hertz)
        return rescaled or shape.times(PolesZeros(constant=gain))
    return PolesZeros(constant=gain)


def _offset_filter(element: Element, rate: float) -> PolesZeros | None:
    """Give the analogue twin of a digital filter that only acts far below the sample rate, as one that removes DC."""
    if element.name != "PolesZeros":
        return None
    shape = _shape(element)
    if len(shape.zeros) != len(shape.poles) or any(abs(root - 1) > _NEAR_DC for root in shape.zeros + shape.poles):
        return None
    zeros, poles = (tuple(rate * cmath.log(root) for root in roots) for roots in (shape.zeros, shape.poles))
    return PolesZeros(zeros, poles, shape.constant)


def _shape(element: Element) -> PolesZeros:
    """Read an analogue filter, given by its roots or by its coefficients in rising powers."""
    if element.name == "PolesZeros":
        zeros, poles = (tuple(map(_root, element.all(name))) for name in ("Zero", "Pole"))
        return PolesZeros(zeros, poles, _number(element, "NormalizationFactor") or 1.0)
    above, below = (
        np.poly1d([_parsed(each.content, each.place) for each in reversed(element.all(name))] or [1.0])
        for name in ("Numerator", "Denominator")
    )
    if not below.coeffs[0]:
        raise FormatError(f"{element.place}: the denominator is zero")
    zeros, poles = (tuple(map(complex, each.roots)) for each in (above, below))
    return PolesZeros(zeros, poles, float(above.coeffs[0] / below.coeffs[0]))


def _in_radians(shape: PolesZeros, is_in_hertz: bool) -> PolesZeros:
    factor = 2 * math.pi if is_in_hertz else 1.0
    zeros, poles = (tuple(root * factor for root in roots) for roots in (shape.zeros, shape.poles))
    return PolesZeros(
        zeros, poles, shape.constant * math.prod([factor] * len(poles)) / math.prod([factor] * len(zeros))
    )


def _root(element: Element) -> complex:
    return complex(_parsed(element.text("Real"), element.place), _parsed(element.text("Imaginary"), element.place))


def _number(element: Element, route: str) -> float | None:
    """Read a number that may be absent. Unlike a header's values, it may be too large for single precision."""
    return _parsed(text, element.place) if (text := element.text(route)) else None


def _parsed(text: str, place: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise FormatError(f"{place}: expected a number in the response, found {text!r:.60}")
