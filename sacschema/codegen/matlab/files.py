"""The statements that describe the parts of a file to the MATLAB runtime."""

import itertools
from collections.abc import Iterator

from sacschema.codegen.formulas import spelt
from sacschema.codegen.matlab.syntax import KEYWORDS, call, cells, formula, literal, member, pairs, rows, struct
from sacschema.codegen.matlab.tables import encoding_name, table_name
from sacschema.codegen.named_terms import with_all_names
from sacschema.codegen.plan import FilePlan, fill_byte, is_text_variable, role_of
from sacschema.errors import TableError
from sacschema.layout.expressions import ALWAYS, REST, Expression, Solution, apply, names_in
from sacschema.layout.model import Derived, Enum, EnumValue, Schema
from sacschema.layout.resolved import ACTUAL, Measure, Node, OpenRule, Variable

_RECORD_INDEX = "records#"
_LONGEST_STEM = 58
"""MATLAB's names have at most 63 characters, and a number may have to be added."""


def file_lines(schema: Schema, plan: FilePlan) -> Iterator[str]:
    file, describer = plan.file, _Describer(schema, plan)
    derived = [describer.derived(each) for each in schema.derived if file == schema.files[0]]
    parts = describer.parts(plan.resolved.nodes)
    members = pairs(
        repeats=literal(file.repeated),
        prefix=literal(file.prefix),
        extension=literal(file.extension),
        index=literal(describer.name(_RECORD_INDEX)),
        variables=describer.initial_values(),
        derived=rows(derived) + "'" if derived else "{}",
        parts=parts,
    )
    yield from (f"{name} = {text};" for text, name in describer.rules.items())
    yield call(f"{member('format.files', file.name)} = part_of(", [literal(file.name), "'file'", *members], ");")


def _enum_value(enum: Enum, value: EnumValue) -> str:
    return member(member("enums", enum.name), value.name)


def _form(node: Node) -> str:
    """Which of the runtime's readers and writers serves a part."""
    role = role_of(node)
    if role == "array" and node.part.table:
        return "rows"
    return "string" if role in ("text", "bytes") else role


class _Describer:
    """Spells the nodes of one file, and gives each of its variables a name that MATLAB accepts."""

    def __init__(self, schema: Schema, plan: FilePlan) -> None:
        self._schema, self._file, self._names = schema, plan.resolved, {REST: "rest"}
        self.rules: dict[str, str] = {}
        """The name of each rule's function by its text, each before its first use."""

    def name(self, key: str) -> str:
        if key not in self._names:
            stem = key.replace("#", "_index").replace(".", "_")[:_LONGEST_STEM]
            names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
            self._names[key] = next(each for each in names if each not in KEYWORDS | {*self._names.values()})
        return self._names[key]

    def initial_values(self) -> str:
        return struct(**{name: "''" if self._is_text(key) else "0" for key, name in self._names.items()})

    def _is_text(self, key: str) -> bool:
        return is_text_variable(self._file, key)

    def _formula(self, expression: Expression, inputs: str = "v") -> str:
        named = with_all_names(expression, self._file, _enum_value, self._rule_call)
        return formula(named, self._term, self._is_text, inputs)

    def _term(self, key: str) -> str:
        return "actual" if key == ACTUAL else f"v.{self.name(key)}"

    def _rule_call(self, rule: str, expression: Expression) -> Expression:
        text = formula(expression, self._term, self._is_text)
        return apply("call", spelt(self.rules.setdefault(text, f"rule{len(self.rules) + 1}_{rule}")))

    def _measure(self, measure: Measure) -> str:
        return call("measure(", [self._formula(measure.expression), *map(self._solution, measure.solutions)])

    def _solution(self, solution: Solution) -> str:
        when, key, value, index = solution
        members = pairs(when=when != ALWAYS and self._formula(when), index=index is not None and self._formula(index))
        return call("solution(", [literal(self.name(key)), self._formula(value, "v, actual"), *members])

    def _rule(self, node: Node, rule: OpenRule) -> str:
        formulas, is_kept = map(self._formula, (rule.value, rule.certain_when)), rule.name in node.kept_rules
        return call("open_rule(", [literal(self.name(rule.name)), literal(rule.values), *formulas, literal(is_kept)])

    def derived(self, rule: Derived) -> str:
        members = {"field": literal(rule.field), "kind": literal(rule.kind), "step": literal(rule.step or "")}
        members["when"] = self._formula(self._file.expression(rule.when))
        if rule.of:
            item = self._file.by_key[rule.of].only_item
            held_as = item.spelling.matlab if item and hasattr(item, "spelling") else "double"
            members |= {"of": literal(rule.of), "class": literal(held_as)}
        elif rule.steps:
            members |= {"start": literal(rule.start), "steps": self._formula(self._file.expression(rule.steps))}
        return struct(**members)

    def parts(self, nodes: list[Node]) -> str:
        return rows(map(self._part, nodes))

    def _field_number(self, node: Node, variable: Variable) -> int:
        fields = self._schema.table(node.part.table).fields if node.part.table else ()
        return fields.index(variable.field) + 1 if variable.field else 0

    def _fill(self, node: Node) -> str | None:
        """The byte that fills a region which its part leaves short: [] if none may, and None for the usual 0."""
        if node.reads_to_the_end or node.part.type == "bytes":
            return "[]"
        fill = fill_byte(self._schema, node.part)
        return str(fill) if fill else None

    def _part(self, node: Node) -> str:
        part, schema, form = node.part, self._schema, _form(node)
        if part.name == "stored" or node.key == "byte_order":
            raise TableError(
                f"{schema.source}: the MATLAB export has its own use for the name {part.name!r}; rename the part"
            )
        choices = [(condition, item.name) for condition, item in node.items if part.choices]
        deciding = names_in(node.when, *(condition for condition, _ in choices))
        variables = [each for each in self._file.variables.values() if each.holder == node.key]
        provides = [f"{literal(self.name(each.key))}, {self._field_number(node, each)}" for each in variables]
        fields, probe = schema.table(part.table).fields if form == "table" and part.table else (), schema.probe
        twin_table = node.twin and table_name(node.twin.part.table or "")
        members = pairs(
            table=part.table and table_name(part.table),
            type="u8" if part.type == "bytes" else node.items and part.type,
            types=choices and rows(f"{self._formula(condition)}, {name}" for condition, name in choices),
            when=node.when != ALWAYS and self._formula(node.when),
            depends_on=deciding and literal(" and ".join(key.rpartition(".")[2].rstrip("!#") for key in deciding)),
            is_optional=node.is_optional,
            names_rest=REST in node.inputs,
            rules=node.rules and cells(self._rule(node, rule) for rule in node.rules),
            provides=provides and "{" + "; ...\n  ".join(provides) + "}",
            shape=node.shape and cells(map(self._measure, node.shape)),
            echoes=node.echoes and cells(map(self._measure, node.echoes)),
            size=node.size and self._measure(node.size),
            fill=node.size and self._fill(node),
            at=node.at and self._measure(node.at),
            is_scattered=node.is_scattered,
            align=part.align,
            equals=node.equals and self._formula(node.equals.expression),
            encoding=part.type == "text" and encoding_name(schema.text_encoding),
            terminator=part.terminator is not None and str(part.terminator),
            holds_offsets=node.holds_offsets,
            twin=node.twin and literal(node.twin.name),
            mirror=form == "table" and twin_table,
            mirrored=form == "mirror" and twin_table,
            may_lack=node.may_lack,
            order_field=probe and probe.marks and probe.field in fields and fields.index(probe.field) + 1,
            index=part.repeats and literal(self.name(node.index)),
            ends_when=node.until and self._formula(node.until.expression),
            parts=node.children and self.parts(node.children),
        )
        return call("part_of(", [literal(part.name), literal(form), *members])
