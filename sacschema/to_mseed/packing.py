"""Packing a trace into miniSEED records with pymseed."""

from datetime import datetime
from typing import Any

from sacschema.errors import FieldError, Warn, issue_warning
from sacschema.layout.values import to_float32
from sacschema.sac.axis import intended_rate
from sacschema.sac.contents import Contents
from sacschema.sac.header import contents_of
from sacschema.sac.rules import times
from sacschema.sac.trace import Trace
from sacschema.support.hints import Array
from sacschema.text.timestamps import nanoseconds
from sacschema.to_mseed.choices import Choices, identifier
from sacschema.to_mseed.samples import encodable
from sacschema.to_mseed.true_rate import PLACEHOLDER, with_true_rate

_HEADER_WITH_RATE = 128  # Bytes, as the samples start at a multiple of 64.


def _start_and_rate(contents: Contents) -> tuple[datetime, float]:
    """Give the first sample's time and the sample rate, or say what keeps the trace from being miniSEED."""
    if contents.kind != "even" or contents.data2 is not None:
        what = "a spectrum" if contents.is_spectrum else "a grid" if contents.kind == "grid" else "uneven data"
        raise FieldError(f"miniSEED holds evenly sampled series in time, and this is {what}")
    begin, rate, faults = contents.get("b"), intended_rate(contents), []
    if times.reference_time(contents) is None:
        faults.append("the reference time is undefined; set reftime")
    if begin is None:
        faults.append("b is undefined; set b to the seconds from the reference time to the first sample, such as b=0")
    if (start := times.absolute_time(contents, begin)) is None:
        cause = "; and ".join(faults) or f"b is {begin}, which gives no date; set b"
        raise FieldError(f"miniSEED needs a start time, but {cause}")
    if rate is None or not 1e-9 <= rate <= 1e9:
        raise FieldError(f"miniSEED needs a sample rate, and delta is {contents.get('delta')}; set delta")
    if not contents.get("npts"):
        raise FieldError("there are no samples")
    return start, rate


def packed(contents: Contents, choices: Choices, warn: Warn) -> bytes:
    """Give the bytes of a miniSEED file that holds `contents`. `choices` must come from `Choices.checked`."""
    import pymseed

    start, rate = _start_and_rate(contents)
    source_id = identifier(contents, choices)
    assert contents.data1 is not None
    samples, encoding = encodable(contents.data1, str(choices.encoding) if choices.encoding else None)
    try:
        record = pymseed.MS3Record()
        record.sourceid, record.starttime, record.reclen = source_id, nanoseconds(start), choices.record_length
        record.samprate = rate if rate >= 1 else -1 / rate
        record.encoding, record.formatversion = pymseed.DataEncoding[encoding], choices.version
        record.pubversion = 2 if choices.version == 2 else 1  # Version 2 spells this as the quality D.
        made = _generate(record, samples, rate)
        stored = _rate_in(made[0])
    except (pymseed.PymseedError, OverflowError, ValueError) as error:
        raise FieldError(f"cannot be packed as miniSEED {choices.version}: {' '.join(str(error).split())}") from None
    if abs(stored / rate - 1) * len(samples) > 0.5:  # The last sample would move by over half a step.
        warn(f"miniSEED 2 holds the rate {rate:.10g} as {stored:.10g}; version 3 keeps it")
    return b"".join(made)


def _generate(record: Any, samples: Array, rate: float) -> list[bytes]:
    """Pack the samples under pymseed's `record`, with blockette 100 wherever that holds the rate more closely."""
    kind = samples.dtype.kind
    if record.formatversion == 2:
        (trial,) = record.generate(samples[:1], kind)
        if abs(_rate_in(trial) - rate) > abs(to_float32(rate) - rate):
            if record.reclen <= _HEADER_WITH_RATE:
                raise ValueError(f"the rate {rate:.10g} needs blockette 100, and so longer records; use -r 256 or more")
            record.extra = PLACEHOLDER
            return [with_true_rate(each, rate) for each in record.generate(samples, kind)]
    return list(record.generate(samples, kind))


def _rate_in(record: bytes) -> float:
    import pymseed

    return next(iter(pymseed.MS3Record.from_buffer(record))).samprate


def records(trace: Trace, **choices: Any) -> bytes:
    """Return a trace as the bytes of a miniSEED file. `choices` are as for `sac_to_mseed`."""
    return packed(contents_of(trace), Choices(**choices).checked(), issue_warning)
