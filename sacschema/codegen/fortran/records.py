"""The Fortran type of each file and group, and the subroutines that move it from and to the runtime's slots."""

from collections.abc import Callable, Iterator

from sacschema.codegen.fortran.description import Description, held_item, held_text, may_be_complex
from sacschema.codegen.fortran.formulas import dialect
from sacschema.codegen.fortran.syntax import (
    branches,
    comment,
    described,
    free_name,
    indented,
    kind_of,
    procedure,
    type_of,
)
from sacschema.codegen.fortran.tables import is_held_as_stored, row_type, widened
from sacschema.codegen.plan import FilePlan, role_of, twins_in
from sacschema.codegen.prose import part_description
from sacschema.codegen.stored_forms import with_constants
from sacschema.layout.expressions import ALWAYS, Expression, substituted
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Derived
from sacschema.layout.resolved import ACTUAL, Node
from sacschema.layout.table_codec import TableCodec

Template = Callable[..., str]
"""Gives a section of a fixed file, such as `typed.f90`, by its name, with the keywords filled in."""


class Record:
    """A whole file, one record of a repeated file, or the `group` within one."""

    def __init__(self, description: Description, plan: FilePlan, template: Template, group: Node | None = None) -> None:
        self._description, self._schema, self._plan, self._group = description, description.schema, plan, group
        self._template, self._nodes = template, group.children if group else plan.resolved.nodes
        ending = "record" if plan.file.repeated else "file"
        if group:
            ending = group.key.replace(".", "_") + ("_item" if group.part.repeats else "_group")
        self.name = f"{plan.name}_{ending}"
        self._stem = self.name.removeprefix(f"{self._schema.name}_")
        self._inner = {node: Record(description, plan, template, node) for node in self._nodes if node.children}
        self._shown = [
            (f"p({number})", node)
            for number, node in enumerate(self._nodes, 1)
            if role_of(node) not in ("padding", "mirror")
        ]
        self._derived = self._schema.derived if not group and plan.file == self._schema.files[0] else ()

    def _own(self, name: str) -> str:
        return free_name(name, (node.name for node in self._nodes))

    def _item(self, node: Node) -> dict[str, str]:
        """The type of a number or of an array's items, and the word for it in the names of subroutines."""
        item = held_item(node)
        if isinstance(item, TableCodec):
            return {"kind": f"{item.name}_row", "type": row_type(self._schema, item.table), "table": item.name}
        return {"kind": type_of(item).replace("(c", "").removesuffix(")").removesuffix("_t"), "type": type_of(item)}

    def types(self) -> Iterator[str]:
        for inner in self._inner.values():
            yield from inner.types()
        if self._group:
            yield comment(f"{'One item of' if self._group.part.repeats else 'The parts of'} {self._group.name}.")
        else:
            yield comment(f"{self._plan.file.doc} A variable of this type starts as a new one.")
        yield f"  type :: {self.name}"
        for _, node in self._shown:
            yield from self._components(node)
        if not self._group:
            order = f"{self._schema.name}_{self._schema.byte_order or 'little'}_endian".upper()
            yield f"    integer :: {self._own('byte_order')} = {order}"
            yield f"    logical, private :: {self._own('is_header_only')} = .false."
        yield from (f"    type(kept_part), allocatable, private :: {self._own('kept')}(:)", "  end type", "")

    def _components(self, node: Node) -> Iterator[str]:
        part, name, role = node.part, node.name, role_of(node)
        match role:
            case "nested" | "group":
                inner = f"type({self._inner[node].name})"
                declared = f"{inner}, allocatable :: {name}(:)" if role == "group" else f"{inner} :: {name}"
            case "table":
                declared = f"type({self._schema.name}_{part.table}_fields) :: {name}"
            case "number":
                declared = f"{self._item(node)['type']} :: {name} = 0"
            case "array":
                declared = f"{self._item(node)['type']}, allocatable :: {name}(:)"
            case "text":
                declared = f"character(len=:), allocatable :: {name}"
            case _:
                declared = f"integer(c_int8_t), allocatable :: {name}(:)"
        yield from described(declared, part_description(part).strip())
        if role == "array" and len(node.shape) > 1:
            declared = f"integer(c_int64_t) :: {self._own(name + '_shape')}({len(node.shape)}) = 0"
            yield from described(declared, "The dimensions as loaded. The last varies fastest.")
        if may_be_complex(node):
            yield from described(f"logical :: {self._own(name + '_is_complex')} = .false.", "As it was loaded.")
        if node.when != ALWAYS:
            yield from described(f"logical :: {self._own('has_' + name)} = .false.", "Whether it was in the file.")

    def procedures(self) -> Iterator[str]:
        """Those that several records need are given by each of them."""
        for inner in self._inner.values():
            yield from inner.procedures()
        for node in (node for node in self._nodes if role_of(node) == "array"):
            is_converted = node.part.table and not is_held_as_stored(self._schema.table(node.part.table))
            yield self._template("converted rows" if is_converted else "array", **self._item(node))
        yield from (self._get(), self._put())
        if self._derived:
            yield from self._deriving()
        if not self._group:
            file = self._plan.file
            given = {"file": file.name, "record": self.name, "stem": self._stem}
            yield self._template(
                "repeated" if file.repeated else "single", root=str(self._description.roots[file.name]),
                is_header_only=self._own("is_header_only"), **given,
            )  # fmt: skip
            yield self._template(
                "calls", allocatable=", allocatable" * file.repeated, rank="(:)" * file.repeated, **given
            )

    def _declarations(self, intent: str) -> list[str]:
        lines = ["type(stream), intent(inout) :: s", "type(slot), intent(inout) :: group"]
        lines += [f"type({self.name}), intent({intent}) :: r", "type(slot), pointer :: p(:)"]
        return lines + ["integer(i8) :: i"] * any(node.part.repeats for node in self._nodes)

    def _get(self) -> str:
        body = [*self._declarations("inout"), "if (failed(s)) return", "p => group%parts"]
        body += [f"r%{self._own('byte_order')} = group%order"] * (not self._group)
        for slot, node in self._shown:
            member, role = f"r%{node.name}", role_of(node)
            guard = f"if ({slot}%is_present) " * (node.when != ALWAYS)
            body += [f"r%{self._own('has_' + node.name)} = {slot}%is_present"] * bool(guard)
            if role == "group":
                body += [f"allocate ({member}({slot}%count))", f"do i = 1, {slot}%count"]
                body += [f"  call get_{self._inner[node]._stem}(s, {slot}%parts(i), {member}(i))", "end do"]
            elif role == "nested":
                body.append(f"{guard}call get_{self._inner[node]._stem}(s, {slot}, {member})")
            elif role == "table":
                body.append(f"{guard}call unpack_{node.part.table}({slot}, {member})")
            elif role == "number":
                body.append(f"{guard}{member} = transfer(fetch({slot}, {self._description.fields[node][0]}), {member})")
            elif role == "array":
                body.append(f"call get_{self._item(node)['kind']}_array(s, {slot}, {member})")
                if may_be_complex(node):
                    body.append(f"r%{self._own(node.name + '_is_complex')} = {slot}%form%code == 'c'")
                if len(node.shape) > 1:
                    body.append(f"r%{self._own(node.name + '_shape')} = {slot}%shape(:{len(node.shape)})")
            else:
                body.append(f"call get_{role}({slot}, {member})")
        return procedure(
            f"subroutine get_{self._stem}(s, group, r)", [*body, f"call keep(group, r%{self._own('kept')})"]
        )

    def _put(self) -> str:
        body = self._declarations("in")
        body += [f"type({self._schema.name}_{self._nodes[0].part.table}_fields) :: filled"] * bool(self._derived)
        if not self._group:
            body.append(f"if (r%{self._own('is_header_only')}) call refuse(s, 'its arrays are not loaded')")
            little, big = (f"{self._schema.name.upper()}_{order}_ENDIAN" for order in ("LITTLE", "BIG"))
            body.append(f"group%order = merge({little}, {big}, r%{self._own('byte_order')} == {little})")
        body += ["if (failed(s)) return", f"call start_group(group, r%{self._own('kept')})", "p => group%parts"]
        for slot, node in self._shown:
            member, role = f"r%{node.name}", role_of(node)
            body += [f"{slot}%is_present = r%{self._own('has_' + node.name)}"] * (node.when != ALWAYS)
            if self._derived and node is self._nodes[0]:
                body += [f"filled = {member}", f"if (.not. {slot}%kept%is_loaded) call derive(filled, r, .false.)"]
                member = "filled"
            if role == "group":
                body.append(f"if (allocated({member})) call start_items({slot}, size({member}, kind=i8))")
                item = f"{member}(lbound({member}, 1) + i - 1)"
                body += [f"do i = 1, {slot}%count", f"  call put_{self._inner[node]._stem}(s, {slot}%parts(i), {item})"]
                body.append("end do")
            elif role == "nested":
                body.append(f"call put_{self._inner[node]._stem}(s, {slot}, {member})")
            elif role == "table":
                body.append(f"call pack_{node.part.table}({slot}, {member})")
            elif role == "number":
                body.append(f"call put_number({slot}, transfer({member}, AS_BYTES))")
            else:
                kind = f"{self._item(node)['kind']}_array" if role == "array" else role
                body.append(f"call put_{kind}(s, {slot}, {member})")
        return procedure(f"subroutine put_{self._stem}(s, group, r)", body)

    def _deriving(self) -> Iterator[str]:
        """The subroutines that apply the table's rules in `derived`."""
        schema, header = self._schema, self._nodes[0]
        table, names = schema.table(header.part.table or ""), list(dict.fromkeys(rule.field for rule in self._derived))
        declared, counts = f"{schema.name}_{table.name}_fields", self._counts()
        body = [f"type({declared}), intent(inout) :: h", f"type({self.name}), intent(in) :: r"]
        body += [
            "logical, intent(in) :: replaces",
            *(f"integer(i8) :: {node.name}_length" for node, _ in counts.values()),
        ]
        for node, _ in counts.values():
            length, member = f"{node.name}_length", f"r%{node.name}"
            body += [f"{length} = 0", f"if (allocated({member})) {length} = size({member}, kind=i8)"]
        for field in (field for name in names for field in table.fields if field.name == name):
            kind = kind_of(TYPES["f64"] if field.name in twins_in(schema, table.name) else field.kind)
            cases = [self._rule(rule, kind) for rule in self._derived if rule.field == field.name]
            is_undefined = f" .or. {schema.name}_is_undefined(h%{field.name})" * (field.undefined is not None)
            body += [f"if (replaces{is_undefined}) then", *indented(branches(cases)), "end if"]
        doc = "Works out the fields that follow from the arrays: all of them if it `replaces`, or else the undefined."
        yield procedure("subroutine derive(h, r, replaces)", body, doc)
        for node in (node for node in self._nodes if any(rule.of == node.name for rule in self._derived)):
            yield self._template("statistic", kind=node.name, type=self._item(node)["type"])
        yield self._template("update", names=", ".join(names), record=self.name, fields=declared, header=header.name)

    def _counts(self) -> dict[str, tuple[Node, Expression]]:
        """For each count that follows an array on saving: the array, and the count in terms of the array's length."""
        counts: dict[str, tuple[Node, Expression]] = {}
        for node in self._nodes:
            if role_of(node) == "array" and node.when == ALWAYS and len(node.shape) == 1:
                for when, name, value, _ in node.shape[0].solutions:
                    if when == ALWAYS:
                        length = f"{node.name}_length"
                        counts.setdefault(name, (node, substituted(value, lambda key: {ACTUAL: length}.get(key, key))))  # noqa: B023
        return counts

    def _rule(self, rule: Derived, kind: str) -> tuple[str | None, str]:
        """The condition of a rule in `derived`, and the assignment that it makes."""
        file, schema = self._plan.resolved, self._schema
        table = schema.table(file.nodes[0].part.table or "")
        fields = {f"{file.nodes[0].key}.{field.name}": field for field in table.fields}

        def name(key: str) -> str:
            if not (field := fields.get(key)):
                return key
            return widened(f"h%{field.name}", field.kind) if field.kind.is_number else f"bytes_of(trim(h%{field.name}))"

        def resolved(expression: Expression) -> Expression:
            known = {key: count for key, (_, count) in self._counts().items()}
            known |= {each.name: each.value for each, _ in file.open_rules}
            return with_constants(substituted(expression, lambda key: known.get(key, key)), schema, fields)

        spelling = dialect(name, lambda text: held_text(text, schema.text_encoding))
        value = f"statistic_{rule.of}(r%{rule.of}, '{rule.kind}')"
        if rule.steps:
            steps = spelling.value(resolved(file.expression(rule.steps)))
            value = f"end_of(real(h%{rule.start}, c_double), real(h%{rule.step}, c_double), {steps})"
        when = resolved(file.expression(rule.when))
        assignment = f"h%{rule.field} = {value if kind == 'c_double' else f'real({value}, {kind})'}"
        return None if when == ALWAYS else spelling.condition(when), assignment
