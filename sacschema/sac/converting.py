"""Writing a file again in another version, byte order or form."""

import io

import numpy as np

from sacschema.errors import Warn, ignore_warning, issue_warning
from sacschema.layout.model import ByteOrder
from sacschema.layout.values import same_value
from sacschema.sac.codec import in_form, read_contents, write_contents, write_stream
from sacschema.sac.contents import Contents
from sacschema.support.atomic import open_output
from sacschema.support.streams import Source, name_of, write_all


def convert(
    source: Source,
    target: Source,
    version: int | None = None,
    byteorder: ByteOrder | None = None,
    alpha: bool | None = None,
    *,
    warn: Warn = issue_warning,
) -> None:
    """Change the form and nothing else; None keeps it, and a byte order implies binary.

    `target` may be `source`. Warns where the new form holds less precision.
    """
    old = read_contents(source, warn=warn)
    new = in_form(old, version, byteorder, False if byteorder and alpha is None else alpha)
    if source == target and _form(old) == _form(new):
        return
    if new.alpha:
        text = io.BytesIO()
        write_stream(new, text)
        with open_output(target) as stream:
            write_all(stream, text.getbuffer())
        text.seek(0)
        new = read_contents(text, warn=ignore_warning)
    else:
        write_contents(new, target)
    can_lose = new.alpha or (old.has_doubles and not new.has_doubles)
    if can_lose and (lost := _losses(old, new)):
        form = f"version {new.get('nvhdr')}{' text' * new.alpha}"
        warn(f"{name_of(source)}: {form} loses precision in {', '.join(lost)}")


def _form(contents: Contents) -> tuple[object, ...]:
    return contents.get("nvhdr"), contents.footer is None, contents.alpha or contents.byteorder


def _losses(old: Contents, new: Contents) -> list[str]:
    floats = [field.name for field in old.format.header.table.fields if field.is_float]
    lost = [name for name in floats if not same_value(old.get(name), new.get(name))]
    for name, before, after in (("data1", old.data1, new.data1), ("data2", old.data2, new.data2)):
        if before is not None and after is not None and not np.array_equal(before, after, equal_nan=True):
            lost.append(name)
    return lost
