"""Each table as a C program uses it, and its way to and from the stored struct."""

from collections.abc import Iterator

from sacschema.codegen.c_syntax import TYPES, comment, identifier, literal, statement
from sacschema.codegen.old_plan import Fields, Value, stored_mark
from sacschema.codegen.prose import comment_text, field_description
from sacschema.layout.model import TEXT_ENCODING, Schema


def function(signature: str, body: list[str], doc: str = "") -> Iterator[str]:
    if doc:
        yield comment(doc)
    yield statement(f"static inline {signature} {{", 0)
    yield from (line if line.startswith(" ") else f"    {line}" for line in body)
    yield from ("}", "")


def _declaration(value: Value) -> str:
    field = value.field
    length = {"text": f"[{field.size} + 1]", "bytes": f"[{field.size}]"}.get(field.type, "")
    declaration = f"{'double' if value.twin else TYPES[field.stored_type]} {identifier(field.name)}{length};"
    return (
        f"    {declaration:<24} /* {comment_text(field_description(field))} */" if field.doc else f"    {declaration}"
    )


def _initialisation(schema: Schema, value: Value) -> str:
    field, member = value.field, f"f->{identifier(value.field.name)}"
    is_undefined = field.default is None and field.undefined is not None
    if field.type == "text":
        text = literal(value.initial.encode(TEXT_ENCODING))
        return f"strcpy({member}, {f'{schema.name.upper()}_UNDEFINED_TEXT' if is_undefined else text});"
    if field.type == "bytes":
        return f"memcpy({member}, {literal(value.initial)}, {field.size});" if any(value.initial) else ""
    number = f"{schema.name.upper()}_UNDEFINED" if is_undefined else literal(value.initial)
    return f"{member} = {'(float)' if field.type == 'f32' and not value.twin and not is_undefined else ''}{number};"


def _unpacking(schema: Schema, value: Value) -> str:
    field, name = value.field, identifier(value.field.name)
    if value.twin:
        return f"f->{name} = {schema.name}_exact(t->{name}, twin ? &twin->{name} : NULL);"
    if field.type == "text":
        undefined = "NULL" if field.undefined is None else f"{schema.name.upper()}_UNDEFINED_TEXT"
        return f"{schema.name}_unpack_text(f->{name}, t->{name}, {field.size}, {undefined});"
    return f"memcpy(f->{name}, t->{name}, {field.size});" if field.type == "bytes" else f"f->{name} = t->{name};"


def _packing(schema: Schema, value: Value) -> str:
    field, name = value.field, identifier(value.field.name)
    if field.const is not None:
        mark = stored_mark(schema, field)
        return (
            f"memcpy(t->{name}, {literal(mark)}, {field.size});"
            if isinstance(mark, bytes)
            else f"t->{name} = {literal(mark)};"
        )
    if value.twin:
        stored = f"&t->{name}, &twin->{name}, had_twin"
        return f'{schema.name}_pack_twins(s, "{field.name}", {stored}, f->{name}, was ? &was->{name} : NULL);'
    if field.type == "text":
        return (
            f'{schema.name}_pack_text(s, "{field.name}", t->{name}, {field.size}, f->{name}, was ? was->{name} : NULL);'
        )
    return f"memcpy(t->{name}, f->{name}, {field.size});" if field.type == "bytes" else f"t->{name} = f->{name};"


def fields_code(schema: Schema, fields: Fields) -> Iterator[str]:
    raw, values = f"{schema.name}_{fields.table.name}", fields.values
    kind, mirror = f"{raw}_fields", fields.mirror and f"{schema.name}_{fields.mirror.name}"
    doubles = f", and a field that the {fields.mirror.name} repeats is a double" if fields.mirror else ""
    yield comment(f"The {fields.table.name} as a program uses it: text is trimmed and ends in a NUL{doubles}.")
    yield from (f"typedef struct {kind} {{", *map(_declaration, values), f"}} {kind};", "")
    starts = [line for value in values if (line := _initialisation(schema, value))]
    yield from function(f"void {raw}_init({kind} *f)", ["memset(f, 0, sizeof *f);", *starts])
    signature = f"void {raw}_unpack({kind} *f, const {raw} *t{f', const {mirror} *twin' if mirror else ''})"
    yield from function(signature, [_unpacking(schema, value) for value in values])
    twin = f", {mirror} *twin, int had_twin" if mirror else ""
    yield from function(
        f"void {raw}_pack({schema.name}_stream *s, const {kind} *f, const {kind} *was, {raw} *t{twin})",
        ["(void)s, (void)f, (void)was;", *(_packing(schema, value) for value in values)],
        "Stores `f` over the bytes that gave `was`. With no `was`, every field is stored.",
    )
