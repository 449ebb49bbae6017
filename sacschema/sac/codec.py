"""Detecting a file's form when reading, and settling it when writing."""

from typing import Any

import construct

from sacschema.errors import FieldError, FormatError, Warn, issue_warning
from sacschema.layout.table_codec import order_mark
from sacschema.sac.binary import read_binary, write_binary
from sacschema.sac.contents import Contents
from sacschema.sac.format import DEFAULT_FORMAT, SacFormat
from sacschema.support.atomic import open_output
from sacschema.support.streams import Input, Source


def read_contents(
    source: Source,
    format: SacFormat = DEFAULT_FORMAT,
    strict: bool = True,
    samples: bool = True,
    warn: Warn = issue_warning,
) -> Contents:
    with Input(source) as opened:
        byteorder = format.layout.byteorder_of(opened.head)
        if byteorder is None:
            return _read_other(opened, format, strict, warn)
        try:
            return read_binary(opened, format, byteorder, strict, samples, warn)
        except construct.ConstructError:
            raise FormatError(f"{opened.name}: the file shrank while it was being read") from None
        except FormatError:
            _refuse_recognised(opened)  # Another format can hold a SAC version at that byte by chance.
            raise


def _refuse_recognised(opened: Input) -> None:
    from sacschema.support.recognise import recognise

    if what := recognise(opened.head):
        raise FormatError(f"{opened.name}: not a SAC file: it is {what}") from None


def _read_other(opened: Input, format: SacFormat, strict: bool, warn: Warn) -> Contents:
    from sacschema.sac.text_reader import looks_like_text, read_text

    if looks_like_text(opened.head, format):
        return read_text(opened, format, strict, warn)
    _refuse_recognised(opened)
    head, probe = opened.head, format.schema.probe
    assert probe is not None
    if not head:
        cause = "the file is empty"
    elif len(head) < format.header.size:
        cause = f"it has only {len(head)} bytes, and a header alone has {format.header.size}"
    else:
        found = head[probe.field.offset : probe.field.offset + probe.field.size].hex(" ")
        cause = (
            f"expected {probe.field.name} from {probe.range[0]} to {probe.range[1]} at byte "
            f"{probe.field.offset} in either byte order, found the bytes {found}; nor is it SAC text"
        )
    raise FormatError(f"{opened.name}: not a SAC file: {cause}")


def in_form(contents: Contents, version: int | None, byteorder: Any, alpha: bool | None) -> Contents:
    """A copy that is ready to be written in the given form; None keeps what was read."""
    result = contents.copy()
    if version is not None and version != contents.get("nvhdr"):
        check_version(contents.format, version)
        result.put("nvhdr", version)
    if byteorder is not None:
        order_mark(byteorder)
        result.byteorder = byteorder
    if alpha is not None:
        result.alpha = bool(alpha)
    if result.has_doubles:
        result.footer = result.footer or result.format.widened(result.header)
    else:
        result.reconcile()
        result.footer = None
    return result


def check_version(format: SacFormat, version: Any) -> None:
    low, high = format.header.fields["nvhdr"].range or (version, version)
    if version not in range(low, high + 1):
        raise FieldError(f"version must be {low} or {high}, not {version!r}")


def write_stream(contents: Contents, stream: Any) -> None:
    """Write the result of `in_form`."""
    npts = contents.get("npts")
    for block in (contents.data1, contents.data2):
        if block is not None and block.shape != (npts,):
            raise FieldError(f"the samples were reshaped in place to {block.shape}, but npts is {npts}")
    if contents.alpha:
        from sacschema.sac.text_writer import write_text

        write_text(contents, stream)
    else:
        write_binary(contents, stream)


def write_contents(contents: Contents, target: Source, sync: bool = True) -> None:
    """`sync` waits for the disk before a file is replaced. Text always does, as its size is not known ahead."""
    size = None if sync or contents.alpha else contents.footer_offset + len(contents.footer or b"")
    with open_output(target, size) as stream:
        write_stream(contents, stream)
