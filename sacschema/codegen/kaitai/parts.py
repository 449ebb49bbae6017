"""The parts of a file as Kaitai items.

Everything is read from one stream, and a region is only the byte at which it ends. That keeps a part with a size at
the same path as any other, and lets offsets and alignment count from the start of the file.
"""

import functools
from collections.abc import Callable

from sacschema.codegen.formulas import code_of, spelt
from sacschema.codegen.kaitai.scopes import END, ORIGIN, Scope
from sacschema.codegen.kaitai.tables import (
    Spec,
    check,
    field_value,
    identifier,
    is_own_type,
    quoted,
    text_item,
    type_name,
    with_doc,
)
from sacschema.codegen.prose import part_description
from sacschema.layout.expressions import (
    ALWAYS,
    REST,
    Expression,
    Operation,
    apply,
    both,
    first_match,
    names_in,
    substituted,
)
from sacschema.layout.field_types import FieldType
from sacschema.layout.resolved import Node, OpenRule, ResolvedFile

PLACE = "stream_place"
"""The type that remembers a position, for expressions that are evaluated after the stream has moved on."""
_HERE, _POSITION = f"{PLACE}(_io.pos)", spelt("_io.pos")
_MOST_SHARING = 4
"""Parts at offsets together take no more than this many times the file's size, and each counts as a byte at least."""


def _always_takes_bytes(node: Node) -> bool:
    return bool(node.items) and node.when == ALWAYS and not (node.shape or node.at)


def _item_size(node: Node) -> Expression:
    return first_match([(condition, item.size) for condition, item in node.items], 1)


def _product(*factors: Expression) -> Expression:
    return functools.reduce(functools.partial(apply, "*"), factors)


def _count(node: Node) -> Expression:
    return _product(*(each.expression for each in node.shape)) if node.shape else 1


class PartWriter:
    """Writes the types of one file. `choices` collects the open rules that need a parameter."""

    def __init__(self, file: ResolvedFile, types: dict[str, Spec], choices: dict[str, OpenRule]) -> None:
        self._file, self._types, self._choices = file, types, choices
        self._scopes: list[tuple[Scope, str]] = []
        self._calls: list[Callable[[], None]] = []

    def scope(self, name: str, nodes: list[Node], doc: str = "") -> Scope:
        scope = Scope(self._file, self._types, name, [node.name for node in nodes])
        self._scopes.append((scope, doc))
        return scope

    def call(self, spec: Spec, key: str, inner: Scope, argument: Callable[[str], str]) -> None:
        """Make spec[key] name a type, with an argument for each parameter that it turns out to have."""

        def spell() -> None:
            arguments = [argument(each) for each in list(inner.params)]
            spec[key] = inner.name + (f"({', '.join(arguments)})" if arguments else "")

        spec[key] = inner.name
        self._calls.append(spell)

    def finish(self) -> None:
        """Spelling an argument can give another type a parameter, so the calls are spelt until none does."""
        count = None
        while count != (count := sum(len(scope.params) for scope, _ in self._scopes)):
            for spell in self._calls:
                spell()
        for scope, doc in self._scopes:
            self._types[scope.name] = with_doc(scope.spec(), doc)

    def add_parts(self, scope: Scope, nodes: list[Node]) -> None:
        for position, node in enumerate(nodes):
            is_sized_rule = bool(node.rules) and self._size_decides(nodes[position:])
            if REST in node.inputs or is_sized_rule:
                self._note_rest(scope, f"{node.name}_start")
            for rule in node.rules:
                value = self._by_size(scope, rule, nodes[position:]) if is_sized_rule else self._by_choice(rule)
                spec = with_doc({"value": scope.number(value)}, self._file.schema.rule(rule.name).doc)
                scope.set(rule.name, scope.instance(rule.name, spec))
            when: Expression = node.when
            if when != ALWAYS:
                when = spelt(scope.instance(f"has_{node.name}", {"value": scope.condition(when)}))
            if node.at and not node.is_scattered:
                self._add_at_offset(scope, node, when)
            else:
                self._add_part(scope, node, when)

    def _size_decides(self, nodes: list[Node]) -> bool:
        """Whether the size of these parts can be computed before they are read."""
        has_one_rule = sum(len(node.rules) for node in nodes) == 1
        return has_one_rule and all(node.is_plain and not node.provides for node in nodes)

    def _by_size(self, scope: Scope, rule: OpenRule, nodes: list[Node]) -> Expression:
        """The first value of a rule with which these parts take all the bytes that are left."""

        def fits(value: Expression, present: list[Node]) -> Expression:
            sizes = [first_match([(node.when, _product(_count(node), _item_size(node)))], 0) for node in present]
            total: Expression = 0
            for size in sizes:
                total = apply("+", total, size)
            return apply("==", substituted(total, lambda key: value if key == rule.name else key), REST)

        usual = scope.named(rule.value)
        cases: list[tuple[Expression, Expression]] = [(rule.certain_when, usual)]
        for present in [nodes] + [nodes[:-1]] * nodes[-1].may_lack:
            cases += [(fits(value, present), value) for value in (usual, *rule.values)]
        return first_match(cases, usual)

    def _by_choice(self, rule: OpenRule) -> Expression:
        self._choices[rule.name] = rule
        choice = spelt(f"_root.{identifier(rule.name)}_choice")
        return first_match([(rule.certain_when, rule.value), (apply(">=", choice, 0), choice)], rule.value)

    def _add(self, scope: Scope, spec: Spec, when: Expression) -> None:
        """`when` is ALWAYS, or else a condition that is already spelt."""
        if when != ALWAYS:
            spec["if"] = f"{code_of(when)} and ({spec['if']})" if "if" in spec else code_of(when)
        scope.seq.append(spec)

    def _place(self, scope: Scope, name: str) -> str:
        """The stream's position at this point. One that was noted with only checks after it serves again."""
        last = next((each for each in reversed(scope.seq) if each.get("size") != 0), {})
        if last.get("type") != _HERE:
            scope.seq.append(last := {"id": scope.new_id(name), "type": _HERE})
        return spelt(f"{last['id']}.offset")

    def _note_rest(self, scope: Scope, name: str) -> None:
        scope.set(REST, f"({scope.number(apply('-', END, self._place(scope, name)))})")

    def _require(self, scope: Scope, name: str, test: str, doc: str, when: Expression) -> None:
        self._add(scope, check(scope.new_id(name), test, doc), when)

    def _require_room(self, scope: Scope, node: Node, factors: list[Expression], when: Expression) -> None:
        """A part is checked against the bytes that are left before anything is allocated for it."""
        tests: list[Expression] = [apply(">=", each, 0) for each in factors if not isinstance(each, int)]
        can_overflow = bool(tests) and len(factors) > 1  # A product of floats cannot.
        tests.append(apply("<=", _product(*[spelt("1.0")] * can_overflow, *factors), apply("-", END, _POSITION)))
        test = scope.condition(functools.reduce(both, tests))
        self._require(scope, f"{node.name}_fits", test, f"Fails if the file is too short for {node.name}.", when)

    def _provide(self, scope: Scope, node: Node, when: Expression, value: Callable[[str], str]) -> None:
        """From here on, the variables within a part have its values if `when` holds."""
        before = scope.known

        def spell(key: str) -> str:
            return value(key) if when == ALWAYS else f"({code_of(when)} ? {value(key)} : {scope.value(key, before)})"

        scope.known = {**before, **{key: functools.partial(spell, key) for key in self._within(node)}}

    def _within(self, node: Node) -> list[str]:
        holders = {each.key for each in node.walk()}
        return [key for key, variable in self._file.variables.items() if variable.holder in holders]

    def _add_at_offset(self, scope: Scope, node: Node, when: Expression) -> None:
        assert node.at
        inner, name, before = self.scope(f"{node.key}_at", [node]), identifier(node.name), scope.known
        inner.set(END, "_io.size")
        inner.set(REST, f"({inner.number(apply('-', END, ORIGIN))})")
        self._add_part(inner, node, ALWAYS)
        offset = scope.number(node.at.expression)
        spec = scope.instances[name] = {"pos": offset} | ({} if when == ALWAYS else {"if": code_of(when)})
        self.call(spec, "type", inner, lambda key: offset if key == ORIGIN else scope.value(key, before))
        self._provide(scope, node, when, lambda key: f"{name}.{inner.offer(key)}")

    def _add_part(self, scope: Scope, node: Node, when: Expression) -> None:
        part, name, outer = node.part, identifier(node.name), scope.known
        is_region = bool(node.size and (node.items or node.children))
        size = self._checked_size(scope, node, node.size.expression, when) if node.size else None
        if size is not None and is_region:
            end = scope.number(apply("+", self._place(scope, f"{node.name}_start"), size))
            scope.set(REST, f"({scope.number(size)})")
            scope.set(END, scope.instance(f"{node.name}_end", self._guarded({"value": end}, when)))
        doc = part_description(part)
        if node.children:
            self._add_group(scope, node, when, doc)
        elif node.items:
            self._add_values(scope, node, when, doc)
        else:
            spec: Spec = {"id": name}
            if size is not None:
                spec["size"] = size if isinstance(size, int) else scope.number(size)
            if part.terminator is not None or part.type == "text":
                spec["terminator"] = part.terminator or 0
            spec |= text_item([self._file.schema.text_encoding], doc) if part.type == "text" else with_doc({}, doc)
            self._add(scope, spec | ({"pad-right": ord(" ")} if node.size and "type" in spec else {}), when)
            self._provide(scope, node, when, lambda key: name)
        if is_region:
            test = scope.condition(apply("<=", _POSITION, END))
            self._require(scope, f"{node.name}_is_within", test, f"Fails if {node.name} exceeds its size.", when)
            self._add(
                scope,
                {"id": scope.new_id(f"{node.name}_slack"), "size": scope.number(apply("-", END, _POSITION))},
                when,
            )
            scope.known = {**scope.known, END: functools.partial(scope.value, END, outer)}
        if part.align and not (node.at or part.repeats):
            self._add_padding(scope, node, when)

    def _checked_size(self, scope: Scope, node: Node, size: Expression, when: Expression) -> Expression:
        if isinstance(size, Operation):
            size = spelt(scope.instance(f"{node.name}_size", self._guarded({"value": scope.number(size)}, when)))
        self._require_room(scope, node, [size], when)
        return size

    def _guarded(self, spec: Spec, when: Expression) -> Spec:
        return spec if when == ALWAYS else spec | {"if": code_of(when)}

    def _add_padding(self, scope: Scope, node: Node, when: Expression) -> None:
        needed = apply("%", apply("-", ORIGIN, _POSITION), node.part.align)
        size = scope.number(apply("min", needed, apply("-", END, _POSITION)))
        self._add(scope, {"id": scope.new_id(f"{node.name}_padding"), "size": size}, when)

    def _add_values(self, scope: Scope, node: Node, when: Expression, doc: str) -> None:
        name, (_, item) = identifier(node.name), node.items[0]
        spec: Spec = {"id": name, "type": type_name(item) if isinstance(item, FieldType) else identifier(item.name)}
        item_size: Expression = item.size
        if node.part.choices:
            size = first_match([(condition, each.size) for condition, each in node.items], -1)
            item_size = spelt(
                scope.instance(f"{node.name}_item_size", self._guarded({"value": scope.number(size)}, when))
            )
            kinds = {each.name: type_name(each) for _, each in node.items if isinstance(each, FieldType)}
            chosen = first_match([(condition, spelt(quoted(each.name))) for condition, each in node.items], spelt('""'))
            switch = scope.instance(f"{node.name}_type", self._guarded({"value": scope.number(chosen)}, when))
            spec["type"] = {"switch-on": switch, "cases": {quoted(each): kind for each, kind in kinds.items()}}
            if len({is_own_type(each) for _, each in node.items if isinstance(each, FieldType)}) > 1:
                doc += " Items are numbers or, for some types, objects. The compiler cannot make C++ of that."
        if node.may_lack:
            when = spelt("not _io.eof" if when == ALWAYS else f"{code_of(when)} and not _io.eof")
        self._require_room(scope, node, [*(each.expression for each in node.shape), item_size], when)
        spec |= {"repeat": "expr", "repeat-expr": scope.number(_count(node))} if node.shape else {}
        self._add(scope, with_doc(spec, doc), when)
        number = name + ".value" * (isinstance(item, FieldType) and is_own_type(item) and not node.shape)
        if node.equals:
            test = scope.condition(apply("==", spelt(number), node.equals.expression))
            self._require(scope, f"{node.name}_is_right", test, f"Fails if {node.name} has another value.", when)
        fields = {key: self._file.variables[key].field for key in self._within(node)}
        values = {key: f"{name}.{field_value(field)}" if field else number for key, field in fields.items()}
        self._provide(scope, node, when, values.__getitem__)

    def _add_group(self, scope: Scope, node: Node, when: Expression, doc: str) -> None:
        name, part, before = identifier(node.name), node.part, scope.known
        inner = self.scope(f"{node.key}_{'item' if part.repeats else 'parts'}", node.children)
        can_stall = part.repeats and not node.is_scattered and not any(map(_always_takes_bytes, node.children))
        start = self._place(inner, "item_start") if can_stall else None
        self.add_parts(inner, node.children)
        spec = with_doc({"id": name, "type": ""}, doc)
        if not part.repeats:
            self.call(spec, "type", inner, lambda key: scope.value(key, before))
            self._add(scope, spec, when)
            self._provide(scope, node, when, lambda key: f"{name}.{inner.offer(key)}")
            return
        if part.align and not node.at:
            self._add_padding(inner, node, ALWAYS)
        if start:
            test = inner.condition(apply(">", _POSITION, start))
            self._require(inner, "takes_bytes", test, "Fails if the group would never end.", ALWAYS)
        item = self._at_own_offset(node, inner) if node.is_scattered else inner

        def argument(key: str) -> str:
            if key in self._within(node):
                return f"_index == 0 ? {scope.value(key, before)} : {name}[_index - 1].{item.offer(key)}"
            return "_index" if key == node.index else scope.value(key, before)

        self.call(spec, "type", item, argument)
        has_items = self._repeat(scope, node, item, spec, when)
        self._add(scope, spec, when)
        has_items = spelt(f"({has_items})" if when == ALWAYS else f"{code_of(when)} and ({has_items})")
        self._provide(scope, node, has_items, lambda key: f"{name}.last.{item.offer(key)}")

    def _repeat(self, scope: Scope, node: Node, item: Scope, spec: Spec, when: Expression) -> str:
        """Say in `spec` how a group repeats, and return the condition that it has items."""
        count = _count(node) if node.shape else -1
        if node.shape and not node.until:
            most = apply("*", spelt("_io.size"), _MOST_SHARING if node.is_scattered else 1)
            test = scope.condition(both(apply(">=", count, 0), apply("<=", count, most)))
            self._require(scope, f"{node.name}_fits", test, "Fails if the file cannot have so many items.", when)
            spec |= {"repeat": "expr", "repeat-expr": scope.number(count)}
            return scope.condition(apply(">", count, 0))
        has_items: Expression = apply("<", self._place(scope, f"{node.name}_start"), END)
        if not node.until and scope.number(END) == "_io.size":
            spec["repeat"] = "eos"
            return scope.condition(has_items)
        is_last: Expression = apply(">=", _POSITION, END)
        if node.until:
            if REST in names_in(node.until.expression):
                self._note_rest(item, "item_end")
            ends = item.instance("ends_group", {"value": item.condition(node.until.expression)})
            is_last = apply("or", apply("==", spelt(f"_.{ends}"), spelt("true")), is_last)
        if node.shape:
            counted, done = apply(">=", count, 0), apply("+", spelt(f"_.{item.offer(node.index)}"), 1)
            has_items = apply("or", apply(">", count, 0), both(apply("<", count, 0), has_items))
            is_last = apply("or", both(counted, apply(">=", done, count)), both(apply("<", count, 0), is_last))
        spec |= {"repeat": "until", "repeat-until": scope.condition(is_last), "if": scope.condition(has_items)}
        return str(spec["if"])

    def _at_own_offset(self, node: Node, inner: Scope) -> Scope:
        """Only an instance can lie at an offset, so each item is a type whose instance `item` holds the parts."""
        assert node.at
        outer = self.scope(f"{node.key}_at", [])
        offset, spec = outer.number(node.at.expression), dict[str, str]()
        spec["pos"] = offset
        name = outer.instance("item", spec)
        around = {ORIGIN: offset, END: "_io.size"}
        self.call(spec, "type", inner, lambda key: around.get(key) or outer.value(key, {}))
        self._provide(outer, node, ALWAYS, lambda key: f"{name}.{inner.offer(key)}")
        return outer
