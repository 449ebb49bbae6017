"""One class file for MATLAB and Octave."""

import textwrap
from collections.abc import Iterator
from typing import Any

from sacschema.codegen.old_plan import file_plans, plan_as_data
from sacschema.codegen.prose import comment_text, preamble
from sacschema.codegen.templating import fill
from sacschema.errors import TableError
from sacschema.layout.model import TEXT_ENCODING, Schema

_FIELD_COLUMNS = ("name", "type", "offset", "size", "unset", "twin", "logical", "names", "initial", "mark")


def _text(text: str) -> str:
    if text.isascii() and text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return f"native2unicode(uint8({_literal(text.encode(TEXT_ENCODING, 'replace'))}), 'ISO-8859-1')"


def _literal(value: Any) -> str:
    if value is None:
        return "[]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, dict):  # A cell must be wrapped once more, or `struct` would make an array of it.
        cells = {key: f"{{{_cells(item)}}}" if key == "shape" else _literal(item) for key, item in value.items()}
        return "struct(" + ", ".join(f"'{key}', {cell}" for key, cell in cells.items()) + ")"
    if isinstance(value, list | tuple | bytes):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, int) and abs(value) > 2**53:  # A plain number would pass through a double.
        high, low = divmod(value % 2**64, 2**32)
        bits = f"bitor(bitshift(uint64({high}), 32), uint64({low}))"
        return f"typecast({bits}, 'int64')" if value < 0 else bits
    return repr(value)


def _cells(values: Any) -> str:
    return "{" + ", ".join(map(_literal, values)) + "}"


def _rows(place: str, columns: tuple[str, ...], rows: list[dict[str, Any]]) -> Iterator[str]:
    yield f"{place} = records_of({_cells(columns)}, {{ ..."
    for row in rows:
        cells = [
            _cells(row[name]) if name == "shape" else _literal(row.get(name, False if name == "logical" else None))
            for name in columns
        ]
        yield f"  {', '.join(cells)}"
    yield "});"


def _layout(schema: Schema) -> Iterator[str]:
    data: dict[str, Any] = plan_as_data(schema) | {"title": comment_text(schema.title)}
    yield from (f"known.{key} = {_literal(data[key])};" for key in ("title", "byteOrder", "probe", "padding"))
    for name, table in data["tables"].items():
        yield f"known.tables.('{name}').size = {table['size']};"
        yield from _rows(f"known.tables.('{name}').fields", _FIELD_COLUMNS, table["fields"])
    for name, file in data["files"].items():
        place = f"known.files.('{name}')"
        yield f"{place} = {_literal({key: file[key] for key in ('repeated', 'prefix', 'extension')} | {'rules': []})};"
        for rule in file["rules"]:
            yield from _rows("cases", ("when", "value"), rule["cases"])
            yield f"certain = {_literal(rule['certainWhen'])};"
            yield f"rule = struct('name', '{rule['name']}', 'cases', cases, 'certainWhen', certain);"
            yield f"{place}.rules = [{place}.rules, rule];"
        yield from _rows(f"{place}.parts", tuple(file["parts"][0]), file["parts"])
    yield "known.enums = struct();"
    for enum in schema.enums:
        yield from (f"known.enums.('{enum.name}').('{value.name}') = {value.value};" for value in enum.values)


def render_matlab(schema: Schema) -> str:
    parts = {step.part.name for plan in file_plans(schema) for step in plan.steps}
    if taken := parts & {"stored", "byte_order"}:
        raise TableError(
            f"{schema.source}: the MATLAB export has its own use for the name {min(taken)!r}; rename the part"
        )
    text = "\n".join(textwrap.fill(each, 118, initial_indent="% ", subsequent_indent="% ") for each in preamble(schema))
    layout = "\n".join(f"    {line}" for line in _layout(schema))
    return fill(
        "templates/runtime.m", preamble=text.replace("% {", "% ("), layout=layout, **{"class": f"{schema.name}_file"}
    )
