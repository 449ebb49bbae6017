"""Errors of the Structs. Each is a ConstructError with the path of its part; an unfit value is a FieldError too."""

import construct

from sacschema.errors import FieldError, UnknownFieldError

PART_ERRORS = (construct.ConstructError, FieldError)


class UnfitValueError(construct.FormatFieldError, FieldError):
    pass


class UnknownNameError(construct.MappingError, UnknownFieldError):
    pass


class TooManyReadingsError(construct.RangeError):
    """Unlike other errors in a trial reading, this one ends the whole parse."""


def add_step(error: Exception, step: str) -> None:
    """Note, as an error passes outwards, one more part that encloses its place."""
    vars(error)["steps"] = step + vars(error).get("steps", "")


def with_path(error: Exception, path: str) -> Exception:
    """The error as construct reports it: with `path`, followed by the steps that were noted."""
    kind: type[construct.ConstructError] = type(error)
    if not isinstance(error, construct.ConstructError):
        kind = UnknownNameError if isinstance(error, UnknownFieldError) else UnfitValueError
    made: Exception = kind(str(error), path=path + vars(error).get("steps", ""))
    vars(made).update(vars(error), path=vars(made)["path"])
    return made


def plain_message(error: Exception) -> str:
    """A Struct's error on one line, as in "traces[3] -> samples: expected 400 bytes, found 12"."""
    place, _, cause = str(error).rpartition("\n")
    place = place.partition(" -> ")[2]
    return f"{place}: {cause}" if place else cause
