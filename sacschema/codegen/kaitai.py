"""A Kaitai Struct specification."""

import keyword
from typing import Any

import yaml

from sacschema.codegen import size_functions
from sacschema.codegen.old_plan import stored_mark
from sacschema.codegen.prose import banner, comment_text, field_description, preamble
from sacschema.errors import TableError
from sacschema.layout.model import Field, File, Part, Schema

_TYPES = {"f32": "f4", "f64": "f8"} | {
    f"{ours}{8 * size}": f"{theirs}{size}" for ours, theirs in ("is", "uu") for size in (1, 2, 4, 8)
}
_ENCODING = "ISO-8859-1"


def _id(name: str) -> str:
    name = name.lower()
    return name + "_value" * (keyword.iskeyword(name) or name in ("true", "false", "null"))


def _with_doc(spec: dict[str, Any], doc: str) -> dict[str, Any]:
    return spec | {"doc": comment_text(doc)} if doc.strip() else spec


def _field(schema: Schema, field: Field) -> dict[str, Any]:
    spec: dict[str, Any] = {"id": _id(field.name)}
    if field.type == "bytes":
        spec["size"] = field.size
    elif field.type == "text":
        spec |= {"type": "str", "size": field.size, "encoding": _ENCODING, "terminator": 0}
        spec |= {"pad-right": ord(" ")} if schema.text_padding == "blank" else {}
    else:
        spec |= {"type": _TYPES[field.stored_type]} | ({"enum": field.enum} if field.type == "enum" else {})
    if field.const is not None:
        mark = stored_mark(schema, field)
        spec = {"id": spec["id"], "contents": list(mark)} if isinstance(mark, bytes) else spec | {"valid": mark}
    return _with_doc(spec, field_description(field))


def _check(name: str, test: str, doc: str) -> dict[str, Any]:
    """An item of no bytes, which fails unless the test holds."""
    return {"id": name, "size": 0, "valid": {"expr": test}, "doc": doc}


def _checked(spell: size_functions.Expressions, part: Part) -> list[dict[str, Any]]:
    """A part is checked against the bytes that are left before anything is allocated for it."""
    counts = [spell.name(term) for term in part.shape if isinstance(term, str)]
    room = f"(_io.size - _io.pos) / {part.item_size}"
    tests = [f"{count} >= 0" for count in counts] + [f"1.0 * {spell.items(part)} <= {room}"]
    check = _check(f"{_id(part.name)}_fits", " and ".join(tests), f"Fails if the file is too short for {part.name}.")
    return [check | ({"if": spell.condition(part.when)} if part.when else {}), _part(spell, part)]


def _part(spell: size_functions.Expressions, part: Part) -> dict[str, Any]:
    spec = {"id": _id(part.name), "type": part.table or _TYPES[part.type or ""]}
    spec |= {"repeat": "expr", "repeat-expr": spell.items(part)} if part.shape else {}
    spec |= {"if": spell.condition(part.when)} if part.when else {}
    order = f" In the order {', '.join(part.order)}." * bool(part.order)
    return _with_doc(spec, part.doc + order + f" [{part.unit}]" * bool(part.unit))


def _file(schema: Schema, file: File) -> dict[str, Any]:
    fields = {field.name: field for field in schema.header.fields}
    flags = max(
        (
            value.value.bit_length()
            for field in fields.values()
            if field.type == "flags"
            for value in schema.enum(field.enum or "").values
        ),
        default=1,
    )
    dialect = size_functions.Dialect(
        field=lambda name: f"{_id(file.parts[0].name)}.{_id(name)}" + ".to_i" * (fields[name].type == "enum"),
        argument=_id, number="{}", wide="{}",
        bits="(" + " + ".join(f"(({{0}} >> {bit}) & 1)" for bit in range(flags)) + ")",
        both=" and ", either=" or ", choose="({} ? {} : {})",
    )  # fmt: skip
    spell = size_functions.Expressions(schema, dialect)
    items = [item for part in file.parts for item in _checked(spell, part)]
    if not file.repeated:
        items.append(_check("end_of_file", "_io.eof", "Fails if the file is too long."))
    spec = _with_doc({"seq": items}, file.doc)
    for rule in schema.rules:
        value = spell.rule(rule)
        if size_functions.size_can_decide(schema, rule, file):
            sizes = {case.value: spell.size(file.parts, {rule.name: case.value}) for case in rule.cases}
            value = spell.rule_by_size(rule, value, sizes, "_io.size")
        spec.setdefault("instances", {})[_id(rule.name)] = _with_doc({"value": value}, rule.doc)
    return spec


def _body(schema: Schema) -> dict[str, Any]:
    """The byte order switches here, not at the root, where the compiler's Python output fails."""
    endian: Any = "be" if schema.byte_order == "big" else "le"
    if schema.probe:
        endian = {"switch-on": "_root.is_little_endian", "cases": {True: "le", False: "be"}}
    types = {
        table.name: _with_doc({"seq": [_field(schema, field) for field in table.fields]}, table.doc)
        for table in schema.tables
    }
    files = schema.files
    if not files:
        return {
            "meta": {"endian": endian},
            "seq": [{"id": schema.header.name, "type": schema.header.name}],
            "types": types,
        }
    if len(files) == 1 and not files[0].repeated:
        return {"meta": {"endian": endian}, **_file(schema, files[0]), "types": types}
    kind: Any = f"{files[0].name}_record"
    if len(files) > 1:
        kind = {
            "switch-on": "_root.kind",
            "cases": {f'"{file.name}"': f"{file.name}_record" for file in files},
        }
    records = {f"{file.name}_record": _file(schema, file) for file in files}
    return {
        "meta": {"endian": endian},
        "seq": [{"id": "records", "type": kind, "repeat": "eos"}],
        "types": types | records,
    }


def render_kaitai(schema: Schema) -> str:
    if not (schema.probe or schema.byte_order):
        raise TableError(f"{schema.source}: Kaitai Struct cannot tell the byte order; give the table a byte_order")
    spec: dict[str, Any] = {"meta": {"id": schema.name, "title": comment_text(schema.title), "ks-version": "0.11"}}
    spec["doc"] = " ".join(preamble(schema)[1:])
    if len(schema.files) > 1:
        spec["params"] = [
            {"id": "kind", "type": "str", "doc": f"One of: {', '.join(file.name for file in schema.files)}."}
        ]
    spec["seq"] = [{"id": "body", "type": "body"}]
    if schema.probe:
        field, (low, high) = schema.probe[:2]
        spec["instances"] = {}
        for order, suffix in (("little", "le"), ("big", "be")):
            probe = "probe" if order == "little" else "probe_big"
            doc = f"The field {field.name}, read as {order}-endian."
            spec["instances"][probe] = {"pos": field.offset, "type": _TYPES[field.stored_type] + suffix, "doc": doc}
            spec["instances"][f"is_{order}_endian"] = {"value": f"{probe} >= {low} and {probe} <= {high}"}
        spec["seq"][:0] = [
            _check("has_header", f"_io.size >= {schema.header.size}", "Fails if the file is shorter than a header."),
            _check(
                "is_this_format",
                "is_little_endian != is_big_endian",
                f"Fails unless {field.name} is from {low} to {high}.",
            ),
        ]
    spec["types"] = {"body": _body(schema)}
    if schema.enums:
        spec["enums"] = {
            enum.name: {value.value: _with_doc({"id": _id(value.name)}, value.doc) for value in enum.values}
            for enum in schema.enums
        }
    return f"# {comment_text(banner(schema))}\n" + yaml.safe_dump(spec, sort_keys=False, width=110)
