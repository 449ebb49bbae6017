"""Checks a file against what its format file says. A fault that many records share is one finding."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sacschema.archive.records.choosing import Choice, is_left_out
from sacschema.archive.table.record_table import OpenFile
from sacschema.errors import SacError
from sacschema.layout.expressions import names_in
from sacschema.layout.lazy.storage import UnfitFileError
from sacschema.layout.lazy.stretches import Alike, Repeated, Stretch, route_text
from sacschema.layout.model import Field
from sacschema.layout.resolved import Node
from sacschema.layout.table_codec import TableCodec
from sacschema.sac.checking import SEVERITIES, Finding
from sacschema.support.hints import Array

_Fault = tuple[str, Field, Array, Callable[[int], str]]
"""A code, a field, the mask of the rows that have the fault, and the function that words it for one row."""


def check_records(path: str, choice: Choice) -> list[Finding]:
    """Check the parts outside the records, and the chosen records. Opening the file checks its marks and sizes."""
    try:
        with OpenFile(path, choice.columns) as file:
            checker = _Checker(file, numbers := choice.numbers(file))
            if not is_left_out(numbers):
                checker.check(file.parts)
            return checker.findings()
    except UnfitFileError as error:
        code = "wrong-size" if error.is_of_size else "unreadable"
        return [Finding(code, SEVERITIES[code], error.place or None, None, error.cause)]
    except SacError as error:
        return [Finding("unreadable", SEVERITIES["unreadable"], None, None, str(error).removeprefix(f"{path}: "))]


class _Checker:
    def __init__(self, file: OpenFile, numbers: Array | None) -> None:
        self._file, self._numbers = file, numbers
        self._first: dict[tuple[str, str], Finding] = {}
        self._counts: dict[tuple[str, str], int] = {}
        self._variables: dict[str, Any] = dict(file.own.resolved.initial)
        self._held: dict[str, list[tuple[str, Field | None]]] = {}
        for variable in file.own.resolved.variables.values():
            self._held.setdefault(variable.holder, []).append((variable.key, variable.field))

    def findings(self) -> list[Finding]:
        return [
            finding._replace(message=finding.message + f"; likewise in {more} more" * bool(more))
            for key, finding in self._first.items()
            for more in [self._counts[key] - 1]
        ]

    def _note(self, code: str, key: str, count: int, name: str, offset: int | None, message: str) -> None:
        self._first.setdefault((code, key), Finding(code, SEVERITIES[code], name, offset, message))
        self._counts[code, key] = self._counts.get((code, key), 0) + count

    def check(self, items: Alike) -> None:
        for node in items.nodes:
            if (part := items.part(node)) is None:
                continue
            name = route_text((*items.route, node.name))
            if (size := items.cut_size(node)) is not None:
                message = f"its stated size does not fit the file, which has {size} bytes for it"
                self._note("wrong-size", node.key, 1, name, None, message)
            if isinstance(part, Stretch):
                self._check_stretch(part)
                self._check_echoes(node, name, part.shape[0] if part.shape else 0, items.length)
            elif isinstance(part, Repeated):
                self._check_echoes(node, name, len(part), 1)
                for alike in part.taking(self._numbers if node is self._file.own.records else None):
                    for piece in alike.in_pieces():
                        self.check(piece)
            else:
                self.check(part)

    def _check_echoes(self, node: Node, name: str, length: int, count: int) -> None:
        """Compare a length with the values that repeat it. A value of 0 states nothing."""
        for echo, written in zip(node.echoes, node.part.also_counted_by, strict=True):
            is_known = self._variables.keys() >= set(names_in(echo.expression))
            if is_known and (stated := echo.value(self._variables)) not in (0, length):
                source = written if isinstance(written, str) else written.text.partition(" if ")[0]
                self._note("count-mismatch", source, count, name, None, f"{length} long, but {source} is {stated}")

    def _check_stretch(self, part: Stretch) -> None:
        if part.item is None:
            self._variables[part.node.key] = part.text
            return
        for key, field in self._held.get(part.node.key, ()) if not part.shape else ():
            one = part._replace(owner=part.owner.rows(0, 1))
            if field and isinstance(part.item, TableCodec):
                self._variables[key] = part.item.variable(one.little_endian().tobytes(), field.name)
            else:
                self._variables[key] = one.values().item()
        if isinstance(part.item, TableCodec):
            self._check_tables(part, part.item)
        elif part.shape and part.item.value_dtype.kind in "fc" and not part.item.is_converted:
            self._check_samples(part)

    def _check_samples(self, part: Stretch) -> None:
        steps = part.steps()
        for first in steps:
            if (bad := ~np.isfinite(part.values(first, steps.step))).any():
                row, index = map(int, np.argwhere(bad)[0])
                offset = part.offset + row * part.owner.stride + (first + index) * part.size // part.values_each
                message, count = f"NaN or infinite, first at index {first + index}", int(bad.any(axis=1).sum())
                self._note("non-finite-samples", part.node.key, count, part.name(row), offset, message)
                return

    def _check_tables(self, part: Stretch, codec: TableCodec) -> None:
        if not (codec.computed or any(_has_rules(field) for field in codec.table.fields)):
            return
        steps = part.steps()
        for first in steps:
            stored = part.raw(first, steps.step).reshape(-1).view(codec.stored_dtype(part.byteorder))
            for code, field, bad, message in self._faults(codec, stored):
                if bad.any():
                    row, index = divmod(at := int(bad.argmax()), len(stored) // part.owner.length)
                    name = part.name(row) + f"[{first + index}]" * bool(part.shape) + f".{field.name}"
                    offset = part.offset + row * part.owner.stride + (first + index) * codec.size + field.offset
                    self._note(code, f"{part.node.key}.{field.name}", int(bad.sum()), name, offset, message(at))

    def _faults(self, codec: TableCodec, stored: Array) -> Iterator[_Fault]:
        def column(name: str) -> Array:
            values = codec.stored_column(stored, name)
            return codec.fields[name].kind.to_values(values.astype(values.dtype.newbyteorder("=")))

        for field in filter(_has_rules, codec.table.fields):
            yield from self._field_faults(codec, field, column(field.name))
        for field, value_of in codec.computed:
            assert field.equals
            inputs = {name: column(name).tolist() for name in names_in(field.equals.tree)}
            right = [value_of({name: inputs[name][row] for name in inputs}) for row in range(len(stored))]
            values = column(field.name)
            yield "field-mismatch", field, values != right, _mismatch(values, right)

    def _field_faults(self, codec: TableCodec, field: Field, values: Array) -> Iterator[_Fault]:
        if field.kind.is_number:
            undefined = np.zeros(len(values), bool) if field.undefined is None else values == field.undefined
        else:
            undefined = np.array([not codec.decoders[field.name](bytes(text)) for text in values], bool)
        if field.required:
            yield "required-undefined", field, undefined, lambda row: "undefined, but required"
        if field.range:
            low, high = field.range
            outside = ~undefined & ~((low <= values) & (values <= high))
            yield "out-of-range", field, outside, lambda row: f"must be from {low} to {high}, not {values[row]}"
        if field.is_enum:
            listed = self._file.columns.layout.schema.enum(field.enum or "").values_for(field.name)
            unlisted = ~undefined & ~np.isin(values, [entry.value for entry in listed])
            yield "unlisted-enum", field, unlisted, lambda row: f"{values[row]} is not a listed value"


def _mismatch(values: Array, right: list[int]) -> Callable[[int], str]:
    return lambda row: f"it is {values[row]}, but the other fields make it {right[row]}"


def _has_rules(field: Field) -> bool:
    return bool(field.required or field.range or field.is_enum) and not field.shape
