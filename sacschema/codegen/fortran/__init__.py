"""A table as one Fortran 2008 module.

The runtime is fixed Fortran: `values.f90` converts fields, `reading.f90` finds the parts of a file, `writing.f90` lays
them out, and `streams.f90` has what those two share. It follows the data that `description` renders. `tables` and
`records` render the types that a program uses, with the code from `typed.f90` that is needed once for each type.
"""

import re
from collections.abc import Iterator

from sacschema.codegen import stored_forms
from sacschema.codegen.fortran import tables
from sacschema.codegen.fortran.description import Description
from sacschema.codegen.fortran.records import Record, Template
from sacschema.codegen.fortran.syntax import LONGEST_NAME, comment, folded, statement, type_of
from sacschema.codegen.plan import FilePlan, file_plans, role_of
from sacschema.codegen.prose import preamble, undefined_values
from sacschema.codegen.templating import fill
from sacschema.layout import Layout
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Schema

_RUNTIME = ("values", "streams", "reading", "writing")
_CALLS = {
    "load": "(path, file, status, message) reads a file in either byte order.",
    "load_header": "(path, file, status, message) skips the arrays. Such a file cannot be saved.",
    "decode": "(bytes, file, status, message) reads a file's bytes from memory.",
    "save": "(path, file, status, message) writes a file. What is at path is replaced only on success.",
    "encode": "(bytes, file, status, message) writes a file's bytes to memory.",
}


def render_fortran(layout: Layout) -> str:
    schema, plans = layout.schema, file_plans(layout)
    description = Description(layout, plans)
    values = _template_values(schema) | description.limits()
    template, declarations = _sections_of("typed.f90", values), _sections_of("declarations.f90", values)
    records = [Record(description, plan, template) for plan in plans]
    nodes = [node for plan in plans for node in plan.resolved.walk()]
    parts = {node.part.table for node in nodes if role_of(node) == "table"}
    with_fields = [table for table in schema.tables if table.name in parts or not tables.is_held_as_stored(table)]

    public = list(_table_procedures(layout, description, template))
    own = [text for table in with_fields for text in tables.conversions(description, table)]
    own += dict.fromkeys(text for record in records for text in record.procedures())
    runtime = [description.formulas.function(), *(fill(f"fortran/{name}.f90", **values) for name in _RUNTIME)]
    procedures = _split([*public, *own])
    procedures += _called(_split(runtime), procedures)
    public_names = {_name_of(text) for text in _split(public)} | {f"{schema.name}_update"}
    private = [
        name for name in map(_name_of, procedures) if name not in public_names or name.startswith("is_undefined_")
    ]

    lines = [*(comment(each, 0) for each in [*preamble(schema), "MIT licence."]), f"module {schema.name}_format"]
    lines += ["  use, intrinsic :: iso_c_binding", "  implicit none", *_constants(schema), "", declarations("kept")]
    for table in filter(tables.is_held_as_stored, schema.tables):
        lines += tables.stored_type(schema, table)
    for table in with_fields:
        lines += tables.fields_type(schema, layout.codecs[table.name])
    lines += [line for record in records for line in record.types()]
    lines += [*_interfaces(schema, plans), declarations("tables"), *[declarations("files")] * bool(plans)]
    lines += [
        *description.data("".join(procedures)),
        "",
        statement(f"private :: {', '.join(private)}"),
        "",
        "contains",
        "",
    ]
    text = "\n".join([*lines, *procedures, "end module", ""])
    names = re.findall(r"(?m)^  (?:type(?:, \S+)?|\S+, parameter(?:, private)?) :: (\w+)", text)
    names += map(_name_of, procedures)
    stored_forms.require_distinct(schema, [name.lower() for name in names], "Fortran", LONGEST_NAME)
    return "\n".join(map(folded, text.split("\n")))


def _sections_of(file: str, values: dict[str, str]) -> Template:
    return lambda section, **more: fill(f"fortran/{file}", section, **values, **more)


def _template_values(schema: Schema) -> dict[str, str]:
    (number, text), upper = undefined_values(schema), schema.name.upper()
    return {
        "p": schema.name,
        "P": upper,
        "padding": str(ord(" ") if schema.text_padding == "blank" else 0),
        "has_undefined": ".false." if number is None else ".true.",
        "undefined_number": "0" if number is None else f"{upper}_UNDEFINED",
        "undefined_text": "''" if text is None else f"{upper}_UNDEFINED_TEXT",
    }


def _constants(schema: Schema) -> Iterator[str]:
    upper = schema.name.upper()
    yield from ("  integer, parameter, private :: i1 = c_int8_t, i8 = c_int64_t", "")
    for number, name in enumerate(("UNKNOWN_ORDER", "LITTLE_ENDIAN", "BIG_ENDIAN")):
        yield tables.parameter(f"{upper}_{name}", number)
    order = f"merge({upper}_LITTLE_ENDIAN, {upper}_BIG_ENDIAN, transfer(1_c_int16_t, 0_i1) == 1)"
    yield statement(f"integer, parameter, private :: MACHINE_ORDER = {order}")
    enums = [each for enum in schema.enums for each in stored_forms.enum_constants(schema, enum)]
    for name, value, doc in [*stored_forms.constants(schema), *enums]:
        yield from [comment(doc)] * bool(doc) + [tables.parameter(name, value)]


def _undefined_tests(schema: Schema) -> dict[str, tuple[str, str]]:
    """For each type that can be undefined: its declaration, and the test of a `value`."""
    (number, text), tests = undefined_values(schema), {}
    for kind in ("f32", "f64", "i32", "i64") if number is not None else ():
        tests[kind] = type_of(TYPES[kind]), "is_undefined_number(real(value, c_double))"
    return tests | ({} if text is None else {"text": ("character(len=*)", "is_undefined_mark(value)")})


def _interfaces(schema: Schema, plans: list[FilePlan]) -> Iterator[str]:
    upper = schema.name.upper()
    generic = {call: (doc, [plan.file.name for plan in plans]) for call, doc in _CALLS.items()}
    doc = f"(value) tests a field of any type. To clear one, assign {upper}_UNDEFINED or {upper}_UNDEFINED_TEXT."
    generic["is_undefined"] = doc, list(_undefined_tests(schema))
    for call, (doc, kinds) in generic.items():
        if kinds:
            yield from (comment(f"{schema.name}_{call}{doc}"), f"  interface {schema.name}_{call}")
            yield statement(f"module procedure {', '.join(f'{call}_{kind}' for kind in kinds)}", 4)
            yield from ("  end interface", "")


def _table_procedures(layout: Layout, description: Description, template: Template) -> Iterator[str]:
    """What a program can call without a whole file."""
    schema = layout.schema
    yield template("byte order")
    if probe := schema.probe:
        size = probe.offset + probe.field.size if probe.start else schema.header.size
        yield template("probe", field=probe.field.name, size=str(max(size, probe.offset + probe.field.size)))
    if logical := next((field for table in schema.tables for field in table.fields if field.type == "logical"), None):
        is_defined = f" .and. stored /= {schema.name.upper()}_UNDEFINED" * (logical.undefined is not None)
        yield template("logical", is_defined=is_defined)
    for kind, (declared, test) in _undefined_tests(schema).items():
        yield template("undefined", kind=kind, type=declared, test=test)
    for table in schema.tables:
        section = "stored table" if tables.is_held_as_stored(table) else "converted table"
        fields = str(list(description.fields[table.name]))
        yield template(
            section, table=table.name, type=tables.row_type(schema, table), size=str(table.size), range=fields
        )
    for function in stored_forms.size_functions(layout):
        yield tables.size_function(schema, function)


def _split(texts: list[str]) -> list[str]:
    """Each procedure of these texts by itself. Blank lines stand only between procedures."""
    return [each.rstrip("\n") + "\n" for text in texts for each in text.split("\n\n")]


def _name_of(procedure: str) -> str:
    return str(re.findall(r"(?m)^  [^!\n]*?(?:subroutine|function)[ &\n]+(\w+)\(", procedure)[0])


def _called(runtime: list[str], callers: list[str]) -> list[str]:
    """The procedures of the runtime that are needed. A compiler would warn of the others."""
    by_name, waiting, used = {_name_of(text): text for text in runtime}, list(callers), set[str]()
    while waiting:
        code = re.sub(r"(?m)^ *!.*", "", waiting.pop())
        called = set(re.findall(r"(?<![%\w])(\w+)\(", code)) & by_name.keys() - used
        waiting += [by_name[name] for name in called]
        used |= called
    return [text for name, text in by_name.items() if name in used]
