"""The C driver for `codegen/test_every_table.py`."""

from drivers import program
from random_tables import is_shortened

from sacschema.codegen.c.syntax import identifier
from sacschema.codegen.c.tables import has_stored_rows
from sacschema.codegen.plan import file_plans, role_of
from sacschema.layout.field_types import field_type

MAIN = r"""#include "NAME.h"
static inline void hex(const void *p, size_t n) {
    printf("x");
    for (size_t i = 0; i < n; i++) printf("%02x", ((const unsigned char *)p)[i]);
    puts("");
}
static inline void numbers(const void *items, int type, size_t count, int is_array) {
    if (type == UPPER_TYPE_C64 || type == UPPER_TYPE_C128) count *= 2;
    for (size_t i = 0; i < count; i++) { /* Python holds an array of IBM floats as float32. */
        const double value = NAME_number_at(items, type, i);
        printf("%.17g\n", is_array && type == UPPER_TYPE_IBM32 ? (float)value : value);
    }
}
int main(int argc, char **argv) {
    for (int a = 1; a < argc; a++) {
        char path[999];
        KIND f;
        puts("#");
        if (KIND_load(&f, argv[a])) { printf("! %s\n", f.error); continue; }
        PRINT
        snprintf(path, sizeof path, "%s.copy", argv[a]);
        if (KIND_save(&f, path)) fprintf(stderr, "%s\n", f.error);
        SHORTEN
        snprintf(path, sizeof path, "%s.edit", argv[a]);
        if (KIND_save(&f, path) && !f.error[0]) return 3;
        KIND_release(&f);
    }
    return 0;
}
"""


def constant(kind):
    return f"UPPER_TYPE_{kind.stored_as.upper()}"


def print_fields(codec, owner, is_row):
    for field in codec.table.fields:
        value, item = f"{owner}.{identifier(field.name)}", field_type(field.type, field.size)
        if field.undefined is not None and not is_row:
            yield f'if (UPPER_IS_UNDEFINED{"_TEXT" * (field.type == "text")}({value})) puts("undefined"); else'
        if item.is_number:
            yield f"numbers(&{value}, {constant(item)}, {field.size // item.size}, 0);"
        else:
            is_raw = field.type == "bytes" or (is_row and has_stored_rows(codec))
            yield f"hex({value}, {field.size if is_raw else f'strlen({value})'});"


def print_part(node, value, kind, index):
    item = node.only_item
    if kind in ("ARRAY", "GROUP"):
        yield f'printf("%zu\\n", {value}_length);'
    if kind == "TABLE":
        yield from print_fields(item, value, False)
    elif kind == "NUMBER":
        yield f"numbers(&{value}, {constant(item)}, 1, 0);"
    elif kind == "ARRAY" and node.part.table:
        yield f"for (size_t {index} = 0; {index} < {value}_length; {index}++) {{"
        yield from (*print_fields(item, f"{value}[{index}]", True), "}")
    elif kind == "ARRAY":
        yield f"numbers({value}, {constant(item) if item else f'{value}_type'}, {value}_length, 1);"
    elif kind in ("TEXT", "BYTES"):
        yield f"hex({value}, {f'strlen({value})' if kind == 'TEXT' else f'{value}_length'});"


def shorten_part(node, value, kind, index):
    if is_shortened(node.part) and len(node.shape) > 1:
        yield f"if ({value}_shape[0] > 1) {value}_length -= {value}_length / {value}_shape[0];"
    elif is_shortened(node.part) or (kind == "GROUP" and not node.until):
        yield f"if ({value}_length > 1) {value}_length--;"


def statements(action, nodes, owner, depth=0):
    for node in nodes:
        value, kind, index = f"{owner}.{identifier(node.name)}", role_of(node).upper(), f"i{depth}"
        yield f"if ({owner}.has_{node.name}) {{" if node.part.when and kind != "MIRROR" else "{"
        yield from action(node, value, kind, index)
        if kind == "GROUP":
            yield f"for (size_t {index} = 0; {index} < {value}_length; {index}++) {{"
            yield from (*statements(action, node.children, f"{value}[{index}]", depth + 1), "}")
        elif kind == "NESTED":
            yield from statements(action, node.children, value, depth)
        yield "}"


def driver(layout, folder):
    plan, text = file_plans(layout)[0], MAIN
    for word, action in (("PRINT", print_part), ("SHORTEN", shorten_part)):
        text = text.replace(word, "\n".join(statements(action, plan.resolved.nodes, "f")))
    name = layout.schema.name
    text = text.replace("KIND", f"{plan.name}_file").replace("UPPER", name.upper()).replace("NAME", name)
    return program("c", layout, text, folder)
