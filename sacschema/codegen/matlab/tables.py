"""The statements that describe a format's types, encodings, enums and tables to the MATLAB runtime."""

import codecs
import itertools
import re
from collections.abc import Iterator

from sacschema.codegen.matlab.syntax import call, cells, formula, literal, member, pairs, rows
from sacschema.codegen.plan import twins_in
from sacschema.layout import Layout
from sacschema.layout.expressions import names_in
from sacschema.layout.field_types import NUMBER_TYPES, Complex, FieldType, IbmFloat, Integer, ThreeByteInteger
from sacschema.layout.model import Field, Schema
from sacschema.layout.table_codec import TableCodec

_FORMS = {Complex: "complex", IbmFloat: "ibm", ThreeByteInteger: "three bytes"}
"""The types that the runtime converts, by the names that it has for them."""


def table_lines(layout: Layout) -> Iterator[str]:
    schema = layout.schema
    yield from (f"{kind.name} = {_number_type(kind)};" for kind in NUMBER_TYPES.values())
    named = [each for table in schema.tables for field in table.fields for each in field.encodings]
    yield from dict.fromkeys(f"{encoding_name(each)} = {_encoding(each)};" for each in (schema.text_encoding, *named))
    yield "enums = struct();"
    for enum in schema.enums:
        values = (f"{literal(value.name)}, {value.value}" for value in enum.values)
        yield call(f"{member('enums', enum.name)} = struct(", values, ");")
    yield "format.enums = enums;"
    for name, codec in layout.codecs.items():
        runs = [number for byte, run in itertools.groupby(codec.fresh) for number in (len(list(run)), byte)]
        fields = rows(_field(schema, codec, field) for field in codec.table.fields)
        yield ""
        yield f"fresh = {literal(runs)};"
        yield f"{table_name(name)} = table_of({codec.size}, fresh, {fields}');"
    yield "format.tables = tables;"


def table_name(name: str) -> str:
    return member("tables", name)


def encoding_name(encoding: str) -> str:
    return "text_" + re.sub(r"\W", "_", codecs.lookup(encoding).name)


def _number_type(kind: FieldType) -> str:
    limits = (kind.low, kind.high) if isinstance(kind, Integer) else None
    spelt = literal(limits)
    if limits and kind.size == 8:  # A double cannot hold these limits, and the class itself enforces them.
        spelt = "[-Inf, Inf]" if limits[0] else "[0, Inf]"
    form = _FORMS.get(type(kind), "plain")
    return call(
        "number_type(", [*map(literal, (kind.name, kind.spelling.matlab, form, kind.size, kind.swapped_size)), spelt]
    )


def _encoding(encoding: str) -> str:
    """An encoding of one byte a character is given as a table, since MATLAB and Octave know different names."""
    characters = [codecs.getincrementaldecoder(encoding)("replace").decode(bytes([byte])) for byte in range(256)]
    codes = [ord(each) for each in characters] if all(len(each) == 1 for each in characters) else None
    spelt = "0:255" if codes == list(range(256)) else literal(codes)
    return call(
        "text_encoding(",
        [literal(encoding.title() if codes else encoding.upper()), str(" ".encode(encoding)[0]), spelt],
    )


def _field(schema: Schema, codec: TableCodec, field: Field) -> str:
    is_text, twin, probe = field.type == "text", twins_in(schema, codec.name).get(field.name), schema.probe
    limits = field.range or (probe.range if probe and probe.field == field and not probe.marks else None)
    encodings = ", ".join(map(encoding_name, field.encodings or (schema.text_encoding,)))
    unset = field.undefined.strip() if isinstance(field.undefined, str) else field.undefined
    equals = field.equals and field.equals.tree
    members = pairs(
        unset=unset is not None and literal(unset),
        encodings=is_text and (f"[{encodings}]" if len(field.encodings) > 1 else encodings),
        is_padded_with_blanks=is_text and schema.text_padding == "blank",
        is_bytes=field.type == "bytes",
        is_logical=field.type == "logical",
        is_required=field.required,
        enum=field.enum and member("enums", field.enum),
        bits=field.bits and literal(field.bits),
        range=limits and literal(limits),
        mark=field.const is not None,
        twin=twin and str(twin.offset),
        equals=equals is not None and formula(equals, lambda name: member("v", name), lambda name: False),
        inputs=equals is not None and cells(map(literal, names_in(equals))),
    )
    kind = field.stored_type if field.kind.is_number else "u8"
    return call("field_at(", [str(field.offset), str(field.size), literal(field.name), kind, *members])
