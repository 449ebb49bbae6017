"""The format reference."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sacschema.codegen.prose import banner, comment_text, condition_text, one_line, shape_text, type_name
from sacschema.layout.model import Field, File, Rule, Schema, Table, TextForm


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


def _notes(field: Field) -> str:
    notes = {
        "required": field.required,
        "relative to the reference time": field.relative,
        f"folds as a {field.wrap}": field.wrap,
        "from {} to {}".format(*field.range or (0, 0)): field.range,
        f"values: {field.enum}": field.enum,
        f"new files: {field.default}": field.default is not None,
    }
    return "; ".join(note for note, applies in notes.items() if applies)


def _table(table: Table) -> Iterator[str]:
    yield from _section(f"Table {table.name}", f"{table.size} bytes. {table.doc}")
    rows = [
        (field.word, field.offset, field.name, type_name(field), field.unit, field.doc, _notes(field),
         ", ".join(f"{alias} ({tool})" for tool, alias in field.aliases))
        for field in table.fields
    ]  # fmt: skip
    yield from _grid(("Word", "Byte", "Name", "Type", "Unit", "Meaning", "Notes", "Other names"), rows)


def _file(schema: Schema, file: File) -> Iterator[str]:
    naming = f" Files are named {file.prefix or ''}_...{file.extension or ''}." * bool(file.prefix or file.extension)
    yield from _section(f"{'Record' if file.repeated else 'File'} {file.name}", file.doc + naming)
    rows = [
        (part.name, part.table or part.type, part.item_size, shape_text(part), condition_text(schema, part.when),
         part.order, part.unit, part.doc)
        for part in file.parts
    ]  # fmt: skip
    yield from _grid(("Part", "Item", "Bytes an item", "Items", "Only where", "Order", "Unit", "Meaning"), rows)


def _rule(schema: Schema, rule: Rule) -> Iterator[str]:
    certain = f" The file's size decides instead unless {condition_text(schema, rule.certain_when)}."
    yield from _section(
        f"Rule {rule.name}", f"{rule.doc} The first row that fits applies.{certain * bool(rule.certain_when)}"
    )
    rows = [(condition_text(schema, case.when) or "otherwise", case.value, case.doc) for case in rule.cases]
    yield from _grid(("Where", rule.name, "Contents"), rows)


def _text_form(form: TextForm) -> Iterator[str]:
    yield from _section("Text form", form.doc)
    rows = [
        (each.part, each.words and "{} to {}".format(*each.words), each.type, each.per_line, each.c_format)
        for each in form.sections
    ]
    yield from _grid(("Part", "Words", "Type", "Columns a line", "C format"), rows)


def _basics(schema: Schema) -> Iterator[str]:
    yield f"- A word has {schema.word_size} byte{'s' * (schema.word_size > 1)}. Words and bytes count from 0."
    if schema.probe:
        field, (low, high) = schema.probe
        yield f"- The byte order is the one in which {_text(field.name)} (byte {field.offset}) is from {low} to {high}."
    for value in dict.fromkeys(field.undefined for field in schema.header.fields if field.undefined is not None):
        yield f"- Undefined {'text begins with' if isinstance(value, str) else 'numbers are'} {_text(value)}."
    yield from (f"- Source: {_text(source)}" for source in schema.sources)
    yield ""


def render_markdown(schema: Schema) -> str:
    lines = [
        f"<!-- {comment_text(banner(schema)).replace('>', ')')} -->",
        *_section(schema.title, schema.doc, 1),
        *_basics(schema),
    ]
    lines += [line for file in schema.files for line in _file(schema, file)]
    lines += [line for rule in schema.rules for line in _rule(schema, rule)]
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
    return "\n".join(lines)
