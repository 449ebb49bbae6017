"""The format reference."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sacschema.codegen.features import types_used
from sacschema.codegen.old_names import names_used
from sacschema.codegen.prose import banner, comment_text, condition_text, listed, one_line, shape_text, type_name
from sacschema.codegen.reference_figures import diagram, hex_dump
from sacschema.layout.model import Field, File, Note, Part, Rule, Schema, Table, TextForm
from sacschema.layout.names import all_parts
from sacschema.text.escaping import printable

_TYPE_MEANINGS = {
    "f32": "An IEEE 754 single-precision number of 4 bytes.",
    "f64": "An IEEE 754 double-precision number of 8 bytes.",
    "ibm32": "An IBM float of 4 bytes: a sign bit, 7 bits for a power of 16 plus 64, and a fraction of 24 bits.",
    **{f"i{bits}": f"A two's-complement integer of {bits} bits." for bits in (8, 16, 32, 64)},
    **{f"u{bits}": f"An unsigned integer of {bits} bits." for bits in (8, 16, 32, 64)},
    "enum": "An i32 that holds one of the numbers of its enum.",
    "flags": "An i32 that holds a sum of the numbers of its enum.",
    "logical": "An i32 that holds 1 for true and 0 for false.",
    "bytes": "bytesN is N bytes with no meaning of their own.",
}


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    text = one_line("" if value is None else str(value)).replace("&", "&amp;").replace("<", "&lt;")
    text = re.sub(r"[\\`*\[\]|$~]|(?<!\w)_|_(?!\w)|^[#>]|^[-+](?= |-|$)", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", text)  # Or it would start a list.


def _grid(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """A Markdown table, without the columns that are empty throughout."""
    cells = [[_text(cell) for cell in row] for row in rows]
    kept = [index for index in range(len(columns)) if any(row[index] for row in cells)]
    for row in ([_text(column) for column in columns], ["---"] * len(columns), *cells):
        yield "| " + " | ".join(row[index] for index in kept) + " |"
    yield ""


def _section(title: str, doc: str = "", level: int = 2) -> Iterator[str]:
    yield from (f"{'#' * level} {_text(title)}", "")
    if doc:
        yield from (_text(doc), "")


def _code(lines: Iterable[str]) -> Iterator[str]:
    yield from ("```text", *lines, "```", "")


def _notes(field: Field) -> str:
    notes = {
        "required": field.required,
        "relative to the reference time": field.relative,
        f"folds as a {field.wrap}": field.wrap,
        "from {} to {}".format(*field.range or (0, 0)): field.range,
        f"values: {field.enum}": field.enum,
        f"always {field.const.hex(' ') if isinstance(field.const, bytes) else field.const}": field.const is not None,
        f"new files: {field.default}": field.default is not None and field.const is None,
        f"encoded as {listed(field.encodings)}": field.encodings,
    }
    return "; ".join(note for note, applies in notes.items() if applies)


def _table(table: Table) -> Iterator[str]:
    yield from _section(f"Table {table.name}", f"This table has {table.size} bytes. {table.doc}")
    if table.mirrors:
        yield _text(
            f"Each field here repeats, as a double, the {table.mirrors} field of the same name. A reader takes "
            f"the double, unless that is undefined; then it takes the {table.mirrors}'s float. A writer stores both, "
            "and the float is the double rounded to single precision. "
            "Words and bytes here count from the start of this table."
        )
        yield ""
    rows = [
        (field.word, field.offset, field.name, type_name(field), field.unit, field.doc, _notes(field),
         ", ".join(f"{alias} ({tool})" for tool, alias in field.aliases))
        for field in table.fields
    ]  # fmt: skip
    yield from _grid(("Word", "Byte", "Name", "Type", "Unit", "Meaning", "Notes", "Other names"), rows)


def _item(schema: Schema, part: Part) -> str:
    if part.parts:
        return listed([member.name for member in part.parts], "and")
    chosen = [f"{choice.type} if {condition_text(schema, choice.when) or 'none of these'}" for choice in part.choices]
    return part.table or part.type or "; ".join(chosen)


def _file(schema: Schema, file: File) -> Iterator[str]:
    sentences = [file.doc, "The parts follow each other in this order, with nothing between them."]
    if file.repeated:
        sentences.append("A file holds any number of these records, end to end.")
    if file.prefix or file.extension:
        sentences.append(f"Files are named {file.prefix + '_' if file.prefix else ''}...{file.extension or ''}.")
    yield from _section(f"{'Record' if file.repeated else 'File'} {file.name}", " ".join(sentences))
    yield from _code(diagram(schema, file))
    rows = [
        (part.name, _item(schema, part), part.item_size or None, shape_text(part), condition_text(schema, part.when),
         part.order, part.unit, part.doc)
        for part in all_parts(file.parts)
    ]  # fmt: skip
    yield from _grid(("Part", "Item", "Bytes an item", "Items", "Only if", "Order", "Unit", "Meaning"), rows)


def _rule(schema: Schema, rule: Rule) -> Iterator[str]:
    yield from _section(f"Rule {rule.name}", f"{rule.doc} The first row that fits gives it.")
    rows = [(condition_text(schema, case.when) or "otherwise", case.value, case.doc) for case in rule.cases]
    yield from _grid(("If", rule.name, "Contents"), rows)
    if not rule.certain_when:
        return
    values = listed([str(value) for value in sorted({case.value for case in rule.cases})], "and")
    used = [part.name for file in schema.files for part in all_parts(file.parts) if rule.name in names_used(part)]
    yield _text(
        f"These rows are certain only if {condition_text(schema, rule.certain_when)}. For any other header, undefined "
        f"values included, the size of the file decides. Add up the sizes of all parts with {rule.name} as each of "
        f"{values}, which changes {listed(used, 'and') or 'nothing'}, and take the value whose sum is the file's "
        "size. If more than one fits, take the one that the rows give."
    )
    yield ""


def _note(note: Note) -> Iterator[str]:
    yield from _section(note.title, note.text)
    if note.formulas:
        yield from _code(printable(formula).replace("`", "'") for formula in note.formulas)
    if note.steps:
        yield from (*(f"{number}. {_text(step)}" for number, step in enumerate(note.steps, 1)), "")


def _subjects(schema: Schema) -> Iterator[str]:
    fields = [field for table in schema.tables if not table.mirrors for field in table.fields]
    rows = [(group, tuple(field.name for field in fields if field.group == group)) for group in schema.groups]
    if rows := [row for row in rows if row[1]]:
        yield from _section("Fields by subject")
        yield from _grid(("Subject", "Fields"), rows)


def _text_form(form: TextForm) -> Iterator[str]:
    yield from _section("Text form", form.doc)
    rows = [
        (each.part, each.words and "{} to {}".format(*each.words), each.type, each.per_line, each.c_format)
        for each in form.sections
    ]
    yield from _grid(("Part", "Words", "Type", "Columns a line", "C format"), rows)


def _encodings(schema: Schema) -> Iterator[str]:
    size = "one byte" if schema.word_size == 1 else f"{schema.word_size} bytes"
    order = "The format does not mark its byte order."
    if schema.byte_order:
        order = f"All numbers are {schema.byte_order}-endian."
    elif probe := schema.probe:
        order = (
            f"A file is either little-endian or big-endian. To tell which, read {probe.field.name}, at byte "
            f"{probe.offset}, in both ways: the right one gives a number from {probe.range[0]} to {probe.range[1]}. If "
            "neither does, the file is of another format."
        )
    yield from _section("Numbers and text", f"A word has {size}. Words and bytes count from 0. {order}")
    fields = [field for table in schema.tables for field in table.fields]
    padding = "blanks" if schema.text_padding == "blank" else "NULs"
    text = (
        f"textN is N bytes of {schema.text_encoding} text, the same in both byte orders. It ends at the first NUL, if "
        f"any, and blanks around it do not count. Writers pad it with {padding}."
    )
    meanings = _TYPE_MEANINGS | {"text": text}
    yield from _grid(("Type", "Encoding"), [pair for pair in meanings.items() if pair[0] in types_used(schema)])
    for value in dict.fromkeys(field.undefined for field in fields if field.undefined is not None):
        if isinstance(value, str):
            yield from (_text(f"A text field is undefined if it begins with {value}, after any blanks."), "")
        else:
            yield from (_text(f"A number, enum or logical in a table is undefined if it is {value}."), "")


def render_markdown(schema: Schema) -> str:
    lines = [
        f"<!-- {comment_text(banner(schema)).replace('>', ')')} -->",
        *_section(schema.title, schema.doc, 1),
        *_encodings(schema),
    ]
    lines += [line for file in schema.files for line in _file(schema, file)]
    lines += [line for rule in schema.rules for line in _rule(schema, rule)]
    lines += [line for note in schema.notes for line in _note(note)]
    if dump := hex_dump(schema):
        lines += [*_section("A tiny file", f"These are the bytes of a {dump[0]}-endian file."), *_code(dump[1])]
    lines += _subjects(schema)
    lines += [line for table in schema.tables for line in _table(table)]
    lines += _text_form(schema.text_form) if schema.text_form else ()
    for enum in schema.enums:
        rows = [(value.value, value.name, value.fields, value.doc) for value in enum.values]
        lines += [
            *_section(f"Enum {enum.name}", enum.doc),
            *_grid(("Value", "Name", "Fields", "Meaning"), rows),
        ]
    for lookup in schema.lookups:
        lines += [*_section(f"Lookup {lookup.name}", lookup.doc), *_grid(lookup.columns, lookup.rows)]
    if schema.constants:
        lines += [*_section("Constants"), *_grid(("Name", "Value", "Unit", "Meaning"), schema.constants)]
    if schema.sources:
        lines += [*_section("Sources"), *(f"- {_text(source)}" for source in schema.sources), ""]
    return "\n".join(lines)
