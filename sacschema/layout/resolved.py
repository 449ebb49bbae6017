"""The resolved layout of a file: the one place that decides which parts it has, of which type and shape, and where.

Resolving turns every condition, rule and count of the model into an expression over variables. A variable is a value
that was read earlier, and its key is its path in the file, such as "traces.header.ns". The Structs, the bulk readers
and the exports all work from these nodes.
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
    Expression,
    Numbers,
    Solution,
    apply,
    both,
    evaluator,
    first_match,
    names_in,
    solutions,
)
from sacschema.layout.field_types import TYPES, FieldType
from sacschema.layout.model import Bits, Bytes, Case, Condition, Dimension, Field, Part, Rule, Schema
from sacschema.layout.names import visible_numbers
from sacschema.layout.table_codec import TableCodec

Item = FieldType | TableCodec
ACTUAL = "actual!"
"""In the value of a Solution: the length that the array has."""


class Variable(NamedTuple):
    """A value that a later part names. It is the part at `holder` itself, or else that table's `field`."""

    key: str
    holder: str
    field: Field | None

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]


class OpenRule:
    """A rule whose cases are not always certain. Where they are not, the value with which the file fits wins."""

    def __init__(self, rule: Rule, value: Expression, certain_when: Expression) -> None:
        self.name, self.value, self.certain_when = rule.name, value, certain_when
        self.values = tuple(sorted({case.value for case in rule.cases}))
        self.inputs = names_in(value, certain_when)
        self._inputs_in = operator.itemgetter(*self.inputs)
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

    def __init__(
        self,
        part: Part,
        key: str,
        when: Expression,
        items: Sequence[tuple[Expression, Item]],
        shape: Sequence[Expression],
        echoes: Sequence[str],
    ) -> None:
        self.part, self.name, self.key = part, part.name, key
        self.when, self.items, self.shape = when, items, shape
        self.echoes = echoes
        """The variables that repeat the array's length, and are written but never read."""
        self.children: list[Node] = []
        self.rules: list[OpenRule] = []
        """The open rules that this part, or one within it, depends on."""
        self.provides: list[Variable] = []
        """The variables in this part that decide something about later parts."""
        self.twin: Node | None = None
        """For a table: the later one that mirrors it, or the earlier one that it mirrors."""
        self.may_lack = False
        """Whether a file that ends just before this mirror is still read."""
        self.inputs = names_in(when, *(condition for condition, _ in items), *shape)
        self.conditions = names_in(when)
        self.is_present = evaluator(when)
        self.only_item = items[0][1] if items and items[0][0] == ALWAYS else None
        self._tests = [(evaluator(condition), item) for condition, item in items]
        self.dimensions = [evaluator(term) for term in shape]

    def item(self, numbers: Numbers) -> Item:
        """The type or the table of the part's items."""
        for holds, item in self._tests:
            if holds(numbers):
                return item
        names = names_in(*(condition for condition, _ in self.items))
        raise FieldError("the table has no type for " + " and ".join(f"{name} = {numbers[name]}" for name in names))

    def shape_in(self, numbers: Numbers) -> tuple[int, ...]:
        shape: tuple[int, ...] = ()
        for dimension in self.dimensions:
            if (count := dimension(numbers)) < 0:
                raise construct.RangeError(f"the count {count} is negative")
            shape += (count,)
        return shape

    @functools.cached_property
    def solutions(self) -> list[list[Solution]]:
        """For each dimension, the ways in which a variable can follow the array's length."""
        return [list(solutions(term, ACTUAL)) for term in self.shape]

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
    """The extents of the parts that are present, none of which is a group. A count may be an array of counts."""
    extents, offset = {}, 0
    for node in nodes:
        if node.is_present(numbers):
            shape = tuple(dimension(numbers) for dimension in node.dimensions)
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
        assumed: Mapping[str, int] | None = None,
    ) -> None:
        self.schema, self._codecs, self._assumed = schema, codecs, assumed or {}
        self.variables: dict[str, Variable] = {}
        self.cases: dict[str, list[tuple[Expression, Case]]] = {}
        """The cases of each rule that the file uses, with their conditions."""
        self._rules = {rule.name: rule for rule in schema.rules}
        self._uses: list[tuple[OpenRule, int]] = []
        self.nodes = self._resolve_parts(parts, [], [""])
        by_key = {node.key: node for node in self.walk()}
        named = [name for node in self.walk() for each in (node, *node.rules) for name in each.inputs]
        for variable in (self.variables[key] for key in dict.fromkeys(named) if key in self.variables):
            by_key[variable.holder].provides.append(variable)
        last = self.nodes[-1]
        is_record = any(file.repeated and file.parts == tuple(parts) for file in schema.files)
        last.may_lack = last.twin is not None and not is_record

    def walk(self) -> Iterator[Node]:
        for node in self.nodes:
            yield from node.walk()

    def numbers_in(self, header: bytes) -> dict[str, Any]:
        """The variables of a file that starts with a table, from that table's little-endian bytes."""
        first = self.nodes[0]
        codec = self._codecs[first.part.table or ""]
        return {variable.key: codec.stored(header, variable.name) for variable in first.provides}

    def case_of(self, rule: str, numbers: Numbers) -> Case:
        return next(case for condition, case in self.cases[rule] if evaluator(condition)(numbers))

    def arrangements(self, numbers: Numbers) -> list[dict[str, Extent]]:
        """Each way in which a file without groups may be laid out, the likeliest first."""
        readings = [dict(numbers)]
        for rule in {rule.name: rule for node in self.nodes for rule in node.rules}.values():
            readings = [each | {rule.name: value} for each in readings for value in rule.candidates(each)]
        return [arrange(self.nodes, each) for each in readings]

    def _resolve_parts(self, parts: Sequence[Part], outer: list[Sequence[Part]], prefixes: list[str]) -> list[Node]:
        nodes = []
        for position, part in enumerate(parts):
            levels, first_use = [*outer, parts[:position]], len(self._uses)
            node = _Scope(self, levels, prefixes).node(part)
            if part.parts:
                node.children = self._resolve_parts(part.parts, levels, [*prefixes, node.key + "."])
            # A rule is settled in the outermost list of parts that knows all its inputs.
            node.rules = list({rule.name: rule for rule, at in self._uses[first_use:] if at == len(outer)}.values())
            nodes.append(node)
        tables = [node for node in nodes if node.part.table and node.part.is_single]
        for position, node in enumerate(tables):
            mirrored = self.schema.table(node.part.table or "").mirrors
            if twin := next(
                (each for each in tables[:position] if each.part.table == mirrored and not each.twin), None
            ):
                node.twin, twin.twin = twin, node
        return nodes


class _Scope:
    """Resolves the names that one part uses."""

    def __init__(self, file: ResolvedFile, levels: list[Sequence[Part]], prefixes: list[str]) -> None:
        self._file, self._prefixes = file, prefixes
        self._origins = visible_numbers(file.schema, levels)

    def node(self, part: Part) -> Node:
        items: list[tuple[Expression, Item]] = [(self._condition(each.when), TYPES[each.type]) for each in part.choices]
        if part.table or part.type:
            items = [(ALWAYS, self._file._codecs[part.table] if part.table else TYPES[part.type or ""])]
        item_size = first_match([(condition, item.size) for condition, item in items], 1)
        shape = [self._dimension(term, item_size) for term in part.shape]
        echoes = [str(self._name(name)) for name in part.also_counted_by]
        return Node(part, self._prefixes[-1] + part.name, self._condition(part.when), items, shape, echoes)

    def _dimension(self, term: Dimension, item_size: Expression) -> Expression:
        if isinstance(term, Bits):
            return apply("bits", self._name(term.field))
        if isinstance(term, Bytes):
            return apply("items", self._name(term.field), item_size)
        return self._name(term) if isinstance(term, str) else term

    def _condition(self, condition: Condition) -> Expression:
        return functools.reduce(both, (apply("in", self._name(name), *values) for name, values in condition), ALWAYS)

    def _name(self, name: str) -> Expression:
        file = self._file
        if name in file._assumed:
            return file._assumed[name]
        if name in file._rules:
            return self._rule(file._rules[name])
        level, part, field = self._origins[name]
        holder = self._prefixes[level] + part.name
        key = f"{holder}.{field.name}" if field else holder
        file.variables[key] = Variable(key, holder, field)
        return key

    def _rule(self, rule: Rule) -> Expression:
        cases = self._file.cases[rule.name] = [(self._condition(case.when), case) for case in rule.cases]
        value = first_match([(condition, case.value) for condition, case in cases], 0)
        if not rule.certain_when:
            return value
        opened = OpenRule(rule, value, self._condition(rule.certain_when))
        self._file._uses.append((opened, max(self._file.variables[key].holder.count(".") for key in opened.inputs)))
        return rule.name
