"""Defines the errors and warnings of sacschema, and the helpers that word and issue them."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

__all__ = [
    "Failure", "FieldError", "FileError", "FilePermissionError", "FormatError", "MissingExtraError", "MissingFileError",
    "ProtectedFileError", "RefusedOutputError", "SacError", "SacWarning", "TableError", "UnknownFieldError",
    "WrongSizeError",
]  # fmt: skip

Warn = Callable[[str], None]
"""A function that takes a warning's text. Batch jobs pass their own, as the warnings module is not thread-safe."""


class SacError(Exception):
    """A file or a value cannot be used. The message names it and gives the cause."""


class SacWarning(UserWarning):
    """A file was read or written, but something about it deserves a look."""


class FormatError(SacError, ValueError):
    """A file's content is damaged or of another format."""


class WrongSizeError(FormatError):
    """A file is shorter or longer than its header says."""


class TableError(SacError, ValueError):
    """A format file breaks the rules for such files."""


class FieldError(SacError, ValueError):
    """A value does not fit the field or argument that it was given for."""


class UnknownFieldError(FieldError, AttributeError):
    """No field has this name."""


class ProtectedFileError(SacError):
    """The file's lovrok is false."""


class RefusedOutputError(SacError):
    """An output would replace seismic data of another kind, or an input of the same run."""


class MissingExtraError(SacError, ImportError):
    """A feature needs an optional dependency that is not installed."""


class FileError(SacError, OSError):
    """The operating system refused a file operation. `errno` tells why."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}"


class MissingFileError(FileError, FileNotFoundError):
    """A file or folder does not exist."""


class FilePermissionError(FileError, PermissionError):
    """A file or folder may not be read or written."""


class Failure(NamedTuple):
    """One input of a batch job that could not be used. The message names it."""

    path: str
    message: str

    def __str__(self) -> str:
        return self.message


def file_error(error: OSError, name: str, action: str) -> OSError:
    """Restate `error` so that it is a SacError too and names the file that the user gave."""
    if isinstance(error, SacError | BrokenPipeError):
        return error
    kind = FileError
    if isinstance(error, FileNotFoundError):
        kind = MissingFileError
    elif isinstance(error, PermissionError):
        kind = FilePermissionError
    cause = "it is a directory" if isinstance(error, IsADirectoryError) else error.strerror or str(error)
    return kind(error.errno, f"cannot {action}: {cause}", name)


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """Return "; did you mean ...?" with the known name closest to a misspelt one, or "" if none is close."""
    import difflib

    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=likeness)
    return f"; did you mean {by_lower_case[close[0]]!r}?" if close else ""


def issue_warning(message: str) -> None:
    """Issue a SacWarning that points at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SacWarning, stacklevel=level)


def ignore_warning(message: str) -> None:
    """Drop the warning. This is the `Warn` for callers that check the same things themselves."""
