"""The options for writing miniSEED, and the identifier that they and a trace's codes give."""

import re
from typing import NamedTuple

from sacschema.errors import FieldError
from sacschema.layout import builtin_layout
from sacschema.metadata.code_rows import EMPTY_LOCATION
from sacschema.sac.contents import Contents
from sacschema.to_mseed.samples import ENCODINGS

_CODES = {"network": "knetwk", "station": "kstnm", "location": "khole", "channel": "kcmpnm"}
_FLAGS = {"network": "-n", "station": "-t", "location": "-l", "channel": "-c"}
_RECORD_LENGTHS = [1 << power for power in range(7, 17)]


class Choices(NamedTuple):
    """The keywords of `records`. A code that is None is taken from the SAC header."""

    network: str | None = None
    station: str | None = None
    location: str | None = None
    channel: str | None = None
    record_length: int = 4096
    encoding: int | str | None = None
    version: int = 2

    def checked(self) -> "Choices":
        """Raise FieldError for a bad choice, and return the choices with the encoding spelt as its name."""
        import pymseed

        if self.version not in (2, 3):
            raise FieldError(f"the miniSEED version is 2 or 3, not {self.version!r}")
        if self.record_length not in _RECORD_LENGTHS:
            raise FieldError(f"the record length is a power of two from {_RECORD_LENGTHS[0]} to {_RECORD_LENGTHS[-1]}")
        for name in _CODES:
            _checked_code(name, getattr(self, name) or "", self.version)
        if self.encoding is None:
            return self
        names = {str(int(pymseed.DataEncoding[name])): name for name in ENCODINGS}
        name = names.get(str(self.encoding), str(self.encoding).upper())
        if name not in names.values():
            listed = ", ".join(f"{number} ({name.lower()})" for number, name in names.items())
            raise FieldError(f"the encoding is one of {listed}, not {self.encoding!r:.60}")
        return self._replace(encoding=name)


def _checked_code(name: str, code: str, version: int) -> str:
    """Trim a code, and refuse it if this version of miniSEED cannot hold it."""
    code = "" if code == EMPTY_LOCATION else code.strip()
    room, advice = builtin_layout("mseed").codecs["header"].fields[name].size, f"give another with {_FLAGS[name]}"
    if version == 2 and len(code) > room:
        raise FieldError(
            f"the {name} code {code!r} is longer than miniSEED 2's {room} letters; {advice}, or use version 3"
        )
    if not re.fullmatch(
        r"[ -^`-~]{0,8}", code.replace("_", "", 2) if name == "channel" and code.count("_") == 2 else code
    ):
        raise FieldError(f"miniSEED cannot hold the {name} code {code!r}; {advice}")
    return code


def identifier(contents: Contents, choices: Choices) -> str:
    """Make the FDSN source identifier from the chosen codes, or else from those in the header."""
    given = {name: getattr(choices, name) for name in _CODES}
    *codes, channel = (
        _checked_code(name, (contents.get(field) or "") if given[name] is None else given[name], choices.version)
        for name, field in _CODES.items()
    )
    if "_" not in channel:  # Band, source and subsource. Version 2 stores a missing one as a blank.
        letters = channel.ljust(3) if choices.version == 2 else channel
        channel = "_".join(
            (letters[:1], letters[1:-1], letters[-1:]) if len(letters) > 2 else (letters[:1], letters[1:], "")
        )
    return "FDSN:" + "_".join([*codes, channel])
