"""Cutting a window: which samples it holds by SAC's rule, and the header that they get."""

import numbers
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from sacschema.errors import FieldError, Warn
from sacschema.sac.axis import sampling, update_limits, widen
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.markers import Marker, Moment, as_moment, seconds_at
from sacschema.sac.rules.samples import refresh_statistics
from sacschema.support.hints import Array

MAX_PADDING = 100_000_000
"""The most samples that padding adds. This is over eleven days at 100 Hz, so more means a mistyped time."""
_MOST_SAMPLES = 2**31 - 1
_STRICT = ", which strict forbids"
_FLOAT32_MAX = float(np.finfo(np.float32).max)


class Window(NamedTuple):
    """A stretch of time to cut out. A start or an end that is None stands for that end of the data.

    `samples` gives the length in place of `end`. Where the data do not cover the window, `pad` is the value to
    fill in, and `strict` makes it an error.
    """

    start: Moment | None = None
    end: Moment | None = None
    pad: float | None = None
    samples: int | None = None
    strict: bool = False


def make_window(start: object, end: object, pad: object, samples: object = None, strict: bool = False) -> Window:
    """Read a user's arguments into a Window, and raise FieldError for what would be wrong in any file."""
    ends: list[Any] = []
    for name, value in (("start", start), ("end", end)):
        try:
            ends.append(None if value is None else as_moment(value))
        except FieldError as error:
            raise FieldError(f"{name}: {error}") from None
    if samples is not None and end is not None:
        raise FieldError("give the window's end or its number of samples, not both")
    if strict and pad is not None:
        raise FieldError("give strict or pad, not both: strict refuses the windows that pad would fill")
    first, last = ends
    is_comparable = type(first) is type(last) and (not isinstance(first, Marker) or first.name == last.name)
    if first is not None and is_comparable and first > last:
        raise FieldError(f"the window ends ({last}) before it starts ({first})")
    return Window(first, last, _checked_pad(pad), _checked_samples(samples), bool(strict))


def _checked_pad(pad: object) -> float | None:
    if pad is None:
        return None
    if not isinstance(pad, numbers.Real) or isinstance(pad, bool) or _FLOAT32_MAX < abs(cast(float, pad)) < np.inf:
        raise FieldError(f"pad is the value to fill with, such as 0 or nan, not {pad!r:.60}")
    return float(pad)


def _checked_samples(samples: object) -> int | None:
    if samples is None:
        return None
    if not isinstance(samples, numbers.Integral) or isinstance(samples, bool) or not 0 < int(samples) <= _MOST_SAMPLES:
        raise FieldError(f"samples must be a whole number from 1 to {_MOST_SAMPLES:,}, not {samples!r:.60}")
    return int(samples)


def nearest_index(seconds: float | Array, begin: float | Array, step: float | Array) -> Array:
    """Give the index of the sample nearest to a time, rounding halves away from zero.

    The arguments may be arrays. The indices are floats, so that a distant time cannot overflow.
    """
    position = (seconds - begin) / step
    return cast(Array, np.trunc(position + np.copysign(0.5, position)))


def _ends(contents: Contents, window: Window) -> tuple[float | None, float | None]:
    """Place the window's ends in this trace, as seconds from its reference time."""
    if contents.kind not in ("even", "uneven"):
        raise FieldError(f"a {'spectrum' if contents.is_spectrum else 'grid'} has no time axis to cut")
    start, end = (None if moment is None else seconds_at(contents, moment) for moment in window[:2])
    if start is not None and end is not None and start > end:
        raise FieldError(f"the window ends ({end:g} s) before it starts ({start:g} s)")
    return start, end


def _against_data(start: float | None, end: float | None, samples: int | None, first: float, last: float) -> str:
    """Make a message about the window and the data, with {} where the verb goes."""
    begins, ends = (name if at is None else f"{at:.9g}" for name, at in (("b", start), ("e", end)))
    window = f"{samples} samples from {begins}{' s' * (start is not None)}" if samples else f"{begins} to {ends} s"
    return f"the window ({window}) {{}} the data ({first:.9g} to {last:.9g} s)"


def cut(contents: Contents, window: Window, warn: Warn, fetch: Callable[[int, int], Samples] | None = None) -> Contents:
    """Return new contents that hold the window. If the samples are not loaded, `fetch(first, count)` reads them."""
    result = contents.copy()
    if result.footer is None and result.has_doubles:
        widen(result)
    if contents.kind == "uneven" and contents.data2 is not None:
        _cut_uneven(result, window, warn)
    else:
        _cut_even(result, window, warn, fetch)
    assert result.data1 is not None
    result.put("npts", len(result.data1))
    update_limits(result)
    refresh_statistics(result)
    return result


def _cut_even(contents: Contents, window: Window, warn: Warn, fetch: Callable[[int, int], Samples] | None) -> None:
    start, end = _ends(contents, window)
    found, npts = sampling(contents), contents.get("npts")
    if found is None or found.step == np.inf or contents.data2 is not None:
        raise FieldError("cutting needs a positive delta and one block of samples, or leven set to false")
    begin, step = seconds_at(contents, Marker("b")), found.step
    first = 0.0 if start is None else float(nearest_index(start, begin, step))
    last = npts - 1.0 if end is None else float(nearest_index(end, begin, step))
    if window.samples:
        last = first + window.samples - 1
    low, high = max(first, 0), min(last, npts - 1)
    if (low, high) != (first, last) or (npts and first > last):
        place = _against_data(start, end, window.samples, begin, begin + max(npts - 1, 0) * step)
        if first > last or (low > high and window.pad is None):
            raise FieldError(place.format("lies outside") + "; pad fills it" * (first <= last and not window.strict))
        if window.strict:
            raise FieldError(place.format("overhangs") + _STRICT)
        if window.pad is None:
            warn(place.format("overhangs") + ", and is trimmed; pad would fill it")
            first, last = low, high
        elif not last - first - max(high - low, -1) <= MAX_PADDING:
            raise FieldError(place.format(f"needs over {MAX_PADDING:,} samples of padding beside"))
        elif low > high:
            warn(place.format("lies outside") + ", so the result is only padding")
    count = int(max(high - low + 1, 0))
    if not count:
        kept = np.empty(0, np.float32)
    elif contents.data1 is None and fetch:
        kept = fetch(int(low), count)
    else:
        assert contents.data1 is not None
        kept = contents.data1[int(low) : int(low) + count].copy()
    if count < last - first + 1:
        padded, before = np.full(int(last - first) + 1, window.pad, np.float32), int(low - first) if count else 0
        padded[before : before + count] = kept
        kept = padded
    contents.data1 = kept
    contents.put("b", begin + first * step)


def _cut_uneven(contents: Contents, window: Window, warn: Warn) -> None:
    assert contents.data1 is not None and contents.data2 is not None
    start, end = _ends(contents, window)
    x = contents.data2
    if start is None and end is None and not window.samples:
        contents.data1, contents.data2 = contents.data1.copy(), x.copy()
        return
    with np.errstate(over="ignore"):  # As x is stored, so that an end at 0.1 keeps the sample at 0.1.
        low, high = np.float32(-np.inf if start is None else start), np.float32(np.inf if end is None else end)
    first, last = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    place, keep = _against_data(start, end, window.samples, first, last), (x >= low) & (x <= high)
    if not keep.any():
        raise FieldError(place.format("holds no sample of"))
    if window.samples:
        keep &= np.cumsum(keep) <= window.samples
    is_short = keep.sum() < (window.samples or 0)
    if is_short or (start is not None and low < first) or (end is not None and high > last):
        if window.strict:
            raise FieldError(place.format("overhangs") + _STRICT)
        if window.pad is not None:
            raise FieldError(place.format("overhangs") + ", and uneven data have no step to pad at")
        warn(place.format("overhangs") + ", and is trimmed")
    contents.data1, contents.data2 = contents.data1[keep], x[keep]
