"""Each table as a Fortran program uses it, and its way to and from the stored type."""

from collections.abc import Iterator
from typing import Any

from sacschema.codegen.fortran_syntax import (
    BYTE,
    comment,
    described,
    kind_of,
    statement,
    text_literal,
    type_of,
)
from sacschema.codegen.old_plan import Fields, Value, stored_mark
from sacschema.codegen.prose import field_description
from sacschema.codegen.size_functions import swapped_runs
from sacschema.layout.model import TEXT_ENCODING, Field, Schema, Table


def subroutine(signature: str, body: list[str]) -> Iterator[str]:
    yield statement(f"subroutine {signature}")
    yield from (line if line.startswith(" ") else statement(line, 4) for line in body)
    yield from ("  end subroutine", "")


def failure(schema: Schema, status: str, problem: str, test: str) -> list[str]:
    call = f"      call fail(s, {schema.name.upper()}_FILE_{status}, &\n        '{problem}')"
    return [f"if ({test}) then", call, "end if"]


def encoder(schema: Schema, table: Table) -> Iterator[str]:
    name = f"{schema.name}_{table.name}"
    yield comment(f"The bytes of a {table.name} in this byte order.")
    yield statement(f"function {name}_encode(t, order) result(bytes)")
    yield from (
        f"    type({name}), intent(in) :: t",
        "    integer, intent(in) :: order",
        f"    {BYTE} :: bytes({table.size})",
    )
    yield from ("    bytes = transfer(t, bytes)", f"    if ({schema.name}_needs_swap(order)) then")
    for offset, size, count in swapped_runs(table):
        yield f"      call {schema.name}_swap(bytes({offset + 1}:{offset + size * count}), {size})"
    yield from ("    end if", "  end function", "")


def constant(field: Field, value: Any, is_double: bool = False) -> str:
    if isinstance(value, bytes | str):
        return text_literal(value.encode(TEXT_ENCODING) if isinstance(value, str) else value)
    if field.is_float:
        return f"{float(value)!r}_{'c_double' if is_double else kind_of(field.type)}"
    bits = 8 * field.size
    signed = (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    kind = kind_of(field.stored_type)
    return f"ibset(0_{kind}, {bits - 1})" if signed == -(2 ** (bits - 1)) else f"{signed}_{kind}"


def _component(schema: Schema, value: Value) -> list[str]:
    field = value.field
    initial = constant(field, value.initial, is_double=bool(value.twin))
    if field.default is None and field.undefined is not None:
        initial = f"{schema.name.upper()}_UNDEFINED{'_TEXT' if field.type == 'text' else ''}"
    elif field.type == "bytes" and not any(value.initial):
        initial = f"repeat(c_null_char, {field.size})"
    is_text = field.type in ("text", "bytes")
    declared = f"character(len={field.size})" if is_text else type_of("f64" if value.twin else field.stored_type)
    return described(f"{declared} :: {field.name} = {initial}", field_description(field))


def fields_type(schema: Schema, fields: Fields) -> Iterator[str]:
    doubles = f", and a field that the {fields.mirror.name} repeats is a double" if fields.mirror else ""
    yield comment(
        f"The {fields.table.name} as a program uses it: text is a string{doubles}. It starts with the defaults."
    )
    yield f"  type :: {schema.name}_{fields.table.name}_fields"
    yield from (line for value in fields.values for line in _component(schema, value))
    yield from ("  end type", "")


def conversions(schema: Schema, fields: Fields) -> Iterator[str]:
    table, raw = fields.table.name, f"{schema.name}_{fields.table.name}"
    unpacking, packing = [], []
    for field, twin, _ in fields.values:
        name = field.name
        undefined = "''" if field.undefined is None else f"{schema.name.upper()}_UNDEFINED_TEXT"
        if twin:
            unpacking.append(f"f%{name} = exact(t%{name}, twin%{name}, has_twin)")
            packing.append(f"call pack_twins(s, '{name}', t%{name}, twin%{name}, f%{name}, has_twin)")
        elif field.type == "text":
            unpacking.append(f"f%{name} = unpack_text(t%{name}, {undefined})")
            packing.append(
                f"call pack_text(t%{name}, f%{name}, is_new .or. f%{name} /= unpack_text(t%{name}, {undefined}))"
            )
        else:
            unpacking.append(
                f"f%{name} = " + (f"transfer(t%{name}, f%{name})" if field.type == "bytes" else f"t%{name}")
            )
            packing.append(f"t%{name} = " + (f"transfer(f%{name}, t%{name})" if field.type == "bytes" else f"f%{name}"))
        if field.const is not None:
            mark = constant(field, stored_mark(schema, field))
            packing[-1] = f"t%{name} = " + (f"transfer({mark}, t%{name})" if field.type in ("text", "bytes") else mark)

    def twin_arguments(intent: str) -> list[str]:
        mirror = fields.mirror
        return (
            [f"type({schema.name}_{mirror.name}), intent({intent}) :: twin", "logical, intent(in) :: has_twin"]
            if mirror
            else []
        )

    more = ", twin, has_twin" if fields.mirror else ""
    arguments = [f"type({raw}_fields), intent(out) :: f", f"type({raw}), intent(in) :: t", *twin_arguments("in")]
    yield from subroutine(f"unpack_{table}_fields(f, t{more})", arguments + unpacking)
    arguments = [
        "type(stream), intent(inout) :: s",
        f"type({raw}_fields), intent(in) :: f",
        "logical, intent(in) :: is_new",
    ]
    arguments += [f"type({raw}), intent(inout) :: t", *twin_arguments("inout")]
    start = [f"if (is_new) t = transfer(repeat(c_null_char, {fields.table.size}), t)", "if (s%status /= 0) return"]
    yield from subroutine(f"pack_{table}_fields(s, f, is_new, t{more})", arguments + start + packing)
