"""The Fortran types of a table's fields, its constants, and the functions that work on one table at a time."""

import functools
from collections.abc import Iterator

import numpy as np

from sacschema.codegen import stored_forms
from sacschema.codegen.fortran.description import Description, held_text, is_wide
from sacschema.codegen.fortran.formulas import dialect
from sacschema.codegen.fortran.syntax import (
    comment,
    described,
    free_name,
    integer_literal,
    item_of,
    kind_of,
    procedure,
    statement,
    text_literal,
    type_of,
)
from sacschema.codegen.plan import mirror_of, twins_in
from sacschema.codegen.prose import field_description
from sacschema.layout.field_types import TYPES, Complex, FieldType, Integer
from sacschema.layout.model import Field, Schema, Table
from sacschema.layout.table_codec import TableCodec

_NAMES_IN_USE = ("h", "i8", "int", "merge", "popcnt", "answer", "min", "max", "plus", "minus", "times", "quotient")


def is_held_as_stored(table: Table) -> bool:
    """Whether a bind(c) type has the very bytes of the table: its numbers are aligned and need no conversion."""
    return not any(
        field.kind.is_converted or field.offset % field.kind.swapped_size or table.size % field.kind.swapped_size
        for field in table.fields
    )


def row_type(schema: Schema, table: Table) -> str:
    """The type of a table as the item of an array, and in its own functions."""
    return f"type({_stored_name(schema, table) if is_held_as_stored(table) else f'{schema.name}_{table.name}_fields'})"


def _stored_name(schema: Schema, table: Table) -> str:
    """The module itself has the name NAME_format."""
    return f"{schema.name}_{table.name}{'_table' * (table.name == 'format')}"


def parameter(name: str, value: object) -> str:
    items = value if isinstance(value, tuple) else (value,)
    if isinstance(items[0], str):
        kind, spelt = f"character(len={max(len(item.encode()) for item in items)})", list(map(text_literal, items))
    elif not all(isinstance(item, int) for item in items):
        kind, spelt = "real(c_double)", [f"{float(item)!r}_c_double" for item in items]
    elif max(map(abs, items)) < 2**31:
        kind, spelt = "integer(c_int32_t)", list(map(str, items))
    else:
        kind, spelt = "integer(i8)", list(map(integer_literal, items))
    if isinstance(value, tuple):
        return statement(f"{kind}, parameter :: {name}({len(items)}) = [{kind} :: {', '.join(spelt)}]")
    return statement(f"{kind}, parameter :: {name} = {spelt[0]}")


def widened(member: str, kind: FieldType) -> str:
    """An integer that a program holds, as 64 bits with the value that it has in the file."""
    if isinstance(kind, Integer) and not kind.is_signed and kind.size < 8:
        return f"ibits(int({member}, i8), 0, {8 * kind.size})"
    return f"int({member}, i8)"


def _dimension(field: Field) -> str:
    return f"({field.size // item_of(field.kind).size})" if field.shape else ""


def stored_type(schema: Schema, table: Table) -> Iterator[str]:
    yield from (comment(table.doc), f"  type, bind(c) :: {_stored_name(schema, table)}")
    for field in table.fields:
        dimension = _dimension(field) if field.kind.is_number else f"({field.size})"
        declaration = f"{type_of(field.kind)} :: {field.name}{dimension}"
        yield from described(declaration, f"word {field.word}: {field_description(field)}")
    yield from ("  end type", "")


def _number(value: complex, kind: FieldType) -> str:
    if kind.is_integer:
        return integer_literal(int(value.real), 8 * kind.value_dtype.itemsize, kind_of(kind))
    real, imaginary = (f"{float(each)!r}_{kind_of(kind)}" for each in (value.real, value.imag))
    return f"({real}, {imaginary})" if isinstance(kind, Complex) else real


def _component(schema: Schema, codec: TableCodec, field: Field) -> str:
    """The declaration of a field as a program uses it, with the value that a new table has."""
    kind = TYPES["f64"] if field.name in twins_in(schema, codec.name) else field.kind
    declared, stored = type_of(kind), codec.stored(codec.fresh, field.name)
    if field.type == "text":
        encodings = field.encodings or (schema.text_encoding,)
        declared = f"character(len={field.size * (3 if is_wide(encodings) else 1)})"
        initial = text_literal(held_text(codec.readers[field.name](codec.fresh) or "", encodings[0]))
    elif field.type == "bytes":
        declared = f"character(len={field.size})"
        initial = text_literal(stored) if any(stored) else f"repeat(c_null_char, {field.size})"
    elif field.shape:
        values = [_number(each, item_of(kind)) for each in np.ravel(kind.to_value(stored)).tolist()]
        initial = values[0] if len(set(values)) == 1 else f"[{', '.join(values)}]"
    else:
        value = field.default if field.is_float and field.default is not None else kind.to_value(stored)
        initial = stored_forms.enum_constant(schema, field, value) or _number(value, kind)
    if field.default is None and field.undefined is not None:
        initial = f"{schema.name.upper()}_UNDEFINED{'_TEXT' * (field.type == 'text')}"
    return f"{declared} :: {field.name}{_dimension(field)} = {initial}"


def fields_type(schema: Schema, codec: TableCodec) -> Iterator[str]:
    mirror = mirror_of(schema, codec.name)
    doubles = f" A field that the {mirror} repeats is a double, so give it 0.01d0 and not 0.01." if mirror else ""
    yield comment(
        f"The {codec.name} as a program uses it. Text is a string, and each field starts as its default.{doubles}"
    )
    yield f"  type :: {schema.name}_{codec.name}_fields"
    for field in codec.table.fields:
        yield from described(_component(schema, codec, field), field_description(field))
    yield from ("  end type", "")


def conversions(description: Description, table: Table) -> Iterator[str]:
    """The subroutines between a table's bytes and its type. The runtime knows each field by its number."""
    first, last = description.fields[table.name]
    numbered, declared = list(enumerate(table.fields, first)), f"type({description.schema.name}_{table.name}_fields)"
    body = ["type(slot), intent(in) :: p", f"{declared}, intent(out) :: f"]
    body += [f"f%{field.name} = transfer(fetch(p, {k}), f%{field.name})" for k, field in numbered]
    yield procedure(f"subroutine unpack_{table.name}(p, f)", body)
    body = ["type(slot), intent(inout) :: p", f"{declared}, intent(in) :: f", f"call start_table(p, [{first}, {last}])"]
    body += [f"call store(p, {k}, transfer(f%{field.name}, AS_BYTES))" for k, field in numbered]
    yield procedure(f"subroutine pack_{table.name}(p, f)", body)


def size_function(schema: Schema, function: stored_forms.SizeFunction) -> str:
    header, argument = stored_forms.HEADER, functools.partial(free_name, taken=_NAMES_IN_USE)
    fields = {f"{header}.{field.name}": field for field in schema.header.fields}
    spelling = dialect(lambda key: widened(key.replace(".", "%"), fields[key].kind) if key in fields else argument(key))
    arguments = list(map(argument, function.arguments))
    body = [f"{row_type(schema, schema.header)}, intent(in) :: {header}"] * function.takes_header
    body += [f"integer(i8), intent(in) :: {each}" for each in arguments]
    body.append(f"answer = {spelling.value(stored_forms.with_constants(function.expression, schema, fields))}")
    listed = ", ".join([header] * function.takes_header + arguments)
    return procedure(f"pure integer(i8) function {function.name}({listed}) result(answer)", body, function.doc)
