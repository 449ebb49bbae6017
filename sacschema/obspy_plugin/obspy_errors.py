"""Errors that are both ours and those that ObsPy's own SAC plugin raises. Importing this module needs ObsPy."""

import errno
import io

from obspy.io.sac import SacIOError

from sacschema.errors import FileError, FormatError, WrongSizeError
from sacschema.files.streams import name_of


class PluginFormatError(FormatError, SacIOError):  # type: ignore[misc]
    """A file given to the plugin is damaged or of another format."""


class PluginWrongSizeError(PluginFormatError, WrongSizeError):
    """A file given to the plugin is shorter or longer than its header says."""


class TextModeError(FileError, ValueError):
    """A file object given to the plugin is open in text mode."""


def for_obspy(error: FormatError) -> PluginFormatError:
    """Restate `error` so that a program that catches ObsPy's SacIOError catches it too."""
    return (PluginWrongSizeError if isinstance(error, WrongSizeError) else PluginFormatError)(str(error))


def refuse_text_mode(source: object) -> None:
    if isinstance(source, io.TextIOBase):
        raise TextModeError(errno.EINVAL, "the file is open in text mode; open it with 'rb' or 'wb'", name_of(source))
