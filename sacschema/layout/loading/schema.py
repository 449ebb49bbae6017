"""Finding, reading and validating a format file."""

import functools
import json
import os

from sacschema import errors
from sacschema.errors import FieldError, TableError, did_you_mean
from sacschema.files.streams import Source
from sacschema.layout.loading.files import load_byte_order, load_derived, load_files, load_rules, load_text_form
from sacschema.layout.loading.mappings import Faults, Keys, Row
from sacschema.layout.loading.snapshot import read_snapshot
from sacschema.layout.loading.tables import (
    FIELD_KEYS,
    check_encoding,
    check_known,
    check_name,
    load_enums,
    load_tables,
    place_rows,
    type_in,
)
from sacschema.layout.model import TABLE_FORMAT, TEXT_ENCODING, Constant, Lookup, Note, Schema
from sacschema.layout.values import make_encoder

TOP_KEYS: Keys = {
    "table_format": int, "extends": str, "name": str, "title": str, "doc": str, "sources": list,
    "word_size": int, "undefined": dict, "text_padding": str, "byte_order": object, "groups": list,
    "tables": dict, "enums": dict, "rules": dict, "files": dict, "text_form": dict, "constants": list,
    "lookups": dict, "text_encoding": str, "notes": list, "example": dict, "derived": list,
}  # fmt: skip
UNDEFINED_KEYS: Keys = {"number": int, "text": str}
NOTE_KEYS: Keys = {"title": str, "text": str, "formulas": list, "steps": list}
CONSTANT_KEYS: Keys = {"name": str, "value": object, "unit": str, "doc": str}
LOOKUP_KEYS: Keys = {"doc": str, "rows": list}

_PACKAGE = os.path.dirname(os.path.abspath(errors.__file__))
# A wheel carries the tables inside the package; a checkout keeps them beside it.
IN_CHECKOUT = not os.path.isdir(os.path.join(_PACKAGE, "schema"))
SCHEMA_FOLDER = os.path.join(os.path.dirname(_PACKAGE) if IN_CHECKOUT else _PACKAGE, "schema")


@functools.cache
def _builtin_paths() -> dict[str, str]:
    folders = SCHEMA_FOLDER, os.path.join(SCHEMA_FOLDER, "examples")
    found = [(name, folder) for folder in folders for name in os.listdir(folder) if name.endswith(".yaml")]
    return {name.removesuffix(".yaml"): os.path.join(folder, name) for name, folder in sorted(found)}


def builtin_names() -> list[str]:
    return list(_builtin_paths())


def builtin_path(name: str) -> str:
    known = builtin_names()
    if name not in known:
        raise TableError(f"there is no built-in table {name!r}{did_you_mean(name, known)}")
    return _builtin_paths()[name]


def load_schema(source: Source) -> Schema:
    """Read a table file. Its faults are one TableError, with a line for each that names the file and the row."""
    return _validate(_read(source))


def load_builtin_schema(name: str) -> Schema:
    path = builtin_path(name)
    return _validate(read_snapshot(path) or _read(path))


def _read(source: Source, shown_as: str | None = None) -> Row:
    from sacschema.layout.loading.yaml_reader import read_document

    return read_document(source, shown_as)


def _validate(top: Row) -> Schema:
    if top.get("table_format", TABLE_FORMAT) != TABLE_FORMAT:
        top.fail(f"this release reads table_format {TABLE_FORMAT}, not {top['table_format']!r:.20}")
    faults = Faults()
    with faults.at():
        for key in [key for key in top if key not in TOP_KEYS]:
            with faults.at():
                top.fail(f"unknown key {key!r}{did_you_mean(key, TOP_KEYS)}")
            del top[key]
        schema = _load(top.check(TOP_KEYS, "table_format"), faults)
    faults.raise_all()
    return schema


def _load(top: Row, faults: Faults) -> Schema:
    """Raises for a fault that leaves nothing more to check, and notes the others."""
    inherits_derived = False
    if "extends" in top:
        base = builtin_path(check_known(top, "table", top["extends"], builtin_names()))
        # A fault that shows at an inherited row still lies in the user's file.
        inherits_derived = "derived" not in top
        _extend(top, _read(base, f"{top.source}, which extends {base}"))
    _check_settings(top, faults)
    tables = load_tables(top, top.sections("enums"), faults)
    if not tables:
        faults.raise_all()
    schema = Schema(
        source=top.source,
        name=top["name"],
        title=top.get("title", top["name"]),
        doc=top.get("doc", ""),
        sources=tuple(top.items_of("sources", str)),
        word_size=top["word_size"],
        text_padding=top.get("text_padding", "nul"),
        groups=tuple(top.items_of("groups", str)),
        probe=None,
        tables=tables,
        enums=load_enums(top, tables, faults),
        rules=(),
        files=(),
        text_form=None,
        constants=_load_constants(top, faults),
        lookups=_load_lookups(top, faults),
        text_encoding=check_encoding(top, top.get("text_encoding", TEXT_ENCODING)),
        notes=tuple(faults.each(top.items_of("notes", dict), _load_note)),
        example=json.dumps(top["example"]) if "example" in top else None,
    )
    _check_defaults(top, schema, faults)
    schema = schema._replace(rules=load_rules(top, schema, faults))
    schema = schema._replace(files=load_files(top, schema, faults))
    with faults.at():
        schema = load_byte_order(top, schema)
    # An inherited rule is dropped, with no fault, if the user's table lacks a field that it names.
    derived = load_derived(top, schema, Faults() if inherits_derived else faults)
    return schema._replace(text_form=load_text_form(top, schema, faults), derived=derived)


def _check_settings(top: Row, faults: Faults) -> None:
    top.check(TOP_KEYS, "name", "word_size", "tables").items_of("groups", str)
    with faults.at():
        check_name(top, top["name"], set())
    with faults.at():
        check_known(top, "text_padding", top.get("text_padding", "nul"), ("blank", "nul"))
    if top["word_size"] not in (1, 2, 4, 8):
        top.fail("word_size must be 1, 2, 4 or 8")
    if "undefined" in top:
        undefined = top["undefined"].check(UNDEFINED_KEYS)
        text = undefined.get("text", "?")
        if abs(undefined.get("number", 0)) > 2**24 or not (text.strip() and text.isascii() and text.isprintable()):
            undefined.fail("the undefined number must be exact in an f32, and the text printable ASCII")


def _extend(top: Row, base: Row) -> None:
    """Fill `top` in from `base`. A row of a table replaces the base's rows whose words it covers."""
    for name, table in top.sections("tables").items():
        if inherited := base["tables"].get(name):
            rows = table.items_of("fields", dict)
            place_rows(rows, base["word_size"])
            place_rows(inherited["fields"], base["word_size"])
            spans = [_span(row, base["word_size"]) for row in rows]
            kept = [
                row
                for row in inherited["fields"]
                for start, end in [_span(row, base["word_size"])]
                if not any(start < other_end and other_start < end for other_start, other_end in spans)
            ]
            table.update(inherited | table | {"fields": kept + rows})
    for key, value in base.items():
        if key in ("tables", "enums", "rules", "files", "lookups"):
            top[key] = Row(value | top.get(key, {}))
        elif key == "constants":
            own = [row.get("name") for row in top.items_of(key, dict)]
            top[key] = [row for row in value if row["name"] not in own] + top.get(key, [])
        else:
            top.setdefault(key, value)


def _span(row: Row, word_size: int) -> tuple[int, int]:
    """The bytes that a row covers; none for a faulty one, which is reported with the others."""
    try:
        start = row.check(FIELD_KEYS, "word", "name", "type")["word"] * word_size
        return start, start + type_in(row).size
    except TableError:
        return 0, 0


def _check_defaults(top: Row, schema: Schema, faults: Faults) -> None:
    for table in schema.tables:
        for field in table.fields:
            try:
                if field.default is not None:
                    make_encoder(field, schema)(field.default)
            except FieldError as error:
                row = next(row for row in top["tables"][table.name]["fields"] if row.get("name") == field.name)
                with faults.at():
                    row.fail(
                        f"bad {'default' if field.const is None else 'const'}: {error}", missing=str(field.default)
                    )


def _load_note(row: Row) -> Note:
    row.check(NOTE_KEYS, "title")
    return Note(
        row["title"], row.get("text", ""), tuple(row.items_of("formulas", str)), tuple(row.items_of("steps", str))
    )


def _load_constants(top: Row, faults: Faults) -> tuple[Constant, ...]:
    taken: set[str] = set()

    def load(row: Row) -> Constant:
        check_name(row, row.check(CONSTANT_KEYS, "name", "value")["name"], taken)
        value = row["value"]
        items = value if type(value) is list else [value]
        kinds = {type(item) for item in items}
        if not items or not (kinds <= {int, float} or kinds == {str}):
            row.fail("value must be a number, text, or a list of one of them")
        return Constant(row["name"], tuple(value) if items is value else value, row.get("unit"), row.get("doc", ""))

    return tuple(faults.each(top.items_of("constants", dict), load))


def _load_lookups(top: Row, faults: Faults) -> tuple[Lookup, ...]:
    lookups = []
    taken: set[str] = set()
    for name, section in top.sections("lookups").items():
        with faults.at():
            check_name(section.check(LOOKUP_KEYS, "rows"), name, taken)
            rows = section.items_of("rows", dict)
            columns = tuple(rows[0]) if rows else ()
            cells = faults.each(rows, functools.partial(_lookup_cells, columns=columns))
            lookups.append(Lookup(name, section.get("doc", ""), columns, tuple(cells)))
    return tuple(lookups)


def _lookup_cells(row: Row, columns: tuple[str, ...]) -> tuple[object, ...]:
    if set(row) != set(columns) or any(isinstance(cell, list | dict) for cell in row.values()):
        row.fail(f"each row must have a single value for each of: {', '.join(columns)}")
    return tuple(row[column] for column in columns)
