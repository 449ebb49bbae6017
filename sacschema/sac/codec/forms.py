"""Detecting a file's form when reading, and settling it when writing."""

import os

from sacschema.errors import FieldError, FormatError, SacError, Warn, ignore_warning, issue_warning
from sacschema.files.streams import Input, Source
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.reading import AUTO
from sacschema.layout.table_codec import order_mark
from sacschema.sac.axis import widen
from sacschema.sac.codec.binary import read_binary, read_sound, write_binary
from sacschema.sac.contents import Contents
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat
from sacschema.support.hints import Writable


def read_contents(
    source: Source,
    format: SacFormat = DEFAULT_FORMAT,
    strict: bool = True,
    samples: bool = True,
    warn: Warn = issue_warning,
    byteorder: ByteOrder | None = None,
) -> Contents:
    """Read a SAC file of any form. `byteorder` is for a binary file whose version word does not show it."""
    with Input(source) as opened:
        return read_opened(opened, format, strict, samples, warn, byteorder)


def read_opened(
    opened: Input, format: SacFormat, strict: bool, samples: bool, warn: Warn, byteorder: ByteOrder | None
) -> Contents:
    """Most files are sound and binary, so the Struct is tried first. The rest is for pipes, text and damage."""
    if byteorder is None and opened.size and (contents := read_sound(opened, format, AUTO, samples, warn)):
        return contents
    if byteorder is None or not _is_binary(opened, format, byteorder):
        byteorder = format.layout.byteorder_of(opened.head)
    if byteorder is None:
        return _read_other(opened, format, strict, warn)
    try:
        return read_binary(opened, format, byteorder, strict, samples, warn)
    except FormatError:
        _refuse_recognised(opened)  # Another format can hold a SAC version at that byte by chance.
        raise


def _is_binary(opened: Input, format: SacFormat, byteorder: ByteOrder) -> bool:
    from sacschema.sac.codec.text_reader import looks_like_text

    order_mark(byteorder)
    detected = format.layout.byteorder_of(opened.head)
    if detected not in (None, byteorder):
        raise FormatError(f"{opened.name}: byteorder is given as {byteorder}, but nvhdr shows that it is {detected}")
    return not looks_like_text(opened.head, format)


def _refuse_recognised(opened: Input) -> None:
    from sacschema.detection.signatures import SAC, recognise

    if what := recognise(opened.head, SAC):
        raise FormatError(f"{opened.name}: not a SAC file: it is {what}") from None


def _read_other(opened: Input, format: SacFormat, strict: bool, warn: Warn) -> Contents:
    from sacschema.sac.codec.text_reader import looks_like_text, read_text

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
        if not found.strip("0 "):
            cause += '; if its writer left the version out, read it with byteorder="little" or "big"'
    raise FormatError(f"{opened.name}: not a SAC file: {cause}")


def channel_in(path: str) -> str | None:
    """Return the codes of the SAC file at `path`, or None if there is no such file or it has no codes."""
    try:
        codes = (
            read_contents(path, strict=False, samples=False, warn=ignore_warning).codes if os.path.isfile(path) else ""
        )
    except SacError:
        return None
    return codes if codes.strip(".") else None


def in_form(contents: Contents, version: int | None, byteorder: ByteOrder | None, alpha: bool | None) -> Contents:
    """Return a copy that is ready to be written in the given form. An argument that is None keeps what was read."""
    result = contents.copy()
    if version is not None and version != contents.get("nvhdr"):
        check_version(contents.format, version)
        set_version(result, version)
    if byteorder is not None:
        order_mark(byteorder)
        result.byteorder = byteorder
    if alpha is not None:
        result.alpha = bool(alpha)
    if not result.has_doubles:
        result.reconcile()
        result.footer = None
    elif result.footer is None:
        widen(result)
    return result


def set_version(contents: Contents, version: int) -> None:
    if version in contents.format.footer_versions and not contents.has_doubles:
        widen(contents)
    contents.put("nvhdr", version)


def check_version(format: SacFormat, version: object) -> None:
    low, high = format.header.fields["nvhdr"].range or (0, 0)
    if high and version not in range(low, high + 1):
        raise FieldError(f"version must be {low} or {high}, not {version!r}")


def write_stream(contents: Contents, stream: Writable) -> None:
    """Write contents that `in_form` has made ready."""
    npts = contents.get("npts")
    for block in (contents.data1, contents.data2):
        if block is not None and block.shape != (npts,):
            raise FieldError(f"the samples were reshaped in place to {block.shape}, but npts is {npts}")
    if contents.alpha:
        from sacschema.sac.codec.text_writer import write_text

        write_text(contents, stream)
    else:
        write_binary(contents, stream)


def write_contents(
    contents: Contents, target: Source, warn: Warn, sync: bool | None = None, in_place: bool = False
) -> None:
    from sacschema.detection.stored_files import SAC
    from sacschema.outputs.guard import open_output

    size = None if contents.alpha else contents.footer_offset + len(contents.footer or b"")
    with open_output(target, SAC, warn=warn, sync=sync, size=size, in_place=in_place) as stream:
        write_stream(contents, stream)
