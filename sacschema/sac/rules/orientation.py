"""The angles cmpaz and cmpinc of a component that has been rotated."""

from typing import NamedTuple

from sacschema.sac.contents import Contents

_NEEDED = {"baz", "cmpaz", "kcmpnm"}
_SLACK_DEGREES = 1.0
_HORIZONTAL = 90.0


class Orientation(NamedTuple):
    """The direction of a component in degrees: clockwise from north, and down from the vertical."""

    cmpaz: float | None = None
    cmpinc: float | None = None


_GEOGRAPHIC = {"Z": Orientation(0.0, 0.0), "N": Orientation(0.0, _HORIZONTAL), "E": Orientation(90.0, _HORIZONTAL)}


def fits_letter(angles: Orientation, letter: str) -> bool:
    """Tell whether the angles point exactly up, north or east, as the component's letter Z, N or E says."""
    return angles.cmpinc == 0 if letter == "Z" else angles == _GEOGRAPHIC.get(letter)


def after_rotation(old: str, new: str, back_azimuth: float | None, inclination: float | None) -> Orientation:
    """Derive the angles of the component `new` that was rotated from `old`, by ObsPy's conventions.

    They are undefined where nothing shows a rotation: a component 1 that is now N may only have been renamed.
    """
    if back_azimuth is None:
        return Orientation()
    away = (back_azimuth + 180) % 360
    if new == "R":
        return Orientation(away, _HORIZONTAL)
    if new == "T":
        return Orientation((away + 90) % 360, _HORIZONTAL)
    if new == "L" and inclination is not None and 0 <= inclination <= _HORIZONTAL:
        return Orientation(away, inclination)
    if new == "Q" and inclination is not None and 0 <= inclination <= _HORIZONTAL:
        return Orientation(back_azimuth % 360, _HORIZONTAL - inclination)
    if old in ("R", "T", "L", "Q") and new in _GEOGRAPHIC:
        return _GEOGRAPHIC[new]
    return Orientation()


def stale_rotation(old: Contents, new: Contents) -> str | None:
    """Give a warning's text if a new baz leaves a radial or transverse component pointing elsewhere."""
    if not old.format.getters.keys() >= _NEEDED or (baz := new.get("baz")) == old.get("baz"):
        return None
    letter, cmpaz = (new.get("kcmpnm") or " ")[-1], new.get("cmpaz")
    if letter not in "RT" or cmpaz is None or (wanted := after_rotation("", letter, baz, None).cmpaz) is None:
        return None
    if (off := abs((cmpaz - wanted + 90) % 180 - 90)) > _SLACK_DEGREES:  # Some programs take the opposite sign.
        return f"with the new baz, {new.get('kcmpnm')} points {off:.0f} degrees off; rotate it again"
    return None
