"""A Fortran 2008 module."""

from collections.abc import Iterator
from typing import Any

from sacschema.codegen import fortran_files, size_functions
from sacschema.codegen.fortran_syntax import (
    LONGEST_NAME,
    comment,
    described,
    field_number,
    folded,
    statement,
    text_literal,
    type_of,
)
from sacschema.codegen.prose import field_description, preamble
from sacschema.layout.model import Field, Schema, Table

_NAMES_IN_USE = (size_functions.HEADER_ARGUMENT, "i8", "int", "merge", "popcnt", "answer")


def _parameter(name: str, value: Any) -> str:
    items = value if isinstance(value, tuple) else (value,)
    if isinstance(items[0], str):
        kind, spelled = (
            f"character(len={max(len(item.encode()) for item in items)})",
            list(map(text_literal, items)),
        )
    elif all(isinstance(item, int) for item in items):
        narrow = max(map(abs, items)) < 2**31
        kind, spelled = (
            "integer(c_int32_t)" if narrow else "integer(i8)",
            [f"{item}{'_i8' * (not narrow)}" for item in items],
        )
    else:
        kind, spelled = "real(c_double)", [f"{float(item)!r}_c_double" for item in items]
    if isinstance(value, tuple):
        return statement(f"{kind}, parameter :: {name}({len(items)}) = [{kind} :: {', '.join(spelled)}]")
    return statement(f"{kind}, parameter :: {name} = {spelled[0]}")


def _component(field: Field) -> Iterator[str]:
    if field.type in ("text", "bytes"):
        declaration = f"character(kind=c_char) :: {field.name}({field.size})"
    else:
        declaration = f"{type_of(field.stored_type)} :: {field.name}"
    yield from described(declaration, f"word {field.word}: {field_description(field)}")


def _decoder(schema: Schema, table: Table) -> Iterator[str]:
    name = f"{schema.name}_{table.name}"
    yield comment(f"The {table.name} in the bytes of a file that has this byte order.")
    yield statement(f"function {name}_decode(bytes, order) result(t)")
    yield f"    integer(c_int8_t), intent(in) :: bytes({table.size})"
    yield from (
        "    integer, intent(in) :: order",
        f"    type({name}) :: t",
        f"    integer(c_int8_t) :: raw({table.size})",
    )
    yield from ("    raw = bytes", f"    if ({schema.name}_needs_swap(order)) then")
    for offset, size, count in size_functions.swapped_runs(table):
        yield f"      call {schema.name}_swap(raw({offset + 1}:{offset + size * count}), {size})"
    yield from ("    end if", "    t = transfer(raw, t)", "  end function", "")


def _byte_helpers(schema: Schema) -> str:
    name, upper = schema.name, schema.name.upper()
    text = f"""\
  ! Whether numbers in this byte order must be swapped on this machine.
  pure logical function {name}_needs_swap(order) result(answer)
    integer, intent(in) :: order
    answer = (transfer(1_c_int16_t, 0_c_int8_t) == 1) .neqv. (order == {upper}_LITTLE_ENDIAN)
  end function

  ! Reverses the bytes of each item of item_size bytes.
  pure subroutine {name}_swap(bytes, item_size)
    integer(c_int8_t), intent(inout) :: bytes(:)
    integer, intent(in) :: item_size
    integer(i8) :: first
    do first = 1, size(bytes, kind=i8) - item_size + 1, item_size
      bytes(first:first + item_size - 1) = bytes(first + item_size - 1:first:-1)
    end do
  end subroutine
"""
    if schema.probe is None:
        return text
    field, (low, high) = schema.probe[:2]
    return f"""{text}
  ! The byte order of a {schema.header.name} as read: the one in which {field.name} is from {low} to {high}.
  pure integer function {name}_byte_order(bytes) result(order)
    integer(c_int8_t), intent(in) :: bytes({schema.header.size})
    integer(i8) :: p({field.size}), little, big
    integer :: i
    p = iand(int(bytes({field.offset + 1}:{field.offset + field.size}), i8), 255_i8)
    little = 0
    big = 0
    do i = 1, size(p)
      little = ior(ishft(little, 8), p(size(p) + 1 - i))
      big = ior(ishft(big, 8), p(i))
    end do
    order = {upper}_UNKNOWN_ORDER
    if (little >= {low}_i8 .and. little <= {high}_i8) order = {upper}_LITTLE_ENDIAN
    if (big >= {low}_i8 .and. big <= {high}_i8) order = merge({upper}_BIG_ENDIAN, {upper}_UNKNOWN_ORDER, order == 0)
  end function
"""


def _helper(schema: Schema, helper: size_functions.Helper) -> Iterator[str]:
    arguments = [size_functions.HEADER_ARGUMENT] * helper.takes_header + helper.arguments
    yield comment(helper.doc)
    yield statement(f"pure integer(i8) function {helper.name}({', '.join(arguments)}) result(answer)")
    if helper.takes_header:
        yield f"    type({schema.name}_{schema.header.name}), intent(in) :: {size_functions.HEADER_ARGUMENT}"
    yield from (f"    integer(i8), intent(in) :: {argument}" for argument in helper.arguments)
    yield from (statement(f"answer = {helper.expression}", 4), "  end function", "")


def render_fortran(schema: Schema) -> str:
    size_functions.require_alignment(schema, "Fortran")
    fields = {field.name: field for field in schema.header.fields}
    dialect = size_functions.Dialect(
        field=lambda name: field_number(size_functions.HEADER_ARGUMENT, fields[name]),
        argument=lambda name: name + "_" * (name in _NAMES_IN_USE),
        number="{}_i8", wide="int({}, i8)",
        bits="int(popcnt({}), i8)", both=" .and. ", either=" .or. ", choose="merge({1}, {2}, {0})",
    )  # fmt: skip
    upper = schema.name.upper()
    orders = [
        size_functions.Named(f"{upper}_{name}", number, "")
        for number, name in enumerate(("UNKNOWN_ORDER", "LITTLE_ENDIAN", "BIG_ENDIAN"))
    ]
    constants = [*orders, *size_functions.constants(schema)]
    constants += [each for enum in schema.enums for each in size_functions.enum_constants(schema, enum)]
    functions = list(size_functions.helpers(schema, dialect))
    names = [each.name.lower() for group in (constants, functions) for each in group]
    names += [
        f"{schema.name}_{table.name}{suffix}"
        for table in schema.tables
        for suffix in ("", "_decode", "_encode", "_fields")
    ]
    size_functions.require_distinct(schema, names, "Fortran", LONGEST_NAME)
    lines = [*(comment(paragraph, 0) for paragraph in preamble(schema)), f"module {schema.name}_format"]
    lines += [
        "  use, intrinsic :: iso_c_binding",
        "  implicit none",
        "  integer, parameter, private :: i8 = c_int64_t",
        "",
    ]
    for name, value, doc in constants:
        lines += [comment(doc)] * bool(doc) + [_parameter(name, value)]
    for table in schema.tables:
        lines += ["", comment(table.doc), f"  type, bind(c) :: {schema.name}_{table.name}"]
        lines += [*(line for field in table.fields for line in _component(field)), "  end type"]
    lines += ["", *fortran_files.declarations(schema), "", "contains", "", _byte_helpers(schema)]
    lines += [line for table in schema.tables for line in _decoder(schema, table)]
    lines += [line for helper in functions for line in _helper(schema, helper)]
    text = "\n".join([*lines, *fortran_files.procedures(schema), "end module", ""])
    return "\n".join(map(folded, text.split("\n")))
