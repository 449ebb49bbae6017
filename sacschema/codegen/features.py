"""The features of the table language that a target may lack. It then refuses the table, and names them."""

import codecs
from collections.abc import Collection

from sacschema.codegen.old_names import names_in_rule, names_used
from sacschema.errors import TableError
from sacschema.layout.model import TEXT_ENCODING, Bytes, Schema
from sacschema.layout.names import all_parts

GROUPS = "repeated groups of parts"
CHOSEN_TYPES = "a sample type chosen by a field"
IBM_FLOATS = "IBM floats"
LONG_INTEGERS = "64-bit integers"
ENCODINGS = "text encodings other than Latin-1"
MARKS = "constant marks"
FIXED_ORDER = "a fixed byte order"
BYTE_COUNTS = "counts in bytes"
SECOND_COUNTS = "also_counted_by"
OTHER_TABLES = "counts, conditions or a probe from outside the first table"
OTHER_START = "a file that does not start with the first table"


def types_used(schema: Schema) -> set[str | None]:
    parts = [part for file in schema.files for part in all_parts(file.parts)]
    types = {part.type for part in parts} | {choice.type for part in parts for choice in part.choices}
    return types | {field.type for table in schema.tables for field in table.fields}


def features_of(schema: Schema) -> list[str]:
    fields = [field for table in schema.tables for field in table.fields]
    parts = [part for file in schema.files for part in all_parts(file.parts)]
    types = types_used(schema)
    encodings = {schema.text_encoding, *(name for field in fields for name in field.encodings)}
    named = {name for part in parts for name in names_used(part)}
    named |= {name for rule in schema.rules for name in names_in_rule(rule)}
    plain = {field.name for field in schema.header.fields} | {rule.name for rule in schema.rules}
    plain |= {part.name for part in parts if part.type}
    firsts = [file.parts[0] for file in schema.files]
    uses = {
        GROUPS: any(part.parts for part in parts),
        CHOSEN_TYPES: any(part.choices for part in parts),
        IBM_FLOATS: "ibm32" in types,
        LONG_INTEGERS: not types.isdisjoint(("i64", "u64")),
        ENCODINGS: {codecs.lookup(name).name for name in encodings} != {codecs.lookup(TEXT_ENCODING).name},
        MARKS: any(field.const is not None for field in fields),
        FIXED_ORDER: schema.byte_order is not None,
        BYTE_COUNTS: any(isinstance(term, Bytes) for part in parts for term in part.shape),
        SECOND_COUNTS: any(part.also_counted_by for part in parts),
        OTHER_TABLES: not named <= plain or bool(schema.probe and schema.probe.start),
        OTHER_START: any(part.table != schema.header.name or not part.is_single or part.when for part in firsts),
    }
    return [feature for feature, is_used in uses.items() if is_used]


def require_supported(schema: Schema, target: str, supported: Collection[str]) -> None:
    if lacking := [feature for feature in features_of(schema) if feature not in supported]:
        raise TableError(
            f"{schema.source}: the {target} export does not support {'; '.join(lacking)}. "
            "The JSON export and the Python Structs do"
        )
