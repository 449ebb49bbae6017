"""The format reference: one Markdown page that says all that a table file says."""

import re
from collections.abc import Iterable, Iterator, Sequence

from sacschema.codegen.prose import (
    banner,
    comment_text,
    condition_text,
    dimension_text,
    listed,
    one_line,
    shape_text,
    type_name,
)
from sacschema.codegen.reference_figures import diagram, hex_dump
from sacschema.layout.compiler import compile_schema, resolve
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Derived, Field, File, Formula, Note, Part, Rule, Schema, Table, TextForm
from sacschema.layout.names import all_parts
from sacschema.layout.resolved import Node
from sacschema.text.escaping import printable

_FORMULA_WORDS = {
    "rest": "rest is the number of bytes that are left within the nearest enclosing size, or else in the file.",
    "index": "index numbers the items of a repeated group from 0.",
    "bits(": "bits counts the bits that are set.",
    "mentions(": "mentions tells whether its first text contains the second, ignoring letter case and blanks.",
}
_STATISTICS = {"min": "lowest value", "max": "highest value", "mean": "mean"}


def _text(value: object) -> str:
    """A value on one line, escaped so that Markdown shows it as it is."""
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    text = one_line("" if value is None else str(value)).replace("&", "&amp;").replace("<", "&lt;")
    text = re.sub(r"[\\`*\[\]|$~]|(?<!\w)_|_(?!\w)|^[#>]|^[-+](?= |-|$)", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", text)  # Or it would start a list.


def _grid(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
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
        "bits {} to {}, where 0 is the lowest".format(*field.bits or (0, 0)): field.bits,
        f"writers make it {field.equals and field.equals.text}": field.equals,
        "required": field.required,
        "relative to the reference time": field.relative,
        f"folds as a {field.wrap}": field.wrap,
        "from {} to {}".format(*field.range or (0, 0)): field.range,
        f"values: {field.enum}": field.enum,
        f"always {field.const.hex(' ') if isinstance(field.const, bytes) else field.const}": field.const is not None,
        f"new files: {field.default}": field.default is not None and field.const is None,
        f"encoded as {listed(field.encodings)}": field.encodings,
        "the encoding is the one that gives the most letters, digits and blanks": field.encodings[1:],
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


def _nodes(schema: Schema, file: File) -> list[Node]:
    return list(resolve(compile_schema(schema), file.name).walk())


def _placement(node: Node) -> str:
    """Sentences on where a part lies and ends, and on the values that repeat its length."""
    part, each = node.part, "Each item" if node.part.repeats else "It"
    size, at, until, equals = (formula and formula.text for formula in (part.size, part.at, part.until, part.equals))
    placed = "Each item" if node.is_scattered else "It"
    echoes = listed([dimension_text(echo) for echo in part.also_counted_by], "and")
    sentences = {
        f"{placed} lies at byte {at} of the file, and takes no room here.": at,
        f"Writers put {placed.lower()} at a multiple of {part.align} bytes.": at and part.align,
        f"Its size in bytes is {size}.": size,
        f"{each} is followed by padding up to a multiple of {part.align} bytes, which the last may lack.": (
            part.align and not at
        ),
        f"It ends with the item in which {until}, or where no bytes are left.": until and part.to_end,
        f"If its count is below 0, it ends with the item in which {until}.": until and not part.to_end,
        f"It must equal {equals}.": equals,
        f"It ends with the byte {part.terminator}.": part.terminator is not None,
        f"Writers repeat its length in {echoes}.": echoes,
        "A file that ends before it can still be read.": node.may_lack,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _file(schema: Schema, file: File) -> Iterator[str]:
    nodes, sentences = _nodes(schema, file), [file.doc]
    if any(node.size or node.at or node.part.align for node in nodes):
        sentences.append(
            "The parts follow each other in this order, except as the column Place says. "
            "Bytes that a part leaves over within its size are skipped."
        )
    else:
        sentences.append("The parts follow each other in this order, with nothing between them.")
    if file.repeated:
        sentences.append("A file holds any number of these records, end to end.")
    if file.prefix or file.extension:
        sentences.append(f"Files are named {file.prefix + '_' if file.prefix else ''}NAME{file.extension or ''}.")
    yield from _section(f"{'Record' if file.repeated else 'File'} {file.name}", " ".join(sentences))
    yield from _code(diagram(schema, file))
    rows = [
        (node.key, _item(schema, part), part.item_size or None, shape_text(part), condition_text(schema, part.when),
         _placement(node), part.order, part.unit, part.doc)
        for node in nodes
        for part in [node.part]
    ]  # fmt: skip
    yield from _grid(("Part", "Item", "Bytes an item", "Items", "Only if", "Place", "Order", "Unit", "Meaning"), rows)


def _formulas_in(model: object) -> Iterator[Formula]:
    """Every formula in the model, which is made of tuples."""
    if isinstance(model, Formula):
        yield model
    elif isinstance(model, tuple):
        for member in model:
            yield from _formulas_in(member)


def _formulas(schema: Schema) -> Iterator[str]:
    """Explains as much of the language of formulas as this format uses."""
    if not (written := " ".join(formula.text for formula in _formulas_in(schema))):
        return
    sentences = [
        "Formulas work on whole numbers, with the operators of Python, except that / rounds down.",
        "A name is the stored value of an earlier field or part, a rule, or a value of an enum.",
        *(sentence for word, sentence in _FORMULA_WORDS.items() if re.search(rf"\b{re.escape(word)}", written)),
    ]
    if any(resolve(compile_schema(schema), file.name).initial for file in schema.files):
        sentences.append("A name keeps its value until its part is read again, and is 0 or empty before it is read.")
    yield from _section("Formulas", " ".join(sentences))


def _rule(schema: Schema, rule: Rule) -> Iterator[str]:
    yield from _section(f"Rule {rule.name}", rule.doc + " The first row that fits gives it." * (len(rule.cases) > 1))
    last = "otherwise" if len(rule.cases) > 1 else "always"
    rows = [
        (condition_text(schema, when) or last, value.text if isinstance(value, Formula) else value, doc)
        for when, value, _, doc in rule.cases
    ]
    yield from _grid(("If", rule.name, "Contents"), rows)
    if not rule.certain_when:
        return
    values = listed([str(value) for value in sorted({case.value for case in rule.cases})], "and")
    used = [node.key for file in schema.files for node in _nodes(schema, file) if rule.name in node.inputs]
    doubt = (
        "These rows are never certain: the size of the file decides."
        if rule.certain_when == Formula("false", 0)
        else f"These rows are certain only if {condition_text(schema, rule.certain_when)}. For any other header, "
        "undefined values included, the size of the file decides."
    )
    yield _text(
        f"{doubt} Lay out all parts with {rule.name} as each of {values}, which changes "
        f"{listed(list(dict.fromkeys(used)), 'and') or 'nothing'}, and take the value with which they end where the "
        "file does. If more than one fits, take the one that the rows give, or else the lowest."
    )
    yield ""


def _derived(schema: Schema) -> Iterator[str]:
    def value(rule: Derived) -> str:
        if rule.steps:
            return f"{rule.start} + {dimension_text(rule.steps)} * {rule.step}"
        return f"the {_STATISTICS[rule.kind]} of {rule.of}, leaving out NaN"

    def condition(rule: Derived) -> str:
        is_only = sum(each.field == rule.field for each in schema.derived) == 1
        return condition_text(schema, rule.when) or ("always" if is_only else "otherwise")

    yield from _section("Derived fields", "Writers compute these fields. For each, the first row that fits counts.")
    rows = [(rule.field, condition(rule), value(rule), rule.doc) for rule in schema.derived]
    yield from _grid(("Field", "If", "Value", "Meaning"), rows)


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
    order = "The format does not mark its byte order. The right one is that in which the parts end where the file does."
    if schema.byte_order:
        order = f"All numbers are {schema.byte_order}-endian."
    elif (probe := schema.probe) and probe.marks:
        little, big = (f"{mark.hex(' ')} ({mark.decode('latin-1')})" for mark in probe.marks)
        order = (
            f"A file is either little-endian or big-endian. The field {probe.field.name}, at byte {probe.offset}, "
            f"tells which: it holds the bytes {little} in the first case, and {big} in the second. "
            "A file with other bytes is of another format."
        )
    elif probe:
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
    parts = [part for file in schema.files for part in all_parts(file.parts)]
    if any(part.type == "text" for part in parts):
        text += " A part of the type text is as long as its size, or else runs through its terminator."
    meanings = {name: kind.meaning for name, kind in TYPES.items()} | {
        "bytes": "Bytes with no meaning of their own; bytesN is N of them.",
        "padding": "Bytes that readers skip. They are zero in a new file.",
        "text": text,
    }
    used = {field.type for field in fields} | {part.type for part in parts}
    used |= {choice.type for part in parts for choice in part.choices}
    yield from _grid(("Type", "Encoding"), [pair for pair in meanings.items() if pair[0] in used])
    for value in dict.fromkeys(field.undefined for field in fields if field.undefined is not None):
        if isinstance(value, str):
            yield from (_text(f"A text field is undefined if it holds only {value}, once or repeated, and blanks."), "")
        else:
            kinds = {field.type for field in fields if field.undefined == value}
            marked = listed([name for name in TYPES if name in kinds])
            yield from (_text(f"A field of the type {marked} is undefined if it is {value}."), "")


def render_markdown(schema: Schema) -> str:
    lines = [
        f"<!-- {comment_text(banner(schema)).replace('>', ')')} -->",
        *_section(schema.title, schema.doc, 1),
        *_encodings(schema),
    ]
    lines += [line for file in schema.files for line in _file(schema, file)]
    lines += _formulas(schema)
    lines += [line for rule in schema.rules for line in _rule(schema, rule)]
    lines += _derived(schema) if schema.derived else ()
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
