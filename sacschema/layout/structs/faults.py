"""A value that does not fit is a FieldError to our users, and must be a ConstructError with a path to construct's."""

from typing import Any

import construct

from sacschema.errors import FieldError, UnknownFieldError


class UnfitValueError(construct.FormatFieldError, FieldError):
    pass


class UnknownNameError(construct.MappingError, UnknownFieldError):
    pass


def at_path(error: FieldError, path: str) -> Any:
    if isinstance(error, construct.ConstructError):
        return error
    kind: Any = UnknownNameError if isinstance(error, UnknownFieldError) else UnfitValueError
    return kind(str(error), path=path)
