"""A Kaitai Struct specification, which reads a table's files.

tables   numbers, text and tables as types
parts    the parts of a file as items
scopes   the variables of formulas, as parameters and instances
"""

import re

import yaml

from sacschema.codegen.kaitai.parts import PLACE, PartWriter
from sacschema.codegen.kaitai.scopes import END, ORIGIN, Scope
from sacschema.codegen.kaitai.tables import (
    Spec,
    check,
    enum_entries,
    identifier,
    is_own_type,
    own_type,
    quoted,
    table_type,
    type_name,
    with_doc,
)
from sacschema.codegen.plan import FilePlan, file_plans
from sacschema.codegen.prose import banner, comment_text, listed, preamble
from sacschema.layout import Layout
from sacschema.layout.field_types import NUMBER_TYPES
from sacschema.layout.model import Probe, Schema
from sacschema.layout.resolved import OpenRule

_LIMITS = (
    "This spec only reads. Values are given as they are stored: an undefined field holds its mark, text keeps the "
    "blanks before it or before a NUL, and an array is flat. A group that ends by a condition or with its region is "
    "absent if it has no items. One byte order holds for the whole file. In JavaScript, integers are exact only up to "
    "2^53."
)
_REMAINDER = "Holds the parts at offsets, which are read on use. The file is not checked for being too long."
_NO_FILES = "The format file describes headers and no whole file, so the body is only the first header."


def render_kaitai(layout: Layout) -> str:
    schema, choices = layout.schema, dict[str, OpenRule]()
    body = _body(layout, choices)
    spec: Spec = {
        "meta": {"id": schema.name, "title": comment_text(schema.title), "license": "MIT", "ks-version": "0.11"}
    }
    spec["doc"] = " ".join([*preamble(schema)[1:], *[_NO_FILES] * (not schema.files), _LIMITS])
    spec |= {"params": params} if (params := _params(schema, choices)) else {}
    spec["seq"] = [{"id": "body", "type": "body"}]
    for name, rule in choices.items():
        test = " or ".join(f"{identifier(name)}_choice == {value}" for value in (-1, *rule.values))
        spec["seq"].insert(-1, check(f"is_known_{name}", test, "Fails if the choice is not one of those listed."))
    if len(schema.files) > 1:
        test = " or ".join(f"kind == {quoted(file.name)}" for file in schema.files)
        spec["seq"].insert(0, check("is_known_kind", test, "Fails if the kind is not one of those listed."))
    if schema.probe:
        spec["seq"][:0], spec["instances"] = _probing(schema.probe)
    spec["types"] = {"body": body}
    if schema.enums:
        spec["enums"] = {
            identifier(enum.name): {
                number: with_doc({"id": identifier(each.name)}, each.doc) for number, each in enum_entries(enum).items()
            }
            for enum in schema.enums
        }
    return f"# {comment_text(banner(schema))}\n# MIT licence.\n" + yaml.safe_dump(spec, sort_keys=False, width=110)


def _params(schema: Schema, choices: dict[str, OpenRule]) -> list[Spec]:
    params = []
    if len(schema.files) > 1:
        params.append({"id": "kind", "type": "str", "doc": f"One of: {', '.join(file.name for file in schema.files)}."})
    if not (schema.probe or schema.byte_order):
        doc = "Nothing in the file marks its byte order, and Kaitai Struct cannot try both."
        params.append({"id": "is_little_endian", "type": "bool", "doc": doc})
    for name, rule in choices.items():
        doc = (
            f"{schema.rule(name).doc} Give -1 for the value that the headers suggest. If the file then fails, try "
            f"{listed(list(map(str, rule.values)), 'and')} in turn, which Kaitai Struct cannot do by itself."
        )
        params.append(with_doc({"id": f"{identifier(name)}_choice", "type": "s4"}, doc))
    return params


def _probing(probe: Probe) -> tuple[list[Spec], Spec]:
    """The checks that come before the body, and the instances that tell the byte order."""
    field, (low, high), instances = probe.field, probe.range, {}
    for position, order in enumerate(("little", "big")):
        name = "probe_big" if position else "probe"
        spec: Spec = {"pos": probe.offset, "type": field.kind.spelling.kaitai + ("le", "be")[position]}
        test = f"{name} >= {low} and {name} <= {high}"
        if probe.marks:
            spec, test = {"pos": probe.offset, "size": field.size}, f"{name} == {list(probe.marks[position])}"
        elif field.size == 3:
            spec["type"] = "b24" + ("le", "be")[position]
        instances[name] = spec | {"doc": f"The field {field.name}, read as {order}-endian."}
        instances[f"is_{order}_endian"] = {"value": test}
    wanted = "one of its two marks" if probe.marks else f"from {low} to {high}"
    return [
        check("has_header", f"_io.size >= {probe.offset + field.size}", f"Fails if the file ends before {field.name}."),
        check("is_this_format", "is_little_endian != is_big_endian", f"Fails unless {field.name} is {wanted}."),
    ], instances


def _body(layout: Layout, choices: dict[str, OpenRule]) -> Spec:
    """The byte order switches here, not at the root, where the compiler's Python output fails."""
    schema, plans = layout.schema, file_plans(layout)
    endian: object = {"switch-on": "_root.is_little_endian", "cases": {True: "le", False: "be"}}
    is_little = "_root.is_little_endian"
    if schema.byte_order and not schema.probe:
        endian, is_little = ("le", "true") if schema.byte_order == "little" else ("be", "false")
    types = {identifier(name): table_type(schema, codec) for name, codec in layout.codecs.items()}
    body: Spec = {"seq": [{"id": identifier(schema.header.name), "type": identifier(schema.header.name)}]}
    if len(plans) == 1 and not plans[0].file.repeated:
        writer = PartWriter(plans[0].resolved, types, choices)
        scope = _file_scope(writer, plans[0], is_outermost=True)
        writer.finish()
        body = types.pop(scope.name)
    elif plans:
        cases: Spec = {}
        for plan in plans:
            _add_record(PartWriter(plan.resolved, types, choices), plan, cases, len(plans) > 1)
        kind = {"switch-on": "_root.kind", "cases": cases} if len(plans) > 1 else cases.popitem()[1]
        body = {"seq": [{"id": "records", "type": kind, "repeat": "eos"}]}
    helpers = {type_name(each): own_type(each, is_little) for each in NUMBER_TYPES.values() if is_own_type(each)}
    helpers[PLACE] = {"params": [{"id": "offset", "type": "s8"}], "doc": "Takes no bytes, and remembers a position."}
    used = set(re.findall(r"\w+", str([body, types])))
    return {
        "meta": {"endian": endian},
        **body,
        "types": types | {name: helpers[name] for name in helpers if name in used},
    }


def _file_scope(writer: PartWriter, plan: FilePlan, is_outermost: bool) -> Scope:
    scope = writer.scope(f"{plan.file.name}_record", plan.resolved.nodes, plan.file.doc)
    scope.is_outermost = is_outermost
    scope.set(END, "_io.size")
    scope.set(ORIGIN, "0")
    writer.add_parts(scope, plan.resolved.nodes)
    if not plan.file.repeated:
        if any(node.at for node in plan.resolved.walk()):
            scope.seq.append({"id": scope.new_id("remainder"), "size-eos": True, "doc": _REMAINDER})
        else:
            scope.seq.append(check(scope.new_id("end_of_file"), "_io.eof", "Fails if the file is too long."))
    return scope


def _add_record(writer: PartWriter, plan: FilePlan, cases: Spec, is_one_of_several: bool) -> None:
    scope = _file_scope(writer, plan, is_outermost=False)
    previous = "records[_index - 1]" + f".as<{scope.name}>" * is_one_of_several

    def argument(key: str) -> str:
        return "_index" if key.endswith("#") else f"_index == 0 ? {scope.initial(key)} : {previous}.{scope.offer(key)}"

    writer.call(cases, quoted(plan.file.name), scope, argument)
    writer.finish()
