"""The fields and parts of a table as Fortran data, which the runtime follows. `declarations.f90` has their types."""

import codecs
import functools
import re
from collections.abc import Iterator, Sequence

from sacschema.codegen.fortran.formulas import Formulas
from sacschema.codegen.fortran.syntax import (
    comment,
    constructor,
    integer_literal,
    item_of,
    statement,
    text_literal,
)
from sacschema.codegen.plan import FilePlan, required_when, role_of, twins_in
from sacschema.layout import Layout
from sacschema.layout.expressions import REST, names_in, substituted
from sacschema.layout.field_types import TYPES, BitRange, Complex, FieldType, IbmFloat, Integer
from sacschema.layout.model import Field
from sacschema.layout.resolved import Measure, Node, OpenRule, ResolvedFile
from sacschema.layout.table_codec import TableCodec

Range = tuple[int, int]
"""The numbers of the first and the last entry, counted from 1."""
_MOST_LINES = 200  # A statement may have 256 lines.


def held_item(node: Node) -> FieldType | TableCodec:
    """The type in which a program holds an array's items. If the file chooses among several, it covers them all."""
    items = [item for _, item in node.items]
    if len(set(items)) == 1:
        return items[0]
    if any(isinstance(item, Complex) for item in items):
        return TYPES["c128"]
    return TYPES["i64" if all(isinstance(item, Integer) for item in items) else "f64"]


def may_be_complex(node: Node) -> bool:
    """Whether the file chooses between real and complex items for an array."""
    return len({isinstance(item, Complex) for _, item in node.items}) > 1


def _form(item: FieldType | TableCodec, is_held: bool = False) -> str:
    if isinstance(item, TableCodec):
        return f"form('r', {item.size})"
    item = item_of(item)
    if isinstance(item, Integer):
        code = "i" if item.is_signed else "u"
    else:
        code = "c" if isinstance(item, Complex) else "h" if isinstance(item, IbmFloat) and not is_held else "f"
    return f"form('{code}', {item.value_dtype.itemsize if is_held else item.size})"


@functools.cache
def _characters(encoding: str) -> tuple[int, ...]:
    """The character of each byte; none for Latin-1 and for multi-byte encodings, whose bytes stay as they are."""
    decoded = [codecs.getincrementaldecoder(encoding)("surrogateescape").decode(bytes([byte])) for byte in range(256)]
    codes = tuple(map(ord, decoded)) if all(len(each) == 1 for each in decoded) else ()
    return () if codes == tuple(range(256)) else codes


def held_text(text: str, encoding: str) -> bytes:
    """The bytes in which a program holds a text of this encoding."""
    if not _characters(encoding):
        return text.encode(encoding, "replace")
    return text.encode("utf-8" if is_wide([encoding]) else "latin-1", "replace")


def is_wide(encodings: Sequence[str]) -> bool:
    """Whether a single-byte encoding has characters that Latin-1 lacks. One of those takes up to 3 bytes of UTF-8."""
    return any(code > 255 for encoding in encodings for code in _characters(encoding))


class Description:
    """Numbers every field, part, measure and formula of a table, and spells them as lists of derived types."""

    def __init__(self, layout: Layout, plans: list[FilePlan]) -> None:
        self.schema = schema = layout.schema
        self.formulas = Formulas(schema, functools.partial(held_text, encoding=schema.text_encoding))
        self._lists: dict[str, list[str]] = {"field": []}
        if plans:
            self._lists |= {name: [] for name in ("node", "measure", "solution", "choice", "rule", "provision")}
        self._encodings: list[tuple[int, ...]] = [()]
        self._text_encoding = self._encoding(schema.text_encoding)
        self._all_fields = [field for table in schema.tables for field in table.fields]
        self._most_encodings = max(len(field.encodings) or 1 for field in self._all_fields)
        self._most_values = max([len(rule.cases) for rule in schema.rules], default=1)
        self._plans = plans
        self.fields: dict[str | Node, Range] = {}
        """The fields of each table by its name, and the one field of each node that is a number."""
        for name, codec in layout.codecs.items():
            self.fields[name] = self._add("field", [self._table_field(codec, each) for each in codec.fields.values()])
        self.roots = {plan.file.name: self._root(plan) for plan in plans}

    def _add(self, name: str, entries: list[str]) -> Range:
        self._lists[name] += entries
        return len(self._lists[name]) - len(entries) + 1, len(self._lists[name])

    def _some(self, name: str, entries: list[str]) -> Range | None:
        """Where these entries stand in a list. They are added unless they already stand there together."""
        listed, count = self._lists[name], len(entries)
        found = (at for at in range(len(listed)) if listed[at : at + count] == entries)
        return next(((at + 1, at + count) for at in found), None) or self._add(name, entries) if entries else None

    def _encoding(self, name: str) -> int:
        if _characters(name) not in self._encodings:
            self._encodings.append(_characters(name))
        return self._encodings.index(_characters(name)) + 1

    def _table_field(self, codec: TableCodec, field: Field) -> str:
        kind, twin, encodings = field.kind, twins_in(self.schema, codec.name).get(field.name), None
        stored, held = (_form(kind), _form(TYPES["f64"] if twin else kind, True)) if kind.is_number else (None, None)
        if field.type == "text":
            names = field.encodings or (self.schema.text_encoding,)
            encodings = (*map(self._encoding, names), *[0] * (self._most_encodings - len(names)))
            stored, held = "form('t', 1)", f"form('t', {3 if is_wide(names) else 1})"
        initial = codec.stored(codec.fresh, field.name) if kind.is_integer else 0
        is_input = self._plans and any(
            field.name in names_in(each.equals and each.equals.tree) for each in codec.table.fields
        )
        required_when = self._required_when(codec, field)
        is_step = bool(required_when) and any(rule.step == field.name for rule in self.schema.derived)
        own = f"{codec.name}:{{}}".format
        return constructor(
            "field", name=f"'{field.name}'", offset=field.offset, size=field.size, stored=stored, held=held,
            shift=isinstance(kind, BitRange) and kind.shift, width=isinstance(kind, BitRange) and kind.width,
            twin=twin and twin.offset, encodings=encodings, may_be_undefined=field.undefined is not None,
            has_range=bool(field.range), low=field.range and f"{float(field.range[0])!r}_c_double",
            high=field.range and f"{float(field.range[1])!r}_c_double",
            initial=integer_literal(initial) if initial else None,
            mark=field.const is not None and text_literal(codec.fresh[field.offset : field.offset + field.size].hex()),
            required_when=required_when, is_step=is_step,
            equals=field.equals and self.formulas.add(substituted(field.equals.tree, own), f"what {field.name} equals"),
            variable=self.formulas.variable(own(field.name)) if is_input else None,
        )  # fmt: skip

    def _required_when(self, codec: TableCodec, field: Field) -> int | None:
        if not (field.required and field.undefined is not None and self._plans):
            return None
        file = self._plans[0].resolved
        rules = self.schema.derived if codec.name == file.nodes[0].part.table else ()
        if (when := required_when(file, rules, field.name)) is None:
            return None
        self.formulas.file = file
        is_step = any(rule.step == field.name for rule in rules)
        return self.formulas.add(when, f"whether {field.name} is required" if is_step else "what is always required")

    def _root(self, plan: FilePlan) -> int:
        self.formulas.file, repeated = plan.resolved, plan.file.repeated
        number, _ = self._add("node", [""])
        self._lists["node"][number - 1] = constructor(
            "node", name=f"'{'records' if repeated else plan.file.name}'", role="'group'" if repeated else "'nested'",
            index=repeated and self.formulas.variable("records#"),
            **self._children(plan.resolved, plan.resolved.nodes, number, self.schema.probe is not None),
        )  # fmt: skip
        return number

    def _children(self, file: ResolvedFile, nodes: list[Node], parent: int, probes: bool) -> dict[str, object]:
        """Add the nodes of a group. The byte order is found in the first group that starts with a value."""
        first, last = self._add("node", [""] * len(nodes))
        for number, node in enumerate(nodes, first):
            components = self._node(file, node) | {
                "rules": self._some("rule", [self._rule(rule, rule.name in node.kept_rules) for rule in node.rules]),
                "parent": parent,
                "twin": node.twin and first + nodes.index(node.twin),
            }
            if node.children:
                components |= self._children(file, node.children, number, probes and number == first)
            self._lists["node"][number - 1] = constructor("node", **components)
        return {"nodes": (first, last), "finds_order": probes and not nodes[0].children}

    def _node(self, file: ResolvedFile, node: Node) -> dict[str, object]:
        part, role, name, formulas = node.part, role_of(node), node.name, self.formulas
        if role == "number":
            item = node.items[0][1]
            own = constructor("field", name=f"'{name}'", size=item.size, stored=_form(item), held=_form(item, True))
            self.fields[node] = self._some("field", [own]) or (0, 0)
        fields = self.fields.get(part.table or node)
        names = [each.name for each in self.schema.table(part.table).fields] if part.table else [name]
        provisions = [
            constructor(
                "provision", variable=formulas.variable(key), field=fields and fields[0] + names.index(each.name)
            )
            for key, each in file.variables.items()
            if each.holder == node.key
        ]
        choices = [
            constructor("choice", when=formulas.condition(when, f"whether {name} are {item.name}"), stored=_form(item))
            for when, item in (node.items if role == "array" else ())
        ]
        single = {key: [each] for key in ("size", "at", "equals") if (each := getattr(node, key))}
        purposes = {"size": f"the size of {name}", "at": f"the offset of {name}", "equals": f"what {name} equals"}
        return {
            "name": f"'{name}'", "role": "'table'" if role == "mirror" else f"'{role}'",
            "when": formulas.condition(node.when, f"whether {name} is there"),
            "fields": fields, "provisions": self._some("provision", provisions),
            "choices": self._some("choice", choices),
            "shape": self._measures(node.shape, f"a count of {name}"),
            "echoes": self._measures(node.echoes, f"a value that repeats the count of {name}"),
            **{key: (self._measures(each, purposes[key]) or (0, 0))[0] for key, each in single.items()},
            "until": node.until and formulas.add(node.until.expression, f"whether {name} ends"),
            "align": part.align or None, "terminator": part.terminator,
            "index": part.repeats and formulas.variable(node.index),
            "held": role == "array" and _form(held_item(node), True), "names_rest": REST in node.inputs,
            "is_optional": node.is_optional, "is_scattered": node.is_scattered, "holds_offsets": node.holds_offsets,
            "is_mirror": role == "mirror", "may_lack": node.may_lack,
            "reads_to_the_end": bool(node.size) and node.reads_to_the_end,
        }  # fmt: skip

    def _rule(self, rule: OpenRule, is_kept: bool) -> str:
        values = (*rule.values, *[0] * (self._most_values - len(rule.values)))
        return constructor(
            "rule",
            variable=self.formulas.variable(rule.name),
            formula=self.formulas.add(rule.value, f"the rule {rule.name}"),
            certain_when=self.formulas.add(rule.certain_when, f"whether {rule.name} is certain"),
            count=len(rule.values),
            values=f"[{', '.join(map(integer_literal, values))}]",
            is_kept=is_kept,
        )

    def _measures(self, measures: list[Measure], purpose: str) -> Range | None:
        formulas, entries = self.formulas, []
        for measure in measures:
            formula = formulas.add(measure.expression, purpose)
            solutions = [
                constructor(
                    "solution", when=formulas.condition(when, f"whether {name} gives {purpose}"),
                    variable=formulas.variable(name),
                    value=name != REST and formulas.add(value, f"{name} from a length"),
                    index=None if index is None else formulas.add(index, f"the element of {name}"),
                )
                for when, name, value, index in measure.solutions
            ]  # fmt: skip
            entries.append(constructor("measure", formula=formula, solutions=self._some("solution", solutions)))
        return self._some("measure", entries)

    def limits(self) -> dict[str, str]:
        """The sizes that the runtime's types need for this table."""
        nodes = [node for plan in self._plans for node in plan.resolved.walk()]
        names = [field.name for field in self._all_fields] + [node.name for node in nodes]
        names += [file.name for file in self.schema.files]
        limits = {
            "longest_name": max(map(len, [*names, "records"])),
            "longest_mark": max(2 * field.size if field.const is not None else 1 for field in self._all_fields),
            "most_encodings": self._most_encodings,
            "most_values": self._most_values,
            "most_dimensions": max([1, *(len(node.shape) for node in nodes)]),
            "variable_count": len(self.formulas.variables),
        }
        return {name: str(value) for name, value in limits.items()}

    def data(self, code: str) -> Iterator[str]:
        """The constants that `code` uses, since a compiler would warn of the others, and then the lists."""
        words = set(re.findall(r"\w+", code))
        for declared, name, value in self._constants():
            if name.partition("(")[0] in words:
                yield statement(f"{declared}, parameter, private :: {name} = {value}")
        if "characters" in words:
            codes = [str(each) for table in self._encodings for each in table]
            yield comment("The character of each byte in the encodings from the second on.")
            yield statement(f"integer, private :: characters({len(codes)}) = [integer :: {', '.join(codes)}]")
        for number, name in enumerate(self.formulas.variables.values(), 1):
            yield from [statement(f"integer, parameter, private :: {name} = {number}")] * name.startswith("the_")
        for name, entries in self._lists.items():
            yield from ("", *_list(name, [f"{name}()", *entries]))

    def _constants(self) -> list[tuple[str, str, object]]:
        schema, probe = self.schema, self.schema.probe
        low, high = probe.range if probe else (0, 0)
        marks = probe.marks if probe and probe.marks else (b"", b"")
        number = next((k for k, each in enumerate(self._all_fields, 1) if probe and each == probe.field), 0)
        values = b" or ".join(marks) if marks[0] else f"from {low} to {high}" if low != high else str(low)
        advice = f"this is the text form of {schema.title}; make it binary with: sacschema convert --binary"
        return [
            ("integer(i1)", "AS_BYTES(1)", "0_i1"),
            ("integer", "TEXT_ENCODING", self._text_encoding),
            ("integer", "FIXED_ORDER", f"{schema.name}_{schema.byte_order}_endian".upper() if schema.byte_order else 0),
            ("integer", "PROBE_FIELD", number),
            ("integer(i8)", "PROBE_OFFSET", probe.offset if probe else 0),
            ("integer(i8)", "PROBE_RANGE(2)", f"[{integer_literal(low)}, {integer_literal(high)}]"),
            ("character(len=*)", "PROBE_MARKS(2)", f"[{', '.join(text_literal(each.hex()) for each in marks)}]"),
            ("character(len=*)", "PROBE_VALUES", text_literal(values)),
            ("character(len=*)", "TEXT_FORM_ADVICE", text_literal(advice if schema.text_form else "")),
        ]


def _list(name: str, entries: list[str]) -> Iterator[str]:
    """An array that counts from 0, where a blank entry stands for none. A long one is joined from several."""
    pieces: list[list[tuple[str, int]]] = [[]]
    for number, entry in enumerate(entries):
        if sum(code.count("\n") + 1 for code, _ in pieces[-1]) > _MOST_LINES:
            pieces.append([])
        pieces[-1].append((statement(entry, 4), number))
    bodies = [
        "\n".join(f"{code}{']' if number == piece[-1][1] else ', &'} ! {number}" for code, number in piece)
        for piece in pieces
    ]
    declared = f"type({name}), private :: {name}s(0:{len(entries) - 1}) = ["
    if len(pieces) == 1:
        yield f"  {declared} &\n{bodies[0]}"
        return
    for number, body in enumerate(bodies, 1):
        yield f"  type({name}), parameter, private :: {name}s_{number}(*) = [ &\n{body}"
    yield statement(declared + ", ".join(f"{name}s_{number + 1}" for number in range(len(pieces))) + "]")
