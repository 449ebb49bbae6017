"""The resolved layout of a file: the one place that decides which parts it has, of which type and shape, and where.

Resolving turns every condition, rule and count of the model into an expression over variables. A variable is a value
that was read earlier, and its key is its path in the file, such as "traces.header.ns". It keeps its value until the
same part is read again, and is 0 or empty before that. The Structs, the bulk readers and the exports all work from
these nodes.
"""

import functools
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import construct

from sacschema.errors import FieldError
from sacschema.layout.expressions import (
    ALWAYS,
    REST,
    Evaluator,
    Expression,
    Numbers,
    Solution,
    apply,
    both,
    evaluator,
    first_match,
    names_in,
    solutions,
    substituted,
)
from sacschema.layout.field_types import TYPES, FieldType
from sacschema.layout.model import Bits, Bytes, Case, Condition, Dimension, Field, Formula, Part, Rule, Schema
from sacschema.layout.names import Origin, visible_names
from sacschema.layout.table_codec import TableCodec

Item = FieldType | TableCodec
ACTUAL = "actual!"
"""In the value of a Solution: the length, size or offset that the part really has."""


class Variable(NamedTuple):
    """A value that a later part names. It is the part whose key is `holder`, or else that table's `field`."""

    key: str
    holder: str
    field: Field | None
    initial: int | str | tuple[int, ...] | None
    """For a part that a file may lack: the value until one has been read."""

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]


class Measure:
    """A length, a size or an offset: how to compute it on reading, and how a variable follows it on writing."""

    def __init__(self, expression: Expression) -> None:
        self.expression, self.value = expression, evaluator(expression)
        self.compiled = functools.cache(evaluator)
        """Gives the evaluators of the solutions' expressions."""

    @functools.cached_property
    def solutions(self) -> list[Solution]:
        return list(solutions(self.expression, ACTUAL))

    @functools.cached_property
    def _tests(self) -> list[tuple[Evaluator, Solution]]:
        return [(evaluator(each.when), each) for each in self.solutions]

    def solution(self, numbers: Numbers) -> Solution | None:
        """The one that applies to these values. If its name is REST, any length is right."""
        for holds, solution in self._tests:
            if holds(numbers):
                return solution
        return None


class OpenRule:
    """A rule whose cases are not always certain. Where they are not, the value with which the file fits wins."""

    def __init__(self, rule: Rule, value: Expression, certain_when: Expression) -> None:
        self.name, self.value, self.certain_when = rule.name, value, certain_when
        self.values = tuple(sorted({case.value for case in rule.cases}))
        self.inputs = names_in(value, certain_when)
        self._inputs_in = operator.itemgetter(*self.inputs) if self.inputs else lambda numbers: ()
        self._known: dict[object, tuple[int, ...]] = {}

    def candidates(self, numbers: Numbers) -> tuple[int, ...]:
        """The values to try, of which the first is the one that the cases give."""
        if (found := self._known.get(inputs := self._inputs_in(numbers))) is None:
            if len(self._known) > 1000:
                self._known.clear()
            own = evaluator(self.value)(numbers)
            others = () if evaluator(self.certain_when)(numbers) else [each for each in self.values if each != own]
            found = self._known[inputs] = own, *others
        return found


class Node:
    """One part of a file, with its names resolved."""

    def __init__(self, part: Part, scope: "_Scope") -> None:
        self.part, self.name, self.key = part, part.name, scope.prefixes[-1] + part.name
        self.index = self.key + "#"
        """For a repeated group: the name of the number of the item."""
        self.when = scope.condition(part.when)
        self.items: list[tuple[Expression, Item]] = [
            (scope.condition(each.when), TYPES[each.type]) for each in part.choices
        ]
        """Each condition with the type or the table that the items then have. It is empty for groups and text."""
        if part.table or part.type in TYPES:
            self.items = [(ALWAYS, scope.codecs[part.table] if part.table else TYPES[part.type or ""])]
        self.shape = [Measure(term) for term in scope.shape(part, self.items)]
        self.echoes = [Measure(scope.term(each)) for each in part.also_counted_by]
        """Values that repeat the first length. They follow it on writing, and are never read."""
        self.size = Measure(scope.term(part.size)) if part.size else None
        self.at = Measure(scope.within(self).term(part.at)) if part.at else None
        self.is_scattered = self.at is not None and self.index in names_in(self.at.expression)
        """Whether each item of this group lies at an offset of its own."""
        self.equals = Measure(scope.term(part.equals)) if part.equals else None
        self.until: Measure | None = None
        self.children: list[Node] = []
        self.rules: list[OpenRule] = []
        """The open rules to settle before this part, which it or a part within it depends on."""
        self.kept_rules: list[str] = []
        """Those of them that decide on a part which can be built from defaults.

        An unchanged file is built with the values that these had on reading, or it could gain such a part.
        """
        self.provides: list[Variable] = []
        """The variables in this part that decide something about later parts."""
        self.holds_offsets = False
        """Whether this is an array of the offsets of later parts."""
        self.twin: Node | None = None
        """For a table: the later one that mirrors it, or the earlier one that it mirrors."""
        self.may_lack = False
        """Whether a file that ends just before this mirror is still read."""
        self.is_optional = REST in names_in(self.when)
        """Whether it depends on the bytes that are left, so that on writing it is there if it is given."""
        self.is_present = evaluator(self.when)
        self.only_item = self.items[0][1] if self.items and self.items[0][0] == ALWAYS else None
        self._tests = [(evaluator(condition), item) for condition, item in self.items]
        self._dimensions = [measure.value for measure in self.shape]

    @functools.cached_property
    def inputs(self) -> list[str]:
        """The names that decide whether the part is there, what it holds and where it lies."""
        measures = [each.expression for each in (*self.shape, self.size, self.at, self.equals, self.until) if each]
        return names_in(self.when, *(condition for condition, _ in self.items), *measures)

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether it is a table, a number or an array that simply follows the part before it."""
        part = self.part
        is_placed = any((part.size, part.at, part.align, part.equals))
        return bool(self.items) and not is_placed and not any(name.endswith(("!", "#")) for name in self.inputs)

    @functools.cached_property
    def reads_to_the_end(self) -> bool:
        """Whether it would take bytes that fill up its region for more of its content."""
        if REST in self.inputs or (self.part.to_end and not self.until):
            return True
        last = self.children[-1] if self.children else None
        if last is None or last.at or (last.size and REST not in names_in(last.size.expression)):
            return False
        return last.reads_to_the_end

    def item(self, numbers: Numbers) -> Item:
        """The type or the table of the part's items."""
        for holds, item in self._tests:
            if holds(numbers):
                return item
        names = names_in(*(condition for condition, _ in self.items))
        raise FieldError("the format has no type for " + " and ".join(f"{name} = {numbers[name]}" for name in names))

    def shape_in(self, numbers: Numbers) -> tuple[int, ...]:
        shape: tuple[int, ...] = ()
        for dimension in self._dimensions:
            if (count := dimension(numbers)) < 0:
                raise construct.RangeError(f"the count {count} is negative")
            shape += (int(count),)
        return shape

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


class Extent(NamedTuple):
    """Where a part lies, counted from the start of its file or record."""

    offset: int
    shape: tuple[int, ...]
    item: Item

    @property
    def size(self) -> int:
        return self.item.size * math.prod(self.shape)

    @property
    def end(self) -> int:
        return self.offset + self.size


def arrange(nodes: Sequence[Node], numbers: Numbers) -> dict[str, Extent]:
    """The extents of those of some plain nodes that are present. A count may be an array of counts."""
    extents, offset = {}, 0
    for node in nodes:
        if node.is_present(numbers):
            shape = tuple(measure.value(numbers) for measure in node.shape)
            extents[node.name] = Extent(offset, shape, node.item(numbers))
            offset = extents[node.name].end
    return extents


def total_size(extents: Mapping[str, Extent]) -> int:
    return sum(extent.size for extent in extents.values())


class ResolvedFile:
    """The nodes of one file or record. `assumed` gives numbers to use in place of those that the file states."""

    def __init__(
        self,
        schema: Schema,
        codecs: Mapping[str, TableCodec],
        parts: Sequence[Part],
        assumed: Mapping[str, Expression] | None = None,
    ) -> None:
        self.schema, self.codecs, self.assumed = schema, codecs, assumed or {}
        self.variables: dict[str, Variable] = {}
        self.cases: dict[str, list[tuple[Expression, Case]]] = {}
        """The cases of each rule that the file uses, with their conditions."""
        self.open_rules: list[tuple[OpenRule, int]] = []
        """Each use of an open rule, with the depth of the groups in which all its inputs are known."""
        self.nodes = self._resolve(parts, _Scope(self, [], [""], "records#"))
        self.by_key = {node.key: node for node in self.walk()}
        named = [name for node in self.walk() for name in node.inputs]
        named += [name for node in self.walk() for rule in node.rules for name in rule.inputs]
        for solution in (each for node in self.walk() for echo in node.echoes for each in echo.solutions):
            named += names_in(solution.when, solution.value)
        for variable in (self.variables[key] for key in dict.fromkeys(named) if key in self.variables):
            self.by_key[variable.holder].provides.append(variable)
        for solution in (each for node in self.walk() if node.at for each in node.at.solutions):
            if solution.index is not None:
                self.by_key[solution.name].holds_offsets = True
        self.initial = {key: each.initial for key, each in self.variables.items() if each.initial is not None}
        self.initial |= {"records#": 0} if "records#" in named else {}
        self.has_offsets = any(node.at or node.part.align for node in self.walk())
        last = self.nodes[-1]
        is_record = any(file.repeated and file.parts == tuple(parts) for file in schema.files)
        last.may_lack = last.twin is not None and not is_record

    def walk(self) -> Iterator[Node]:
        for node in self.nodes:
            yield from node.walk()

    def expression(self, written: Condition) -> Expression:
        """A condition or a formula over the file's first part, as the rules in `derived` have them."""
        return _Scope(self, [[self.nodes[0].part]], [""], "records#").condition(written)

    def numbers_in(self, header: bytes) -> dict[str, Any]:
        """The variables of a file that starts with a table, from that table's little-endian bytes."""
        first = self.nodes[0]
        codec = self.codecs[first.part.table or ""]
        return {variable.key: codec.variable(header, variable.name) for variable in first.provides}

    def case_of(self, rule: str, numbers: Numbers) -> Case:
        return next(case for condition, case in self.cases[rule] if evaluator(condition)(numbers))

    def arrangements(self, numbers: Numbers) -> list[dict[str, Extent]]:
        """Each way in which a file of plain nodes may be laid out, the likeliest first."""
        readings = [dict(numbers)]
        for rule in (rule for node in self.nodes for rule in node.rules):
            readings = [each | {rule.name: value} for each in readings for value in rule.candidates(each)]
        return [arrange(self.nodes, each) for each in readings]

    def _resolve(self, parts: Sequence[Part], outer: "_Scope") -> list[Node]:
        nodes, settled, depth = [], set[str](), len(outer.levels)
        for position, part in enumerate(parts):
            scope, first_use = outer.after(parts[:position]), len(self.open_rules)
            node = Node(part, scope)
            if part.parts:
                inner = _Scope(self, scope.levels, [*scope.prefixes, node.key + "."], scope.within(node).index)
                node.children = self._resolve(part.parts, inner)
                node.until = Measure(inner.after(part.parts).term(part.until)) if part.until else None
            for rule, rule_depth in self.open_rules[first_use:]:
                if rule_depth == depth and rule.name not in settled:
                    settled.add(rule.name)
                    node.rules.append(rule)
            nodes.append(node)
        defaulted = [each for node in nodes for each in node.walk() if each.children or not each.shape]
        deciding = names_in(*(node.when for node in defaulted))
        for node in nodes:
            node.kept_rules = [rule.name for rule in node.rules if rule.name in deciding]
        tables = [node for node in nodes if node.part.table and node.part.is_single]
        for position, node in enumerate(tables):
            mirrored = self.schema.table(node.part.table or "").mirrors
            twins = [each for each in tables[:position] if each.part.table == mirrored and not each.twin]
            if twins:
                node.twin, twins[0].twin = twins[0], node
        return nodes


class _Scope:
    """Resolves the names that one part uses. `index` names the number of the innermost repeated item."""

    def __init__(self, file: ResolvedFile, levels: list[Sequence[Part]], prefixes: list[str], index: str) -> None:
        self._file, self.codecs, self.levels, self.prefixes, self.index = file, file.codecs, levels, prefixes, index
        self._rules = {rule.name: rule for rule in file.schema.rules}
        self._deepest = 0

    @functools.cached_property
    def _origins(self) -> dict[str, Origin]:
        return visible_names(self._file.schema, self.levels)

    def after(self, earlier: Sequence[Part]) -> "_Scope":
        return _Scope(self._file, [*self.levels, earlier], self.prefixes, self.index)

    def within(self, node: Node) -> "_Scope":
        return _Scope(self._file, self.levels, self.prefixes, node.index) if node.part.repeats else self

    def shape(self, part: Part, items: list[tuple[Expression, Item]]) -> list[Expression]:
        item_size = first_match([(condition, item.size) for condition, item in items], 1)
        shape = [
            apply("items", self._name(each.field), item_size) if isinstance(each, Bytes) else self.term(each)
            for each in part.shape
        ]
        if shape and shape[0] == REST:  # As many rows as fit.
            row_size = functools.reduce(functools.partial(apply, "*"), shape[1:], item_size)
            shape[0] = apply("/", REST, row_size if isinstance(row_size, int) else apply("max", row_size, 1))
        return shape

    def term(self, term: Dimension) -> Expression:
        if isinstance(term, Formula):
            return substituted(term.tree, self._name)
        if isinstance(term, Bits | Bytes):
            return apply("bits", self._name(term.field))
        return self._name(term) if isinstance(term, str) else term

    def condition(self, condition: Condition) -> Expression:
        if isinstance(condition, Formula):
            return self.term(condition)
        every: Expression = ALWAYS
        for name, values in condition:
            every = both(every, apply("in", self._name(name), *values))
        return every

    def _name(self, name: str) -> Expression:
        if name in self._file.assumed:
            return self._file.assumed[name]
        if name in self._rules:
            return self._rule(self._rules[name])
        if name not in self._origins:
            return {"rest": REST, "index": self.index}[name]
        level, path, part, field, is_optional = origin = self._origins[name]
        holder, self._deepest = self.prefixes[level] + path, max(self._deepest, level)
        key = f"{holder}.{field.name}" if field else holder
        initial = "" if origin.is_text else () if part.shape else 0
        if is_optional or key not in self._file.variables:
            self._file.variables[key] = Variable(key, holder, field, initial if is_optional else None)
        return key

    def _rule(self, rule: Rule) -> Expression:
        around, self._deepest = self._deepest, 0
        cases = self._file.cases[rule.name] = [(self.condition(case.when), case) for case in rule.cases]
        value = first_match([(condition, self.term(case.value)) for condition, case in cases], 0)
        if rule.certain_when:
            self._file.open_rules.append((OpenRule(rule, value, self.condition(rule.certain_when)), self._deepest))
        self._deepest = max(self._deepest, around)
        return rule.name if rule.certain_when else value
