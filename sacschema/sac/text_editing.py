"""Changing the header of an alphanumeric file while its other lines stay as they are."""

import io
import re

from sacschema.errors import ignore_warning
from sacschema.sac.codec import in_form
from sacschema.sac.contents import Contents
from sacschema.sac.text_reader import as_single_bytes, parse_text
from sacschema.sac.text_writer import write_text
from sacschema.support.atomic import open_output
from sacschema.support.streams import Input, Path
from sacschema.support.textfile import read_raw_text


def _lines_without_samples(contents: Contents) -> list[bytes]:
    bare, stream = in_form(contents, None, None, True), io.BytesIO()
    bare.data1 = bare.data2 = None
    write_text(bare, stream)
    return stream.getvalue().split(b"\n")[:-1]


def rewrite_text_header(path: Path, new: Contents) -> None:
    """Replace the lines that differ. Printing the samples again could round them."""
    with Input(path) as opened:
        raw = read_raw_text(opened)
    text = as_single_bytes(raw, opened.name)
    old, spans = parse_text(text, opened.name, new.format, True, ignore_warning)
    before, after = _lines_without_samples(old), _lines_without_samples(new)
    footer_lines = after[len(spans) :]
    if old.footer is not None:
        body = text.rsplit(None, len(footer_lines))[0]
        spans += [token.span() for token in re.compile(rb"\S+").finditer(text, len(body))]
    elif footer_lines and new.footer is not None:
        text = b"\n".join([text.rstrip(), *footer_lines, b""])
    edited = bytearray(text)
    for (start, end), was, line in reversed(list(zip(spans, before, after, strict=False))):
        if line != was:
            edited[start:end] = line
    with open_output(path) as stream:
        stream.write(edited.replace(b"\n", b"\r\n") if b"\r\n" in raw else edited)
