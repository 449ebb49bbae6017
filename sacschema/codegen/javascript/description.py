"""The `layout` object that the JavaScript runtime follows: the shared plan, with what the runtime needs besides."""

import codecs
from typing import Any

import numpy as np

from sacschema.codegen.javascript.syntax import Code, literal
from sacschema.codegen.plan import expression_data, file_plans, mirror_of, plan_as_data, role_of
from sacschema.errors import TableError
from sacschema.layout import Layout
from sacschema.layout.expressions import ALWAYS, REST, names_in
from sacschema.layout.field_types import NUMBER_TYPES, FieldType, Integer
from sacschema.layout.model import Field, Schema
from sacschema.layout.resolved import Node, ResolvedFile
from sacschema.layout.table_codec import TableCodec

Data = dict[str, Any]


def is_never_null(node: Node) -> bool:
    """Whether a table or number shows its defaults where the file lacks it, as those outside groups do."""
    is_conditional = node.when != ALWAYS and not node.is_optional
    return is_conditional and node.key == node.name and role_of(node) in ("table", "number")


class Description:
    """`layout` is the object, and `rules` has the formulas that it names, each before its first use."""

    def __init__(self, layout: Layout) -> None:
        self._schema = schema = layout.schema
        self.rules: dict[str, Code] = {}
        self._characters: dict[str, str] = {}
        self.layout = data = plan_as_data(layout)
        data |= {
            "byteOrder": schema.byte_order or "little",
            "fitsOrder": not (schema.byte_order or schema.probe),
            "hasTextForm": schema.text_form is not None,
            "encoding": self._encoding(schema.text_encoding),
            "characters": self._characters,
            "types": {name: _number_type(kind) for name, kind in NUMBER_TYPES.items()},
        }
        for name, table in data["tables"].items():
            self._add_to_table(table, layout.codecs[name])
        for plan in file_plans(layout):
            self._add_to_file(data["files"], plan.file.name, plan.resolved)

    def _encoding(self, written: str) -> str:
        """The runtime's name for an encoding. The characters of one that the runtime does not know are noted."""
        name = codecs.lookup(written).name
        if name in ("iso8859-1", "utf-8"):
            return name.replace("iso8859", "latin")
        decoders = (codecs.getincrementaldecoder(name)("surrogateescape") for _ in range(256))
        characters = "".join(decoder.decode(bytes([byte])) for byte, decoder in enumerate(decoders))
        if len(characters) != 256:
            raise TableError(f"{self._schema.source}: JavaScript takes UTF-8 and single-byte encodings, not {written}")
        self._characters[name] = characters
        return name

    def _add_to_table(self, table: Data, codec: TableCodec) -> None:
        schema = self._schema
        if mirror := mirror_of(schema, codec.name):
            table["mirror"] = mirror
        if schema.probe and any(schema.probe.field == field for field in codec.table.fields):
            self.layout["probe"].setdefault("table", codec.name)
        for row, field in zip(table["fields"], codec.table.fields, strict=True):
            if "initial" in row:
                row["initial"] = self._named(field, _plain(codec.readers[field.name](codec.fresh)))
            if "mark" in row and field.kind.is_converted and not field.shape:
                row["mark"] = field.kind.to_value(row["mark"])
            if field.encodings:
                row["encodings"] = list(map(self._encoding, field.encodings))
            if field.enum and any(value.fields for value in schema.enum(field.enum).values):
                row["choices"] = [value.name for value in schema.enum(field.enum).values_for(field.name)]

    def _add_to_file(self, files: Data, name: str, resolved: ResolvedFile) -> None:
        file, is_derived = files[name], "derived" in files[name]
        formulas = [each for rule in self._schema.derived if is_derived for each in (rule.when, rule.steps) if each]
        derived_from = names_in(*map(resolved.expression, formulas))
        self._add_to_parts(file["parts"], resolved.nodes, resolved, derived_from)
        first = file["parts"][0]
        while "parts" in first:
            first = first["parts"][0]
        first |= {"findsOrder": True} if self._schema.probe else {}
        file.setdefault("variables", [])
        if initial := {key: value for key, value in resolved.initial.items() if value != 0}:
            file["initial"] = initial
        files[name] = self._with_names(file, resolved)

    def _add_to_parts(self, parts: list[Data], nodes: list[Node], file: ResolvedFile, also_named: list[str]) -> None:
        for index, node in enumerate(nodes):
            variables = [*node.provides, *(file.variables[key] for key in also_named if key in file.variables)]
            added = {
                "isTable": node.part.table is not None,
                "isNeverNull": is_never_null(node),
                "namesRest": REST in node.inputs,
                "provides": list(dict.fromkeys(each.name for each in variables if each.holder == node.key)),
            }
            self._add_to_parts(parts[index].get("parts", []), node.children, file, also_named)
            named = {"name": node.name, "key": node.key, "role": "group" if node.children else role_of(node)}
            parts[index] = named | {key: value for key, value in added.items() if value} | parts[index]

    def _named(self, field: Field | None, value: object) -> object:
        """A number of an enum field as its name."""
        listed = self._schema.enum(field.enum).values_for(field.name) if field and field.enum else []
        names = (each.name for each in listed if each.value == value and each.name.isidentifier())
        return next((Code(f"enums.{field and field.enum}.{name}") for name in names), value)

    def _with_names(self, data: object, file: ResolvedFile) -> object:
        """The data with names for the numbers of enums, and for the formulas of rules."""
        if isinstance(data, dict):
            return {key: self._with_names(value, file) for key, value in data.items()}
        if not isinstance(data, list):
            return data
        items = [self._with_names(item, file) for item in data]
        if data[:1] in (["in"], ["=="], ["!="]) and isinstance(data[1], str) and data[1] in file.variables:
            items[2:] = [self._named(file.variables[data[1]].field, item) for item in items[2:]]
        for rule, cases in file.cases.items():
            if data[:2] == ["if", expression_data(cases[0][0])]:
                return self.rules.setdefault(literal(items), Code(f"rule{len(self.rules) + 1}_{rule}"))
        return items


def _number_type(kind: FieldType) -> Data:
    described: Data = {"size": kind.size, "stem": kind.spelling.javascript}
    described |= {"width": kind.swapped_size} if kind.swapped_size != kind.size else {}
    return described | ({"range": (kind.low, kind.high)} if isinstance(kind, Integer) else {})


def _plain(value: object) -> object:
    """A field's value as numbers, text or a flat list. A complex number is two floats."""
    if isinstance(value, np.ndarray | complex):
        flat = np.ravel(value)
        return (flat.astype(complex).view(float) if flat.dtype.kind == "c" else flat).tolist()
    return int(value) if isinstance(value, int) and not isinstance(value, bool) else value


def enum_numbers(schema: Schema) -> dict[str, dict[str, int]]:
    return {enum.name: {value.name: value.value for value in enum.values} for enum in schema.enums}
