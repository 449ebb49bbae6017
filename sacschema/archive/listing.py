"""Describes a file's header, as lines for the terminal and as facts for JSON."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

from sacschema.archive.table.record_columns import RecordColumns
from sacschema.detection.signatures import CYBERSHAKE, kind_of
from sacschema.errors import Warn
from sacschema.files.packed import without_packing
from sacschema.files.streams import Input, Source
from sacschema.layout import Layout
from sacschema.layout.values import shortest
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.field_text import holds_double, value_text
from sacschema.sac.sac_format import format_of
from sacschema.sac.trace import trace_of
from sacschema.text.escaping import printable
from sacschema.text.row_writers import write_aligned


def holds_cybershake(path: str) -> bool:
    if os.path.exists(path) and not os.path.isfile(path):  # A look into a pipe would use it up.
        return False
    with Input(path, head_size=1024) as opened:
        kind = kind_of(opened.head, opened.size, without_packing(path))
    return kind is not None and kind.name == CYBERSHAKE


class Description(NamedTuple):
    facts: dict[str, Any]
    """The values by name, for programs."""
    lines: Iterable[str]
    """The facts as lines of text, for the terminal."""
    close: Callable[[], object] = lambda: None
    """Closes the file from which the facts and the lines are read as they are shown."""


def describe(source: Source, warn: Warn, undefined: bool = False, layout: Layout | None = None) -> Description:
    """Describe a SAC file's form, block sizes, header and footer, or a CyberShake file's records."""
    if isinstance(source, str) and holds_cybershake(source):
        return describe_cybershake(source, warn)
    contents = read_contents(source, format_of(layout), warn=warn)
    trace, footer = trace_of(contents), contents.format.footer

    def kept(values: dict[str, object]) -> dict[str, object]:
        return {name: value for name, value in values.items() if undefined or value is not None}

    facts = {
        "format": "sac",
        "form": "alpha" if contents.alpha else contents.byteorder,
        "version": trace.nvhdr,
        "data1": len(trace.data1),
        "data2": len(trace.data2),
        "reftime": trace.reftime,
        "starttime": trace.starttime,
        "endtime": trace.endtime,
        "header": trace.to_dict(undefined),
        "footer": contents.footer and kept({name: read(contents.footer) for name, read in footer.readers.items()}),
    }
    return Description(facts, _lines(contents, undefined))


def describe_fields(source: Source, warn: Warn, fields: tuple[str, ...], layout: Layout | None) -> Description:
    """Describe only these fields of a SAC file, in this order, whether or not they are defined."""
    contents = read_contents(source, format_of(layout), samples=False, warn=warn)
    header = trace_of(contents)
    values = {name: contents.get(name) if name in contents.format.getters else getattr(header, name) for name in fields}
    doubles = {name: name == "frequency" or holds_double(contents, name) for name in fields}
    lines = [f"  {name:<10} {value_text(value, doubles[name])}" for name, value in values.items()]
    return Description({"format": "sac", "header": values}, lines)


def describe_cybershake(source: Source, warn: Warn, **hints: Any) -> Description:
    from sacschema.cybershake import read_headers

    records = read_headers(source, warn=warn, **hints)
    kind = records[0]["kind"]
    columns = [name for name, value in records[0].items() if value is not None and name not in ("kind", "padding")]
    rows = [[shortest(row[name]) if isinstance(row[name], float) else row[name] for name in columns] for row in records]
    table = io.StringIO()
    write_aligned(table, columns, [rows])
    lines = [
        f"CyberShake {kind}, {len(records)} record{'s' * (len(records) > 1)}",
        *table.getvalue().splitlines(),
    ]
    return Description({"format": "cybershake", "kind": kind, "records": records}, lines)


def describe_other(
    source: Source,
    warn: Warn,
    columns: RecordColumns,
    everything: bool = False,
    fields: tuple[str, ...] | None = None,
    where: Iterable[str] = (),
    sort: Iterable[str] = (),
) -> Description:
    """Describe the parts of a file of another format than SAC, or else only these `fields` of it."""
    from sacschema.archive.records.choosing import Choice
    from sacschema.archive.records.listing import describe_columns, describe_parts
    from sacschema.archive.table.record_table import OpenFile

    choice = Choice(columns, where, sort)
    with ExitStack() as stack:
        file = stack.enter_context(OpenFile(source, columns))
        described = (
            describe_parts(file, choice, everything) if fields is None else describe_columns(file, choice, fields)
        )
        return Description(*described, stack.pop_all().close)


def _lines(contents: Contents, undefined: bool) -> Iterator[str]:
    trace, schema = trace_of(contents), contents.format.schema
    form = "alphanumeric" if contents.alpha else f"binary, {contents.byteorder}-endian"
    yield f"SAC version {trace.nvhdr}, {form}; data1 has {len(trace.data1)} values, data2 has {len(trace.data2)}"
    for group in (*schema.groups, None):
        rows = []
        if group == "time":
            moments = {name: getattr(trace, name) for name in ("reftime", "starttime", "endtime")}
            rows = [(name, value_text(at), "") for name, at in moments.items() if at and not contents.is_spectrum]
        for field in schema.header.fields:
            value = contents.get(field.name)
            if field.group != group or (value is None and not undefined):
                continue
            double = holds_double(contents, field.name)
            unit = "Hz" if contents.is_spectrum and field.name in ("b", "e", "delta") else field.unit
            text = printable(value_text(value, double)) or '""'
            if value is not None:
                rows.append((field.name, f"{text} {unit or ''}", "(footer)" * double))
            else:
                rows.append((field.name, text, ""))
        if rows:
            yield printable(group or "ungrouped")
            yield from (f"  {name:<10} {text:<28} {note}".rstrip() for name, text, note in rows)
