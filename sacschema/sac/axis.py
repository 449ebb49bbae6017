"""The x axis: where it ends, and every value along it."""

from typing import Any

import numpy as np

from sacschema.errors import FieldError
from sacschema.sac.contents import Contents


def expected_end(contents: Contents) -> float | None:
    """What `e` should be; None where the header does not tell."""
    if contents.kind == "uneven":
        if contents.data2 is None:
            return contents.get("e")  # type: ignore[no-any-return]
        return _extreme(np.fmax, contents)
    begin, delta, npts = contents.get("b"), contents.get("delta"), contents.get("npts")
    if begin is None or delta is None or npts is None:
        return None
    return float(begin + steps_to_end(contents, npts) * delta)


def steps_to_end(contents: Contents, npts: Any) -> Any:
    """How many steps of delta lie between b and e. A spectrum ends at the Nyquist frequency."""
    return npts // 2 if contents.is_spectrum else npts - (npts > 0)


def _extreme(choose: np.ufunc, contents: Contents) -> float | None:
    if contents.data2 is None or not len(contents.data2):
        return None
    value = float(choose.reduce(contents.data2))
    return value if value == value else None


def uneven_begin(contents: Contents) -> float | None:
    return _extreme(np.fmin, contents) if contents.kind == "uneven" else None


def update_end(contents: Contents) -> None:
    contents.put("e", expected_end(contents))


def update_limits(contents: Contents) -> None:
    """After a change of the blocks: uneven data take `b` from their x values too."""
    if (begin := uneven_begin(contents)) is not None:
        contents.put("b", begin)
    update_end(contents)


def x_values(contents: Contents) -> np.ndarray[tuple[Any, ...], np.dtype[np.float64]]:
    if contents.kind == "uneven" and contents.data2 is not None:
        return contents.data2.astype(np.float64)
    begin, delta = contents.get("b"), contents.get("delta")
    if begin is None or delta is None:
        raise FieldError(f"the x axis is unknown, as {'b' if begin is None else 'delta'} is undefined")
    values = np.arange(contents.get("npts"), dtype=np.float64)
    values *= delta
    values += begin
    return values
