"""Each kind of file in C: the structs that hold its parts, their description, and the functions that programs call."""

from collections.abc import Iterator, Sequence

from sacschema.codegen.c.definitions import Definitions
from sacschema.codegen.c.syntax import braces, function, identifier, literal, member, struct
from sacschema.codegen.c.tables import dimensions, has_stored_rows
from sacschema.codegen.plan import FilePlan, fill_byte, required_when, role_of
from sacschema.codegen.prose import comment_text, part_description
from sacschema.layout import Layout
from sacschema.layout.compiler import resolve_whole
from sacschema.layout.expressions import ALWAYS, REST, Expression, names_in
from sacschema.layout.field_types import FieldType
from sacschema.layout.model import Derived
from sacschema.layout.resolved import Measure, Node, OpenRule
from sacschema.layout.table_codec import TableCodec


def free_name(name: str, nodes: Sequence[Node]) -> str:
    """The name of a member that the header adds, which gives way to the parts of the table."""
    while any(identifier(node.name) == name for node in nodes):
        name += "_"
    return name


class FileCode:
    """A repeated file is one group, `records`."""

    def __init__(self, out: Definitions, layout: Layout, plan: FilePlan) -> None:
        self.out, self.schema, self.plan, self.io = out, layout.schema, plan, out.io
        self.is_repeated = plan.file.repeated
        self.file = resolve_whole(layout, plan.file) if self.is_repeated else plan.resolved
        derived = self.schema.derived if plan.file == self.schema.files[0] and not self.is_repeated else ()
        self.derived: list[tuple[Derived, Expression, Expression | None]] = [
            (rule, self.file.expression(rule.when), self.file.expression(rule.steps) if rule.steps else None)
            for rule in derived
        ]

    def is_required(self, field: str) -> Expression | None:
        return required_when(self.file, [rule for rule, _, _ in self.derived], field)

    def _formula(self, hint: str, expression: Expression | None) -> str | None:
        return self.out.formula(hint, expression, self.file)

    def _measure(self, node: Node, what: str, measure: Measure | None) -> str | None:
        if measure is None:
            return None
        hint, out = f"{node.name}_{what}", self.out
        solutions = [
            braces((
                out.condition(f"{name}_counts", when, self.file), out.variable(name),
                self._formula(f"new_{name}", value), self._formula(f"{name}_index", index),
                name.startswith(node.key.rpartition(".")[0]),
            ))
            for when, name, value, index in measure.solutions
        ]  # fmt: skip
        listed = out.array(f"const {self.io}solution", f"{hint}_solutions", solutions)
        return out.constant("measure", hint, self._formula(hint, measure.expression), len(solutions), listed)

    def _rule(self, rule: OpenRule, is_kept: bool) -> str:
        formulas = self._formula(rule.name, rule.value), self._formula(f"{rule.name}_is_certain", rule.certain_when)
        values = self.out.array("const int64_t", f"{rule.name}_values", rule.values)
        described = self.out.variable(rule.name), *formulas, len(rule.values), values, is_kept
        return self.out.constant("rule", rule.name, *described)

    def _placing(self, node: Node) -> str | None:
        part = node.part
        if not (node.size or node.at or part.align or node.until or node.equals or part.terminator is not None):
            return None
        return self.out.constant(
            "placing", f"{node.name}_placing", self._measure(node, "size", node.size),
            self._measure(node, "offset", node.at), part.align, fill_byte(self.schema, part),
            -1 if part.terminator is None else part.terminator,
            self._formula(f"{node.name}_ends", node.until.expression if node.until else None),
            self._formula(f"{node.name}_value", node.equals.expression if node.equals else None),
        )  # fmt: skip

    def _flags(self, node: Node) -> str:
        is_outermost = node.key.count(".") == self.is_repeated
        has_plain_condition = node.when != ALWAYS and set(names_in(node.when)) <= self.file.variables.keys()
        flags = {
            "NAMES_REST": REST in node.inputs, "OPTIONAL": node.is_optional, "SCATTERED": node.is_scattered,
            "HOLDS_OFFSETS": node.holds_offsets, "MAY_LACK": node.may_lack,
            "GREEDY": node.size and (role_of(node) == "bytes" or node.reads_to_the_end),
            "DROPPABLE": is_outermost and has_plain_condition and role_of(node) in ("table", "number"),
        }  # fmt: skip
        return " | ".join(f"{self.out.upper}_IO_{name}" for name, is_set in flags.items() if is_set) or "0"

    def _type_of_items(self, node: Node) -> str:
        """The C type of a table, of a group's item, or of the items of an array."""
        if node.children:
            if self.is_repeated and node is self.file.nodes[0]:
                return f"{self.plan.name}_record"
            path = node.key.removeprefix("records." * self.is_repeated).replace(".", "_")
            return f"{self.plan.name}_{path}_{'item' if node.part.repeats else 'group'}"
        if isinstance(item := node.only_item, TableCodec):
            return f"{self.schema.name}_{item.name}" + ("" if node.shape and has_stored_rows(item) else "_fields")
        return item.spelling.c if item else "void"

    def _members(self, node: Node, nodes: Sequence[Node]) -> Iterator[tuple[str, str, str]]:
        """For each member of a part: its role in the runtime, its name, and its line in the struct."""
        part, kind, name, item = node.part, role_of(node).upper(), identifier(node.name), node.only_item
        c_type = {"TEXT": "const char", "BYTES": "unsigned char"}.get(kind) or self._type_of_items(node)
        doc = part_description(part)

        def added(role: str, name: str, declaration: str, doc: str = "") -> tuple[str, str, str]:
            name = free_name(name, nodes)
            return role, name, member(declaration.format(name), doc)

        if kind in ("TABLE", "NUMBER", "NESTED"):
            yield (
                "value",
                name,
                member(f"{c_type} {name}{dimensions(item) if isinstance(item, FieldType) else ''}", doc),
            )
        elif kind not in ("MIRROR", "PADDING"):
            yield "value", name, member(f"{c_type} *{name}", doc)
        if kind in ("ARRAY", "BYTES", "GROUP"):
            is_records = self.is_repeated and node is self.file.nodes[0]
            yield added("length", "count" if is_records else f"{node.name}_length", "size_t {}")
        if kind == "ARRAY" and not item:
            yield added("type", f"{node.name}_type", "int {}", f"The {self.out.upper}_TYPE_ of its items.")
        if kind == "ARRAY" and len(node.shape) > 1:
            yield added("shape", f"{node.name}_shape", f"size_t {{}}[{len(node.shape)}]", "As loaded.")
        if node.when != ALWAYS and kind != "MIRROR":
            yield added("has", f"has_{node.name}", "int {}")
        if kind in ("TABLE", "MIRROR", "NUMBER") and item:
            stored = f"{self.schema.name}_{item.name} {name}" if part.table else f"unsigned char {name}[{item.size}]"
            yield "stored", f"{free_name('stored', nodes)}.{name}", "    " + member(stored)

    def _part(self, node: Node, nodes: list[Node], owner: str, inner: str | None) -> str:
        out, name, kind = self.out, node.name, role_of(node).upper()
        members = {role: f"offsetof({owner}, {each})" for role, each, _ in self._members(node, nodes)}
        places = braces(members.get(role, 0) for role in ("value", "length", "stored", "has", "type", "shape"))
        choices = [
            braces((out.condition(f"{name}_is_{item.name}", when, self.file), out.type_constant(item)))
            for when, item in node.items
            if isinstance(item, FieldType)
        ]
        fields = list(node.only_item.fields) if isinstance(node.only_item, TableCodec) else []
        holdings = [
            braces((out.variable(key), fields.index(variable.name) if variable.field else 0))
            for key, variable in self.file.variables.items()
            if variable.holder == node.key
        ]
        shape, echoes = (
            out.pointers("measure", f"{name}_{what}s", [self._measure(node, what, each) for each in measures])
            for what, measures in (("count", node.shape), ("echo", node.echoes))
        )
        rules = [self._rule(rule, rule.name in node.kept_rules) for rule in node.rules]
        first = literal(name), f"{out.upper}_IO_{kind}", self._flags(node), places
        others = (
            out.condition(f"has_{name}", node.when, self.file),
            node.part.table and f"&{self.schema.name}_{node.part.table}_io_table",
            out.array(f"const {self.io}choice", f"{name}_types", choices, "{NULL, -1}"), inner,
            out.variable(node.index) if kind == "GROUP" else nodes.index(node.twin) if node.twin else -1,
            shape, echoes, self._placing(node), out.pointers("rule", f"{name}_rules", rules),
            out.array(f"const {self.io}holding", f"{name}_variables", holdings, "{-1, 0}"),
        )  # fmt: skip
        return f"    {braces(first)[:-1]},\n     {braces(others)[1:]},"

    def _list(self, nodes: list[Node], name: str, doc: str, starts_file: bool) -> str:
        """Write the struct and the description of a file or of a group's item, and give a pointer to the latter."""
        out, is_file, is_record = self.out, nodes is self.file.nodes, name == f"{self.plan.name}_record"
        inner = {
            node: self._list(node.children, self._type_of_items(node), node.part.doc, starts_file and node is nodes[0])
            for node in nodes
            if node.children
        }
        has_probe = bool(starts_file and self.schema.probe and not nodes[0].children)
        has_order = has_probe if self.schema.probe else is_record if self.is_repeated else is_file
        order, stored, error = (free_name(each, nodes) for each in ("byte_order", "stored", "error"))
        members = [each for node in nodes for each in self._members(node, nodes)]
        lines = [line for role, _, line in members if role != "stored"]
        lines += [member(f"int {order}")] * has_order + [member(f"char {error}[{out.upper}_ERROR_SIZE]")] * is_file
        lines.append("    struct { /* As loaded, so that saving changes only what you changed. */")
        lines += [line for role, _, line in members if role == "stored"]
        lines += [f"        {self.io}kept _kept[{len(nodes) + 1}];", *[f"        {self.io}block *_blocks;"] * is_file]
        out.lines += ["", struct(name, [*lines, f"    }} {stored};"], doc)]
        rows = [self._part(node, nodes, name, inner.get(node)) for node in nodes]
        out.lines += [f"static const {self.io}part {name}_io_parts[] = {{", *rows, "};"]
        described = (
            f"sizeof({name})", f"offsetof({name}, {stored}._kept)", len(nodes), f"{name}_io_parts",
            f"offsetof({name}, {order})" if has_order else 0, has_probe,
        )  # fmt: skip
        out.lines.append(f"static const {self.io}list {name}_io_list = {braces(described)};\n")
        out.lines.append(function(f"void {name}_init({name} *r)", [f"{self.io}init(&{name}_io_list, r);"]))
        if is_record:
            out.lines.append(function(f"void {name}_release({name} *r)", [f"{self.io}forget(&{name}_io_list, r);"]))
        out.public_names += [name, f"{name}_init"]
        return f"&{name}_io_list"

    def _derived(self) -> str | None:
        rows, parts = [], [node.name for node in self.file.nodes]
        for rule, when, steps in self.derived:
            fields = [field.name for field in self.schema.table(self.file.nodes[0].part.table or "").fields]
            row = (
                fields.index(rule.field), f"{self.out.upper}_IO_{rule.kind.upper()}",
                self.out.condition(f"{rule.field}_applies", when, self.file), parts.index(rule.of) if rule.of else 0,
                *(fields.index(each) if each else 0 for each in (rule.start, rule.step)),
                self._formula(f"{rule.field}_steps", steps),
            )  # fmt: skip
            rows.append(braces(row))
        return self.out.array(f"const {self.io}derived", "derived", rows, "{-1, 0, NULL, 0, 0, 0, NULL}")

    def _probe(self) -> str | None:
        if not (probe := self.schema.probe):
            return None
        table = next(table for table in self.schema.tables if probe.field in table.fields)
        title, (low, high), name = comment_text(self.schema.title)[:60], probe.range, self.schema.name
        expected = " or ".join(map(bytes.decode, probe.marks)) if probe.marks else f"from {low} to {high}"
        as_text = f"this is a {title} file in text form; convert it with: sacschema convert --binary"
        return self.out.constant(
            "probe", "probe", f"&{name}_{table.name}_io_fields[{table.fields.index(probe.field)}]", low, high,
            braces(map(literal, probe.marks) if probe.marks else (None, None)), f"{name}_byte_order",
            literal(f"not a {title} file: {probe.field.name} is not {expected}"),
            literal(as_text) if self.schema.text_form else None,
        )  # fmt: skip

    def write(self) -> None:
        out, name, nodes = self.out, f"{self.plan.name}_file", self.file.nodes
        doc = f"{self.plan.file.doc} To save an array of your own, set its pointer and its length."
        if self.is_repeated:
            doc = "All the records of a file. To save your own, set `records` and `count`."
        described = (
            self._list(nodes, name, doc, True), f"offsetof({name}, {free_name('error', nodes)})",
            f"offsetof({name}, {free_name('stored', nodes)}._blocks)", self.is_repeated,
            any(node.at for node in self.file.walk()), self._probe(), out.encodings((self.schema.text_encoding,)),
            self._derived(),
        )  # fmt: skip
        out.lines.append(f"static const {self.io}format {name}_io_format = {braces(described)};\n")
        for call, (arguments, target, passed) in _CALLS.items():
            is_void = call == "release"
            signature = f"{'void' if is_void else 'int'} {name}_{call}({name} *file{arguments})"
            body = f"{'' if is_void else 'return '}{self.io}{target}(&{name}_io_format, file{passed});"
            out.lines.append(function(signature, [body]).rstrip())
            out.public_names.append(f"{name}_{call}")


_CALLS = {
    "load": (", const char *path", "load", ", path, 0"),
    "load_header": (", const char *path", "load", ", path, 1"),
    "decode": (", const void *bytes, size_t size", "decode", ", bytes, size"),
    "update": ("", "update", ""),
    "save": (", const char *path", "write_file", ", path, NULL"),
    "encode": (", unsigned char **bytes, size_t *size", "encode", ", bytes, size"),
    "release": ("", "release", ""),
}
"""Each function of a file, with its further arguments, the runtime's function, and what it passes to that."""
