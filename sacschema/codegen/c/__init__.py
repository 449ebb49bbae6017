"""A self-contained header for C11 and C++17.

The header describes each table and file as constant data, which a fixed reader and writer follow. These are the `.h`
files in this folder; their names that start with io_ get the table's name as a prefix.
"""

import re
from collections.abc import Iterator

from sacschema.codegen import stored_forms
from sacschema.codegen.c.definitions import Definitions, dialect
from sacschema.codegen.c.files import FileCode
from sacschema.codegen.c.syntax import braces, comment, function, identifier, literal, member, statement
from sacschema.codegen.c.tables import FieldsCode, numbers_in, stored_table
from sacschema.codegen.plan import file_plans, name_of_file
from sacschema.codegen.prose import preamble, undefined_values
from sacschema.codegen.templating import filled, section_of
from sacschema.layout import Layout
from sacschema.layout.expressions import names_in
from sacschema.layout.field_types import NUMBER_TYPES, FieldType, IbmFloat, Integer, field_type
from sacschema.layout.model import Schema

_TYPES = [*NUMBER_TYPES.values(), field_type("text", 1), field_type("bytes", 1)]
_FILE_RUNTIME = ("reading.h", "drafting.h", "writing.h", "saving.h")


def _runtime(schema: Schema, file: str, section: str | None = None, **values: str) -> str:
    """A file of the runtime, or what follows its line `@@ section`, with prefixed names and each `@name@` filled."""
    text = re.sub(r"\bIO_", "@P@_IO_", re.sub(r"\bio_", "@p@_io_", section_of(f"c/{file}", section)))
    return filled(text, p=schema.name, P=schema.name.upper(), **values)


def _usage(name: str) -> str:
    calls = {
        "load(&file, path)": "reads a file in either byte order",
        "load_header(&file, path)": "does so without the arrays; such a file cannot be saved",
        "decode(&file, bytes, size)": "reads from memory, and copies what it keeps",
        "init(&file)": "makes a new one, with the format's defaults",
        "update(&file)": "computes the fields that follow from the arrays",
        "save(&file, path)": "replaces what is at the path only on success",
        "encode(&file, &bytes, &size)": "writes to a new block, which the caller frees",
        "release(&file)": "frees all that was loaded",
    }
    lines = [f" *   {name}_file_{call:<30}{doc}" for call, doc in calls.items()]
    return "\n".join([f"/* Each kind of file has a struct such as {name}_file, and these functions:", *lines, " */"])


def _constants(schema: Schema, names: list[str]) -> Iterator[str]:
    for name, value, doc in stored_forms.constants(schema):
        names.append(name)
        yield from (comment(doc), f"#define {name} {literal(value)}")
    for enum in schema.enums:
        values = stored_forms.enum_constants(schema, enum)
        names += [each.name for each in values]
        yield "\n" + comment(enum.doc)
        if all(-(2**31) <= each.value < 2**31 for each in values):
            rows = (member(f"{name} = {value}", doc).replace(";", ",", 1) for name, value, doc in values)
            yield from ("enum {", *rows, "};")
        else:  # The members of a C enum must fit an int.
            yield from (f"#define {name} {literal(value)}" for name, value, _ in values)


def _byte_order(schema: Schema) -> Iterator[str]:
    if probe := schema.probe:
        values = {"name": probe.field.name, "offset": str(probe.offset), "size": str(probe.field.size)}
        if probe.marks:
            little, big = map(literal, probe.marks)
            yield _runtime(schema, "basics.h", "mark probe", little=little, big=big, **values)
        else:
            low, high = map(str, probe.range)
            yield _runtime(schema, "basics.h", "range probe", low=low, high=high, **values)


def _size_function(schema: Schema, size: stored_forms.SizeFunction) -> str:
    fields = {f"{stored_forms.HEADER}.{field.name}": field for field in schema.header.fields}

    def spell(key: str) -> str:
        if field := fields.get(key):
            return "(int64_t)" * (field.stored_type != "i32") + f"{stored_forms.HEADER}->{identifier(field.name)}"
        return f"{key}_" if key == stored_forms.HEADER else identifier(key)

    arguments = [f"const {schema.name}_{schema.header.name} *{stored_forms.HEADER}"] * size.takes_header
    arguments += [f"int64_t {spell(each)}" for each in size.arguments]
    named = stored_forms.with_constants(size.expression, schema, fields)
    body = f"return {dialect(schema, spell, 'NULL').value(named)};"
    return function(f"int64_t {size.name}({', '.join(arguments) or 'void'})", [body], size.doc)


def _size_functions(layout: Layout) -> Iterator[stored_forms.SizeFunction]:
    """Those that need no bit field and no 24-bit integer, which the stored struct holds only as bytes or words."""
    packed = {f"{stored_forms.HEADER}.{each.name}" for each in layout.schema.header.fields if each.kind.is_converted}
    return (each for each in stored_forms.size_functions(layout) if packed.isdisjoint(names_in(each.expression)))


def _type_row(upper: str, kind: FieldType) -> str:
    form = "IBM" if isinstance(kind, IbmFloat) else "FLOAT" if kind.is_number else "CHARACTERS"
    if isinstance(kind, Integer):
        form = "SIGNED" if kind.is_signed else "UNSIGNED"
    held = kind.value_dtype.itemsize // numbers_in(kind)
    return f"    {braces((literal(kind.name), f'{upper}_IO_{form}', kind.swapped_size, held, numbers_in(kind)))},"


def _settings(out: Definitions) -> Iterator[str]:
    """What the fixed code must know about this table."""
    schema, upper, probe = out.schema, out.upper, out.schema.probe
    number, text = undefined_values(schema)
    texts = [field.size for table in schema.tables for field in table.fields if field.type == "text"]
    yield comment("The types of the items of arrays.")
    yield statement(f"enum {{ {upper}_NO_TYPE, {', '.join(map(out.type_constant, _TYPES))} }};", 0)
    yield comment("Whether programs hold this table's text as UTF-8, rather than as Latin-1.")
    yield f"#define {upper}_TEXT_IS_UTF8 {int(out.program_encoding == 'utf-8')}\n"
    yield comment("---- Names that hold _io_ or _IO_ serve only this header. Its structs for programs come last. ----")
    settings = {
        "DEFAULT_ORDER": f"{upper}_{(schema.byte_order or 'little').upper()}_ENDIAN",
        "FITS_ORDER": int(not (probe or schema.byte_order)),
        "PROBE_END": probe.offset + probe.field.size if probe else 0,
        "PADS_WITH_BLANKS": int(schema.text_padding == "blank"),
        "UNDEFINED": literal(number or 0),
        "UNDEFINED_TEXT": out.text((text or "").strip()),
        "LARGEST_TABLE": max(128, *(table.size for table in schema.tables)),  # With less, gcc -O3 warns wrongly.
        "LONGEST_TEXT": 3 * max([32, *texts]) + len(text or "") + 1,  # With less, gcc -O3 warns wrongly.
        "MOST_CANDIDATES": max((len(rule.cases) for rule in schema.rules if rule.certain_when), default=0) + 1,
        "UNBOUNDED": "((int64_t)1 << 62)",
    }
    yield from (f"#define {upper}_IO_{name} {value}" for name, value in settings.items())
    yield statement(f"enum {{ {', '.join(out.variables.values())}, {upper}_IO_VARIABLES }};", 0) + "\n"


def _tables_and_files(out: Definitions, layout: Layout) -> None:
    files = [FileCode(out, layout, plan) for plan in file_plans(layout)]
    for codec in layout.codecs.values():
        required = {}
        for field in codec.table.fields:
            if field.required and files:
                when = files[0].is_required(field.name) if codec.name == files[0].file.nodes[0].part.table else 1
                required[field.name] = out.formula(f"needs_{field.name}", when or None, files[0].file)
        FieldsCode(out, codec, required).write()
    for file in files:
        file.write()


def render_c(layout: Layout) -> str:
    schema, out = layout.schema, Definitions(layout.schema)
    upper, (number, text) = out.upper, undefined_values(schema)
    _tables_and_files(out, layout)
    sizes = list(_size_functions(layout))
    names = [*out.public_names, *map(out.type_constant, _TYPES), *(each.name for each in sizes)]
    types = "\n".join(['    {"no type", 0, 0, 0, 0},', *(_type_row(upper, kind) for kind in _TYPES)])
    lines = [
        *map(comment, [*preamble(schema), "MIT licence."]),
        *([_usage(name_of_file(schema, schema.files[0]))] if schema.files else []),
        f"\n#ifndef {upper}_FORMAT_H\n#define {upper}_FORMAT_H\n",
        _runtime(schema, "basics.h", "start"),
        *_constants(schema, names),
        *[_runtime(schema, "basics.h", "undefined number")] * (number is not None),
        *[_runtime(schema, "basics.h", "undefined text")] * (text is not None),
        *_byte_order(schema),
        *(line for table in schema.tables for line in stored_table(schema, table)),
        *_settings(out),
        _runtime(schema, "basics.h", "descriptions", types=types),
        *(_runtime(schema, each) for each in ("values.h", *_FILE_RUNTIME * bool(schema.files))),
        comment("---- The sizes of the stored parts, and the tables and files as programs use them. ----") + "\n",
        *(_size_function(schema, each) for each in sizes),
        *out.lines,
        "\n#endif\n",
    ]
    stored_forms.require_distinct(schema, names, "C")
    return "\n".join(lines)
