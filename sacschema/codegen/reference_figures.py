"""The two drawings of the format reference: a diagram of a file, and the bytes of a tiny one."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.codegen.prose import condition_text, one_line, size_text
from sacschema.layout.compiler import compile_schema
from sacschema.layout.model import File, Part, Schema

_BYTES_A_LINE = 8
_MOST_ITEMS = 8


class _Stretch(NamedTuple):
    size: int
    meaning: str
    is_blank: bool = False
    """Undefined or zero, as most fields of a tiny file are."""


def diagram(schema: Schema, file: File) -> list[str]:
    boxes = list(_boxes(schema, file.parts, ""))
    name_width, size_width = (max(len(box[column]) for box in boxes) for column in (0, 1))
    rule = f"+-{'-' * (name_width + size_width + 3)}-+"
    lines = [rule]
    for name, size, remark in boxes:
        lines += [f"| {name:<{name_width}}   {size:>{size_width}} |  {remark}".rstrip(), rule]
    return lines


def _boxes(schema: Schema, parts: Sequence[Part], indent: str) -> Iterator[tuple[str, str, str]]:
    for part in parts:
        yield indent + part.name, size_text(part), f"only if {condition_text(schema, part.when)}" if part.when else ""
        yield from _boxes(schema, part.parts, indent + "  ")


def hex_dump(schema: Schema) -> tuple[str, list[str]] | None:
    """The byte order and the annotated bytes of the table's example; None if it has none that can be built."""
    if schema.example is None or not schema.files:
        return None
    struct = compile_schema(schema).file_struct()
    try:
        raw = struct.build(json.loads(schema.example))
        stretches = list(_stretches(schema, schema.files[0].parts, struct.parse(raw)))
    except construct.ConstructError:  # A table that extends another may have renamed its example's fields.
        return None
    lines, offset = [f"{'Byte':>5}  {'Hexadecimal':<{3 * _BYTES_A_LINE}} Meaning"], 0
    for is_blank, grouped in itertools.groupby(stretches, lambda stretch: stretch.is_blank):
        run = list(grouped)
        if is_blank and len(run) > 2:
            rest = f"{len(run) - 1} more such fields, through {run[-1].meaning.partition(' ')[0]}"
            lines += [
                *_dump_lines(raw, offset, run[0]),
                f"{offset + run[0].size:>5}  {'...':<{3 * _BYTES_A_LINE}} {rest}",
            ]
            offset += sum(stretch.size for stretch in run)
            continue
        for stretch in run:
            lines += _dump_lines(raw, offset, stretch)
            offset += stretch.size
    return schema.byte_order or "little", [*lines, f"{offset:>5}  (end)"]


def _dump_lines(raw: bytes, offset: int, stretch: _Stretch) -> list[str]:
    starts = range(offset, offset + stretch.size, _BYTES_A_LINE)
    lines = []
    for start in starts[:2]:
        shown = raw[start : min(start + _BYTES_A_LINE, offset + stretch.size)].hex(" ")
        remark = one_line(stretch.meaning).replace("`", "'") if start == offset else "..." if len(starts) > 2 else ""
        lines.append(f"{start:>5}  {shown:<{3 * _BYTES_A_LINE}} {remark}".rstrip())
    return lines


def _stretches(schema: Schema, parts: Sequence[Part], parsed: Mapping[str, Any]) -> Iterator[_Stretch]:
    for part in parts:
        value = parsed[part.name]
        if value is None:
            continue
        if part.parts:
            for item in value if part.repeats else [value]:
                yield from _stretches(schema, part.parts, item)
        elif part.is_single and part.table:
            for field in schema.table(part.table).fields:
                held = value[field.name]
                is_blank = held is None or (field.undefined is None and not held)
                yield _Stretch(field.size, f"{part.name}.{field.name} = {_value_text(held, field.type)}", is_blank)
        elif part.is_single:
            yield _Stretch(part.item_size, f"{part.name} = {value}")
        else:
            items = np.ravel(value)
            for index, item in enumerate(items[:_MOST_ITEMS]):
                yield _Stretch(items.itemsize, f"{part.name}[{index}] = {item!s}")
            if len(items) > _MOST_ITEMS:
                yield _Stretch(items[_MOST_ITEMS:].nbytes, f"the rest of {part.name}")


def _value_text(value: Any, kind: str) -> str:
    if value is None:
        return "undefined"
    if kind == "f32":
        return str(np.float32(value))
    return (
        f"{value.name} ({int(value)})"
        if hasattr(value, "name")
        else str(value).lower()
        if kind == "logical"
        else repr(value)[:60]
    )
