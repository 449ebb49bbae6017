"""Working out a trace's x axis: its step, where it ends, and every value along it."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.expressions import evaluator
from sacschema.layout.model import Formula
from sacschema.layout.values import to_float32
from sacschema.sac.contents import Contents
from sacschema.support.hints import Array

_SIMPLE_DIGITS = 3


class Sampling(NamedTuple):
    step: float
    rate: float


@functools.lru_cache(maxsize=1024)
def simplest_sampling(delta: float) -> Sampling:
    """Find the step or the rate of fewest digits that gives the float32 `delta`, such as 0.01 s or 3 Hz."""
    for digits in range(1, 10):
        step, rate = (float(f"{value:.{digits}g}") for value in (delta, 1 / delta))
        if to_float32(1 / rate) == delta and (to_float32(step) != delta or 1 / rate == step):
            return Sampling(1 / rate, rate)
        if to_float32(step) == delta:
            return Sampling(step, 1 / step)
    return Sampling(delta, 1 / delta)


def sampling_of(delta: float, is_double: bool) -> Sampling:
    """Give the step and rate that a positive `delta` stands for.

    A float32 is not taken literally, because its error would add up to milliseconds over a day.
    """
    if is_double or math.isinf(delta) or delta != to_float32(delta):
        return Sampling(delta, 1 / delta)
    return simplest_sampling(delta)


def sampling(contents: Contents) -> Sampling | None:
    """Give the trace's step and rate, or None if its delta is not positive."""
    delta = contents.get("delta")
    if delta is None or not delta > 0:
        return None
    return sampling_of(delta, contents.footer is not None and contents.has_doubles)


def intended_rate(contents: Contents) -> float | None:
    """Give the sample rate, allowing for a writer that rounded a simple delta to the farther of two float32 values.

    So 0.040000003 s is 25 Hz. A delta any farther from a simple one was corrected for drift, and is kept.
    """
    found, delta = sampling(contents), contents.get("delta")
    if found is None or math.isinf(delta) or delta != to_float32(delta):
        return found.rate if found else None
    step, rate = (float(f"{value:.{_SIMPLE_DIGITS}g}") for value in found)
    spacing = float(np.spacing(np.float32(delta)))
    return next((each for each in (rate, 1 / step) if abs(1 / each - delta) < spacing), found.rate)


def whole_rate(contents: Contents) -> float | None:
    """Give the whole rate that ObsPy would make of a single-precision delta by rounding it to microseconds.

    The result is None if the rate is whole already, or if that rounding gives no whole rate.
    """
    found = sampling(contents)
    if found is None or found.rate.is_integer() or (contents.has_doubles and found.step != to_float32(found.step)):
        return None
    microseconds = round(min(found.step, 2) * 1e6)
    return 1e6 / microseconds if microseconds and not 1_000_000 % microseconds else None


def step_of(contents: Contents) -> float | None:
    """Give the step that delta stands for, or delta itself if that is not positive."""
    found = sampling(contents)
    return found.step if found else contents.get("delta")


def widen(contents: Contents) -> None:
    """Give contents a footer of doubles, with a delta under which the samples keep their times."""
    step, end, stored_end = step_of(contents), expected_end(contents), contents.get("e")
    contents.footer = contents.footer or contents.format.widened(contents.header)
    if step is not None and step > 0 and step != contents.get("delta"):
        contents.put("delta", step)
        if end is not None and to_float32(end) == stored_end:
            contents.put("e", end)


def expected_end(contents: Contents) -> float | None:
    """Compute what `e` should be. The result is None if the header does not tell."""
    rule = contents.format.form(contents.header).end
    if rule.steps is None:
        stored: float | None = contents.get("e")
        return stored if contents.data2 is None else _extreme(np.fmax, contents)
    begin, delta, npts = contents.get("b"), step_of(contents), contents.get("npts")
    if begin is None or delta is None or npts is None:
        return None
    return float(begin + steps_to_end(rule.steps)(npts) * delta)


@functools.cache
def steps_to_end(steps: Formula) -> Callable[[int], int]:
    """Turn the `steps` of a rule for e into a function of npts, which counts the steps of delta between b and e."""
    count = evaluator(steps.tree)
    return lambda npts: count({"npts": npts})


def _extreme(choose: np.ufunc, contents: Contents) -> float | None:
    """Give the lowest or the highest x value of uneven data, ignoring NaN."""
    if contents.data2 is None or not len(contents.data2):
        return None
    value = float(choose.reduce(contents.data2))
    return value if value == value else None


def uneven_begin(contents: Contents) -> float | None:
    return _extreme(np.fmin, contents) if contents.kind == "uneven" else None


def update_end(contents: Contents) -> None:
    contents.put("e", expected_end(contents))


def update_limits(contents: Contents) -> None:
    """Recompute `e` after the blocks have changed, and for uneven data also `b`."""
    if (begin := uneven_begin(contents)) is not None:
        contents.put("b", begin)
    update_end(contents)


def x_values(contents: Contents) -> Array:
    if contents.kind == "uneven" and contents.data2 is not None:
        return contents.data2.astype(np.float64)
    begin, delta = contents.get("b"), step_of(contents)
    if begin is None or delta is None:
        raise FieldError(f"the x axis is unknown, as {'b' if begin is None else 'delta'} is undefined")
    values = np.arange(contents.get("npts"), dtype=np.float64)
    values *= delta
    values += begin
    return values
