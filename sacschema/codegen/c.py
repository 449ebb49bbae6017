"""A self-contained header for C11 and C++17."""

import textwrap
from collections.abc import Iterator

from sacschema.codegen import c_files, size_functions
from sacschema.codegen.c_syntax import TYPES, comment, identifier, literal
from sacschema.codegen.prose import comment_text, field_description, preamble
from sacschema.layout.model import Field, Schema, Table


def _member(field: Field) -> str:
    length = f"[{field.size}]" * (field.type in ("text", "bytes"))
    declaration = f"{TYPES[field.stored_type]} {identifier(field.name)}{length};"
    return f"    {declaration:<24} /* word {field.word}: {comment_text(field_description(field))} */"


def _table(schema: Schema, table: Table) -> Iterator[str]:
    name, check = f"{schema.name}_{table.name}", f"{schema.name.upper()}_STATIC_ASSERT"
    yield from (
        comment(table.doc),
        f"typedef struct {name} {{",
        *map(_member, table.fields),
        f"}} {name};",
        "",
    )
    yield f"{check}(sizeof({name}) == {table.size});"
    for field in table.fields:
        member = identifier(field.name)
        member_size = f"sizeof((({name} *)0)->{member})"
        yield f"{check}(offsetof({name}, {member}) == {field.offset} && {member_size} == {field.size});"
    yield from ("", comment(f"Reverses the byte order of every number in a {table.name}."))
    yield f"static inline void {name}_swap({name} *t) {{"
    runs = size_functions.swapped_runs(table)
    for offset, size, count in runs:
        yield f"    {schema.name}_swap((unsigned char *)t + {offset}, {size}, {count});"
    yield from (*["    (void)t;"] * (not runs), "}", "")


def _byte_helpers(schema: Schema) -> str:
    name, upper = schema.name, schema.name.upper()
    text = f"""\
enum {{ {upper}_UNKNOWN_ORDER = 0, {upper}_LITTLE_ENDIAN = 1, {upper}_BIG_ENDIAN = 2 }};

/* Whether numbers in this byte order must be swapped on this machine. */
static inline int {name}_needs_swap(int order) {{
    const uint16_t one = 1;
    return (*(const unsigned char *)&one == 1) != (order == {upper}_LITTLE_ENDIAN);
}}

/* Reverses the bytes of each of `count` items of `size` bytes. */
static inline void {name}_swap(void *items, size_t size, size_t count) {{
    unsigned char *p = (unsigned char *)items;
    for (; count > 0; count--, p += size) {{
        for (size_t i = 0; i < size / 2; i++) {{
            const unsigned char kept = p[i];
            p[i] = p[size - 1 - i];
            p[size - 1 - i] = kept;
        }}
    }}
}}

static inline int64_t {name}_bits(int64_t flags) {{
    int64_t set = 0;
    for (uint32_t rest = (uint32_t)flags; rest; rest &= rest - 1) set++;
    return set;
}}
"""
    if schema.probe is None:
        return text
    field, (low, high) = schema.probe[:2]
    return f"""{text}
/* The byte order of a {schema.header.name} as read: the one in which {field.name} is from {low} to {high}. */
static inline int {name}_byte_order(const void *raw) {{
    const unsigned char *p = (const unsigned char *)raw + {field.offset};
    uint64_t little = 0, big = 0;
    for (int i = 0; i < {field.size}; i++) {{
        little = little << 8 | p[{field.size - 1} - i];
        big = big << 8 | p[i];
    }}
    const int is_little = little - {low}u <= {high - low}u, is_big = big - {low}u <= {high - low}u;
    if (is_little == is_big) return {upper}_UNKNOWN_ORDER;
    return is_little ? {upper}_LITTLE_ENDIAN : {upper}_BIG_ENDIAN;
}}
"""


def _helper(schema: Schema, helper: size_functions.Helper) -> Iterator[str]:
    arguments = [f"const {schema.name}_{schema.header.name} *{size_functions.HEADER_ARGUMENT}"] * helper.takes_header
    arguments += [f"int64_t {argument}" for argument in helper.arguments]
    yield from (
        comment(helper.doc),
        f"static inline int64_t {helper.name}({', '.join(arguments) or 'void'}) {{",
    )
    statement = f"return {helper.expression};"
    yield textwrap.fill(statement, 104, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)
    yield from ("}", "")


def render_c(schema: Schema) -> str:
    size_functions.require_alignment(schema, "C")
    upper = schema.name.upper()
    dialect = size_functions.Dialect(
        field=lambda name: f"{size_functions.HEADER_ARGUMENT}->{identifier(name)}",
        argument=lambda name: name + "_" if name == size_functions.HEADER_ARGUMENT else identifier(name),
        number="{}", wide="(int64_t){}",
        bits=schema.name + "_bits({})", both=" && ", either=" || ", choose="({} ? {} : {})",
    )  # fmt: skip
    constants, functions = list(size_functions.constants(schema)), list(size_functions.helpers(schema, dialect))
    members = [size_functions.enum_constants(schema, enum) for enum in schema.enums]
    types = [f"{schema.name}_{table.name}" for table in schema.tables]
    names = [each.name for group in (constants, *members) for each in group] + [each.name for each in functions]
    size_functions.require_distinct(schema, names + types + c_files.names(schema), "C")
    lines = [
        *map(comment, preamble(schema)),
        comment(c_files.summary(schema)),
        "",
        f"#ifndef {upper}_FORMAT_H",
        f"#define {upper}_FORMAT_H",
        "",
    ]
    lines += [c_files.includes(schema), "#ifdef __cplusplus"]
    lines += [f"#define {upper}_STATIC_ASSERT(test) static_assert(test, #test)", "#else"]
    lines += [f"#define {upper}_STATIC_ASSERT(test) _Static_assert(test, #test)", "#endif", ""]
    for name, value, doc in constants:
        lines += [comment(doc), f"#define {name} {literal(value)}"]
    for enum, values in zip(schema.enums, members, strict=True):
        lines += ["", comment(enum.doc), "enum {"]
        lines += [f"    {f'{name} = {value},':<24} /* {comment_text(doc)} */" for name, value, doc in values]
        lines.append("};")
    lines += ["", _byte_helpers(schema)]
    lines += [line for table in schema.tables for line in _table(schema, table)]
    lines += [line for helper in functions for line in _helper(schema, helper)]
    return "\n".join([*lines, *c_files.render(schema), "#endif", ""])
