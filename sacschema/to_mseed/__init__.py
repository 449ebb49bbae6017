"""One trace as miniSEED records. pymseed does the packing."""

import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout import builtin_layout
from sacschema.metadata.code_rows import EMPTY_LOCATION
from sacschema.sac.axis import sampling, whole_rate
from sacschema.sac.contents import Contents
from sacschema.sac.header import contents_of
from sacschema.sac.rules import times
from sacschema.sac.trace import Trace
from sacschema.text.timestamps import nanoseconds

__all__ = ["records"]

_CODES = {"network": "knetwk", "station": "kstnm", "location": "khole", "channel": "kcmpnm"}
_FLAGS = {"network": "-n", "station": "-t", "location": "-l", "channel": "-c"}
_DIFFERENCE_BITS = {"INT32": None, "STEIM1": 32, "STEIM2": 30}
_RECORD_LENGTHS = [1 << power for power in range(7, 17)]
_ROUNDED_DELTA = 5e-6
_PIECE = 1 << 16


class Choices(NamedTuple):
    network: str | None = None
    station: str | None = None
    location: str | None = None
    channel: str | None = None
    record_length: int = 4096
    encoding: int | str | None = None
    version: int = 2

    def checked(self) -> "Choices":
        """With the encoding by its name."""
        import pymseed

        if self.version not in (2, 3):
            raise FieldError(f"the miniSEED version is 2 or 3, not {self.version!r}")
        if self.record_length not in _RECORD_LENGTHS:
            raise FieldError(f"the record length is a power of two from {_RECORD_LENGTHS[0]} to {_RECORD_LENGTHS[-1]}")
        for name in _CODES:
            _checked_code(name, getattr(self, name) or "", self.version)
        if self.encoding is None:
            return self
        names = {str(int(pymseed.DataEncoding[name])): name for name in (*_DIFFERENCE_BITS, "FLOAT32")}
        name = names.get(str(self.encoding), str(self.encoding).upper())
        if name not in names.values():
            listed = ", ".join(f"{number} ({name.lower()})" for number, name in names.items())
            raise FieldError(f"the encoding is one of {listed}, not {self.encoding!r:.60}")
        return self._replace(encoding=name)


def _checked_code(name: str, code: str, version: int) -> str:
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


def _identifier(contents: Contents, choices: Choices) -> str:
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


def _as_integers(samples: Any, difference_bits: int | None) -> Any:
    """None unless all are whole numbers that fit."""
    low, high = float(samples.min()), float(samples.max())
    if not (low >= -(2**31) and high < 2**31):
        return None
    whole = samples.astype(np.int32)
    if not all(
        (whole[at : at + _PIECE].astype(np.float32) == samples[at : at + _PIECE]).all()
        for at in range(0, len(whole), _PIECE)
    ):
        return None
    if difference_bits and high - low >= (limit := 2 ** (difference_bits - 1)):
        steps = np.diff(whole.astype(np.int64))
        return whole if -limit <= steps.min() and steps.max() < limit else None
    return whole


def _start_and_rate(contents: Contents) -> tuple[datetime, float]:
    if contents.kind != "even" or contents.data2 is not None:
        what = "a spectrum" if contents.is_spectrum else "a grid" if contents.kind == "grid" else "uneven data"
        raise FieldError(f"miniSEED holds evenly sampled series in time, and this is {what}")
    start, found = times.absolute_time(contents, contents.get("b")), sampling(contents)
    if start is None:
        raise FieldError("miniSEED needs a start time, and the reference time or b is undefined; set reftime")
    if found is None or not 1e-9 <= found.rate <= 1e9:
        raise FieldError(f"miniSEED needs a sample rate, and delta is {contents.get('delta')}")
    if not contents.get("npts"):
        raise FieldError("there are no samples")
    whole = whole_rate(contents)
    is_intended = whole and abs(whole / found.rate - 1) < min(_ROUNDED_DELTA, 0.5 / contents.get("npts"))
    return start, whole if whole and is_intended else found.rate


def packed(contents: Contents, choices: Choices, warn: Warn) -> bytes:
    """`choices` have been checked."""
    import pymseed

    start, rate = _start_and_rate(contents)
    identifier, encoding = _identifier(contents, choices), str(choices.encoding or "STEIM2")
    samples = None if encoding == "FLOAT32" else _as_integers(contents.data1, _DIFFERENCE_BITS[encoding])
    if samples is None:
        if choices.encoding not in (None, "FLOAT32"):
            raise FieldError(f"{encoding.lower()} cannot hold these samples, and they are never scaled; use -e 4")
        samples, encoding = np.ascontiguousarray(contents.data1), "FLOAT32"
    try:
        record = pymseed.MS3Record()
        record.sourceid, record.starttime, record.reclen = identifier, nanoseconds(start), choices.record_length
        record.samprate = rate if rate >= 1 else -1 / rate
        record.encoding, record.formatversion = pymseed.DataEncoding[encoding], choices.version
        record.pubversion = 2 if choices.version == 2 else 1  # Version 2 spells this as the quality D.
        made = list(record.generate(samples, samples.dtype.kind))
        stored = next(iter(pymseed.MS3Record.from_buffer(made[0]))).samprate
    except (pymseed.PymseedError, OverflowError, ValueError) as error:
        raise FieldError(f"cannot be packed as miniSEED {choices.version}: {' '.join(str(error).split())}") from None
    if abs(stored / rate - 1) > 2.0**-23:
        warn(f"miniSEED 2 holds the rate {rate:.10g} as {stored:.10g}; version 3 keeps it")
    return b"".join(made)


def records(trace: Trace, **choices: Any) -> bytes:
    """A trace as the bytes of a miniSEED file. `choices` are as for `sac_to_mseed`."""
    return packed(contents_of(trace), Choices(**choices).checked(), issue_warning)
