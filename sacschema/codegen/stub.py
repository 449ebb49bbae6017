"""The typing stub that lets editors complete and check header fields."""

from collections.abc import Iterator

from sacschema.codegen.prose import banner, comment_text, field_description
from sacschema.layout.model import Field, Schema
from sacschema.layout.values import enum_class


def _types(schema: Schema, field: Field) -> tuple[str, str]:
    """The type that reading a field gives, and the type that assigning to it takes."""
    if field.is_enum:
        return f"{enum_class(schema.enum(field.enum or '')).__name__} | int", "int | str"
    if field.shape:
        return "np.ndarray", "np.typing.ArrayLike"
    if not field.kind.is_number or field.type == "logical":
        name = {"text": "str", "bytes": "bytes", "logical": "bool"}[field.type]
        return name, name
    if field.kind.is_integer:
        return "int", "SupportsIndex"
    if field.kind.value_dtype.kind == "c":
        return "complex", "complex"
    return "float", "SupportsFloat" + " | datetime | str" * field.relative


def _accessors(schema: Schema, field: Field, writable: bool) -> Iterator[str]:
    given, taken = _types(schema, field)
    optional = "" if field.required and field.range else " | None"
    yield from ("    @property", f"    def {field.name}(self) -> {given}{optional}:")
    yield f'        """{comment_text(field_description(field))} """'.replace('. """', '."""').replace('] """', ']"""')
    if writable:
        yield from (
            f"    @{field.name}.setter",
            f"    def {field.name}(self, value: {taken}{optional}) -> None: ...",
        )


def render_stub(schema: Schema) -> str:
    lines = [
        f"# {comment_text(banner(schema))}",
        "# fmt: off",
        "from datetime import datetime",
        "from enum import IntEnum",
    ]
    lines += ["from typing import SupportsFloat, SupportsIndex"]
    lines += ["import numpy as np"] * any(field.shape for field in schema.header.fields)
    for enum in schema.enums:
        lines += ["", f"class {enum_class(enum).__name__}(IntEnum):"]
        lines += [f"    {value.name} = {value.value}" for value in enum.values]
    for heading, writable in (("ReadableFields", False), ("WritableFields(ReadableFields)", True)):
        lines += ["", f"class {heading}:"]
        lines += [line for field in schema.header.fields for line in _accessors(schema, field, writable)]
    return "\n".join([*lines, ""])
