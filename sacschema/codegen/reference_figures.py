"""The two drawings of the format reference: a diagram of a file, and the bytes of a tiny one."""

import enum
import io
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import construct
import numpy as np

from sacschema.codegen.prose import condition_text, one_line, size_text
from sacschema.errors import SacError
from sacschema.layout.compiler import compile_schema, resolve
from sacschema.layout.lazy.storage import Route, Storage
from sacschema.layout.model import File, Part, Schema
from sacschema.layout.resolved import Node

_BYTES_A_LINE = 8
_MOST_ITEMS = 8


class _Stretch(NamedTuple):
    offset: int
    size: int | None
    """None for text, which runs up to the next stretch."""
    meaning: str
    is_blank: bool = False
    """Whether it is undefined or zero, as most fields of a tiny file are."""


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
        remarks = [
            f"only if {condition_text(schema, part.when)}" if part.when else "",
            part.at and f"at {part.at.text}",
        ]
        remark = one_line("; ".join(filter(None, remarks))).replace("`", "'")
        yield indent + part.name, one_line(size_text(part)).replace("`", "'"), remark
        yield from _boxes(schema, part.parts, indent + "  ")


def hex_dump(schema: Schema) -> tuple[str, list[str]] | None:
    """The byte order and the annotated bytes of the table's example; None if it has none that can be built."""
    if schema.example is None or not schema.files:
        return None
    layout, order = compile_schema(schema), schema.byte_order or "little"
    file = resolve(layout, schema.files[0].name)
    try:
        raw = layout.file_struct().build(json.loads(schema.example))
        stretches = _tiled(_stretches(Storage(file, io.BytesIO(raw), "r", order, False), file.nodes, ()), len(raw))
    except (construct.ConstructError, SacError):  # A table that extends another may have renamed its example's fields.
        return None
    lines = [f"{'Byte':>5}  {'Hexadecimal':<{3 * _BYTES_A_LINE}} Meaning"]
    for is_blank, grouped in itertools.groupby(stretches, lambda stretch: stretch.is_blank):
        run = list(grouped)
        if is_blank and len(run) > 2:
            rest = f"{len(run) - 1} more such fields, through {run[-1].meaning.partition(' ')[0]}"
            lines += [*_dump_lines(raw, run[0]), f"{run[1].offset:>5}  {'...':<{3 * _BYTES_A_LINE}} {rest}"]
        else:
            lines += [line for stretch in run for line in _dump_lines(raw, stretch)]
    return order, [*lines, f"{len(raw):>5}  (end)"]


def _tiled(found: Iterator[_Stretch], file_size: int) -> list[_Stretch]:
    """The stretches in the order of their bytes, each with a size, and with one more for each gap between them."""
    stretches, tiled = sorted(found, key=lambda stretch: stretch.offset), []
    for stretch, following in zip(stretches, [*(each.offset for each in stretches[1:]), file_size], strict=False):
        end = following if stretch.size is None else stretch.offset + stretch.size
        tiled.append(stretch._replace(size=end - stretch.offset))
        if end < following:
            tiled.append(_Stretch(end, following - end, "padding"))
    return tiled


def _dump_lines(raw: bytes, stretch: _Stretch) -> list[str]:
    offset, end = stretch.offset, stretch.offset + (stretch.size or 0)
    starts, lines = range(offset, end, _BYTES_A_LINE), []
    for start in starts[:2]:
        shown = raw[start : min(start + _BYTES_A_LINE, end)].hex(" ")
        remark = one_line(stretch.meaning).replace("`", "'") if start == offset else "..." if len(starts) > 2 else ""
        lines.append(f"{start:>5}  {shown:<{3 * _BYTES_A_LINE}} {remark}".rstrip())
    return lines


def _stretches(storage: Storage, nodes: Sequence[Node], outer: Route) -> Iterator[_Stretch]:
    for node in nodes:
        found, _, shift = storage.find(route := (*outer, node.name))
        name = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in route)[1:]
        if found is None:
            continue
        if node.part.repeats:
            for number in range(storage.first_items(found)[-1]):
                yield from _stretches(storage, node.children, (*route, number))
        elif node.children:
            yield from _stretches(storage, node.children, route)
        elif node.part.is_single and node.part.table:
            words = storage.words(route)
            for field in words.codec.table.fields:
                held = words[field.name]
                is_zero = held == "" if field.type == "text" else not any(words.raw[field.offset :][: field.size])
                is_blank = held is None or (field.undefined is None and is_zero)
                meaning = f"{name}.{field.name} = {_value_text(held, field.type)}"
                yield _Stretch(found.offset + shift + field.offset, field.size, meaning, is_blank)
        elif node.part.is_single:
            held = storage.value(route)
            size = (
                len(held) if isinstance(held, bytes) and node.part.terminator is None else node.part.item_size or None
            )
            yield _Stretch(found.offset + shift, size, f"{name} = {_value_text(held, node.part.type)}")
        else:
            array, items = storage.array(route), np.ravel(storage.value(route))
            for index, item in enumerate(items[:_MOST_ITEMS]):
                yield _Stretch(array.offset + index * array.item.size, array.item.size, f"{name}[{index}] = {item!s}")
            if (shown := _MOST_ITEMS * array.item.size) < array.nbytes:
                yield _Stretch(array.offset + shown, array.nbytes - shown, f"the rest of {name}")


def _value_text(value: object, kind: str | None) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, enum.IntEnum):
        return f"{value.name} ({int(value)})"
    if isinstance(value, float) and kind == "f32":
        return str(np.float32(value))
    return str(value).lower() if kind == "logical" else repr(np.asarray(value, object).tolist())[:60]
