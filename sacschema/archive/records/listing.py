"""Describes the parts of a file: the fields of each table, and the type and shape of each array."""

import io
import itertools
from collections.abc import Iterable, Iterator

from sacschema.archive.records.choosing import Choice
from sacschema.archive.table.record_columns import RECORD
from sacschema.archive.table.record_table import OpenFile, plain_value
from sacschema.layout.field_types import TYPES
from sacschema.layout.lazy.stretches import Alike, Repeated, Stretch
from sacschema.layout.table_codec import TableCodec
from sacschema.sac.field_text import value_text
from sacschema.text.escaping import printable
from sacschema.text.row_writers import write_aligned

Described = tuple[dict[str, object], Iterable[str]]
"""The facts and the lines. Records are read only as one of them is gone through, so the file must stay open."""


class _Lister:
    def __init__(self, file: OpenFile, choice: Choice, everything: bool) -> None:
        self._file, self._numbers, self._everything = file, choice.numbers(file), everything

    def _are_chosen(self, group: Repeated) -> bool:
        return self._numbers is not None and group.node is self._file.own.records

    def _each(self, group: Repeated) -> Iterator[Alike]:
        for items in group.taking(self._numbers if self._are_chosen(group) else None):
            yield from (items.rows(row, row + 1) for row in range(items.length))

    def facts(self, items: Alike) -> dict[str, object]:
        facts: dict[str, object] = {}
        for node in items.nodes:
            if isinstance(part := items.part(node), Stretch):
                facts[node.name] = self._value(part)
            elif isinstance(part, Alike):
                facts[node.name] = self.facts(part)
            elif part is not None:
                each = map(self.facts, self._each(part))
                facts[node.name] = list(each) if items.route else each
        return facts

    def _value(self, part: Stretch) -> object:
        if part.item is None:
            return part.text
        if part.shape:
            name = part.item.name if isinstance(part.item, TableCodec) else part.values(0, 0).dtype.name
            return {"type": name, "shape": part.shape}
        if not isinstance(part.item, TableCodec):
            return plain_value(part.values().item())
        raw = part.little_endian().tobytes()
        values = ((name, plain_value(read(raw))) for name, read in part.item.readers.items())
        return {name: value for name, value in values if self._everything or value is not None}

    def lines(self, items: Alike, indent: str = "") -> Iterator[str]:
        for node in items.nodes:
            if isinstance(part := items.part(node), Stretch):
                yield from (printable(indent + line) for line in self._part_lines(part))
            elif isinstance(part, Alike):
                yield indent + node.name
                yield from self.lines(part, indent + "  ")
            elif part is not None:
                yield from self._group_lines(part, indent)

    def _group_lines(self, group: Repeated, indent: str) -> Iterator[str]:
        name, shown, note = group.node.name, self._each(group), ""
        if self._numbers is not None and self._are_chosen(group):
            note = f" ({len(self._numbers)} chosen)"
        elif not self._everything and len(group) > 1:
            shown, note = itertools.islice(shown, 1), " (--all shows each)"
        yield f"{indent}{name}: {len(group)}{note}"
        for item in shown:
            yield f"{indent}  {name}[{item.route[-1]}]"
            yield from self.lines(item, indent + "    ")

    def _part_lines(self, part: Stretch) -> Iterator[str]:
        name, value = part.node.name, self._value(part)
        if not isinstance(value, dict):
            yield f"{name}: {_text(value, part.item is not TYPES['f32'])}"
        elif part.shape:
            what = "bytes" if part.node.part.type == "bytes" else f"values of {value['type']}"
            yield f"{name}: {' x '.join(map(str, part.shape))} {what}"
        elif isinstance(part.item, TableCodec):
            yield name
            for field in (field for field in part.item.table.fields if field.name in value):
                yield f"  {field.name:<10} {_text(value[field.name], field.type != 'f32')} {field.unit or ''}".rstrip()


def _text(value: object, is_double: bool) -> str:
    return value.hex() if isinstance(value, bytes) else value_text(value, is_double)


def describe_parts(file: OpenFile, choice: Choice, everything: bool) -> Described:
    """Without `everything` or a choice, the lines show only the first item of each group."""
    schema, order, lister = file.columns.layout.schema, file.storage.byteorder, _Lister(file, choice, everything)
    facts = {"format": schema.name, "file": file.own.name, "form": order, "parts": lister.facts(file.parts)}
    title = printable(f"{schema.title} ({file.own.name}), {order}-endian")
    return dict(facts), itertools.chain([title], lister.lines(file.parts))


def describe_columns(file: OpenFile, choice: Choice, fields: tuple[str, ...]) -> Described:
    """Describe only these columns, in a row for the file or for each chosen record."""
    names = tuple(dict.fromkeys((*fields, *choice.names)))
    shown = tuple(dict.fromkeys((RECORD, *fields))) if file.columns.are_of_records(names) else fields

    def batches(short_floats: bool) -> Iterator[list[tuple[object, ...]]]:
        for table in choice.query.apply(file.tables(names)):
            yield [row[1:] for row in table.with_columns(shown).rows(short_floats)]

    def lines() -> Iterator[str]:
        for number, rows in enumerate(filter(None, batches(True))):
            write_aligned(text := io.StringIO(), shown, [rows])
            yield from text.getvalue().splitlines()[bool(number) :]

    records = (dict(zip(shown, row, strict=True)) for rows in batches(False) for row in rows)
    return {"format": file.columns.layout.schema.name, "records": records}, lines()
