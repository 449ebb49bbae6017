"""Each table in C: the struct as it is stored, the struct that programs use, and the description that joins them."""

import math
from collections.abc import Iterator, Mapping

from sacschema.codegen.c.definitions import Definitions, dialect
from sacschema.codegen.c.syntax import braces, function, identifier, literal, member, struct
from sacschema.codegen.plan import mirror_of, twins_in
from sacschema.codegen.prose import field_description
from sacschema.codegen.stored_forms import enum_constant, swapped_runs
from sacschema.layout.expressions import names_in
from sacschema.layout.field_types import Complex, FieldType, field_type
from sacschema.layout.model import Field, Schema, Table
from sacschema.layout.table_codec import TableCodec


def numbers_in(kind: FieldType) -> int:
    """How many numbers or characters a value of this type has."""
    return kind.size // kind.swapped_size


def dimensions(kind: FieldType, shape: tuple[int, ...] = ()) -> str:
    """What follows the name of a member that holds values of this type. A complex value is two numbers."""
    return "".join(f"[{each}]" for each in (*shape, *[2] * isinstance(kind, Complex)))


def _item_type(field: Field) -> FieldType:
    return field_type(field.type, field.size)


def _is_aligned(table: Table) -> bool:
    """Whether a plain C struct puts every field where the table does."""
    steps = [(field.offset, field.kind.swapped_size) for field in table.fields if field.kind.swapped_size != 3]
    return all(offset % step == 0 and table.size % step == 0 for offset, step in steps)


def has_stored_rows(codec: TableCodec) -> bool:
    """Whether programs can use the rows of an array of this table just as they are stored."""
    return not codec.is_converted and _is_aligned(codec.table)


def _stored_member(field: Field) -> str:
    kind, name = _item_type(field), identifier(field.name)
    declaration = f"{kind.spelling.c} {name}{dimensions(kind, field.shape)}"
    if not kind.is_number:
        declaration += f"[{field.size}]"
    elif kind.is_converted:
        declaration = f"unsigned char {name}[{field.size}]"
    shared = "The word of this bit field and those after it. " * bool(field.bits)
    return member(declaration, f"word {field.word}: {shared}{field_description(field)}".rstrip(": "))


def stored_table(schema: Schema, table: Table) -> Iterator[str]:
    name, check = f"{schema.name}_{table.name}", f"{schema.name.upper()}_STATIC_ASSERT"
    words = sorted({field.offset: field for field in reversed(table.fields)}.values(), key=lambda field: field.offset)
    declared = struct(name, list(map(_stored_member, words)), table.doc)
    yield declared if _is_aligned(table) else f"#pragma pack(push, 1)\n{declared}#pragma pack(pop)\n"
    yield f"{check}(sizeof({name}) == {table.size});"
    yield from (f"{check}(offsetof({name}, {identifier(field.name)}) == {field.offset});" for field in words)
    swaps = [f"{schema.name}_swap((unsigned char *)t + {at}, {size}, {n});" for at, size, n in swapped_runs(table)]
    doc = f"Reverses the byte order of every number in a {table.name}."
    yield "\n" + function(f"void {name}_swap({name} *t)", swaps or ["(void)t;"], doc)


class FieldsCode:
    """The struct of a table's fields. `required` gives, for each required field, the formula that says when it is."""

    def __init__(self, out: Definitions, codec: TableCodec, required: Mapping[str, str | None]) -> None:
        self.out, self.schema, self.codec, self.required = out, out.schema, codec, required
        self.name, self.twins = f"{out.schema.name}_{codec.name}", twins_in(out.schema, codec.name)
        self.fields = codec.table.fields

    def _encodings(self, field: Field) -> tuple[str, ...]:
        return field.encodings or (self.schema.text_encoding,)

    def _member(self, field: Field) -> str:
        kind = _item_type(field)
        length = dimensions(kind, field.shape) if kind.is_number else f"[{field.size}]"
        if field.type == "text":
            grows = self.out.program_encoding == "utf-8" and any(map(self.out.is_translated, self._encodings(field)))
            length = f"[{'3 * ' * grows}{field.size} + 1]"
        c_type = "double" if field.name in self.twins else kind.spelling.c
        return member(f"{c_type} {identifier(field.name)}{length}", field_description(field))

    def _initialisation(self, field: Field) -> Iterator[str]:
        place, codec, upper = f"f->{identifier(field.name)}", self.codec, self.out.upper
        value, kind = codec.readers[field.name](codec.fresh), _item_type(field)
        if value is None:
            is_text = field.type == "text"
            yield f"strcpy({place}, {upper}_UNDEFINED_TEXT);" if is_text else f"{place} = {upper}_UNDEFINED;"
        elif not any(codec.fresh[field.offset : field.offset + field.size]):
            return
        elif field.type == "text":
            yield from [f"strcpy({place}, {self.out.text(value)});"] * bool(value)
        elif field.type == "bytes":
            yield f"memcpy({place}, {literal(value)}, {field.size});"
        elif field.shape or isinstance(kind, Complex):
            values = value.ravel().tolist() if field.shape else [value]
            parts = [n for each in values for n in ((each.real, each.imag) if isinstance(each, complex) else (each,))]
            yield f"static const {kind.spelling.c} {field.name}_default[] = {braces(map(_number, parts))};"
            yield f"memcpy({place}, {field.name}_default, sizeof {place});"
        elif field.enum and hasattr(value, "name"):
            yield f"{place} = {enum_constant(self.schema, field, int(value)) or int(value)};"
        elif field.name in self.twins:
            yield f"{place} = {_number(field.default)};"
        else:
            cast = "(float)" * (field.type == "f32")
            yield f"{place} = {cast}{_number(int(value) if kind.is_integer else value)};"

    def _limits(self, field: Field) -> str | None:
        if not (field.range or self.required.get(field.name) or field.const is not None):
            return None
        mark = None if field.const is None else literal(self.codec.fresh[field.offset : field.offset + field.size])
        low, high = (literal(float(each)) for each in field.range or (0, 0))
        is_step = self.codec.name == self.schema.header.name and any(r.step == field.name for r in self.schema.derived)
        limits = self.required.get(field.name), is_step, bool(field.range), low, high, mark
        return self.out.constant("limits", f"{field.name}_limits", *limits)

    def _description(self, field: Field) -> str:
        low, high = field.bits or (0, -1)
        row = (
            literal(field.name), self.out.type_constant(field.kind), field.offset, numbers_in(field.kind),
            f"offsetof({self.name}_fields, {identifier(field.name)})", low, high - low + 1,
            self.twins[field.name].offset if field.name in self.twins else -1, field.undefined is not None,
            self.out.encodings(self._encodings(field)) if field.type == "text" else None, self._limits(field),
        )  # fmt: skip
        return f"    {braces(row)},"

    def _compute(self) -> str | None:
        """Write the function that applies the table's `equals`, if it has any, and give its name."""
        io, body = self.out.io, []
        places = {field.name: f"&fields[{number}]" for number, field in enumerate(self.fields)}
        spelling = dialect(self.schema, lambda name: f"{io}integer({places[name]}, raw)")
        for field in self.fields:
            if field.equals:
                changes = [f"{io}differs({places[name]}, raw, was)" for name in names_in(field.equals.tree)]
                value, is_stale = spelling.value(field.equals.tree), " || ".join(["is_new", *changes])
                body.append(f"{io}compute(s, {places[field.name]}, raw, was, {value}, {is_stale});")
        if not body:
            return None
        arguments = f"{io}stream *s, const {io}field *fields, unsigned char *raw, const unsigned char *was, int is_new"
        self.out.lines.append(function(f"void {self.name}_io_compute({arguments})", body))
        return f"{self.name}_io_compute"

    def write(self) -> None:
        name, io, lines = self.name, self.out.io, self.out.lines
        mirror = mirror_of(self.schema, self.codec.name)
        doubles = f", and a field that the {mirror} repeats is a double" if mirror else ""
        doc = f"The {self.codec.name} as a program uses it: text is trimmed and ends in a NUL{doubles}."
        lines.append(struct(f"{name}_fields", list(map(self._member, self.fields)), doc))
        starts = [line for field in self.fields for line in self._initialisation(field)]
        lines.append(function(f"void {name}_init({name}_fields *f)", ["memset(f, 0, sizeof *f);", *starts]))
        lines.append(function(f"void {name}_io_init(void *f)", [f"{name}_init(({name}_fields *)f);"]))
        rows = list(map(self._description, self.fields))
        lines += [f"static const {io}field {name}_io_fields[] = {{", *rows, "};"]
        sizes = self.codec.size, f"sizeof({name}_fields)", len(rows)
        described = braces(
            (*sizes, f"{name}_io_fields", has_stored_rows(self.codec), f"{name}_io_init", self._compute())
        )
        lines.append(f"static const {io}table {name}_io_table = {described};\n")
        twin = f", const {self.schema.name}_{mirror} *twin" if mirror else ""
        call = f"{io}unpack(&{name}_io_table, f, t, {'twin' if mirror else 'NULL'});"
        lines.append(function(f"void {name}_unpack({name}_fields *f, const {name} *t{twin})", [call]))
        self.out.public_names += [name, *(f"{name}_{each}" for each in ("fields", "init", "unpack", "swap"))]


def _number(value: float) -> str:
    """A literal for any number. The header does without math.h, which has the names of those that are not finite."""
    return literal(value) if math.isfinite(value) else f'strtod("{value}", NULL)'
