"""Layouts for tests, each from a few lines of YAML."""

import io
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

import sacschema as ss


def layout_of(parts, fields="[{name: n, type: u8}]", more="byte_order: little"):
    """A table `head` of these fields, and a file of these parts."""
    listed = textwrap.indent(textwrap.dedent(parts), " " * 6)
    text = f"table_format: 1\nname: t\nword_size: 1\ntables: {{head: {{fields: {fields}}}}}\n{more}\n"
    return ss.load_layout(io.BytesIO(f"{text}files:\n  t:\n    parts:\n{listed}\n".encode()))


def plain(value):
    """Parsed or opened parts as dicts, lists and the text of their values, so that NaN equals NaN."""
    if isinstance(value, Mapping):
        return {name: plain(value[name]) for name in value if not name.startswith("_")}
    if isinstance(value, np.ndarray):
        return value.dtype.name, value.shape, value.tobytes()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [plain(each) for each in value]
    return repr(value)
