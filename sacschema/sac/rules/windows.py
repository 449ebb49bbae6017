"""Which samples a window holds, by SAC's rule, and the header that they get."""

import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError, Warn
from sacschema.sac.axis import sampling, update_limits, widen
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.markers import Marker, Moment, as_moment, seconds_at
from sacschema.sac.rules.samples import refresh_statistics

MAX_PADDING = 100_000_000
"""Samples, which is over eleven days at 100 Hz. More is a mistyped time."""
_FLOAT32_MAX = float(np.finfo(np.float32).max)


class Window(NamedTuple):
    """None is that end of the data."""

    start: Moment | None = None
    end: Moment | None = None
    pad: float | None = None


def make_window(start: Any, end: Any, pad: Any) -> Window:
    """Raises for what would be wrong in any file."""
    ends: list[Any] = []
    for name, value in (("start", start), ("end", end)):
        try:
            ends.append(None if value is None else as_moment(value))
        except FieldError as error:
            raise FieldError(f"{name}: {error}") from None
    is_number = isinstance(pad, numbers.Real) and not isinstance(pad, bool)
    if pad is not None and (not is_number or _FLOAT32_MAX < abs(pad) < np.inf):
        raise FieldError(f"pad is the value to fill with, such as 0 or nan, not {pad!r:.60}")
    first, last = ends
    is_comparable = type(first) is type(last) and (not isinstance(first, Marker) or first.name == last.name)
    if first is not None and is_comparable and first > last:
        raise FieldError(f"the window ends ({last}) before it starts ({first})")
    return Window(first, last, None if pad is None else float(pad))


def nearest_index(seconds: Any, begin: Any, step: Any) -> Any:
    """Halves go away from zero. Takes arrays too, and gives floats, which cannot overflow."""
    position = (seconds - begin) / step
    return np.trunc(position + np.copysign(0.5, position))


def _ends(contents: Contents, window: Window) -> tuple[float | None, float | None]:
    if contents.kind not in ("even", "uneven"):
        raise FieldError(f"a {'spectrum' if contents.is_spectrum else 'grid'} has no time axis to cut")
    start, end = (None if moment is None else seconds_at(contents, moment) for moment in window[:2])
    if start is not None and end is not None and start > end:
        raise FieldError(f"the window ends ({end:g} s) before it starts ({start:g} s)")
    return start, end


def _against_data(start: float | None, end: float | None, first: float, last: float) -> str:
    ends = " to ".join(name if at is None else f"{at:.9g}" for name, at in (("b", start), ("e", end)))
    return f"the window ({ends} s) {{}} the data ({first:.9g} to {last:.9g} s)"


def cut(contents: Contents, window: Window, warn: Warn, fetch: Callable[[int, int], Samples] | None = None) -> Contents:
    """New contents. `fetch(first, count)` gives samples that the contents do not hold."""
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
    low, high = max(first, 0), min(last, npts - 1)
    if (low, high) != (first, last) or (npts and first > last):
        place = _against_data(start, end, begin, begin + max(npts - 1, 0) * step)
        if first > last or (low > high and window.pad is None):
            raise FieldError(place.format("lies outside") + "; pad fills it" * (first <= last))
        if window.pad is None:
            warn(place.format("overhangs") + ", and is trimmed; pad would fill it")
            first, last = low, high
        elif not last - first - max(high - low, -1) <= MAX_PADDING:
            raise FieldError(place.format(f"needs over {MAX_PADDING:,} samples of padding beside"))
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
    if start is None and end is None:
        contents.data1, contents.data2 = contents.data1.copy(), x.copy()
        return
    with np.errstate(over="ignore"):  # As x is stored, so that an end at 0.1 keeps the sample at 0.1.
        low, high = np.float32(-np.inf if start is None else start), np.float32(np.inf if end is None else end)
    first, last = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    place, keep = _against_data(start, end, first, last), (x >= low) & (x <= high)
    if not keep.any():
        raise FieldError(place.format("holds no sample of"))
    if (start is not None and low < first) or (end is not None and high > last):
        if window.pad is not None:
            raise FieldError(place.format("overhangs") + ", and uneven data have no step to pad at")
        warn(place.format("overhangs") + ", and is trimmed")
    contents.data1, contents.data2 = contents.data1[keep], x[keep]
